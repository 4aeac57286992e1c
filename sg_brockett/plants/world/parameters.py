"""The parameters of the simulated robot's surroundings and sensors."""

from __future__ import annotations

import math
from typing import Any

from sg_brockett.parameters.declaration import Parameter
from sg_brockett.plants.world.scanner_models import NAMES


def _own(
    name: str, default: Any, description: str, unit: str, low: float, high: float
) -> Parameter:
    return Parameter(name, default, description, unit=unit, low=low, high=high, node='simulator')


PARAMETERS = (
    Parameter(
        'scene',
        None,
        "Obstacles: a scene file, a Nav2 map's YAML, or a shipped name such as `bay`.",
        kind=str,
        node='simulator',
    ),
    Parameter(
        'scanner',
        'ideal',
        'The scanner and its driver, if there is a scene; `random` draws one by the `seed`.',
        choices=NAMES,
        node='simulator',
    ),
    _own('scan_fov', round(math.tau, 4), "Any scanner's field of view.", 'rad', 0.01, 6.3),
    _own('scan_rate', 10.0, 'Scans a second of the `ideal` scanner.', 'Hz', 0.1, 1000),
    _own('scan_beams', 360, 'Its beams.', '', 2, 20_000),
    _own('scan_range', 8.0, 'Its longest range.', 'm', 0.1, 100),
    _own('scan_noise', 0.01, 'Standard deviation of its ranges.', 'm', 0, 1),
    _own(
        'odom_distance_drift',
        0.0,
        'Share by which the odometry overstates distances.',
        '',
        -0.5,
        0.5,
    ),
    _own('odom_turn_drift', 0.0, 'Share by which it overstates turns.', '', -0.5, 0.5),
    Parameter(
        'dock_pose',
        None,
        'Where a marker stands, which a camera then reports on `detected_dock_pose`.',
        unit='m, m, rad',
        kind=tuple,
        length=3,
        low=-1e9,
        high=1e9,
        node='simulator',
    ),
    Parameter(
        'solid',
        False,
        'The scene stops the robot; if not, it drives through.',
        node='simulator',
    ),
    _own(
        'wheel_spin', 0.0, 'Share of their speed that the wheels keep when it is stopped.', '', 0, 1
    ),
    Parameter(
        'charger_pose',
        None,
        'Where the robot stands when it charges, as `battery_state` then says.',
        unit='m, m, rad',
        kind=tuple,
        length=3,
        low=-1e9,
        high=1e9,
        node='simulator',
    ),
    Parameter(
        'scan_wake_delay',
        None,
        'If set, the scanner sleeps while the robot charges, and for this long after.',
        unit='s',
        kind=float,
        low=0,
        high=3600,
        node='simulator',
    ),
    _own('charge_delay', 0.5, 'From reaching that pose until charging begins.', 's', 0, 3600),
    _own(
        'dock_slip', 0.0, 'Share of their travel that the wheels lose within 18 cm of it.', '', 0, 1
    ),
    _own('detection_rate', 10.0, 'Pictures a second.', 'Hz', 0.1, 1000),
    _own('detection_delay', 0.15, 'From a picture to its detection.', 's', 0, 5),
    _own('detection_stamp_error', 0.0, 'By which a stamp is later than its picture.', 's', -5, 5),
    _own('detection_noise', 1.0, 'In multiples of that of a 10 cm tag in 640 pixels.', '', 0, 100),
    Parameter(
        'localizer', False, 'Report the pose in the map on `localization`.', node='simulator'
    ),
    _own('localizer_noise', 0.002, 'Standard deviation of its position and yaw.', 'm, rad', 0, 10),
    _own('localizer_delay', 0.25, 'From a measurement to its report.', 's', 0, 5),
    _own('localizer_step', 0.2, 'It measures again after this much motion.', 'm, rad', 0, 10),
)

"""Nav2's ``docking_server`` section, in our terms. Its names are flat, with dots, as in ROS.

Nav2 checks the type of a value and never its range, and a server that refuses to be configured
aborts its whole bringup. So a number that makes no sense is replaced by the nearest that does.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.transforms import Point, Transform

NODE = 'docking_server'
AUTOSTART = Parameter('autostart_node', False, 'Configure and activate with no manager.')
_PLUGINS = {
    'opennav_docking::SimpleChargingDock': True,
    'opennav_docking::SimpleNonChargingDock': False,
}
_EULER_DISTRIBUTIONS = ('humble', 'iron', 'jazzy', 'kilted')  # later ones turn in another order
_PROJECTION = 0.25  # metres beyond a dock's pose to which Nav2 drives, until its wheels stall
_LEAST_SPEED = 0.01  # in m/s and rad/s; the default of min_linear_velocity and its like
_FARTHEST = 10.0  # metres; the most that our distances round a dock may be
_FRONT_CAMERA = 1.0  # radians; a usual field of view, for a robot that has to turn to dock
# In m/s^2 and rad/s^2. The section has none, and even a heavy base can do these.
_GENTLE = {'max_linear_acceleration': 0.4, 'max_angular_acceleration': 0.8}


class DockType(NamedTuple):
    settings: dict[str, Any]
    """Ours, while the robot deals with such a dock."""
    is_charger: bool
    uses_detector: bool
    axis: Point
    """That of a detection which leads into the dock."""
    faces_out: bool
    """Whether the yaw of such a dock points out of it, as its staging pose lies ahead."""
    staging_distance: float
    staging_yaw: float
    """From the way into the dock."""
    detector_service: str
    detector_timeout: float
    refusal: str
    """Why the robot cannot use such a dock, if it cannot."""


class Section(NamedTuple):
    settings: dict[str, Any]
    types: dict[str, DockType]
    docks: dict[str, Any]
    costmap_topic: str
    footprint_topic: str
    prestaging_tolerance: float
    heartbeat: float
    """Seconds between the beats of the bond; zero for no bond."""
    behavior_tree: str
    unused: tuple[str, ...]
    replaced: tuple[str, ...]
    """A sentence for each number that was out of range."""

    @property
    def usual_type(self) -> str:
        """The first that can be used, or else the first."""
        return min(self.types, key=lambda name: bool(self.types[name].refusal))


class _Reader:
    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values, self.unused = values, set(values)
        self.replaced: list[str] = []

    def __call__(self, name: str, default: Any, **details: Any) -> Any:
        self.unused.discard(name)
        return Parameter(name, default, '', **details).coerce(self._values.get(name, default))

    def number(self, name: str, default: Any, low: float = -1e50, high: float = 1e50) -> Any:
        """The nearest within these bounds. The default stands in for what is not a number."""
        given = self.raw(name)
        if str(given).lower().lstrip('+-') in ('.inf', '.nan'):  # These are YAML's own spellings.
            given = float(given.replace('.', ''))
        if isinstance(given, float) and not abs(given) <= 1e50:
            value = default if math.isnan(given) else given
        else:
            value = given = self(name, default)
        value = type(default)(min(max(value, low), high))
        if value != given:
            self.replaced.append(f'{name} is taken as {value:g}, not {given:g}')
        return value

    def has(self, name: str) -> bool:
        return self._values.get(name) is not None

    def raw(self, name: str) -> Any:
        self.unused.discard(name)
        return self._values.get(name)

    def names(self, name: str) -> list[str]:
        names = self.raw(name) or []
        if isinstance(names, str) or not all(isinstance(each, str) for each in _listed(names)):
            raise ParameterError(f'{name} must be a list of names')
        return [each for each in names if each]


def _listed(value: Any) -> Any:
    return value if isinstance(value, (list, tuple)) else [value]


def _flat(content: Mapping[str, Any], prefix: str = '') -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if isinstance(value, dict):
            yield from _flat(value, f'{prefix}{key}.')
        else:
            yield f'{prefix}{key}', value


def find_section(content: Any) -> dict[str, Any] | None:
    """In a parameter file, at any depth of namespaces."""
    for key, value in content.items() if isinstance(content, dict) else ():
        block = value.get('ros__parameters') if isinstance(value, dict) else None
        if key.rpartition('/')[2] == NODE and isinstance(block, dict):
            return dict(_flat(block))
        if found := find_section(value):
            return found
    return None


def inline_docks(values: Mapping[str, Any]) -> dict[str, Any]:
    return _docks(_Reader(values))


def _docks(read: _Reader) -> dict[str, Any]:
    """As the entries of a dock database."""
    return {
        name: {key: read.raw(f'{name}.{key}') or '' for key in ('type', 'frame', 'pose')}
        | {'id': read.raw(f'{name}.id')}
        for name in read.names('docks')
    }


def read_section(values: Mapping[str, Any], detects: bool = False) -> Section:
    """With Nav2's defaults, but ``detects`` for use_external_detection_pose.

    Raises ParameterError.
    """
    read = _Reader(values)
    speed = read.number('controller.v_linear_max', 0.25, _LEAST_SPEED, 1000)
    avoids = read('controller.use_collision_detection', True)
    settings = {
        'pose_type': 'tf',
        'odom_frame': read('fixed_frame', 'odom'),
        'base_frame': read('base_frame', 'base_link'),
        'max_linear_velocity': speed,
        'max_angular_velocity': read.number('controller.v_angular_max', 0.75, _LEAST_SPEED, 1000),
        **_GENTLE,
        'obstacle_source': 'grid' if avoids else 'none',
        'dock_collision_threshold': read.number(
            'controller.dock_collision_threshold', 0.3, 0, _FARTHEST
        ),
        'sighting_timeout': read.number('initial_perception_timeout', 5.0, 0, 86400),
        'wait_charge_timeout': read.number('wait_charge_timeout', 5.0, 0, 3600),
        'dock_retries': read.number('max_retries', 3, 0, 100),
        'keep_charging': False,  # Nav2's clients expect no motion between two actions.
        'dock_database': read('dock_database', '') or None,
    }
    if read.has('controller.v_linear_min') and (
        least := read.number('controller.v_linear_min', 0.0, 0, speed)
    ):
        settings['docking_velocity'] = max(least, _LEAST_SPEED)
    if (stamped := read('enable_stamped_cmd_vel', None, kind=bool)) is not None:
        settings['cmd_vel_type'] = 'twist_stamped' if stamped else 'twist'
    types = {name: _dock_type(read, name, speed, detects) for name in read.names('dock_plugins')}
    return Section(
        settings,
        types,
        {} if settings['dock_database'] else _docks(read),
        # Beside each raw costmap Nav2 publishes the same as an OccupancyGrid.
        read('controller.costmap_topic', 'local_costmap/costmap_raw').removesuffix('_raw'),
        read('controller.footprint_topic', 'local_costmap/published_footprint'),
        read.number('dock_prestaging_tolerance', 0.5, 0),
        max(0.0, read.number('bond_heartbeat_period', 0.1, high=3600)),
        read('navigator_bt_xml', ''),
        tuple(sorted(read.unused)),
        tuple(read.replaced),
    )


def _dock_type(section: _Reader, name: str, speed: float, detects: bool) -> DockType:
    plugin = section(f'{name}.plugin', '').replace('/', '::')
    refusal = ''
    if plugin not in _PLUGINS:
        section = _Reader({})  # its parameters mean what that plugin makes of them
        refusal = (
            f'dock type {name!r} has the plugin {plugin!r}; we can stand in only for '
            'opennav_docking::SimpleChargingDock and SimpleNonChargingDock'
        )

    def read(key: str, default: Any, **details: Any) -> Any:
        return section(f'{name}.{key}', default, **details)

    def number(key: str, default: float, *bounds: float) -> Any:
        return section.number(f'{name}.{key}', default, *bounds)

    is_charger = _PLUGINS.get(plugin, False)
    battery, stall = read('use_battery_status', True), read('use_stall_detection', False)
    direction = read('dock_direction', 'forward', choices=('forward', 'backward'))
    if (backwards := section('dock_backwards', None, kind=bool)) is not None:
        direction = 'backward' if backwards else 'forward'
    uses_detector = read('use_external_detection_pose', detects)
    staging = number('staging_x_offset', -0.7)
    x = number('external_detection_translation_x', -0.2)
    y = number('external_detection_translation_y', 0.0)
    if staging > 0 and x > 0:  # the detection points out of the dock too, and ours points into it
        x, y = -x, -y
    if max(abs(x), abs(y)) > _FARTHEST:
        x = y = 0.0
        if uses_detector:
            refusal = f'{name}.external_detection_translation is over {_FARTHEST:g} m'
    threshold = number('docking_threshold', 0.05, 0, _FARTHEST)
    timeout = number('external_detection_timeout', 1.0, 0)
    settings = {
        # Nav2 needs the marker until it is within its threshold, less the timeout.
        'max_blind_distance': min(threshold + speed * timeout, 100.0),
        'docked_when': 'charging' if battery and is_charger else 'contact' if stall else 'pose',
        'docked_pose': (x, y, 0.0),
        'dock_direction': direction,
        'docking_threshold': threshold,
        'dock_overtravel': _PROJECTION if stall else None,
        'undock_distance': min(max(abs(staging), 0.01), _FARTHEST),
        'charging_threshold': number('charging_threshold', 0.5),
    }
    turns = read('rotate_to_dock', section('rotate_to_dock', False))
    angles = (
        number(f'external_detection_rotation_{axis}', default)
        for axis, default in (('roll', -1.57), ('pitch', 1.57), ('yaw', 0.0))
    )
    return DockType(
        settings | {'camera_fov': _FRONT_CAMERA if turns else None},
        is_charger,
        uses_detector,
        _axis(*angles),
        staging > 0,
        abs(staging),
        number('staging_yaw_offset', 0.0) + math.pi * (staging > 0),
        read('detector_service_name', ''),
        number('detector_service_timeout', 5.0, 0),
        refusal,
    )


def _axis(roll: float, pitch: float, yaw: float) -> Point:
    """Where Nav2's rotation of a detection takes the x axis."""
    x, y, z = (math.sin(angle / 2) for angle in (roll, pitch, yaw))
    about_x = Transform(rotation=(x, 0.0, 0.0, math.cos(roll / 2)))
    about_y = Transform(rotation=(0.0, y, 0.0, math.cos(pitch / 2)))
    about_z = Transform(rotation=(0.0, 0.0, z, math.cos(yaw / 2)))
    is_euler = os.environ.get('ROS_DISTRO', 'jazzy') in _EULER_DISTRIBUTIONS
    first, second, third = (about_y, about_x, about_z) if is_euler else (about_z, about_y, about_x)
    return first.then(second).then(third).turn((1.0, 0.0, 0.0))

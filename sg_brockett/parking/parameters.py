"""The parameters of the pose regulator."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter, Settings
from sg_brockett.parking.outline import Outline

MAX_COORDINATE = 1e9  # metres; beyond it a double cannot resolve a micrometre


def _live(name: str, default: Any, description: str, **details: Any) -> Parameter:
    return Parameter(name, default, description, node='controller', live=True, **details)


def _limit(name: str, default: float, description: str, unit: str) -> Parameter:
    return _live(name, default, description, unit=unit, low=1e-3, high=1000)


GOAL = _live(
    'goal',
    None,
    '[x, y, yaw] in `goal_frame`; unset, the robot waits for `goal_pose`.',
    unit='m, m, rad',
    kind=tuple,
    length=3,
    low=-MAX_COORDINATE,
    high=MAX_COORDINATE,
)
GOAL_FRAME = _live(
    'goal_frame',
    'odom',
    'The frame of the next `goal`: that of the poses, the map, or the dock.',
    choices=('odom', 'map', 'dock'),
)
PARAMETERS = (
    GOAL,
    GOAL_FRAME,
    _live(
        'goal_function',
        'min_time',
        "The time that the base still needs, or the paper's function.",
        choices=('min_time', 'clarke'),
    ),
    _live('gamma', 1.0, 'Share of the speed limits that is used.', above=0, high=1),
    _limit('max_linear_velocity', 0.22, 'Never exceeded.', 'm/s'),
    _limit('max_angular_velocity', 1.0, 'Never exceeded.', 'rad/s'),
    _limit('max_linear_acceleration', 2.5, 'What the base can do; stops ignore it.', 'm/s^2'),
    _limit('max_angular_acceleration', 3.2, 'What the base can do; stops ignore it.', 'rad/s^2'),
    _live(
        'max_wheel_velocity',
        None,
        'No command asks more of either wheel; needs `wheel_separation`.',
        unit='m/s',
        kind=float,
        low=1e-3,
        high=1000,
    ),
    _live(
        'wheel_separation',
        None,
        'Between the two wheels.',
        unit='m',
        kind=float,
        low=1e-3,
        high=100,
    ),
    _live(
        'min_linear_velocity',
        0.01,
        'Smallest command that moves the base.',
        unit='m/s',
        low=0,
        high=1000,
    ),
    _live(
        'min_angular_velocity',
        0.01,
        'Smallest command that turns the base.',
        unit='rad/s',
        low=0,
        high=1000,
    ),
    _live(
        'command_delay',
        0.1,
        'From sending a command to seeing its effect in the pose.',
        unit='s',
        low=0,
        high=2,
    ),
    _live(
        'position_tolerance', 0.01, 'Parked is within this distance.', unit='m', low=1e-6, high=100
    ),
    _live(
        'yaw_tolerance',
        math.radians(1),
        'Parked is within this angle.',
        unit='rad',
        low=1e-6,
        high=4,
    ),
    _live('allow_reverse', True, 'If false, v is never negative.'),
    _live(
        'approach_distance',
        0.0,
        "The final approach is straight along the goal's heading, and the goal is not passed.",
        unit='m',
        low=0,
        high=100,
    ),
    _live(
        'approach_direction',
        'any',
        'For the final approach; `any` goes by the side that the robot starts on.',
        choices=('any', 'forward', 'backward'),
    ),
    Outline(
        'footprint',
        None,
        'Corners of the robot about the middle of the axle: [x1, y1, x2, y2, ...], or as in Nav2.',
        unit='m',
        kind=tuple,
        low=-20,
        high=20,
        live=True,
    ),
    Parameter(
        'robot_radius',
        None,
        'In place of a footprint.',
        unit='m',
        kind=float,
        low=0.01,
        high=20,
        live=True,
    ),
    _live(
        'clearance',
        0.02,
        'Kept from obstacles; less only where the start or the goal itself is nearer.',
        unit='m',
        low=0,
        high=2,
    ),
    Parameter(
        'obstacle_source',
        'none',
        'LaserScan on `scan`, or OccupancyGrid on `costmap`.',
        choices=('none', 'scan', 'grid'),
    ),
    _live(
        'unseen_space',
        'avoid',
        '`free`: you vouch for what the sensor has not shown, as on an open field.',
        choices=('avoid', 'free'),
    ),
    Parameter(
        'scan_offset',
        None,
        '[x, y, yaw] of the scanner from the middle of the axle; unset, from TF, or else zero.',
        unit='m, m, rad',
        kind=tuple,
        length=3,
        low=-10,
        high=10,
    ),
    Parameter(
        'scan_upside_down', False, 'For a scanner that TF does not place.', node='controller'
    ),
    Parameter(
        'scan_time_offset',
        None,
        "Added to a scan's stamp, it gives the start of the sweep; unset, it is measured.",
        unit='s',
        kind=float,
        low=-5,
        high=5,
        node='controller',
    ),
    Parameter(
        'scan_reversed',
        None,
        'Whether the last beam of a scan is measured first; unset, it is measured.',
        kind=bool,
        node='controller',
    ),
    Parameter(
        'scan_blind_range',
        None,
        'Within it the scanner sees nothing, whatever its range_min says; unset, it is measured.',
        unit='m',
        kind=float,
        low=0,
        high=10,
        node='controller',
    ),
    Parameter(
        'occupied_threshold',
        100,
        'Cells of a grid with this value or more are obstacles.',
        low=1,
        high=100,
        node='controller',
    ),
    _live(
        'obstacle_timeout',
        None,
        'Older obstacle data stops the robot; 0 for never. Unset, three of its usual intervals.',
        unit='s',
        kind=float,
        low=0,
        high=3600,
    ),
    _live(
        'blocked_timeout',
        10.0,
        'The goal is dropped once there has been no path for this long.',
        unit='s',
        low=0,
        high=86_400,
    ),
    _live(
        'camera_fov',
        None,
        "The camera's horizontal field of view; the approach keeps the dock in it where it can.",
        unit='rad',
        kind=float,
        low=0.05,
        high=6.3,
    ),
    _live(
        'sighting_timeout',
        10.0,
        'The goal is dropped once its dock or its frame has been unknown for this long.',
        unit='s',
        low=0,
        high=86_400,
    ),
    Parameter('dock_database', None, "Nav2's file of docks.", kind=str, node='controller'),
    Parameter(
        'dock_folder',
        None,
        'Taught docks, a file each; unset, sg_brockett/docks under the ROS home.',
        kind=str,
        node='controller',
    ),
    _live('dock_name', None, 'The dock that the services `teach` and `dock` act on.', kind=str),
    Parameter(
        'dock_frame',
        None,
        'The TF frame, or the id, of the marker of any dock that has no id of its own.',
        node='controller',
        kind=str,
    ),
    _live(
        'docked_pose',
        (-0.2, 0.0, 0.0),
        'Where docking puts the robot, from the marker that it has detected.',
        unit='m, m, rad',
        low=-10,
        high=10,
    ),
    _live(
        'undock_distance',
        0.5,
        'How far the robot drives out to undock, and before it tries to dock again.',
        unit='m',
        low=0.01,
        high=10,
    ),
    _live(
        'use_marker', True, 'If false, a dock of the database is reached by the localiser alone.'
    ),
    _live('dock_retries', 3, 'How often docking is tried again.', low=0, high=100),
    _live(
        'docking_timeout',
        120.0,
        'For the whole of one docking, with its search and its retries.',
        unit='s',
        low=1,
        high=86400,
    ),
    _live(
        'docking_threshold',
        None,
        'A docking that cannot keep the tolerances still succeeds this near to the docked pose.',
        unit='m',
        kind=float,
        low=0,
        high=10,
    ),
    _live(
        'max_blind_distance',
        None,
        'Docking fails if its marker is last seen further out than this; unset, it goes on.',
        unit='m',
        kind=float,
        low=0,
        high=100,
    ),
    _live(
        'dock_overtravel',
        None,
        'How far beyond the docked pose contact or charging is sought; unset, 4 cm.',
        unit='m',
        kind=float,
        low=0,
        high=1,
    ),
    _live(
        'docked_when',
        'pose',
        'Docking ends at the pose, when the dock stops the robot, or when charging begins.',
        choices=('pose', 'contact', 'charging'),
    ),
    _live(
        'keep_charging',
        True,
        'With `docked_when` charging, a robot that slips off the contacts presses in again.',
    ),
    _limit('docking_velocity', 0.05, 'At most, wherever the robot may touch the dock.', 'm/s'),
    _live(
        'dock_collision_threshold',
        0.3,
        'Within this of the docked pose the dock itself is no obstacle, in docking and undocking.',
        unit='m',
        low=0,
        high=10,
    ),
    _live(
        'dock_direction',
        'forward',
        "`backward`: a dock's pose points into the dock, and the robot faces the other way.",
        choices=('forward', 'backward'),
    ),
    _live(
        'wait_charge_timeout',
        5.0,
        'How long a robot waits in the dock for charging to begin.',
        unit='s',
        low=0,
        high=3600,
    ),
    Parameter(
        'detection_time_offset',
        None,
        "Added to a detection's stamp, it gives the time of the picture; unset, it is measured.",
        unit='s',
        kind=float,
        low=-5,
        high=5,
        node='controller',
    ),
    _live('hold_position', True, 'Park again when pushed out after arrival; an action never does.'),
    _live(
        'max_pose_jump',
        0.5,
        'A pose that steps this far beyond what the base could have driven is a fault.',
        unit='m',
        above=0,
        high=MAX_COORDINATE,
    ),
    _live(
        'resume_timeout',
        5.0,
        'An outage longer than this drops the goal. A repeated goal restarts after such a pause.',
        unit='s',
        low=0,
        high=3600,
    ),
    _live(
        'stall_timeout',
        1.0,
        'The goal is dropped once the pose has stood still under commands for this long.',
        unit='s',
        low=0,
        high=3600,
    ),
    Parameter(
        'pose_offset',
        (0.0, 0.0, 0.0),
        '[x, y, yaw] of the frame whose pose is reported, from the middle of the wheel axle.',
        unit='m, m, rad',
        low=-10,
        high=10,
    ),
    Parameter(
        'pose_type',
        'odometry',
        'Odometry, PoseStamped or PoseWithCovarianceStamped on `odom`; or from TF.',
        choices=('odometry', 'pose_stamped', 'pose_with_covariance_stamped', 'tf'),
    ),
    Parameter(
        'cmd_vel_type',
        'auto',
        'Twist or TwistStamped; auto takes what the base subscribes to.',
        choices=('auto', 'twist', 'twist_stamped'),
    ),
    Parameter(
        'initial_state',
        (0.0, 0.0, 0.0),
        '[x, y, yaw] of the simulated base.',
        unit='m, m, rad',
        low=-MAX_COORDINATE,
        high=MAX_COORDINATE,
        node='simulator',
    ),
    common.plant('unicycle'),
    common.STATE_TIMEOUT,
    replace(common.RATE, default=20.0),
)


def check_together(settings: Settings) -> None:
    """Refuse values that are each allowed, but not with one another."""
    for axis in ('linear', 'angular'):
        top = settings['gamma'] * settings[f'max_{axis}_velocity']
        if settings[f'min_{axis}_velocity'] > top or top < 1e-6:
            raise ParameterError(
                f'gamma * max_{axis}_velocity is {top:g}, too slow to move the base '
                f'(min_{axis}_velocity is {settings[f"min_{axis}_velocity"]:g})'
            )
    if wheel := settings['max_wheel_velocity']:
        if not settings['wheel_separation']:
            raise ParameterError('max_wheel_velocity needs wheel_separation')
        least = (
            settings['min_linear_velocity'],
            settings['min_angular_velocity'] * settings['wheel_separation'] / 2,
        )
        if max(least) > settings['gamma'] * wheel:
            raise ParameterError(
                f'gamma * max_wheel_velocity is {settings["gamma"] * wheel:g}, too slow to move '
                'the base (see min_linear_velocity and min_angular_velocity)'
            )
    if settings['footprint'] and settings['robot_radius']:
        raise ParameterError('give footprint or robot_radius, not both')
    if settings['obstacle_source'] != 'none':
        check_avoidance(settings, f'obstacle_source {settings["obstacle_source"]}')
    if settings['approach_distance'] and settings['goal_function'] == 'clarke':
        raise ParameterError('goal_function clarke cannot keep an approach_distance; use min_time')
    for name in ('approach_direction', 'dock_direction'):
        if settings[name] == 'backward' and not settings['allow_reverse']:
            raise ParameterError(f'{name} backward needs allow_reverse')
    if settings['goal_function'] == 'clarke' and not settings['allow_reverse']:
        raise ParameterError('goal_function clarke needs allow_reverse; use min_time')


def check_avoidance(settings: Settings, asker: str) -> None:
    if not (settings['footprint'] or settings['robot_radius']):
        raise ParameterError(f'{asker} needs a footprint or a robot_radius')
    if settings['goal_function'] == 'clarke':
        raise ParameterError('goal_function clarke cannot avoid obstacles; use min_time')

"""Nav2's ``docking_server`` section, in our terms. Its names are flat, with dots, as in ROS."""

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
    staging_yaw: float
    detector_service: str
    detector_timeout: float


class Section(NamedTuple):
    settings: dict[str, Any]
    types: dict[str, DockType]
    strangers: dict[str, str]
    """The plugins that we cannot stand in for, by their type."""
    docks: dict[str, Any]
    costmap_topic: str
    footprint_topic: str
    prestaging_tolerance: float
    behavior_tree: str
    unused: tuple[str, ...]


class _Reader:
    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values, self.unused = values, set(values)

    def __call__(self, name: str, default: Any, **details: Any) -> Any:
        self.unused.discard(name)
        return Parameter(name, default, '', **details).coerce(self._values.get(name, default))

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
        for name in read.names('docks')
    }


def read_section(values: Mapping[str, Any]) -> Section:
    """With Nav2's defaults. Raises ParameterError."""
    read = _Reader(values)
    speed = read('controller.v_linear_max', 0.25, low=1e-3, high=1000)
    avoids = read('controller.use_collision_detection', True)
    settings = {
        'pose_type': 'tf',
        'odom_frame': read('fixed_frame', 'odom'),
        'base_frame': read('base_frame', 'base_link'),
        'max_linear_velocity': speed,
        'max_angular_velocity': read('controller.v_angular_max', 0.75, low=1e-3, high=1000),
        **_GENTLE,
        'obstacle_source': 'grid' if avoids else 'none',
        'dock_collision_threshold': read('controller.dock_collision_threshold', 0.3, low=0),
        'sighting_timeout': read('initial_perception_timeout', 5.0, low=0),
        'wait_charge_timeout': read('wait_charge_timeout', 5.0, low=0),
        'dock_retries': read('max_retries', 3, low=0),
        'dock_database': read('dock_database', '') or None,
    }
    if (stamped := read('enable_stamped_cmd_vel', None, kind=bool)) is not None:
        settings['cmd_vel_type'] = 'twist_stamped' if stamped else 'twist'
    plugins = {name: read(f'{name}.plugin', '') for name in read.names('dock_plugins')}
    plugins = {name: plugin.replace('/', '::') for name, plugin in plugins.items()}
    types = {
        name: _dock_type(read, name, _PLUGINS[plugin], speed)
        for name, plugin in plugins.items()
        if plugin in _PLUGINS
    }
    return Section(
        settings,
        types,
        {name: plugin for name, plugin in plugins.items() if name not in types},
        {} if settings['dock_database'] else _docks(read),
        # Beside each raw costmap Nav2 publishes the same as an OccupancyGrid.
        read('controller.costmap_topic', 'local_costmap/costmap_raw').removesuffix('_raw'),
        read('controller.footprint_topic', 'local_costmap/published_footprint'),
        read('dock_prestaging_tolerance', 0.5, low=0),
        read('navigator_bt_xml', ''),
        tuple(sorted(read.unused)),
    )


def _dock_type(section: _Reader, name: str, is_charger: bool, speed: float) -> DockType:
    def read(key: str, default: Any, **details: Any) -> Any:
        return section(f'{name}.{key}', default, **details)

    battery, stall = read('use_battery_status', True), read('use_stall_detection', False)
    direction = read('dock_direction', 'forward', choices=('forward', 'backward'))
    if (backwards := section('dock_backwards', None, kind=bool)) is not None:
        direction = 'backward' if backwards else 'forward'
    x, y = (
        read(f'external_detection_translation_{axis}', default, low=-10, high=10)
        for axis, default in (('x', -0.2), ('y', 0.0))
    )
    threshold = read('docking_threshold', 0.05, low=0, high=10)
    timeout = read('external_detection_timeout', 1.0, low=0)
    settings = {
        # Nav2 needs the marker until it is within its threshold, less the timeout.
        'max_blind_distance': min(threshold + speed * timeout, 100.0),
        'docked_when': 'charging' if battery and is_charger else 'contact' if stall else 'pose',
        'docked_pose': (x, y, 0.0),
        'dock_direction': direction,
        'docking_threshold': threshold,
        'dock_overtravel': _PROJECTION if stall else None,
        'undock_distance': -read('staging_x_offset', -0.7, low=-10, high=-0.01),
        'charging_threshold': read('charging_threshold', 0.5),
    }
    turns = read('rotate_to_dock', section('rotate_to_dock', False))
    angles = (
        read(f'external_detection_rotation_{axis}', default)
        for axis, default in (('roll', -1.57), ('pitch', 1.57), ('yaw', 0.0))
    )
    return DockType(
        settings | {'camera_fov': _FRONT_CAMERA if turns else None},
        is_charger,
        read('use_external_detection_pose', False),
        _axis(*angles),
        read('staging_yaw_offset', 0.0),
        read('detector_service_name', ''),
        read('detector_service_timeout', 5.0, low=0),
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

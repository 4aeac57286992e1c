"""Our parameters from a file that is meant for Nav2 or for diff_drive_controller."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

# The ends of their names. Where several give one of ours, the tightest limit holds.
_LIMITS = {
    'max_linear_velocity': (
        'linear.x.max_velocity', 'max_velocity[0]', 'vx_max', 'max_vel_x',
        'desired_linear_vel', 'max_linear_vel',
    ),
    'max_angular_velocity': (
        'angular.z.max_velocity', 'max_velocity[2]', 'wz_max', 'max_vel_theta',
        'angular.z.min_velocity', 'min_velocity[2]',
    ),
    'max_linear_acceleration': (
        'linear.x.max_acceleration', 'linear.x.min_acceleration', 'linear.x.max_deceleration',
        'linear.x.max_acceleration_reverse', 'linear.x.max_deceleration_reverse',
        'max_accel[0]', 'max_decel[0]', 'ax_max', 'ax_min', 'acc_lim_x', 'decel_lim_x',
    ),
    'max_angular_acceleration': (
        'angular.z.max_acceleration', 'angular.z.min_acceleration', 'angular.z.max_deceleration',
        'max_accel[2]', 'max_decel[2]', 'az_max', 'acc_lim_theta', 'decel_lim_theta',
    ),
}  # fmt: skip
_BACKWARD = ('linear.x.min_velocity', 'min_velocity[0]', 'vx_min', 'min_vel_x')
_SWITCHES = {'velocity': 'has_velocity_limits', 'celeration': 'has_acceleration_limits'}


class Found(NamedTuple):
    value: Any
    source: str


def _leaves(content: Any, path: str = '') -> Iterator[tuple[str, Any]]:
    if isinstance(content, dict):
        for key, value in content.items():
            yield from _leaves(value, path if key == 'ros__parameters' else f'{path}.{key}')
        return
    yield path, content
    if isinstance(content, list) and len(content) == 3:
        yield from ((f'{path}[{index}]', item) for index, item in enumerate(content))


def _number(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        return math.nan


class _File:
    def __init__(self, content: Any) -> None:
        self._leaves = dict(_leaves(content))

    def all(self, *ends: str) -> list[Found]:
        """Those of the local costmap come first."""
        paths = (path for path in self._leaves if path.endswith(tuple(f'.{end}' for end in ends)))
        ordered = sorted(paths, key=lambda path: 'local_costmap' not in path)
        return [Found(self._leaves[path], path[1:]) for path in ordered if self._is_on(path)]

    def sizes(self, *ends: str) -> list[Found]:
        sizes = (Found(abs(_number(value)), source) for value, source in self.all(*ends))
        return [found for found in sizes if 0 < found.value < math.inf]

    def _is_on(self, path: str) -> bool:
        """On Humble, diff_drive_controller ignores a limit unless its switch says otherwise."""
        stem, _, name = path.rpartition('.')
        switches = (switch for word, switch in _SWITCHES.items() if word in name)
        return all(str(self._leaves.get(f'{stem}.{s}')).lower() != 'false' for s in switches)


def translate(content: Any) -> dict[str, Found]:
    file, ours = _File(content), {}
    for name, ends in _LIMITS.items():
        if sizes := file.sizes(*ends):
            ours[name] = min(sizes)
    if bans := [found for found in file.all(*_BACKWARD) if _number(found.value) >= 0]:
        ours['allow_reverse'] = Found(False, bans[-1].source)
    elif 'max_linear_velocity' in ours:
        ours['max_linear_velocity'] = min([ours['max_linear_velocity'], *file.sizes(*_BACKWARD)])
    for separation in file.sizes('wheel_separation')[:1]:
        factor = math.prod(found.value for found in file.sizes('wheel_separation_multiplier')[:1])
        ours['wheel_separation'] = separation._replace(value=round(separation.value * factor, 6))
    outlines = [found for found in file.all('footprint') if str(found.value).strip('[] ')]
    if shapes := outlines or file.sizes('robot_radius'):
        ours['footprint' if outlines else 'robot_radius'] = shapes[0]
        for scans in [found for found in file.all('data_type') if found.value == 'LaserScan'][:1]:
            ours['obstacle_source'] = Found('scan', scans.source)
    for stamped in file.all('use_stamped_vel', 'enable_stamped_cmd_vel')[:1]:
        kind = 'twist_stamped' if str(stamped.value).lower() == 'true' else 'twist'
        ours['cmd_vel_type'] = Found(kind, stamped.source)
    return ours

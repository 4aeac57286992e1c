"""Nav2's actions and services, from whichever package this distribution has them in."""

from __future__ import annotations

import importlib
import importlib.util
import inspect
import os
from collections.abc import Callable
from typing import Any

from sg_brockett.ros.controller.goal_input import StampedPose
from sg_brockett.transforms import Transform

DOCK, UNDOCK, NAVIGATE = 'DockRobot', 'UndockRobot', 'NavigateToPose'
NAMES = {NAVIGATE: 'navigate_to_pose', DOCK: 'dock_robot', UNDOCK: 'undock_robot'}
_PACKAGES = ('nav2_msgs', 'opennav_docking_msgs')


def _packages() -> tuple[str, ...]:
    return _PACKAGES[::-1] if os.environ.get('ROS_DISTRO') == 'humble' else _PACKAGES


def docking_package() -> str:
    """Returns the package that a user should install."""
    return _packages()[0]


def find(folder: str, *names: str) -> Any:
    """Returns the first of these types that is installed, or None. ``folder`` is action or srv."""
    for package in filter(importlib.util.find_spec, _packages()):
        if importlib.util.find_spec(f'{package}.{folder}'):
            module = importlib.import_module(f'{package}.{folder}')
            if kinds := [getattr(module, name) for name in names if hasattr(module, name)]:
                return kinds[0]
    return None


def fill(message: Any, **values: Any) -> Any:
    """Each distribution has other fields."""
    for name, value in values.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message


def end_with(end: Callable[..., None], result: Any) -> None:
    """``end`` is a goal handle's ``succeed``, ``abort`` or ``canceled``.

    In rclpy 7.1.8, 7.1.9 and 9.1.4 these answer the client at once, with an empty result unless
    they are given one. Older versions take none, and answer with what the execute callback returns.
    """
    if inspect.signature(end).parameters:
        end(result)
    else:
        end()


def stamped(pose: Any) -> StampedPose:
    p, q, stamp = pose.pose.position, pose.pose.orientation, pose.header.stamp
    transform = Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
    return StampedPose.of(transform, pose.header.frame_id, stamp.sec * 10**9 + stamp.nanosec)

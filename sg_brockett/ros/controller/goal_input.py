"""Goals from ``goal_pose``."""

from __future__ import annotations

import math

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import ParameterError


def read_goal(data: bytes, pose_frame: str | None) -> tuple[Vector, str]:
    """The target and its frame. Raises ParameterError for a goal that cannot be taken."""
    try:
        _, name, target = wire.read_pose(data, False)
    except wire.MALFORMED:
        raise ParameterError(wire.why_unreadable(data)) from None
    frame = wire.frame_name(name)
    if math.isnan(target[2]):
        raise ParameterError('its quaternion is zero, huge or not a number')
    if problem := frame_problem(frame, pose_frame):
        raise ParameterError(problem)
    return target, frame


def frame_problem(goal_frame: str, pose_frame: str | None) -> str:
    if not goal_frame or not pose_frame or goal_frame == pose_frame:
        return ''
    return f'the goal is in frame {goal_frame!r}, but the pose is in {pose_frame!r}'

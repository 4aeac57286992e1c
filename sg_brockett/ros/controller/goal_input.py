"""Goals in any frame, from ``goal_pose`` or an action, as the regulator takes them."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from sg_brockett import wire
from sg_brockett.errors import ParameterError
from sg_brockett.parking.frames.sighting import DOCK, ODOM
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.motion.law import Stretch
from sg_brockett.parking.parameters import GOAL
from sg_brockett.ros.controller.frames import Frames, anchor_of
from sg_brockett.ros.controller.sensor_input import Moment
from sg_brockett.transforms import Transform, TransformError


class Request(NamedTuple):
    target: Pose
    frame: str
    stamp: int = 0
    stretch: Stretch | None = None
    is_order: bool = False
    """Whether it is a new goal even if it is like the last."""

    @classmethod
    def of(cls, pose: Transform, frame: str, stamp: int) -> Request:
        """Raises ParameterError for a goal that cannot be taken."""
        target = pose.normalised().planar
        if math.isnan(target[2]):
            raise ParameterError('its quaternion is zero, huge or not a number')
        return cls(Pose.of(GOAL.coerce(target)), frame.lstrip('/'), stamp)


def read_goal(data: bytes) -> Request:
    try:
        stamp, frame, _, pose = wire.read_pose_in_space(data)
    except wire.MALFORMED:
        raise ParameterError(wire.why_unreadable(data)) from None
    return Request.of(pose, frame, stamp)


def resolve(request: Request, frames: Frames, moment: Moment | None) -> tuple[Request, str]:
    """The goal as it is to be given, and its anchor.

    A frame on the robot is resolved once, or the goal would run ahead of it. Any other is followed.
    """
    if request.frame in ('', frames.parent):
        return request, ODOM
    if request.frame == DOCK:
        return request, DOCK
    if moment:
        with suppress(TransformError):
            transform, on_robot = frames.relate(request.frame, request.stamp or None)
            if on_robot:
                frame = compose(moment.pose_at(request.stamp), Pose.of(transform.planar))
                return request._replace(
                    target=compose(frame, request.target), frame=frames.parent
                ), ODOM
    return request, anchor_of(request.frame)

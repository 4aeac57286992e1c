"""A pose in any frame, from ``goal_pose`` or an action."""

from __future__ import annotations

import math
from typing import NamedTuple

from sg_brockett import wire
from sg_brockett.errors import ParameterError
from sg_brockett.parking.parameters import GOAL
from sg_brockett.transforms import Transform


class StampedPose(NamedTuple):
    pose: Transform
    frame: str
    stamp: int = 0

    @classmethod
    def of(cls, pose: Transform, frame: str, stamp: int) -> StampedPose:
        """Raises ParameterError for a goal that cannot be taken."""
        pose = pose.normalised()
        if math.isnan(pose.planar[2]):
            raise ParameterError('its quaternion is zero, huge or not a number')
        GOAL.coerce(pose.planar)
        return cls(pose, frame.lstrip('/'), stamp)

    def as_goal(self) -> StampedPose:
        """Raises ParameterError for what a message holds when nothing has been written into it."""
        if not self.frame and self.pose == Transform():
            raise ParameterError('its pose was never filled in; for the origin, name the frame')
        return self


def read_goal(data: bytes) -> StampedPose:
    try:
        stamp, frame, _, pose = wire.read_pose_in_space(data)
    except wire.MALFORMED:
        raise ParameterError(wire.why_unreadable(data)) from None
    return StampedPose.of(pose, frame, stamp).as_goal()

"""A goal that is far off is approached through a point on the straight line to it.

A way has a fixed number of knots, so on a very long one the first would be too far apart to show
what the base can do now.
"""

from __future__ import annotations

import cmath
import math

from sg_brockett.parking.geometry import Pose, wrap
from sg_brockett.parking.motion.limits import Limits

_SECONDS = 20  # at top speed; the horizon is that, and room to speed up, brake and turn round
_BACK_OUT = 1.3  # horizons, from which the goal counts as far again


class Horizon:
    """Poses are in the frame of the goal."""

    def __init__(self, limits: Limits) -> None:
        linear = limits.linear
        seconds = _SECONDS + linear.top / linear.acceleration + math.tau / limits.angular.top
        self._reach, self._reverses = linear.top * seconds, limits.allow_reverse
        self.aim: Pose | None = None
        """None if the goal itself is in reach."""

    def follow(self, pose: Pose) -> bool:
        """True if the goal has come into reach, or left it."""
        before, (distance, bearing) = self.aim, cmath.polar(-pose.position)
        if distance <= self._reach * (1 if before else _BACK_OUT):
            self.aim = None
        else:
            heading = before.yaw if before else pose.yaw
            turn = (
                math.remainder(bearing - heading, math.pi)
                if self._reverses
                else wrap(bearing - heading)
            )
            self.aim = Pose(pose.position + cmath.rect(self._reach, bearing), heading + turn)
        return (before is None) != (self.aim is None)

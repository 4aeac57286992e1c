"""Notices that the dock has stopped the robot, whether its wheels stall or spin."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.motion.tuning import MOTION


class ContactChecker:
    """What the check of the motion says of one way in."""

    def __init__(self, entry: float) -> None:
        self._entry = entry
        self._begun = math.inf
        self.is_held = False
        self.seen_depth: tuple[float, float] | None = None
        """The time of the last sighting, and the depth that it gave."""

    def update(self, estimate: Estimate, depths: Iterable[tuple[float, float]]) -> None:
        """``depths`` are times, with how far in the sighting of that time alone has the robot."""
        motion = estimate.motion
        self._begun = min(self._begun, estimate.time)
        # The stop before this way in may look like a push, if the base was quicker than foretold.
        is_of_this_way = motion.until > self._begun + MOTION.rest
        self.is_held |= motion.is_held and is_of_this_way and self._entry * motion.push.v > 0
        for time, depth in depths:
            if time >= self._begun:
                self.seen_depth = time, depth

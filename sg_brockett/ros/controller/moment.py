"""The pose that is about to be answered, by which other messages are placed in time."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from sg_brockett.parking.geometry import Pose


class Moment(NamedTuple):
    time: float
    stamp: int
    pose: Pose
    pose_at_time: Callable[[float], Pose]

    def time_of(self, stamp: int) -> float:
        """A message with no stamp is taken as new."""
        return self.time + (stamp - self.stamp) / 1e9 if stamp and self.stamp else self.time

    def pose_at(self, stamp: int) -> Pose:
        return self.pose_at_time(self.time_of(stamp))

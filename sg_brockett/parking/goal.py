"""A goal, and which one is in force."""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.geometry import Pose

NO_GOAL = Cause.NO_GOAL.because('no goal: set the parameter goal, or publish goal_pose')


class Goal(NamedTuple):
    identity: int
    """Counts from 1. It stays the same when the target moves."""
    frame: str
    """Empty for the frame of the poses, whatever that is called."""
    target: Pose


class GoalKeeper:
    def __init__(self) -> None:
        self.goal: Goal | None = None
        self.ending = NO_GOAL
        """Why there is no goal."""
        self._identities = count(1)

    def offer(self, target: Pose, frame: str) -> None:
        if self.goal and self.goal.target == target:
            self.goal = self.goal._replace(frame=frame)
        else:
            self.goal = Goal(next(self._identities), frame, target)

    def drop(self, report: Report) -> None:
        self.goal, self.ending = None, report

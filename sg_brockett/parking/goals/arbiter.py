"""Decides whether a goal that is offered starts anew, moves the one in force, or is held back."""

from __future__ import annotations

import math
from itertools import count

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.geometry import Pose, PositionYaw, separation
from sg_brockett.parking.goals.goal import Goal
from sg_brockett.parking.goals.jitter import JitterFilter
from sg_brockett.parking.goals.tuning import GOALS

NO_GOAL = Cause.NO_GOAL.because('no goal: set the parameter goal, or publish goal_pose')


class GoalArbiter:
    """It has no clock: ``elapse`` tells it of the time that passes."""

    def __init__(self) -> None:
        self.goal: Goal | None = None
        self.ending = NO_GOAL
        """Why there is no goal."""
        self.is_repeated = False
        """Whether the latest goal has been offered again, with no pause since."""
        self.is_stream = False
        """Whether goals, the same or not, have come one after another with no pause."""
        self._identities = count(1)
        self.latest: Goal | None = None
        """The goal in force, or else the last that was dropped."""
        self._at_last_pose: Goal | None = None
        self._dropped_for = NO_GOAL
        self._filter: JitterFilter | None = None
        self._quiet = self._unchanged = math.inf
        self._interval = GOALS.slowest_stream
        self._failures = self._offers = 0
        self._arrived = self._cut_off = self._streamed = False

    def configure(self, tolerances: PositionYaw, pause: float) -> None:
        # A stream must be able to count as one even where no outage at all is allowed.
        self._tolerances = tolerances
        self._pause = max(pause, GOALS.slowest_stream)

    @property
    def jitter(self) -> PositionYaw | None:
        return self._filter.jitter if self._filter and self._filter.is_noisy else None

    def offer(self, offered: Pose, frame: str, anchor: str) -> None:
        self._offers += 1
        if self.latest and self.latest.anchor != anchor:
            self._filter = self.latest = None
        target = self._steady(offered)
        same = self._is_latest(target, frame)
        held = self._failures >= GOALS.most_failures or (same and self.is_repeated)
        in_a_row = self._quiet <= self._pause
        self._quiet = 0.0
        self._cut_off = False
        self.is_stream = in_a_row
        if self.goal is None and held:
            self.ending = self._dropped_for._replace(
                reason=f'{self._dropped_for.reason}; goals that keep coming are ignored until they '
                f'pause for {self._pause:g} s, or until a cancel'
            )
            return
        self.is_repeated = same and in_a_row
        identity = self.goal.identity if self.goal and same else next(self._identities)
        self._arrived &= same
        self.goal = self.latest = Goal(identity, frame, target, anchor)

    def impose(self, target: Pose, frame: str, anchor: str) -> Goal:
        """A new goal, whatever came before: someone waits for its outcome."""
        self.cancel(NO_GOAL)
        self.goal = self.latest = goal = Goal(next(self._identities), frame, target, anchor)
        self._offers += 1
        return goal

    def _steady(self, offered: Pose) -> Pose:
        stream = self._filter
        if stream and offered == stream.latest:
            return stream.target
        # Goals that each wait for the arrival at the one before are on purpose, however quick.
        if (
            stream
            and self._unchanged <= GOALS.slowest_stream
            and (stream.is_noisy or not self._arrived)
        ):
            stream.add(offered)
        else:
            self._filter = stream = JitterFilter(offered)
        self._interval = min(self._unchanged, GOALS.slowest_stream)
        self._unchanged = 0.0
        return stream.target

    def _is_latest(self, target: Pose, frame: str) -> bool:
        latest = self.latest
        if latest is None or self._filter is None:
            return False
        if frame and latest.frame and frame != latest.frame:
            return False
        noise, tolerances = self._filter.reach, self._tolerances
        return separation(target, latest.target).within(
            PositionYaw(
                max(noise.position, GOALS.clear_move * tolerances.position),
                max(noise.yaw, GOALS.clear_move * tolerances.yaw),
            )
        )

    def elapse(self, seconds: float) -> None:
        if self._cut_off:
            return
        self._quiet += seconds
        self._unchanged += seconds
        if self._quiet > self._pause:
            self.is_repeated = False
            self.is_stream = False
            self._failures = 0
        stream = self._filter
        ended = self._unchanged > max(GOALS.stream_end * self._interval, GOALS.shortest_stream_end)
        if stream and stream.is_noisy and ended:
            self._filter = JitterFilter(stream.latest)
            if self.goal:
                self.goal = self.latest = self.goal._replace(target=stream.latest)

    def note_pose(self) -> None:
        self._cut_off = False
        self._offers = 0
        self._at_last_pose = self.goal
        self._streamed = self.is_stream and self.goal is not None and not self._arrived

    def note_silence(self) -> None:
        """A broken link silences poses and goals alike, and that is no pause of the goals."""
        self._cut_off = self.is_repeated

    def resume(self, seconds: float) -> bool:
        """Whether what was offered in a gap between two poses was on purpose, and no stream."""
        before, goal = self._at_last_pose, self.goal
        if goal and (before is None or before.identity != goal.identity):
            return self._offers == 1 or not self._streamed
        if self._offers != 1 or self._streamed or not (self._filter and self.latest):
            return False
        if goal is None:
            offered = self._filter.latest
            self.elapse(seconds)
            self.offer(offered, self.latest.frame, self.latest.anchor)
        return True

    def note_arrival(self, arrived: bool) -> None:
        self._arrived = arrived
        if arrived:
            self._failures = 0

    def drop(self, report: Report) -> None:
        self._failures += self.goal is not None
        self.goal = None
        self.ending = report
        self._dropped_for = report
        self._arrived = False

    def cancel(self, report: Report) -> None:
        """Unlike a drop, this is the user's wish, so whatever comes next is a new goal."""
        self.drop(report)
        self._filter = None
        self._quiet = math.inf
        self.is_repeated = False
        self.is_stream = False
        self._failures = 0

"""The steady target behind a stream of goals that jitter about it."""

from __future__ import annotations

import math
from collections import deque

from sg_brockett.parking.estimation.noise import deviation
from sg_brockett.parking.geometry import EXACT, Pose, PositionYaw, blend, separation, wrap
from sg_brockett.parking.goals.tuning import GOALS


class JitterFilter:
    """Gives the mean of goals that differ by noise, and any other goal exactly as it is."""

    def __init__(self, first: Pose) -> None:
        self.target = self._mean = first
        self.jitter = EXACT
        self._count = 1
        self._goals: deque[Pose] = deque([first], maxlen=GOALS.recent_goals)
        self._bends: deque[PositionYaw] = deque(maxlen=GOALS.most_differences)

    @property
    def latest(self) -> Pose:
        return self._goals[-1]

    @property
    def is_noisy(self) -> bool:
        return self.jitter != EXACT

    @property
    def reach(self) -> PositionYaw:
        """How far the noise alone can take a goal."""
        return PositionYaw(GOALS.gate * self.jitter.position, GOALS.gate * self.jitter.yaw)

    def add(self, goal: Pose) -> None:
        self._goals.append(goal)
        self._measure_jitter()
        if not (self.is_noisy and self._is_near(goal, GOALS.gate)):
            self.target = goal
            self._mean = goal
            self._count = 1
            return
        self._count += 1
        self._mean = blend(self._mean, goal, 1 / self._count)
        if self._count > GOALS.recent_goals:
            recent = self._goals[0]
            for count, each in enumerate(self._goals, 1):
                recent = blend(recent, each, 1 / count)
            if not self._is_near(recent, GOALS.gate / math.sqrt(GOALS.recent_goals)):
                self._mean = recent
                self._count = GOALS.recent_goals
        if not self._is_near(self.target, GOALS.steadiness / math.sqrt(self._count)):
            self.target = self._mean

    def _is_near(self, pose: Pose, deviations: float) -> bool:
        distance, turn = separation(pose, self._mean)
        return (
            distance <= deviations * self.jitter.position and turn <= deviations * self.jitter.yaw
        )

    def _measure_jitter(self) -> None:
        """By second differences, so that a goal in steady motion has none."""
        if len(self._goals) < 3:
            return
        a = self._goals[-3]
        b = self._goals[-2]
        c = self._goals[-1]
        self._bends.append(
            PositionYaw(
                abs(a.position - 2 * b.position + c.position),
                abs(wrap(c.yaw - b.yaw) - wrap(b.yaw - a.yaw)),
            )
        )
        if len(self._bends) >= GOALS.fewest_differences:
            jitter = PositionYaw(*map(deviation, zip(*self._bends, strict=True)))
            self.jitter = jitter if jitter.within(GOALS.widest_jitter) else EXACT

"""Constraint back-off: how much of the base's acceleration the law holds back."""

from __future__ import annotations

import math

from sg_brockett.parking.mpc.tuning import MPC


class BackOff:
    """Rises by a level each time that Q falls behind its schedule, and sinks with each arrival.

    A base that lags, skids or brakes worse than it was told is thus driven ever more gently,
    until the error of the model no longer matters.
    """

    def __init__(self) -> None:
        self.level = 0
        self.reschedule()

    def reschedule(self) -> None:
        self._due = math.inf

    def rise(self) -> None:
        self.level = min(MPC.back_off_levels, self.level + 1)
        self.reschedule()

    def sink(self) -> None:
        self.level = max(0, self.level - 1)

    def elapse(self, seconds: float) -> None:
        self._due -= (1 - MPC.schedule_grace) * seconds

    def is_late(self, time_left: float, period: float) -> bool:
        self._due = min(self._due, time_left)
        return time_left > self._due + max(MPC.schedule_slack, period)

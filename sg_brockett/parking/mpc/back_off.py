"""How much of the base's acceleration the law holds back, by how well its plans have held."""

from __future__ import annotations

import math

from sg_brockett.parking.geometry import Twist

_LEVELS = 4
_GRACE = 0.25  # share of each second by which Q may fail to fall
_ADJUSTING = 0.5  # seconds in which Q takes up a new level, and so says nothing of the base
_SETBACK = 0.3  # seconds that Q may be late beyond that


class BackOff:
    """Rises each time that Q falls behind its schedule, and sinks by one with each arrival.

    A base that lags, skids or brakes worse than it was told is thus driven ever more gently,
    until the error of the model no longer matters.
    """

    def __init__(self) -> None:
        self.level, self._adjusting = 0, 0.0
        self.forget_move()

    def forget_move(self) -> None:
        self._lowest: Twist | None = None
        self.reschedule()

    def reschedule(self) -> None:
        self._due = math.inf

    def rise(self) -> None:
        self.level, self._adjusting = min(_LEVELS, self.level + 1), _ADJUSTING
        self.reschedule()

    def sink(self) -> None:
        self.level = max(0, self.level - 1)

    def excuse(self, time_left: float, gains: Twist) -> float:
        """The seconds that Q has risen by because the base has turned out slower than known."""
        before = self._lowest or gains
        self._lowest = Twist(min(before.v, gains.v), min(before.omega, gains.omega))
        seconds = time_left * (
            max(before.v / self._lowest.v, before.omega / self._lowest.omega) - 1
        )
        self._due += seconds
        return seconds

    def elapse(self, seconds: float) -> None:
        self._adjusting -= seconds
        self._due -= (1 - _GRACE) * seconds

    def is_late(self, time_left: float, period: float) -> bool:
        if self._adjusting > 0:
            return False
        self._due = min(self._due, time_left)
        return time_left > self._due + max(_SETBACK, period)

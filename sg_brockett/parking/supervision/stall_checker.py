"""Notices a pose that stands still under commands: blocked wheels, or frozen odometry."""

from __future__ import annotations

from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import Pose, separation
from sg_brockett.parking.motion.limits import Limits

_WINDOW = 1.0  # seconds
_ASKED = 0.25  # share of the top speed; stiction may swallow smaller commands
_MOVED = 0.12  # share of the commanded motion; a skid-steer base on carpet still does more


class StallChecker:
    def __init__(self, estimate: Estimate) -> None:
        self._begin(estimate)

    def _begin(self, estimate: Estimate) -> None:
        self._start = estimate
        self._moved = self._commanded = 0.0

    def stalled(self, estimate: Estimate, limits: Limits) -> bool:
        def seconds(a: Pose, b: Pose) -> float:
            distance, turn = separation(a, b)
            return distance / limits.linear.top + turn / limits.angular.top

        start = self._start
        self._moved = max(self._moved, seconds(estimate.measured, start.measured))
        self._commanded = max(self._commanded, seconds(estimate.expected.pose, start.expected.pose))
        if estimate.time - start.time < _WINDOW:
            return False
        lost = self._commanded > _ASKED * _WINDOW and self._moved < _MOVED * self._commanded
        self._begin(estimate)
        return lost

"""Notices a goal function that has stopped falling."""

from __future__ import annotations

import math

from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.motion.limits import Limits

# Q has made progress once it is under this share of its best value, or this many seconds under it.
_SHARE, _SECONDS = 0.95, 0.2
# The patience is a whole turn on the spot, plus these: a base that overshoots needs them all.
_GRACE, _RAMPS, _RESPONSES = 3, 3, 20


class ProgressChecker:
    def __init__(self, estimate: Estimate, limits: Limits) -> None:
        ramps = sum(axis.top / axis.acceleration for axis in (limits.linear, limits.angular))
        self._patience = (
            _GRACE + math.tau / limits.angular.top + _RAMPS * ramps + _RESPONSES * estimate.response
        )
        self._since, self._best = estimate.time, math.inf

    def stuck(self, t: float, time_left: float) -> bool:
        if time_left < max(_SHARE * self._best, self._best - _SECONDS):
            self._since, self._best = t, time_left
        return t - self._since > self._patience

"""Averages the poses of a robot that was told to stop, until they show where it stands."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto

from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, relative

_SIGMAS = 4.0  # more than the usual three, as the noise itself is only estimated
_WINDOW = 1.5  # seconds of poses that are averaged: about as long as a user will wait
_FEWEST, _MOST = 15, 150  # poses in that window, however slow or fast they come
_CREEP = 2.0  # seconds after arrival in which the base may still be settling
_PUSHED_OUT = 1.5  # times the tolerance; a smaller push would have the robot shuffle for ever
_HOPELESS = 0.8  # times the tolerance; from there, moving again is quicker than averaging on
_LAG_TAIL = 1.5  # a delay beyond the one told may be motor lag, which outlasts its mean by this
_SHORTEST_PERIOD = 0.04  # seconds; a base settles no faster because its poses come faster


class Verdict(Enum):
    UNDECIDED = auto()
    PARKED = auto()
    MISSED = auto()
    TOO_NOISY = auto()


def settling_period(estimate: Estimate) -> float:
    return max(estimate.period, _SHORTEST_PERIOD)


class GoalChecker:
    def __init__(self, estimate: Estimate) -> None:
        """``estimate`` is the one that the command to stop answers."""
        calibration = estimate.calibration
        lag = max(0.0, calibration.delay - calibration.told_delay)
        wait = calibration.delay + _LAG_TAIL * lag + settling_period(estimate) / 2
        self._still_from = estimate.time + wait
        size = min(max(_FEWEST, round(_WINDOW / estimate.period)), _MOST)
        self._poses: deque[Pose] = deque(maxlen=size)
        self._sum = ORIGIN
        self._parked_at, self._given_up_at = math.inf, self._still_from + _WINDOW

    @property
    def error(self) -> Pose:
        """The mean pose, in the frame of the goal."""
        count = len(self._poses) or 1
        return Pose(self._sum.position / count, self._sum.yaw / count)

    def judge(self, estimate: Estimate, target: Pose, tolerances: Spread) -> Verdict:
        t, noise = estimate.time, estimate.noise.spread
        if estimate.surprised and self._parked_at == math.inf and t < self._given_up_at:
            self._poses.clear()  # the robot was not at rest after all
            self._sum = ORIGIN
            return Verdict.UNDECIDED
        if t < self._still_from or not estimate.noise.known:
            return Verdict.UNDECIDED
        full = len(self._poses) == self._poses.maxlen
        self._add(relative(estimate.measured, target), self._poses[0] if full else ORIGIN)
        # Everything from here on is in units of the tolerance.
        position, yaw = self.error
        errors = abs(position) / tolerances.position, abs(yaw) / tolerances.yaw
        noises = noise.position / tolerances.position, noise.yaw / tolerances.yaw
        spread = _SIGMAS / math.sqrt(len(self._poses))
        least = max(e - spread * n for e, n in zip(errors, noises, strict=True))
        most = max(e + spread * n for e, n in zip(errors, noises, strict=True))
        if t > self._parked_at:
            if t < self._parked_at + _CREEP:
                out = (max(errors) if full else least) > 1
            else:
                out = least > _PUSHED_OUT
            return Verdict.MISSED if out else Verdict.PARKED
        if max(noises) > 1:
            return Verdict.TOO_NOISY if full else Verdict.UNDECIDED
        if most <= 1:
            self._parked_at = t
            return Verdict.PARKED
        return Verdict.MISSED if full or least > _HOPELESS else Verdict.UNDECIDED

    def _add(self, pose: Pose, leaving: Pose) -> None:
        self._poses.append(pose)
        self._sum = Pose(
            self._sum.position + pose.position - leaving.position,
            self._sum.yaw + pose.yaw - leaving.yaw,
        )

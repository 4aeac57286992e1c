"""Averages the poses of a robot that was told to stop, until they show where it stands."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto

from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, compose, relative

_SIGMAS = 4.0  # more than the usual three, as the noise itself is only estimated
_WINDOW = 1.5  # seconds of poses that are averaged: about as long as a user will wait
_FEWEST, _MOST = 15, 150  # poses in that window, however slow or fast they come
_LAST = 4  # poses whose mean shows where a base that is still settling has got to
_CREEP = 2.0  # seconds after arrival in which the base may still be settling
_PUSHED_OUT = 1.5  # times the tolerance; a smaller push would have the robot shuffle for ever
_HOPELESS = 0.8  # times the tolerance; from there, moving again is quicker than averaging on
_NO_MOVE = 0.05  # times the tolerance; a target that moves less is not worth a second look
_LAG_TAIL = 1.5  # a delay beyond the one told may be motor lag, which outlasts its mean by this
# Even then it may creep on, by this share of the tolerance for each second of lag and at most this;
# that fades with this many times the lag.
_TAIL, _MOST_TAIL, _FADE = 2.0, 0.3, 3.0
_SHORTEST_PERIOD = 0.04  # seconds; a base settles no faster because its poses come faster


class Verdict(Enum):
    UNDECIDED = auto()
    PARKED = auto()
    MISSED = auto()
    TOO_NOISY = auto()


def settling_period(estimate: Estimate) -> float:
    return max(estimate.period, _SHORTEST_PERIOD)


class Standstill:
    def __init__(self, estimate: Estimate, target: Pose) -> None:
        """``estimate`` is the one that the command to stop answers."""
        calibration = estimate.calibration
        lag = max(0.0, calibration.delay - calibration.told_delay)
        wait = calibration.delay + _LAG_TAIL * lag + settling_period(estimate) / 2
        self._still_from, self._lag = estimate.time + wait, lag
        size = min(max(_FEWEST, round(_WINDOW / estimate.period)), _MOST)
        self._poses: deque[Pose] = deque(maxlen=size)
        self._sum, self.noise = ORIGIN, estimate.noise.spread
        self._frame = self._target = target
        self._parked_at, self._given_up_at = math.inf, self._still_from + _WINDOW

    @property
    def is_parked(self) -> bool:
        return self._parked_at < math.inf

    def error(self, target: Pose, setup: Setup) -> Pose:
        """Of the mean pose, as the pose source would read it."""
        count = len(self._poses) or 1
        mean = Pose(self._sum.position / count, self._sum.yaw / count)
        return setup.reported_error(relative(compose(self._frame, mean), target))

    def still_holds(self, estimate: Estimate, setup: Setup) -> bool:
        """Whether a robot that has parked is still where it did."""
        return self.judge(estimate, self._target, setup) is Verdict.PARKED

    def also_suits(self, target: Pose, setup: Setup) -> bool:
        """Whether the robot may stay as it is, though the target has moved."""
        moved = setup.reported_error(relative(self._target, target))
        if self._bounds(moved, setup, 0.0)[1] <= _NO_MOVE:
            return True
        if self._poses and self._bounds(self.error(target, setup), setup, _SIGMAS)[1] <= 1:
            self._target = target
            return True
        return False

    def judge(self, estimate: Estimate, target: Pose, setup: Setup) -> Verdict:
        t, self.noise = estimate.time, estimate.noise.spread
        if estimate.surprised and not self.is_parked and t < self._given_up_at:
            self._poses.clear()  # the robot was not at rest after all
            self._sum = ORIGIN
            return Verdict.UNDECIDED
        if t < self._still_from or not estimate.noise.known:
            return Verdict.UNDECIDED
        full = len(self._poses) == self._poses.maxlen
        self._add(relative(estimate.measured, self._frame), self._poses[0] if full else ORIGIN)
        error = self.error(target, setup)
        least, _ = self._bounds(error, setup, _SIGMAS)
        if t > self._parked_at:
            if t < self._parked_at + _CREEP:
                out = (self._bounds(error, setup, 0.0)[0] if full else least) > 1
            else:
                out = least > _PUSHED_OUT
            return Verdict.MISSED if out else Verdict.PARKED
        if not self.noise.within(setup.tolerances):
            return Verdict.TOO_NOISY if full else Verdict.UNDECIDED
        tail = min(_MOST_TAIL, _TAIL * self._lag) * math.exp(
            (self._still_from - t) / (_FADE * self._lag or 1.0)
        )
        if self._is_inside(error, estimate.creep, setup, 1 - tail):
            self._parked_at, self._target = t, target
            return Verdict.PARKED
        return Verdict.MISSED if full or least > _HOPELESS else Verdict.UNDECIDED

    def _is_inside(self, error: Pose, creep: Spread, setup: Setup, share: float) -> bool:
        """The mean lags a base that is still settling, so the last poses are asked too."""
        drift = [self._poses[-i] for i in range(1, min(_LAST, len(self._poses)) + 1)]
        count, last = len(self._poses), len(drift)
        margins = (
            abs(sum(pose.position for pose in drift) / last - self._sum.position / count),
            abs(sum(pose.yaw for pose in drift) / last - self._sum.yaw / count),
        )
        worst = Pose(
            abs(error.position) + max(creep.position, margins[0]),
            abs(error.yaw) + max(creep.yaw, margins[1]),
        )
        return self._bounds(worst, setup, _SIGMAS)[1] <= share

    def _bounds(self, error: Pose, setup: Setup, sigmas: float) -> tuple[float, float]:
        """The least and the most that the true error can be, in units of the tolerance."""
        spread = sigmas / math.sqrt(len(self._poses) or 1)
        parts = [
            (abs(size) / tolerance, spread * noise / tolerance)
            for size, noise, tolerance in zip(error, self.noise, setup.tolerances, strict=True)
        ]
        return max(size - error for size, error in parts), max(map(sum, parts))

    def _add(self, pose: Pose, leaving: Pose) -> None:
        self._poses.append(pose)
        self._sum = Pose(
            self._sum.position + pose.position - leaving.position,
            self._sum.yaw + pose.yaw - leaving.yaw,
        )

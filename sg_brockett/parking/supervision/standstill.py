"""Averages the poses of a robot that was told to stop, until they show where it stands."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from operator import sub

from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import EXACT, ORIGIN, Pose, PositionYaw, compose, relative
from sg_brockett.parking.supervision.tuning import SUPERVISION


class Verdict(Enum):
    UNDECIDED = auto()
    PARKED = auto()
    MISSED = auto()
    TOO_NOISY = auto()


def settling_period(estimate: Estimate) -> float:
    return max(estimate.period, SUPERVISION.shortest_period)


class Standstill:
    def __init__(self, estimate: Estimate, target: Pose) -> None:
        """``estimate`` is the one that the command to stop answers."""
        calibration = estimate.calibration
        lag = max(0.0, calibration.delay - calibration.told_delay)
        wait = calibration.delay + SUPERVISION.lag_wait * lag + settling_period(estimate) / 2
        self.still_from = estimate.time + wait
        self._lag = lag
        size = min(
            max(SUPERVISION.fewest_poses, round(SUPERVISION.arrival_window / estimate.period)),
            SUPERVISION.most_poses,
        )
        self._poses: deque[Pose] = deque(maxlen=size)
        self._sum = ORIGIN
        self.noise = estimate.noise.deviations
        self._frame = self._target = target
        self._parked_at, self._given_up_at = math.inf, self.still_from + SUPERVISION.arrival_window

    @property
    def is_parked(self) -> bool:
        return self._parked_at < math.inf

    def park(self, t: float, target: Pose) -> None:
        self._parked_at = t
        self._target = target

    def error(self, target: Pose, setup: Setup) -> Pose:
        """Of the mean pose, as the pose source would read it."""
        count = len(self._poses) or 1
        mean = Pose(self._sum.position / count, self._sum.yaw / count)
        return setup.reported_error(relative(compose(self._frame, mean), target))

    def as_it_stands(self) -> Standstill:
        """From now on its target is where the robot has parked."""
        count = len(self._poses) or 1
        self._target = compose(self._frame, Pose(self._sum.position / count, self._sum.yaw / count))
        return self

    def still_holds(self, estimate: Estimate, setup: Setup) -> bool:
        """Whether a robot that has parked is still where it did."""
        return self.judge(estimate, self._target, setup) is Verdict.PARKED

    def also_suits(self, target: Pose, setup: Setup) -> bool:
        """Whether the robot may stay as it is, though the target has moved."""
        moved = setup.reported_error(relative(self._target, target))
        if self._bounds(moved, setup, 0.0)[1] <= SUPERVISION.no_move:
            return True
        if (
            self._poses
            and self._bounds(self.error(target, setup), setup, SUPERVISION.arrival_sigmas)[1] <= 1
        ):
            self._target = target
            return True
        return False

    def gather(self, estimate: Estimate) -> bool:
        """False if the robot is not at rest yet."""
        t = estimate.time
        self.noise = estimate.noise.deviations
        if estimate.surprised and not self.is_parked and t < self._given_up_at:
            self._poses.clear()  # the robot was not at rest after all
            self._sum = ORIGIN
            return False
        if t < self.still_from or not estimate.noise.known:
            return False
        full = len(self._poses) == self._poses.maxlen
        self._add(relative(estimate.measured, self._frame), self._poses[0] if full else ORIGIN)
        return True

    def judge(
        self, estimate: Estimate, target: Pose, setup: Setup, margins: PositionYaw = EXACT
    ) -> Verdict:
        """The target itself may be off by ``margins``."""
        t, full = estimate.time, len(self._poses) == self._poses.maxlen
        if not self.gather(estimate):
            return Verdict.UNDECIDED
        error = self.error(target, setup)
        if t > self._parked_at:
            least, _ = self._bounds(error, setup, SUPERVISION.arrival_sigmas)
            if t < self._parked_at + SUPERVISION.creep_time:
                out = (self._bounds(error, setup, 0.0)[0] if full else least) > 1
            else:
                out = least > SUPERVISION.pushed_out
            return Verdict.MISSED if out else Verdict.PARKED
        if not self.noise.within(setup.tolerances):
            return Verdict.TOO_NOISY if full else Verdict.UNDECIDED
        tail = min(SUPERVISION.most_lag_creep, SUPERVISION.lag_creep * self._lag) * math.exp(
            (self.still_from - t) / (SUPERVISION.lag_fade * self._lag or 1.0)
        )
        worst = self._with_drift(error, estimate.creep)
        if self._bounds(worst, setup, SUPERVISION.arrival_sigmas, margins)[1] <= 1 - tail:
            self.park(t, target)
            return Verdict.PARKED
        narrowed = setup._replace(tolerances=PositionYaw(*map(sub, setup.tolerances, margins)))
        least, _ = self._bounds(error, narrowed, SUPERVISION.arrival_sigmas)
        return Verdict.MISSED if full or least > SUPERVISION.hopeless else Verdict.UNDECIDED

    def _with_drift(self, error: Pose, creep: PositionYaw) -> Pose:
        """The mean lags a base that is still settling, so the last poses are asked too."""
        drift = [
            self._poses[-i] for i in range(1, min(SUPERVISION.last_poses, len(self._poses)) + 1)
        ]
        count, last = len(self._poses), len(drift)
        margins = (
            abs(sum(pose.position for pose in drift) / last - self._sum.position / count),
            abs(sum(pose.yaw for pose in drift) / last - self._sum.yaw / count),
        )
        return Pose(
            abs(error.position) + max(creep.position, margins[0]),
            abs(error.yaw) + max(creep.yaw, margins[1]),
        )

    def _bounds(
        self, error: Pose, setup: Setup, sigmas: float, margins: PositionYaw = EXACT
    ) -> tuple[float, float]:
        """The least and the most that the true error can be, in units of the tolerance."""
        spread = sigmas / math.sqrt(len(self._poses) or 1)
        parts = [
            (abs(size) / tolerance, math.hypot(spread * noise, margin) / tolerance)
            for size, noise, margin, tolerance in zip(
                error, self.noise, margins, setup.tolerances, strict=True
            )
        ]
        return max(size - error for size, error in parts), max(map(sum, parts))

    def _add(self, pose: Pose, leaving: Pose) -> None:
        self._poses.append(pose)
        self._sum = Pose(
            self._sum.position + pose.position - leaving.position,
            self._sum.yaw + pose.yaw - leaving.yaw,
        )

"""Deciding that the robot has parked, or that it never will."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto

from sg_brockett.control.parking.geometry import Pose, wrap
from sg_brockett.control.parking.prediction import Noise

_SIGMAS = 4.0  # more than the usual three, as the noise itself is only estimated


class Verdict(Enum):
    UNDECIDED = auto()
    PARKED = auto()
    MISSED = auto()
    TOO_NOISY = auto()


def close_enough(pose: Pose, position_tolerance: float, yaw_tolerance: float) -> bool:
    """Whether to stop here: well inside the tolerances, to leave room for noise and creep."""
    return abs(pose[1]) <= 0.5 * yaw_tolerance and abs(pose[0]) <= 0.72 * position_tolerance


class Standstill:
    """Averages the poses of a robot that was told to stop, until they show where it stands."""

    _WINDOW = 1.5  # seconds
    _PUSHED_OUT = 1.5  # times the tolerance

    def __init__(self, still_from: float, period: float) -> None:
        self._still_from = still_from
        self._poses: deque[Pose] = deque(maxlen=min(max(15, round(self._WINDOW / period)), 150))
        self._sum: Pose = (0j, 0.0)
        self._parked_at, self._given_up_at = math.inf, still_from + self._WINDOW

    @property
    def mean(self) -> Pose:
        count = len(self._poses) or 1
        return self._sum[0] / count, self._sum[1] / count

    def postpone(self, t: float) -> None:
        """The robot was not at rest at ``t`` after all; this counts only until it has parked."""
        if self._parked_at == math.inf and t < self._given_up_at:
            self._still_from = max(self._still_from, t + 1e-6)
            self._poses.clear()
            self._sum = (0j, 0.0)

    def judge(self, t: float, pose: Pose, noise: Noise, tolerances: tuple[float, float]) -> Verdict:
        if t < self._still_from or not noise.known:
            return Verdict.UNDECIDED
        full = len(self._poses) == self._poses.maxlen
        leaving = self._poses[0] if full else (0j, 0.0)
        self._poses.append(pose)
        self._sum = self._sum[0] + pose[0] - leaving[0], self._sum[1] + pose[1] - leaving[1]
        position, yaw = self.mean
        # Everything from here on is in units of the tolerance.
        errors = abs(position) / tolerances[0], abs(yaw) / tolerances[1]
        noises = noise.position / tolerances[0], noise.yaw / tolerances[1]
        spread = _SIGMAS / math.sqrt(len(self._poses))
        least = max(errors[0] - spread * noises[0], errors[1] - spread * noises[1])
        if t > self._parked_at:
            # For a moment it may still be creeping; after that only a clear push counts.
            if t < self._parked_at + self._WINDOW + 0.5:
                out = (max(errors) if full else least) > 1
            else:
                out = least > self._PUSHED_OUT
            return Verdict.MISSED if out else Verdict.PARKED
        if max(noises) > 1 and full:
            return Verdict.TOO_NOISY
        if max(errors[0] + spread * noises[0], errors[1] + spread * noises[1], *noises) <= 1:
            self._parked_at = t
            return Verdict.PARKED
        return Verdict.MISSED if full or (least > 0.8 and max(noises) <= 1) else Verdict.UNDECIDED


class Progress:
    """Notices a goal function that has stopped falling."""

    def __init__(self, t: float, patience: float) -> None:
        self._since, self._patience, self._best = t, patience, math.inf

    def stuck(self, t: float, remaining: float) -> bool:
        if remaining < max(0.95 * self._best, self._best - 0.2):
            self._since, self._best = t, remaining
        return t - self._since > self._patience


class Traction:
    """Notices a pose that stands still under commands: blocked wheels, or frozen odometry."""

    _WINDOW = 1.0  # seconds

    def __init__(self, t: float, pose: Pose, expected: Pose) -> None:
        self._begin(t, pose, expected)

    def _begin(self, t: float, pose: Pose, expected: Pose) -> None:
        self._since, self._pose, self._expected = t, pose, expected
        self._moved = self._commanded = 0.0

    def lost(self, t: float, pose: Pose, expected: Pose, speeds: tuple[float, float]) -> bool:
        """``expected`` is the pose by the commands alone; ``speeds`` are the top speeds."""

        def seconds(a: Pose, b: Pose) -> float:
            return abs(a[0] - b[0]) / speeds[0] + abs(wrap(a[1] - b[1])) / speeds[1]

        self._moved = max(self._moved, seconds(pose, self._pose))
        self._commanded = max(self._commanded, seconds(expected, self._expected))
        if t - self._since < self._WINDOW:
            return False
        lost = self._commanded > 0.25 * self._WINDOW and self._moved < 0.12 * self._commanded
        self._begin(t, pose, expected)
        return lost

"""Where the robot was a moment ago, to place measurements that come late."""

from __future__ import annotations

import math
from bisect import bisect

from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import Pose, PositionYaw, blend, separation, wrap


class History:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._poses: list[Pose] = []
        self._gap = (math.inf, -math.inf)
        self._is_interrupted = False

    def interrupt(self) -> None:
        """The poses have stopped, so it will not be known where the robot is until the next."""
        self._is_interrupted = True

    def has_gap(self, start: float, end: float) -> bool:
        """Whether the robot has moved unseen, some time between these two."""
        return start < self._gap[1] and end > self._gap[0]

    def add(self, t: float, pose: Pose) -> None:
        times, poses = self._times, self._poses
        if times and t <= times[-1]:  # the clock has been set back
            self.clear()
        if (
            self._is_interrupted
            and times
            and not separation(pose, poses[-1]).within(ESTIMATION.unseen_motion)
        ):
            self._gap = times[-1], t
        self._is_interrupted = False
        times.append(t)
        poses.append(pose)
        if times[0] < t - 2 * ESTIMATION.pose_memory:
            old = bisect(times, t - ESTIMATION.pose_memory) - 1
            del times[:old], poses[:old]

    def clear(self) -> None:
        del self._times[:], self._poses[:]
        self._gap = math.inf, -math.inf

    @property
    def now(self) -> float | None:
        return self._times[-1] if self._times else None

    def mean_since(self, start: float) -> Pose:
        """Of a robot that has stood."""
        mean = self._poses[-1]
        for count, pose in enumerate(self.since(start)[1], 1):
            mean = blend(mean, pose, 1 / count)
        return mean

    def covers(self, t: float, slack: float) -> bool:
        """Whether ``t`` is not more than ``slack`` seconds before the oldest pose."""
        return bool(self._times) and t >= self._times[0] - slack

    def since(self, t: float) -> tuple[list[float], list[Pose]]:
        """From the last pose before ``t``."""
        first = max(0, bisect(self._times, t) - 1)
        return self._times[first:], self._poses[first:]

    def speeds(self, t: float, noise: PositionYaw) -> tuple[complex, float]:
        """The velocity and the turn rate round this time; zero if they may be noise."""
        end = min(t + ESTIMATION.speed_span / 2, self._times[-1])
        before, after = self.at(end - ESTIMATION.speed_span), self.at(end)
        step, turn = after.position - before.position, wrap(after.yaw - before.yaw)
        return (
            step / ESTIMATION.speed_span * (abs(step) > ESTIMATION.speed_sigmas * noise.position),
            turn / ESTIMATION.speed_span * (abs(turn) > ESTIMATION.speed_sigmas * noise.yaw),
        )

    def at(self, t: float) -> Pose:
        """Between two poses, in proportion; outside, the nearest."""
        times, poses = self._times, self._poses
        index = bisect(times, t)
        if index in (0, len(times)):
            return poses[min(index, len(times) - 1)]
        share = (t - times[index - 1]) / (times[index] - times[index - 1])
        return blend(poses[index - 1], poses[index], share)

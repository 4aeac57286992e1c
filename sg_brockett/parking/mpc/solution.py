"""The best trajectory that is known, and the command that it gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, Twist, clip, wrap
from sg_brockett.parking.mpc.newton import Iterate
from sg_brockett.parking.mpc.problem import Problem
from sg_brockett.parking.mpc.trajectory import DURATION, KNOTS, OMEGA, V, poses_along, sampling

_PATH_POSES = 60


class Solution(NamedTuple):
    problem: Problem
    iterate: Iterate
    """With a single row."""
    sensitivity: Array
    miss: Pose
    """By how much it ends beside the pose that it is to end at."""
    time_left: float
    """Q as it is reported: the duration, the terminal cost and the time to go."""

    @property
    def duration(self) -> float:
        return float(self.iterate.unknowns[0, DURATION])

    @property
    def obstacle_slack(self) -> float:
        return float(self.iterate.obstacle_slack[0])

    def poses(self, count: int = _PATH_POSES) -> tuple[Array, Array]:
        return poses_along(self.iterate.unknowns[0], self.problem.start, count)

    def speeds_after(self, seconds: float) -> Twist:
        """As shares of the top commands."""
        unknowns, times = self.iterate.unknowns[0], KNOTS * self.duration
        v, omega = (
            float(np.interp(seconds, times, np.append(first, unknowns[axis]), right=0.0))
            for first, axis in zip(self.problem.start.speed, (V, OMEGA), strict=True)
        )
        return Twist(v, omega)

    def deviation(self, pose: Pose) -> Pose:
        """Of a pose from the one that the trajectory starts at."""
        start = self.problem.start.pose
        return Pose(pose.position - start.position, wrap(pose.yaw - start.yaw))

    def time_left_from(self, pose: Pose) -> float:
        """To first order, for a pose near its start. The costate is the gradient of Q."""
        shift, turn = _at_the_end(self.deviation(pose), self._reach)
        by_x, by_y, by_yaw = self.iterate.costate[0, :3].tolist()
        return float(self.time_left + by_x * shift.real + by_y * shift.imag + by_yaw * turn)

    @property
    def _reach(self) -> complex:
        problem = self.problem
        return complex(*problem.end[:2]) + self.miss.position - problem.start.pose.position

    def feedback(self, period: float) -> LocalFeedback:
        unknowns = self.iterate.unknowns[0]
        problem = self.problem
        duration = self.duration
        value, integral = sampling(np.array([min(1.0, period / duration)]))
        final, mean = value[0], integral[0] * (duration / period)
        rows = []
        for axis, speed, most in zip(
            (V, OMEGA), problem.start.speed, problem.accelerations, strict=True
        ):
            # A base reaches a small change of command at once, and a large one only at the end of
            # the period. So the command that covers the same ground lies between these two.
            effort = abs(final[0] * speed + final[1:] @ unknowns[axis] - speed) / (most * period)
            row = mean + min(1.0, effort) * (final - mean)
            planned = float(row[0] * speed + row[1:] @ unknowns[axis])
            rows.append((planned, *(row[1:] @ self.sensitivity[axis]).tolist()))
        return LocalFeedback(rows, self._reach)


def _at_the_end(deviation: Pose, reach: complex) -> Pose:
    """What a deviation at the start does to the end, which lies ``reach`` from it."""
    return Pose(deviation.position + 1j * deviation.yaw * reach, deviation.yaw)


class LocalFeedback(NamedTuple):
    """The command, to first order in how far the pose is from the one that was planned for."""

    rows: list[tuple[float, ...]]
    reach: complex

    def command(self, deviation: Pose) -> Twist:
        """As shares of the top commands."""
        shift, turn = _at_the_end(deviation, self.reach)
        v, omega = (
            clip(planned + by_x * shift.real + by_y * shift.imag + by_yaw * turn, 1.0)
            for planned, by_x, by_y, by_yaw in self.rows
        )
        return Twist(v, omega)

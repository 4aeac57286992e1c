"""Keeps the best way up to date, and with it Q and the feedback that descends Q."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.geometry import Pose, Twist, clip
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.optimiser import Ways
from sg_brockett.parking.motion.problem import Constraints, Problem
from sg_brockett.parking.motion.way import DURATION, OMEGA, Array, Track, V, poses_along, sampling

# A search starts on a problem this much softer, and hardens it by this factor at each step.
_SOFTEST, _HARDENING = 30, 0.72
_FEWEST_STEPS, _MOST_STEPS = 14, 30  # it ends between these, once the quickest way has converged
_CONVERGED = 0.02  # seconds; also the lead by which a new way must beat the present one
_MOST_CHARGE = 5.0  # seconds; a way that misses by more is still being mended, and Q is not known
_INTRUSION = 200  # seconds charged for each metre by which a way breaks into the field


class Planner:
    def __init__(self, limits: Limits) -> None:
        self._constraints = Constraints(limits)
        self._way: Ways | None = None

    @property
    def has_way(self) -> bool:
        return self._way is not None

    def forget(self) -> None:
        self._way = None

    def search(self, problem: Problem, guesses: Ways, softest: float = _SOFTEST) -> None:
        """Improve the guesses, and take the best of them unless the present way is as good."""
        softness, durations = softest, guesses.unknowns[:, DURATION]
        for count in range(1, _MOST_STEPS + 1):
            soft = problem.softened(softness)
            self._constraints.fit(soft)
            guesses.improve(soft, self._constraints)
            before, durations = durations, guesses.unknowns[:, DURATION]
            softness = max(1.0, softness * _HARDENING)
            if count >= _FEWEST_STEPS:
                costs = self._costs(problem, guesses)
                rivals = durations < costs.min() + _CONVERGED
                if (np.abs(durations - before)[rivals] < _CONVERGED).all():
                    break
        best = int(np.argmin(costs))
        if not self._way or costs[best] < self._costs(problem, self._way)[0] - _CONVERGED:
            self._way = guesses.pick(best)
        self.improve(problem, 2)

    def _costs(self, problem: Problem, ways: Ways) -> Array:
        errors, _ = ways.misses(problem, Track(ways.unknowns, problem.start))
        charge = (errors * errors) @ problem.weights / 2 + _INTRUSION * np.maximum(0, -ways.room)
        return np.asarray(np.nan_to_num(ways.unknowns[:, DURATION] + charge, nan=np.inf))

    def advance(self, problem: Problem, seconds: float, steps: int) -> None:
        """``problem`` starts that much later than the last."""
        assert self._way
        self._way.advance(self.problem, seconds, 1.05 * problem.shortest)
        self.improve(problem, steps)

    def improve(self, problem: Problem, steps: int) -> None:
        way = self._way
        assert way
        self._constraints.fit(problem)
        for _ in range(steps):
            way.improve(problem, self._constraints)
        errors, self.problem = way.errors[0], problem
        self.miss = Pose(complex(errors[0], errors[1]), float(errors[2]))
        self.room, self.duration = float(way.room[0]), float(way.unknowns[0, DURATION])
        self.final_speed = float(errors[3] + problem.aim[3])
        self.cost = self.duration + min(_MOST_CHARGE, float(errors * errors @ problem.weights) / 2)

    @property
    def excess(self) -> float:
        """By what share the way breaks a limit of the base, as it may before it has converged."""
        assert self._way
        limits, way = self._constraints, self._way.unknowns
        return float(((way @ limits.matrix.T - limits.bounds) / limits.scale(way)).max())

    def feedback(self, period: float) -> Feedback:
        assert self._way
        way, gains, problem = self._way.unknowns[0], self._way.gains[0], self.problem
        value, integral = sampling(np.array([min(1.0, period / self.duration)]))
        final, mean = value[0], integral[0] * (self.duration / period)
        rows = []
        for axis, speed, most in zip(
            (V, OMEGA), problem.start.speed, problem.accelerations, strict=True
        ):
            # A base reaches a small change of command at once, and a large one only at the end of
            # the period. So the command that covers the same ground lies between these two.
            effort = abs(final[0] * speed + final[1:] @ way[axis] - speed) / (most * period)
            row = mean + min(1.0, effort) * (final - mean)
            rows.append(
                (float(row[0] * speed + row[1:] @ way[axis]), *(row[1:] @ gains[axis]).tolist())
            )
        reach = complex(*problem.aim[:2]) + self.miss.position - problem.start.pose.position
        return Feedback(rows, reach)

    def poses(self, count: int) -> tuple[Array, Array]:
        assert self._way
        return poses_along(self._way.unknowns[0], self.problem.start, count)


class Feedback:
    """The command, to first order in how far the pose is from the one that was planned for."""

    def __init__(self, rows: list[tuple[float, ...]], reach: complex) -> None:
        self._rows, self._reach = rows, reach

    def __call__(self, shift: complex, turn: float) -> Twist:
        """As shares of the top commands."""
        shift += 1j * turn * self._reach
        v, omega = (
            clip(planned + by_x * shift.real + by_y * shift.imag + by_yaw * turn, 1.0)
            for planned, by_x, by_y, by_yaw in self._rows
        )
        return Twist(v, omega)

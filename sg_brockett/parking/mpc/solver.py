"""Solves the problem from rough guesses, and keeps a solution up to date as time passes."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.mpc.newton import Iterate, newton_step
from sg_brockett.parking.mpc.problem import Constraints, Problem
from sg_brockett.parking.mpc.solution import Solution
from sg_brockett.parking.mpc.trajectory import DURATION, Rollout, shifted
from sg_brockett.parking.mpc.tuning import MPC


class Solver:
    def __init__(self, limits: Limits) -> None:
        self._constraints = Constraints(limits)

    def search(
        self,
        problem: Problem,
        guesses: Iterate,
        present: Solution | None = None,
        softness: float = MPC.first_softness,
    ) -> Solution:
        """Improve the guesses, and take the best of them unless ``present`` is as good."""
        durations = guesses.unknowns[:, DURATION]
        fewest = math.log(softness) / -math.log(MPC.hardening) + MPC.hard_steps
        for count in range(1, MPC.most_search_steps + 1):
            soft = problem.softened(softness)
            self._constraints.fit(soft)
            guesses = newton_step(guesses, soft, self._constraints).iterate
            before, durations = durations, guesses.unknowns[:, DURATION]
            softness = max(1.0, softness * MPC.hardening)
            if count >= fewest:
                costs = _merits(problem, guesses)
                rivals = durations < costs.min() + MPC.converged
                if (np.abs(durations - before)[rivals] < MPC.converged).all():
                    break
        best = int(np.argmin(costs))
        if present and not costs[best] < _merits(problem, present.iterate)[0] - MPC.converged:
            return self.refine(problem, present.iterate)
        return self.refine(problem, guesses.row(best))

    def advance(self, problem: Problem, last: Solution, seconds: float, steps: int) -> Solution:
        """The real-time iteration: ``problem`` starts that much later than the last did."""
        iterate, speed = last.iterate, last.problem.start.speed
        unknowns = shifted(
            iterate.unknowns[0], speed, seconds, MPC.shortest_share * problem.shortest
        )
        guess = iterate._replace(unknowns=unknowns[None], is_shifted=True)
        return self.refine(problem, guess, steps)

    def refine(
        self, problem: Problem, iterate: Iterate, steps: int = MPC.refining_steps
    ) -> Solution:
        self._constraints.fit(problem)
        for _ in range(steps):
            iterate, (errors,), (sensitivity,) = newton_step(iterate, problem, self._constraints)
        terminal = min(
            MPC.most_terminal_cost, float(errors * errors @ problem.terminal_weights) / 2
        )
        return Solution(
            problem,
            iterate,
            sensitivity,
            Pose(complex(errors[0], errors[1]), float(errors[2])),
            float(iterate.unknowns[0, DURATION]) + terminal + problem.time_to_go,
        )


def _merits(problem: Problem, iterate: Iterate) -> Array:
    """By which trajectories are compared."""
    errors, _ = iterate.terminal_errors(problem, Rollout(iterate.unknowns, problem.start))
    penalty = (errors * errors) @ problem.terminal_weights / 2
    penalty += MPC.intrusion_cost * np.maximum(0, -iterate.obstacle_slack)
    return np.asarray(np.nan_to_num(iterate.unknowns[:, DURATION] + penalty, nan=np.inf))

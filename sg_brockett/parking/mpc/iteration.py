"""What the MPC carries from one pose to the next: its solution, and what shapes its problem."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import STOP, Pose
from sg_brockett.parking.law import Situation
from sg_brockett.parking.mpc.back_off import BackOff
from sg_brockett.parking.mpc.costs import near_a_face, near_obstacles
from sg_brockett.parking.mpc.final_approach import Corridor
from sg_brockett.parking.mpc.objective import time_to_goal
from sg_brockett.parking.mpc.problem import Problem
from sg_brockett.parking.mpc.solution import Solution
from sg_brockett.parking.mpc.solver import Solver
from sg_brockett.parking.mpc.tuning import MPC


class Subgoal(NamedTuple):
    """A pose short of the goal, in the frame of the goal, at which a trajectory ends at rest."""

    pose: Pose
    weights: Array | None = None
    """Of the terminal x, y and yaw; by default those of the goal."""
    time_to_go: float | None = None
    """By default, that of a straight line at top speed."""


class Mpc:
    """Wherever a method takes a subgoal, None stands for the goal itself."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.solver = Solver(limits)
        self.back_off = BackOff()
        self.solution: Solution | None = None
        self.corridor: Corridor | None = None
        self.terminal_factor = 1.0
        self.withheld = STOP
        """By the deadband, from the last command."""
        self.revision = 0.0
        """Seconds by which Q has risen since the last decision, through no fault of the base."""
        self.since_search = 0.0

    def problem(self, situation: Situation, subgoal: Subgoal | None) -> Problem:
        corridor = self.corridor
        checker = situation.checker
        level = self.back_off.level
        problem = time_to_goal(situation, self.limits, level, self.terminal_factor, self.withheld)
        if subgoal:
            problem.end[:3] = subgoal.pose.state
            if subgoal.weights is not None:
                problem.terminal_weights[:3] = subgoal.weights
        elif corridor:
            problem = corridor.constrain(problem)
        time_to_go = subgoal.time_to_go if subgoal else None
        if time_to_go is None:
            time_to_go = math.hypot(*problem.end[:2]) / problem.start.top.v
        obstacles = (partial(near_obstacles, checker, situation.goal),) if checker else ()
        if situation.face:
            corners = np.array(situation.corners or (0.0, 0.0)).view(complex)
            obstacles = (partial(near_a_face, situation.face, corners),)
        return problem._replace(
            running_costs=problem.running_costs + obstacles, time_to_go=time_to_go
        )

    def adopt(self, solution: Solution) -> None:
        """One that does not follow from the last, so that Q has a new schedule."""
        self.solution = solution
        self.back_off.reschedule()

    def advance(
        self, situation: Situation, subgoal: Subgoal | None, interval: float = MPC.step_interval
    ) -> Solution:
        """To a situation one period later; near the end, by a step for each ``interval``."""
        assert self.solution
        period = situation.period
        hurried = period > interval and self.solution.duration < MPC.few_periods * period
        steps = min(math.ceil(period / interval), MPC.most_steps_a_pose) if hurried else 1
        problem = self.problem(situation, subgoal)
        self.solution = self.solver.advance(problem, self.solution, period, steps)
        return self.solution

    def catch_up(self, situation: Situation, subgoal: Subgoal | None, seconds: float) -> None:
        """To a situation that is some seconds later, through no fault of the base."""
        assert self.solution
        self.adopt(self.solver.advance(self.problem(situation, subgoal), self.solution, seconds, 1))
        self.since_search += seconds

    def book_period(self, situation: Situation) -> bool:
        """True if Q is behind its schedule."""
        assert self.solution
        self.since_search += situation.period
        self.back_off.elapse(situation.period)
        return self.back_off.is_late(self.solution.time_left, situation.period)

    def back_off_if_late(self, situation: Situation, subgoal: Subgoal | None) -> None:
        before = self.solution
        if before and self.back_off.is_late(before.time_left, situation.period):
            self.back_off.rise()
            problem = self.problem(situation, subgoal)
            self.solution = self.solver.refine(problem, before.iterate, MPC.back_off_steps)
            self.revision += max(0.0, self.solution.time_left - before.time_left)

    def raise_terminal_weight(self) -> bool:
        """For when stopping just outside was cheaper than a shunt. False if it is at its most."""
        before = self.terminal_factor
        self.terminal_factor = min(before * MPC.terminal_growth, MPC.most_terminal_factor)
        return self.terminal_factor > before

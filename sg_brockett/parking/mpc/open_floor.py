"""Subgoals on an open floor: the goal itself, or for a far one a point on the line to it.

A trajectory has a fixed number of knots, so on a very long one the first would be too far apart to
show what the base can do now.
"""

from __future__ import annotations

import cmath
import math

from sg_brockett.parking.geometry import Pose, wrap
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.law import Situation
from sg_brockett.parking.mpc.final_approach import Corridor
from sg_brockett.parking.mpc.guesses import guesses
from sg_brockett.parking.mpc.iteration import Mpc, Subgoal
from sg_brockett.parking.mpc.solution import Solution
from sg_brockett.parking.mpc.subgoal_source import SubgoalSource
from sg_brockett.parking.mpc.tuning import MPC


class OpenFloor(SubgoalSource):
    def __init__(self, mpc: Mpc) -> None:
        super().__init__(mpc)
        linear, angular = mpc.limits.linear, mpc.limits.angular
        seconds = MPC.horizon + linear.top / linear.acceleration + math.tau / angular.top
        self._horizon = linear.top * seconds
        self._approach: FinalApproach | None = None
        self._subgoal: Subgoal | None = None
        self.restart()

    def start_goal(self, approach: FinalApproach | None) -> None:
        if approach or self._approach:
            self._mpc.solution = None
        self._approach = approach

    def restart(self) -> None:
        self._search_interval = MPC.first_search_interval

    def plan(self, situation: Situation) -> None:
        mpc = self._mpc
        self._subgoal = None
        if self._approach and not mpc.corridor:
            mpc.corridor = Corridor(self._approach, situation, mpc.limits)
        self._follow(situation)
        mpc.adopt(self._search(situation))

    def advance(self, situation: Situation) -> None:
        mpc = self._mpc
        if self._follow(situation):
            mpc.solution = None
            mpc.adopt(solution := self._search(situation))
        else:
            solution = mpc.advance(situation, self._subgoal)
        late = mpc.book_period(situation)
        troubled = late or not situation.stops_at(solution.miss)
        if mpc.since_search > (MPC.troubled_search_interval if troubled else self._search_interval):
            self._search_interval = (
                MPC.first_search_interval if troubled else 2 * self._search_interval
            )
            self._search(situation)
            if late:
                mpc.back_off_if_late(situation, self._subgoal)

    def _search(self, situation: Situation) -> Solution:
        """Over every kind of manoeuvre. Q has its kinks where two of them tie."""
        mpc = self._mpc
        mpc.since_search = 0.0
        while True:
            problem = mpc.problem(situation, self._subgoal)
            rough = guesses(problem, mpc.limits.allow_reverse)
            mpc.solution = mpc.solver.search(problem, rough, mpc.solution)
            if situation.stops_at(mpc.solution.miss) or not mpc.raise_terminal_weight():
                return mpc.solution

    def _follow(self, situation: Situation) -> bool:
        """True if the trajectory has to end at another kind of point."""
        before, corridor = self._subgoal, self._mpc.corridor
        self._subgoal = self._on_horizon(situation.pose, before)
        crossed = bool(corridor and corridor.update(situation))
        return crossed or (before is None) != (self._subgoal is None)

    def _on_horizon(self, pose: Pose, before: Subgoal | None) -> Subgoal | None:
        distance, bearing = cmath.polar(-pose.position)
        if distance <= self._horizon * (1 if before else MPC.horizon_hysteresis):
            return None
        heading = before.pose.yaw if before else pose.yaw
        turn = bearing - heading
        turn = math.remainder(turn, math.pi) if self._mpc.limits.allow_reverse else wrap(turn)
        return Subgoal(Pose(pose.position + cmath.rect(self._horizon, bearing), heading + turn))

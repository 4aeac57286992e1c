"""Subgoals among obstacles: poses on a planned path, which move on as the robot nears them.

Obstacles enter the MPC as a barrier, so it needs the path only for its guesses and its subgoal.
Each trajectory ends at rest, so the robot has a clear one even if no longer one is found.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.geometry import STOP, Pose, compose, relative
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.goals.task import PARKING
from sg_brockett.parking.law import Decision, Situation
from sg_brockett.parking.mpc.final_approach import Corridor
from sg_brockett.parking.mpc.guesses import along_path, guesses, together
from sg_brockett.parking.mpc.iteration import Mpc, Subgoal
from sg_brockett.parking.mpc.newton import Iterate
from sg_brockett.parking.mpc.problem import Problem
from sg_brockett.parking.mpc.solution import Solution
from sg_brockett.parking.mpc.subgoal_source import SubgoalSource
from sg_brockett.parking.planning.path import Path
from sg_brockett.parking.planning.planner import PathPlanner
from sg_brockett.parking.planning.tuning import PLANNING


class AlongPath(SubgoalSource):
    def __init__(self, mpc: Mpc) -> None:
        super().__init__(mpc)
        self._passed = self._index = 0
        """On the path: of the pose nearest to the robot, and of the subgoal."""
        self._horizon_share = 1.0
        self._lost_for = 0.0

    def start_goal(self, approach: FinalApproach | None) -> None:
        self._planner = PathPlanner(self._mpc.limits, approach)
        self._mpc.solution = None
        self._reported = math.inf

    def restart(self) -> None:
        self._planner.note_rest()

    def review(self, situation: Situation) -> bool:
        # What cuts the path before the subgoal is for the trajectory to get round, if there is one.
        first = self._index if self._mpc.solution else self._passed
        is_under_way = self._mpc.solution and self._planner.path and situation.speed != STOP
        fork = min(self._within(PLANNING.fork), self._index) if is_under_way else None
        return self._planner.review(situation, _checker(situation), first, fork)

    def annotate(self, decision: Decision, situation: Situation) -> Decision:
        if decision.time_left is None:
            return decision._replace(waiting=self._planner.waiting)
        self._reported = decision.time_left
        distances = np.abs(self._path.positions[self._passed :] - situation.goal.position)
        return decision._replace(excursion=float(distances.max()))

    def beyond(self, situation: Situation) -> list[Pose]:
        indexes = range(self._index + 1, self._path.last)
        return [relative(self._path.pose(index), situation.goal) for index in indexes]

    def plan(self, situation: Situation) -> None:
        mpc = self._mpc
        planner = self._planner
        standing = situation.speed == STOP
        mpc.since_search += situation.period
        if planner.fork is not None:
            self._mend(situation)
            return
        if not standing and mpc.since_search < PLANNING.retry_interval:
            return
        if planner.path and not self._join(situation, standing):
            if not standing:
                return
            planner.give_up(PARKING)
        if not planner.path and standing:
            planner.work(situation, _checker(situation))
            self._passed = 0
            self._index = 0
            self._horizon_share = 1.0
            if planner.path and not self._join(situation, True):
                planner.fail()
        self._excuse_new_path()

    def _mend(self, situation: Situation) -> None:
        planner = self._planner
        if planner.fork is not None and self._passed < planner.fork:
            planner.work(situation, _checker(situation))
        else:
            planner.give_up(PARKING)
        if planner.fork is not None:
            return
        if planner.path:
            self._index = self._within(PLANNING.fork)
        if not (planner.path and self._join(situation, False)):
            self._mpc.solution = None
        self._excuse_new_path()

    def _excuse_new_path(self) -> None:
        mpc = self._mpc
        if mpc.solution and mpc.solution.time_left > self._reported:
            mpc.revision = mpc.solution.time_left - self._reported

    def advance(self, situation: Situation) -> None:
        mpc, last = self._mpc, self._path.last
        self._locate(situation)
        if mpc.corridor and mpc.corridor.update(situation):
            if not self._try(situation, last, mpc.solution):
                mpc.solution = None
            return
        solution = mpc.advance(situation, self._subgoal(situation), PLANNING.step_interval)
        late, lost = mpc.book_period(situation), _is_lost(solution, situation)
        self._lost_for = self._lost_for + situation.period if lost else 0.0
        if self._lost_for > PLANNING.retry_interval:
            mpc.solution = None
        elif self._planner.fork is not None:
            self._mend(situation)
        elif mpc.since_search > PLANNING.retry_interval:
            pressed = late and solution.obstacle_slack < PLANNING.pressed
            if pressed or _intrudes(solution, situation, PLANNING.good_intrusion):
                self._draw_in(situation)
            elif self._index < last:
                self._move_on(situation)
            elif not (lost or situation.stops_at(solution.miss)):
                self._insist(situation, solution)
            if mpc.solution:
                mpc.revision += max(0.0, mpc.solution.time_left - solution.time_left)
            if late:
                mpc.back_off_if_late(situation, self._subgoal(situation))

    def catch_up(self, situation: Situation, seconds: float) -> None:
        self._locate(situation)
        self._mpc.catch_up(situation, self._subgoal(situation), seconds)

    @property
    def _path(self) -> Path:
        assert self._planner.path
        return self._planner.path

    def _subgoal(self, situation: Situation) -> Subgoal | None:
        """The path's last pose stands for the goal."""
        path, goal = self._path, situation.goal
        if self._index >= path.last:
            return None
        pose, radius = path.pose(self._index), _checker(situation).footprint.radius
        return Subgoal(
            relative(pose, goal)._replace(yaw=pose.yaw - goal.yaw),
            2 * (np.array([1, 1, radius]) / PLANNING.subgoal_tolerance) ** 2 / self._horizon_share,
            float(path.times[-1] - path.times[self._index]),
        )

    def _locate(self, situation: Situation) -> None:
        pose = compose(situation.goal, situation.pose)
        self._passed += int(self._path.gaps(pose, self._passed, self._index).argmin())

    def _within(self, share: float) -> int:
        """The last pose of the path within this share of the horizon."""
        path = self._path
        seconds = (
            share
            * self._horizon_share
            * (PLANNING.horizon + PLANNING.horizon_ramps * max(path.speeds.ramps))
        )
        last = path.via if self._passed < path.via - PLANNING.via_poses else path.last
        return min(int(np.searchsorted(path.times, path.times[self._passed] + seconds)), last)

    def _on_horizon(self) -> int:
        """The goal, if it is only a little beyond."""
        last = self._path.last
        return last if self._within(2 - PLANNING.move_on) == last else self._within(1)

    def _join(self, situation: Situation, persist: bool) -> bool:
        """Find a trajectory from the path alone. A robot that moves has time for one attempt."""
        self._locate(situation)
        tried = -1
        while tried == (index := self._on_horizon()) or not self._try(situation, index, None):
            tried = index
            self._horizon_share *= PLANNING.shrink
            if not persist or self._horizon_share < PLANNING.shortest_horizon:
                self._horizon_share = max(self._horizon_share, PLANNING.shortest_horizon)
                return False
        return True

    def _move_on(self, situation: Situation) -> None:
        if self._index > self._within(PLANNING.move_on) or self._index == self._within(math.inf):
            return
        index = max(self._on_horizon(), self._index + 1)
        if self._try(situation, index, self._mpc.solution):
            self._horizon_share = min(1.0, self._horizon_share * PLANNING.regrow)
        elif self._horizon_share > PLANNING.shortest_horizon:
            self._horizon_share *= PLANNING.shrink
        else:
            self._mpc.solution = None

    def _draw_in(self, situation: Situation) -> None:
        """The trajectory has too few knots for what it has to do, so it gets a nearer subgoal."""
        self._mpc.since_search = 0.0
        self._mpc.back_off.reschedule()
        while self._horizon_share > PLANNING.shortest_horizon:
            self._horizon_share *= PLANNING.shrink
            if (index := self._on_horizon()) < self._index:
                self._try(situation, index, None)
                return

    def _insist(self, situation: Situation, solution: Solution) -> None:
        """The trajectory ends outside the tolerances: a shunt may be needed."""
        mpc = self._mpc
        mpc.raise_terminal_weight()
        mpc.solution = present = mpc.solver.refine(mpc.problem(situation, None), solution.iterate)
        mpc.since_search = 0.0
        if not situation.stops_at(present.miss) and self._try(situation, self._path.last, None):
            mpc.solution = present if mpc.solution.time_left > present.time_left else mpc.solution

    def _try(self, situation: Situation, index: int, present: Solution | None) -> bool:
        """Take up a trajectory to this pose of the path, if a good one is found."""
        mpc = self._mpc
        approach = self._planner.approach
        to_goal = index == self._path.last
        before = (self._index, mpc.corridor)
        self._index = index
        if approach and not (to_goal and mpc.corridor):
            mpc.corridor = Corridor(approach, situation, mpc.limits) if to_goal else None
        if mpc.corridor:
            mpc.corridor.update(situation)
        problem = mpc.problem(situation, self._subgoal(situation))
        rough = self._guesses(situation, problem, before[0], present)
        if to_goal and not present and _has_time_to_shunt(situation):
            shunts = guesses(problem, mpc.limits.allow_reverse)
            trial = mpc.solver.search(problem, together(rough, shunts))
        else:
            trial = mpc.solver.search(problem, rough, softness=PLANNING.first_softness)
        mpc.since_search = 0.0
        if not _is_good(trial, situation):
            self._index, mpc.corridor = before
            return False
        mpc.adopt(trial)
        self._lost_for = 0.0
        return True

    def _guesses(
        self, situation: Situation, problem: Problem, reached: int, present: Solution | None
    ) -> Iterate:
        """Along the path; and along the present trajectory, and on from its end."""
        goal, reverses = situation.goal, self._mpc.limits.allow_reverse
        end, turn = compose(goal, Pose.of(problem.end[:3].tolist())), cmath.rect(1.0, -goal.yaw)

        def onward(first: int, start: Pose) -> tuple[Array, ...]:
            piece = self._path.piece(first, self._index, compose(goal, start), end)
            times, positions, headings = piece
            return (
                PLANNING.guess_slowness * times,
                (positions - goal.position) * turn,
                headings - goal.yaw,
            )

        paths = [onward(self._passed, situation.pose)]
        if present:
            positions, headings = present.poses()
            times, *more = onward(reached, Pose(positions[-1], headings[-1]))
            so_far = np.linspace(0, present.duration, len(positions)), positions, headings
            parts = zip(so_far, (times + present.duration, *more), strict=True)
            paths.append(tuple(map(np.concatenate, parts)))
        return together(*(along_path(problem, reverses, *path) for path in paths))


def _checker(situation: Situation) -> CollisionChecker:
    assert situation.checker
    return situation.checker


def _has_time_to_shunt(situation: Situation) -> bool:
    """A robot that stands just beside its goal needs a manoeuvre that no path suggests."""
    radius, (v, omega) = _checker(situation).footprint.radius, situation.speed
    return abs(situation.pose.position) < radius and abs(v) + radius * abs(omega) < PLANNING.crawl


def _miss(solution: Solution, situation: Situation) -> float:
    """Metres between the footprint at its end and at its subgoal."""
    position, yaw = solution.miss
    return abs(position) + _checker(situation).footprint.radius * abs(yaw)


def _intrudes(solution: Solution, situation: Situation, share: float) -> bool:
    """Whether it breaks into the clearance by this share more than the robot does already."""
    checker, slack = _checker(situation), solution.obstacle_slack
    if not slack < -share * checker.clearance:
        return False
    position, yaw = compose(situation.goal, situation.pose)
    now = float(checker.slack(np.array([position]), np.array([yaw]))[0])
    return slack < min(0.0, now) - share * checker.clearance


def _is_good(solution: Solution, situation: Situation) -> bool:
    return _miss(solution, situation) < PLANNING.good_miss and not _intrudes(
        solution, situation, PLANNING.good_intrusion
    )


def _is_lost(solution: Solution, situation: Situation) -> bool:
    if solution.obstacle_slack < -PLANNING.lost_intrusion * _checker(situation).clearance:
        return _intrudes(solution, situation, PLANNING.lost_intrusion)
    return not (
        _miss(solution, situation) < PLANNING.lost_miss and math.isfinite(solution.time_left)
    )

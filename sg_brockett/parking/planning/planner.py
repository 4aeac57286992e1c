"""Keeps a path to the goal, or says why there is none."""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.arrays import Array, placed
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.points import Points
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import STOP, Pose, compose, relative, separation
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.goals.task import PARKING
from sg_brockett.parking.law import Situation
from sg_brockett.parking.mpc.final_approach import Corridor
from sg_brockett.parking.mpc.guesses import guesses
from sg_brockett.parking.mpc.objective import time_to_goal
from sg_brockett.parking.mpc.solution import Solution
from sg_brockett.parking.mpc.solver import Solver
from sg_brockett.parking.planning.path import Path
from sg_brockett.parking.planning.search import NO_WAY, Search, find_path
from sg_brockett.parking.planning.speeds import NominalSpeeds
from sg_brockett.parking.planning.tuning import PLANNING

_APPROACH_BLOCKED = Cause.NO_WAY.because('something stands on the straight approach to the goal')
_HELD = Cause.NO_WAY.because('the next move would come too near to an obstacle')


class PathPlanner:
    def __init__(self, limits: Limits, approach: FinalApproach | None) -> None:
        self._limits = limits
        self.approach = approach
        self._asked = approach
        self.path: Path | None = None
        self.waiting = PARKING
        """Why there is no path."""
        self._first = 0
        self._search: Search | None = None
        self.fork: int | None = None
        """While the path is being mended, the pose of it from which the search starts."""
        self._goal: Pose | None = None
        self._points: Points | None = None
        self._searched: Points | None = None
        """The obstacles of the search under way, or else of the one that has failed."""
        self._patience = PLANNING.least_rest
        """After so much work, a further search starts over if one of its obstacles has gone."""
        self._moved = 0j
        self._still = 0.0
        self._was_stuck = False
        self._credit = self._work = self._rest = 0.0
        self._has_failed = False
        """Whether the last path has come to nothing."""
        self._refinement = 0
        """Of the next search. A path that could not be driven may have jumped across a cell."""

    def goal_problem(self, situation: Situation, checker: CollisionChecker) -> Report | None:
        """A robot may stop short of its goal by half of the tolerance."""
        distance, where = checker.nearest(situation.goal)
        if distance >= COLLISION.least_clearance - situation.tolerances.position / 2:
            return None
        if self.waiting.cause is Cause.GOAL_BLOCKED:
            return self.waiting
        return Cause.GOAL_BLOCKED.because(
            f'at the goal the robot would overlap an obstacle, at ({where.real:.2f}, '
            f'{where.imag:.2f})'
        )

    def review(
        self, situation: Situation, checker: CollisionChecker, first: int, fork: int | None
    ) -> bool:
        """Whether the goal, and the path from its ``first`` pose on, are still worth driving for.

        ``fork`` is the pose from which a robot that is under way could take another path.
        """
        if self._is_stuck(situation, checker):
            self._work = 0.0
            self._has_failed = True
            if self._was_stuck:
                self.fail(_HELD)
            else:
                self.give_up(PARKING)
            self._was_stuck = True
            return False
        moved = not (
            self._goal and separation(self._goal, situation.goal).within(PLANNING.same_goal)
        )
        before = self._first
        self._first = first
        if not moved and checker.points is self._points and first >= before:
            return True
        self._points, path = checker.points, self.path
        if moved:
            self._goal = situation.goal
            self._rest = 0.0
        elif self._has_failed:
            self._hurry_if_cleared(checker)
        if problem := self.goal_problem(situation, checker):
            self.give_up(problem)
            self._rest = math.inf
            self._searched = None
            return False
        if self._rest == math.inf:
            self._rest = 0.0
        if moved:
            self.give_up(PARKING)
        elif path and self.fork is None:
            slack = checker.slack(path.positions[first:], path.headings[first:], 0)
            if slack.min() < -PLANNING.cut_depth:
                self._mend(path, checker, fork)
                return self.fork is not None
        return not moved

    def _hurry_if_cleared(self, checker: CollisionChecker) -> None:
        """Neither a rest nor a search goes on for an obstacle that has gone."""
        is_long = self._search and self._work > self._patience
        if not (self._searched and (self._rest > 0 or is_long)):
            return
        if (checker.points.distance(self._searched.places, PLANNING.gone) >= PLANNING.gone).any():
            self._rest = min(self._rest, PLANNING.least_rest)
            if is_long:
                self._search = None
                self._patience *= 2  # Points that come and go must not keep a search from ending.

    def _mend(self, path: Path, checker: CollisionChecker, fork: int | None) -> None:
        """The path is cut. If it is clear at the fork, the robot drives on during the search."""
        at = slice(fork, (fork or 0) + 1)
        if fork is None or checker.slack(path.positions[at], path.headings[at], checker.margin) < 0:
            self.give_up(PARKING)
        else:
            self.fork = fork
            self._search = None
            self._rest = 0.0

    def give_up(self, why: Report) -> None:
        self.path = None
        self._search = None
        self.fork = None
        self.waiting = why

    def fail(self, why: Report = NO_WAY) -> None:
        self._searched = self._searched if self._search else self._points
        self._refinement = (
            (self._refinement + 1) % len(PLANNING.refinements)
            if self.path and self.fork is None
            else 0
        )
        self.give_up(why)
        self._has_failed = True
        self._rest = max(PLANNING.least_rest, PLANNING.rest_factor * self._work)

    def note_rest(self) -> None:
        """The robot has good reason to stand."""
        self._moved = 0j
        self._still = 0.0

    def _is_stuck(self, situation: Situation, checker: CollisionChecker) -> bool:
        """Whether the commands have led nowhere of late, as when the guard has refused them."""
        (v, omega), period = situation.speed, situation.period
        self._moved += complex(v, checker.footprint.radius * omega) * period
        self._still += period
        if abs(self._moved) > PLANNING.stuck_motion:
            self._moved = 0j
            self._still = 0.0
            self._was_stuck = False
            self._refinement = 0
        if not self.path:
            self.note_rest()
        return self._still > PLANNING.stuck_time + PLANNING.stuck_reactions * situation.reaction

    def work(self, situation: Situation, checker: CollisionChecker) -> None:
        """One period's share of the search. The robot stands meanwhile, unless there is a fork."""
        self._rest -= situation.period
        if self._rest > 0:
            return
        if self._search is None:
            if self.path and self.fork is not None:
                start = relative(self.path.pose(self.fork), situation.goal)
                situation = situation._replace(pose=start, speed=STOP)
            self._search, self._searched = self._find(situation, checker), checker.points
            self._work = 0.0
            self._credit = 0.0
        self._credit += PLANNING.duty * situation.period
        try:
            while self._credit > 0:
                work = next(self._search)
                self._credit, self._work = self._credit - work, self._work + work
        except StopIteration as end:
            if isinstance(end.value, Path):
                path, fork = self.path, self.fork
                self.path = path.joined(fork, end.value) if path and fork is not None else end.value
                self._search = None
                self.fork = None
                self._points = checker.points
                self.waiting = PARKING
                self._has_failed = False
                self._patience = PLANNING.least_rest
            else:
                self.fail(end.value)

    def _find(self, situation: Situation, checker: CollisionChecker) -> Search:
        """The best trajectory for an open floor is the path, if it is clear."""
        goal = situation.goal
        radius = checker.footprint.radius
        limits = self._limits
        start, end = compose(goal, situation.pose), goal
        speeds = NominalSpeeds.of(limits, situation.gains)
        problem = time_to_goal(situation, limits, 0)
        if self._asked:
            corridor = self._free_corridor(situation, checker, self._asked)
            if corridor is None:
                return _APPROACH_BLOCKED
            problem.end[0] = 0.0 if corridor.is_inside else corridor.entry.position.real
            end = goal if corridor.is_inside else compose(goal, corridor.entry)
        if self._has_failed and (run_up := self._run_up(situation, checker, speeds)):
            return run_up
        direct = Solver(limits).search(problem, guesses(problem, limits.allow_reverse))
        yield PLANNING.direct_work
        speeds = speeds._replace(blind_side=situation.blind_side)
        blind = (PLANNING.blind_cost - 1) * _seconds_toward(situation.blind_side, direct)
        if situation.blind_side > 0 and blind > PLANNING.look_overhead:
            return (yield from find_path(checker, speeds, start, end, self._refinement))
        if situation.blind_side < 0 < blind:
            limits = limits._replace(allow_reverse=False)
            onward = time_to_goal(situation, limits, 0)
            onward.end[0] = problem.end[0]
            forward = Solver(limits).search(onward, guesses(onward, False))
            yield PLANNING.direct_work
            if forward.time_left < direct.time_left + blind:
                direct = forward
        positions, headings = _densely(direct, goal, radius)
        arrives = abs(direct.miss.position) < radius / 10
        if arrives and checker.slack(positions, headings).min() >= 0:
            return Path(positions, headings, speeds, radius)
        return (yield from find_path(checker, speeds, start, end, self._refinement))

    def _run_up(
        self, situation: Situation, checker: CollisionChecker, speeds: NominalSpeeds
    ) -> Path | None:
        """Straight out and in again, for a robot that is beside its goal with no room to shunt."""
        goal = situation.goal
        radius = checker.footprint.radius
        (position, yaw) = situation.pose
        if not (
            self._limits.allow_reverse
            and abs(position) + radius * abs(yaw) < PLANNING.beside * radius
        ):
            return None
        count = round(PLANNING.run_up / PLANNING.pose_spacing)
        line = np.linspace(0, PLANNING.run_up * radius, count + 1) * cmath.rect(1.0, goal.yaw)
        for out in (goal.position - line, goal.position + line):
            if checker.slack(out, np.full(len(out), goal.yaw), checker.margin).min() >= 0:
                positions = np.concatenate((out, out[-2::-1]))
                return Path(positions, np.full(len(positions), goal.yaw), speeds, radius, count)
        return None

    def _free_corridor(
        self, situation: Situation, checker: CollisionChecker, asked: FinalApproach
    ) -> Corridor | None:
        """Where either side of the goal is allowed, the robot's own has the first turn."""
        either, goal = asked.direction == 'any' and self._limits.allow_reverse, situation.goal
        count = math.ceil(asked.distance / (PLANNING.pose_spacing * checker.footprint.radius)) + 1
        for direction in (asked.direction, *(('forward', 'backward') if either else ())):
            corridor = Corridor(asked._replace(direction=direction), situation, self._limits)
            # What lies behind a robot that is on its final approach already is not in its way.
            entry = compose(goal, situation.pose if corridor.is_inside else corridor.entry).position
            positions = np.linspace(entry, goal.position, count, endpoint=False)
            if checker.slack(positions, np.full(count, goal.yaw), checker.margin).min() >= 0:
                side = 'forward' if corridor.direction > 0 else 'backward'
                self.approach = asked._replace(direction=side)
                return corridor
        return None


def _seconds_toward(side: int, solution: Solution) -> float:
    """That its driving with this sign would take at the top speed."""
    positions, headings = solution.poses()
    travels = side * (np.diff(positions) * np.exp(-1j * headings[:-1])).real
    return float(travels[travels > 0].sum() / solution.problem.start.top.v)


def _densely(solution: Solution, goal: Pose, radius: float) -> tuple[Array, Array]:
    """Poses along a trajectory, in the frame of the poses, so close that nothing fits between."""
    top = solution.problem.start.top
    metres = solution.duration * (top.v + radius * top.omega) / 2
    positions, headings = solution.poses(
        min(math.ceil(metres / (PLANNING.pose_spacing * radius)), PLANNING.most_poses)
    )
    return placed(positions, goal), goal.yaw + headings

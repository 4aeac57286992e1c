"""The Speed-Gradient law on Q = the time left by a way on which the footprint keeps clear.

Obstacles enter Q as a barrier. A way is resolved up to an aim, which is a pose on a rough route,
and the route's time stands for the rest. The aim moves on before the robot has to brake for it.
Each way ends at rest, so the robot has a clear one to the end even if no longer one is found.
"""

from __future__ import annotations

import cmath
import math
from functools import partial

import numpy as np

from sg_brockett.parking.geometry import STOP, Pose, Twist, compose, relative
from sg_brockett.parking.motion.approach import Approach
from sg_brockett.parking.motion.goal_function import time_to_goal
from sg_brockett.parking.motion.guesses import along, guesses, together
from sg_brockett.parking.motion.law import Decision, Situation, Stretch
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.min_time import MinTimeLaw
from sg_brockett.parking.motion.optimiser import Ways
from sg_brockett.parking.motion.planner import Planner
from sg_brockett.parking.motion.problem import Problem, joined
from sg_brockett.parking.motion.way import Array
from sg_brockett.parking.obstacles.room import Room
from sg_brockett.parking.routing.route import Route
from sg_brockett.parking.routing.router import SEARCHING, Router, densely

# The horizon is these seconds of the route and this many times the base's time to gain speed, but
# no more than this many radii: the knots of a longer way lie too far apart.
_HORIZON, _RAMPS, _LONGEST = 4.0, 2.0, 12.0
_MOVE_ON = 0.75  # share of the horizon that is left when the aim moves on
_SHRINK, _REGROW, _SHORTEST = 0.6, 1.3, 0.06  # of the horizon, after a failure and a success
_RETRY = 0.25  # seconds between two attempts to move the aim, or to mend the way
_LEISURE, _SOFTEST = 1.15, 8  # a guess is this much slower than its route, and starts so soft
_AIM = 0.02  # metres of the footprint from an aim that are charged a second, at the whole horizon
_GOOD_MISS, _LOST_MISS = 0.03, 0.08  # metres, for a way to be taken, and given up
_GOOD_ROOM, _LOST_ROOM = 0.2, 0.5  # shares of the clearance that it may break into, likewise
_GOOD_EXCESS = 0.1  # share by which a new way may still break a limit of the base
_PRESSED = 0.015  # metres to spare under which Q may rise because of an obstacle, not of the base
_EXCUSED_SEARCHES = 15  # for one goal; later routes do not excuse a rise of Q
_CRAWL = 0.03  # m/s; only a robot this slow has the time to try every kind of shunt
_PATH_POSES = 60


class RouteLaw(MinTimeLaw):
    def __init__(self, limits: Limits, stretch: Stretch | None = None) -> None:
        self._router, self._trial = Router(limits, stretch), Planner(limits)
        self._passed = self._aim = 0
        """Indexes on the route: of the pose nearest to the robot, and of the way's end."""
        self._scale, self._troubled = 1.0, 0.0
        self._said: float | None = None
        super().__init__(limits, stretch)

    def start_goal(self, stretch: Stretch | None) -> None:
        super().start_goal(stretch)
        self._router, self._said = Router(self.limits, self._stretch), None
        self._planner.forget()

    def restart(self) -> None:
        super().restart()
        self._router.note_rest()

    def note_slowed(self, speed: Twist) -> None:
        self._caution.reschedule()
        if self._answered:
            self._answered = self._answered[0], speed

    def decide(self, situation: Situation) -> Decision:
        self.prepare()
        router, room = self._router, _room(situation)
        # What cuts the route before the aim is for the way to get round, as long as there is one.
        first = self._aim if self._planner.has_way else self._passed
        if not router.review(situation, room, first) or not self._is_on_the_way(situation):
            self._planner.forget()
            self._start_way(situation)
        if not (self._planner.has_way and router.route):
            return Decision(STOP, None, waiting=router.waiting)
        decision, route = self._follow_way(situation), router.route
        self._said = decision.time_left
        farthest = np.abs(route.positions[self._passed :] - situation.goal.position).max()
        return decision._replace(excursion=float(farthest))

    def _start_way(self, situation: Situation) -> None:
        router, standing = self._router, situation.speed == STOP
        self._unsearched += situation.period
        if not standing and self._unsearched < _RETRY:
            return
        if router.route and not self._join(situation, router.route, standing):
            if not standing:
                return
            router.give_up(SEARCHING)
        if not router.route and standing:
            router.work(situation, _room(situation))
            self._passed, self._aim, self._scale = 0, 0, 1.0
            if router.route and not self._join(situation, router.route, True):
                router.fail()
        if self._planner.has_way:
            self._feedback = self._planner.feedback(situation.period)
            if self._said is not None and router.searches <= _EXCUSED_SEARCHES:
                self._revision = max(0.0, self._time_left - self._said)

    def _join(self, situation: Situation, route: Route, persist: bool) -> bool:
        """Find a way from the route alone. A robot that moves has time for one attempt only."""
        self._locate(situation, route)
        while not self._try(situation, route, self._aim_on(situation, route), None):
            self._scale *= _SHRINK
            if not persist or self._scale < _SHORTEST:
                self._scale = max(self._scale, _SHORTEST)
                return False
        return True

    def _locate(self, situation: Situation, route: Route) -> None:
        pose = compose(situation.goal, situation.pose)
        self._passed += int(route.gaps(pose, self._passed, self._aim).argmin())

    def _reach(self, situation: Situation, route: Route, share: float) -> int:
        """The last pose of the route within this share of the horizon."""
        share *= self._scale
        seconds = share * (_HORIZON + _RAMPS * max(route.pace.ramps))
        metres = share * _LONGEST * _room(situation).footprint.radius
        ends = (
            np.searchsorted(so_far, so_far[self._passed] + more)
            for so_far, more in ((route.times, seconds), (route.lengths, metres))
        )
        return min(int(min(ends)), route.last)

    def _aim_on(self, situation: Situation, route: Route) -> int:
        """The roomiest of the poses near the horizon; the route's last stands for the goal."""
        if self._reach(situation, route, 2 - _MOVE_ON) == route.last:
            return route.last
        near, far = (self._reach(situation, route, share) for share in ((1 + _MOVE_ON) / 2, 1))
        spare = _room(situation).spare(
            route.positions[near : far + 1], route.headings[near : far + 1]
        )
        return far - int(spare[::-1].argmax())

    def _try(self, situation: Situation, route: Route, aim: int, present: Planner | None) -> bool:
        """Take up a way to this aim, if a good one is found."""
        before, trial = (self._aim, self._approach), self._trial
        self._aim, stretch = aim, self._router.stretch
        if stretch and (aim < route.last or not self._approach):
            tolerances, reverses = situation.tolerances, self.limits.allow_reverse
            final = Approach(stretch, situation.pose, tolerances, reverses)
            self._approach = final if aim == route.last else None
        self._follow_lane(situation)
        problem = self._problem(situation)
        trial.forget()
        ways = self._guesses(situation, problem, route, before[0], present)
        radius = _room(situation).footprint.radius
        near = abs(situation.pose.position) < radius
        crawls = abs(situation.speed.v) + radius * abs(situation.speed.omega) < _CRAWL
        if aim == route.last and near and crawls and not present:
            trial.search(problem, together(ways, guesses(problem, self.limits.allow_reverse)))
        else:
            trial.search(problem, ways, _SOFTEST)
        self._unsearched = 0.0
        if not _is_good(trial, situation):
            self._aim, self._approach = before
            return False
        self._planner, self._trial, self._troubled = trial, self._planner, 0.0
        self._caution.reschedule()
        return True

    def _guesses(
        self,
        situation: Situation,
        problem: Problem,
        route: Route,
        reached: int,
        way: Planner | None,
    ) -> Ways:
        """Along the route; and along the present way, and on from its aim."""
        goal, aim, reverses = situation.goal, self._aim, self.limits.allow_reverse
        end = compose(goal, Pose.of(problem.aim[:3].tolist()))
        turn = cmath.rect(1.0, -goal.yaw)

        def onward(first: int, start: Pose) -> tuple[Array, ...]:
            times, positions, headings = route.piece(first, aim, compose(goal, start), end)
            return _LEISURE * times, (positions - goal.position) * turn, headings - goal.yaw

        paths = [onward(self._passed, situation.pose)]
        if way:
            positions, headings = way.poses(_PATH_POSES)
            more = onward(reached, Pose(positions[-1], headings[-1]))
            times = np.linspace(0, way.duration, len(positions))
            parts = zip(
                (times, positions, headings), (more[0] + way.duration, *more[1:]), strict=True
            )
            paths.append(tuple(map(np.concatenate, parts)))
        return together(*(along(problem, reverses, *path) for path in paths))

    def _keep_way(self, situation: Situation) -> None:
        route = self._router.route
        assert route
        self._locate(situation, route)
        if self._follow_lane(situation):
            if not self._try(situation, route, route.last, self._planner):
                self._planner.forget()
            return
        self._advance(situation)
        late, before = self._is_late(situation), self._time_left
        lost = _is_lost(self._planner, situation)
        self._troubled = self._troubled + situation.period if lost else 0.0
        if self._troubled > _RETRY:
            self._planner.forget()
        elif self._unsearched > _RETRY:
            strained = (
                self._planner.room
                < _start_room(situation) - _GOOD_ROOM * _room(situation).clearance
            )
            if strained or (late and self._planner.room < _PRESSED):
                self._draw_in(situation, route)
            elif self._aim < route.last:
                self._move_aim(situation, route)
            elif not (lost or self._ends_well(situation)):
                self._insist(situation, route)
            self._revision += max(0.0, self._time_left - before)
            if late and self._caution.is_late(self._time_left, situation.period):
                self._take_more_care(situation)

    def _draw_in(self, situation: Situation, route: Route) -> None:
        """The way has too few knots for what it has to do, so it gets a nearer aim."""
        self._unsearched = 0.0
        self._caution.reschedule()
        while self._scale > _SHORTEST:
            self._scale *= _SHRINK
            if (aim := self._aim_on(situation, route)) < self._aim:
                self._try(situation, route, aim, None)
                return

    def _move_aim(self, situation: Situation, route: Route) -> None:
        if self._aim > self._reach(situation, route, _MOVE_ON):
            return
        aim = max(self._aim_on(situation, route), self._aim + 1)
        if self._try(situation, route, aim, self._planner):
            self._scale = min(1.0, self._scale * _REGROW)
        elif self._scale > _SHORTEST:
            self._scale *= _SHRINK
        else:
            self._planner.forget()

    def _insist(self, situation: Situation, route: Route) -> None:
        """The way ends outside the tolerances: a shunt may be needed."""
        self._raise_charge()
        problem = self._problem(situation)
        self._planner.improve(problem, 2)
        self._unsearched = 0.0
        if not self._ends_well(situation):
            present, cost = self._planner, self._planner.cost
            if self._try(situation, route, route.last, None) and self._planner.cost > cost:
                self._planner, self._trial = present, self._planner

    @property
    def _time_left(self) -> float:
        route = self._router.route
        assert route
        if self._aim == route.last:
            return super()._time_left
        return self._planner.cost + float(route.times[-1] - route.times[self._aim])

    def _problem(self, situation: Situation) -> Problem:
        route, room, approach = self._router.route, _room(situation), self._approach
        assert route
        owed = Twist(*(calming.owed for calming in self._calming))
        problem = time_to_goal(
            situation, self.limits, owed, self._caution.level + 1, self._insistence
        )
        if self._aim < route.last:
            problem.aim[:3] = (
                relative(route.pose(self._aim), situation.goal)
                ._replace(yaw=route.pose(self._aim).yaw - situation.goal.yaw)
                .state
            )
            problem.weights[:3] = (
                2 * (np.array([1, 1, room.footprint.radius]) / _AIM) ** 2 / self._scale
            )
        elif approach:
            problem = approach.shape(
                problem, self._planner.final_speed if self._planner.has_way else 0.0
            )
        return problem._replace(
            field=joined(problem.field, partial(room.repulsion, situation.goal))
        )

    def time_left(self, situation: Situation) -> float | None:
        return super().time_left(situation) if self._router.route else None

    def path(self, situation: Situation) -> list[Pose]:
        self.prepare()
        route = self._router.route
        if not (route and self._planner.has_way):
            return []
        positions, headings = self._planner.poses(_PATH_POSES)
        rest = (relative(route.pose(i), situation.goal) for i in range(self._aim + 1, route.last))
        return [*map(Pose, positions.tolist(), headings.tolist()), *rest, Pose(0j, 0.0)]


def _room(situation: Situation) -> Room:
    assert situation.room
    return situation.room


def _miss(planner: Planner, room: Room) -> float:
    return abs(planner.miss.position) + room.footprint.radius * abs(planner.miss.yaw)


def _is_good(planner: Planner, situation: Situation) -> bool:
    room = _room(situation)
    if not (_miss(planner, room) < _GOOD_MISS and planner.excess < _GOOD_EXCESS):
        return False
    if planner.room < min(0.0, _start_room(situation)) - _GOOD_ROOM * room.clearance:
        return False
    # Between its stations a way may cut a corner, which is mended as it comes nearer.
    return bool(
        room.spare(*densely(planner, situation.goal, room.footprint.radius), 0).min() > -_AIM
    )


def _is_lost(planner: Planner, situation: Situation) -> bool:
    room = _room(situation)
    if planner.room < -_LOST_ROOM * room.clearance:
        return planner.room < _start_room(situation) - _LOST_ROOM * room.clearance
    return not _miss(planner, room) < _LOST_MISS or not math.isfinite(planner.cost)


def _start_room(situation: Situation) -> float:
    position, yaw = compose(situation.goal, situation.pose)
    return min(0.0, float(_room(situation).spare(np.array([position]), np.array([yaw]))[0]))

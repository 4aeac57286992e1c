"""Keeps a route to the goal, or says why there is none."""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.geometry import STOP, Pose, Spread, compose, separation
from sg_brockett.parking.motion.approach import Approach
from sg_brockett.parking.motion.goal_function import time_to_goal
from sg_brockett.parking.motion.guesses import guesses
from sg_brockett.parking.motion.law import Situation, Stretch
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.planner import Planner
from sg_brockett.parking.motion.way import Array
from sg_brockett.parking.obstacles.points import Points
from sg_brockett.parking.obstacles.room import LEAST_CLEARANCE, Room
from sg_brockett.parking.routing.pace import Pace
from sg_brockett.parking.routing.route import Route
from sg_brockett.parking.routing.search import NO_WAY, Search, find_route

SEARCHING = Cause.UNDER_WAY.because('parking')
_STRETCH_BLOCKED = Cause.NO_WAY.because('something stands on the straight approach to the goal')
_HELD = Cause.NO_WAY.because('the next move would come too near to an obstacle')
_DUTY = 0.7  # share of each period that a search may work for
_OPEN_FLOOR = 0.01  # seconds of work for the best way with no obstacles
# After a search has failed, the next waits for this many times its work, and these seconds. It
# starts at once, though, if an obstacle point has gone: none is left within these metres of it.
_REST, _LEAST_REST, _GONE = 6.0, 0.5, 0.1
_SPACING, _MOST_POSES = 0.1, 600  # radii between the tested poses of a path
_SAME_GOAL = Spread(0.1, 0.2)  # a route still serves a goal that has moved so little
# A robot is stuck if its commands have not moved it these metres in these seconds and reactions.
_MOTION, _STUCK, _REACTIONS = 0.02, 1.0, 4
_CUT = 0.01  # metres of overlap from which a route is cut; a way can bend round less


class Router:
    def __init__(self, limits: Limits, stretch: Stretch | None) -> None:
        self._limits, self.stretch, self._asked = limits, stretch, stretch
        self.route: Route | None = None
        self.waiting = SEARCHING
        """Why there is no route."""
        self.searches = self._first = 0
        self._search: Search | None = None
        self._goal: Pose | None = None
        self._points: Points | None = None
        self._failed_on: Points | None = None
        self._moved, self._still, self._was_stuck = 0j, 0.0, False
        self._credit = self._work = self._rest = 0.0

    def goal_problem(self, situation: Situation, room: Room) -> Report | None:
        """A robot may stop short of its goal by half of the tolerance."""
        distance, where = room.nearest(situation.goal)
        if distance >= LEAST_CLEARANCE - situation.tolerances.position / 2:
            return None
        if self.waiting.cause == Cause.GOAL_BLOCKED.word:
            return self.waiting
        return Cause.GOAL_BLOCKED.because(
            f'at the goal the robot would overlap an obstacle, at ({where.real:.2f}, '
            f'{where.imag:.2f})'
        )

    def review(self, situation: Situation, room: Room, first: int) -> bool:
        """Whether the goal, and the route from this pose of it on, are still good."""
        if self._is_stuck(situation, room):
            self._work = 0.0
            if self._was_stuck:
                self.fail(_HELD)
            else:
                self.give_up(SEARCHING)
            self._was_stuck = True
            return False
        moved = not (self._goal and separation(self._goal, situation.goal).within(_SAME_GOAL))
        before, self._first = self._first, first
        if not moved and room.points is self._points and first >= before:
            return True
        self._points, route = room.points, self.route
        if moved:
            self._goal, self._rest = situation.goal, 0.0
        elif self._failed_on and self._rest > 0:
            gone = (room.points.distance(self._failed_on.places, _GONE) >= _GONE).any()
            self._rest = min(self._rest, _LEAST_REST) if gone else self._rest
        if problem := self.goal_problem(situation, room):
            self.give_up(problem)
            self._rest, self._failed_on = math.inf, None
            return False
        if self._rest == math.inf:
            self._rest = 0.0
        cut = route and room.spare(route.positions[first:], route.headings[first:], 0).min() < -_CUT
        if moved or cut:
            self.give_up(SEARCHING)
        return not (moved or cut)

    def give_up(self, why: Report) -> None:
        self.route, self._search, self.waiting = None, None, why

    def fail(self, why: Report = NO_WAY) -> None:
        self.give_up(why)
        self._failed_on, self._rest = self._points, max(_LEAST_REST, _REST * self._work)

    def note_rest(self) -> None:
        """The robot has good reason to stand."""
        self._moved, self._still = 0j, 0.0

    def _is_stuck(self, situation: Situation, room: Room) -> bool:
        """Whether the commands have led nowhere of late, as when the guard has refused them."""
        (v, omega), period = situation.speed, situation.period
        self._moved += complex(v, room.footprint.radius * omega) * period
        self._still += period
        if abs(self._moved) > _MOTION:
            self._moved, self._still, self._was_stuck = 0j, 0.0, False
        if not self.route:
            self.note_rest()
        return self._still > _STUCK + _REACTIONS * situation.reaction

    def work(self, situation: Situation, room: Room) -> None:
        """One period's share of the search. The robot stands meanwhile."""
        self._rest -= situation.period
        if self._rest > 0:
            return
        if self._search is None:
            self._search, self._work, self._credit = self._find(situation, room), 0.0, 0.0
        self._credit += _DUTY * situation.period
        try:
            while self._credit > 0:
                work = next(self._search)
                self._credit, self._work = self._credit - work, self._work + work
        except StopIteration as end:
            if isinstance(end.value, Route):
                self.route, self._search, self._points = end.value, None, room.points
                self.searches, self.waiting = self.searches + 1, SEARCHING
            else:
                self.fail(end.value)

    def _find(self, situation: Situation, room: Room) -> Search:
        goal, radius = situation.goal, room.footprint.radius
        start, end, pace = (
            compose(goal, situation.pose),
            goal,
            Pace.of(self._limits, situation.gains),
        )
        problem = time_to_goal(situation, self._limits, STOP, 1, 1.0)
        if self._asked:
            approach = self._free_approach(situation, room, self._asked)
            if approach is None:
                return _STRETCH_BLOCKED
            problem.aim[0] = 0.0 if approach.in_lane else approach.entry.position.real
            end = compose(goal, approach.entry)
        planner = Planner(self._limits)
        planner.search(problem, guesses(problem, self._limits.allow_reverse))
        yield _OPEN_FLOOR
        positions, headings = densely(planner, goal, radius)
        if room.spare(positions, headings).min() >= 0 and abs(planner.miss.position) < radius / 10:
            return Route(positions, headings, pace, radius)
        return (yield from find_route(room, pace, start, end))

    def _free_approach(self, situation: Situation, room: Room, asked: Stretch) -> Approach | None:
        """Where either side of the goal is allowed, the robot's own has the first turn."""
        either = asked.direction == 'any' and self._limits.allow_reverse
        for direction in (asked.direction, *(('forward', 'backward') if either else ())):
            stretch, goal = asked._replace(direction=direction), situation.goal
            approach = Approach(
                stretch, situation.pose, situation.tolerances, self._limits.allow_reverse
            )
            count = math.ceil(asked.distance / (_SPACING * room.footprint.radius)) + 1
            entry = compose(goal, approach.entry).position
            positions = np.linspace(entry, goal.position, count, endpoint=False)
            if room.spare(positions, np.full(count, goal.yaw), room.margin).min() >= 0:
                side = 'forward' if approach.direction > 0 else 'backward'
                self.stretch = asked._replace(direction=side)
                return approach
        return None


def densely(planner: Planner, goal: Pose, radius: float) -> tuple[Array, Array]:
    """Poses along a way, in the frame of the poses, so close that nothing fits between."""
    top = planner.problem.start.top
    metres = planner.duration * (top.v + radius * top.omega) / 2
    positions, headings = planner.poses(min(math.ceil(metres / (_SPACING * radius)), _MOST_POSES))
    return goal.position + positions * cmath.rect(1.0, goal.yaw), goal.yaw + headings

"""Moves that show the scanner the way, where that is quicker than to creep through it unseen."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import STOP, Pose, Twist, clip, compose, drive, relative, wrap
from sg_brockett.parking.law import Decision
from sg_brockett.parking.perception.beam_check import SECTOR
from sg_brockett.parking.perception.free_space import sectors_of
from sg_brockett.parking.perception.scanner import Scanner
from sg_brockett.parking.perception.tuning import SCANS
from sg_brockett.parking.planning.tuning import PLANNING


class Surroundings(NamedTuple):
    """What there is to go by at one pose."""

    estimate: Estimate
    setup: Setup
    scanner: Scanner
    checker: CollisionChecker

    def is_clear(self, positions: Array, headings: Array) -> bool:
        return bool(self.checker.slack(positions, headings, self.checker.margin).min() >= 0)

    def can_turn(self, angle: float) -> bool:
        position, yaw = self.estimate.forecast
        headings = yaw + np.linspace(0, angle, PLANNING.look_steps)
        return self.is_clear(np.full(len(headings), position), headings)

    def turning(self, side: float, left: float) -> Twist:
        """The speeds for a turn on the spot of which so many radians are left."""
        axis, angle = self.setup.limits.angular, abs(left) + PLANNING.look_margin.yaw
        rate = min(axis.stopping_speed(angle, self.estimate.reaction), axis.top)
        return Twist(0.0, math.copysign(rate, side))

    def is_seen(self, positions: Array, headings: Array) -> bool:
        footprint = self.checker.footprint
        swept = footprint.swept(self.estimate.forecast, positions, headings)
        return bool(self.scanner.shows_free(swept).all())


class Look(ABC):
    def __init__(self, start: Pose) -> None:
        self.start = start

    @abstractmethod
    def speed(self, now: Surroundings) -> Twist | None:
        """None once it has shown what it can."""


class RunUp(Look):
    """Straight on through free space, to where the robot has seen the room to turn in."""

    def __init__(self, start: Pose, metres: float) -> None:
        super().__init__(start)
        self.metres = metres

    def speed(self, now: Surroundings) -> Twist | None:
        estimate, axis = now.estimate, now.setup.limits.linear
        left = self.metres - relative(estimate.forecast, self.start).position.real
        if not 0 < left / self.metres < 2:
            return None
        left += math.copysign(PLANNING.look_margin.position, left)
        return Twist(clip(axis.stopping_speed(left, estimate.reaction), axis.top), 0.0)


class SilenceTest(Look):
    """A small turn, which shows whether a silence stays in the room."""

    def __init__(self, start: Pose, side: float) -> None:
        super().__init__(start)
        self._side = side

    def speed(self, now: Surroundings) -> Twist | None:
        check, turned = now.scanner.beam_check, wrap(now.estimate.forecast.yaw - self.start.yaw)
        is_over = check.is_room_to_turn.any() or abs(turned) > PLANNING.failed_test
        return None if is_over else now.turning(self._side, PLANNING.failed_test)


class Pivot(Look):
    """A turn on the spot, in place of one that would begin backward."""

    def __init__(self, start: Pose, angle: float) -> None:
        super().__init__(start)
        self._middle, self._half = start.yaw + angle / 2, angle / 2

    def speed(self, now: Surroundings) -> Twist | None:
        left = self._half - wrap(now.estimate.forecast.yaw - self._middle)
        return now.turning(left, left) if left * self._half > 0 else None


class Turn(Look):
    """On the spot, until beams that work have faced the ``points``, or those that did have
    been shown to work."""

    def __init__(self, now: Surroundings, points: Array, side: float) -> None:
        super().__init__(now.estimate.forecast)
        self._points, self._side = points, side
        self._first_sectors = sectors_of(points, *now.scanner.pose_on(self.start))

    def angle(self, now: Surroundings) -> float:
        """Radians that are left from the pose of the last scan."""
        check, side = now.scanner.beam_check, round(self._side)
        if not check.works.any():  # Anything may be in the sectors that the scanner lacks.
            return SECTOR * np.count_nonzero(~check.is_untested)
        sectors = sectors_of(self._points, *now.scanner.pose_on(now.scanner.last_pose))
        to_face = _distance(sectors, check.works, -side)
        to_test = _distance(self._first_sectors, check.answers, side)
        can_test = check.is_untested[self._first_sectors] & check.answers.any()
        return SECTOR * float(np.where(can_test, to_test, to_face).max())

    def speed(self, now: Surroundings) -> Twist | None:
        scanner, points = now.scanner, self._points
        check, seen_from = scanner.beam_check, scanner.last_pose
        is_shown = check.works[sectors_of(points, *scanner.pose_on(seen_from))]
        is_shown |= scanner.shows_free(points)
        # Beams that have been shown to work serve for good, so a test is carried through.
        is_far = np.abs(points - self.start.position) > now.checker.footprint.radius * 1.1
        is_shown &= ~(check.is_untested[self._first_sectors] & is_far)
        is_left = ~(is_shown | check.works[self._first_sectors])
        self._points, self._first_sectors = points[is_left], self._first_sectors[is_left]
        if not is_left.any():
            return None
        turned = self._side * wrap(now.estimate.forecast.yaw - seen_from.yaw)
        return now.turning(self._side, max(self.angle(now) - turned, 0.0))


class MountCheck(Look):
    """Turning shows where the scanner is, and driving which way it faces."""

    def __init__(self, start: Pose, wanted: Twist) -> None:
        super().__init__(start)
        self._sides = Twist(*(math.copysign(1.0, each) for each in wanted))

    def speed(self, now: Surroundings) -> Twist | None:
        doubt, enough, limits = now.scanner.mount_doubt, SCANS.known_mount, now.setup.limits
        moved = relative(now.estimate.forecast, self.start)
        to_turn = doubt.position / enough.position * (abs(moved.yaw) < PLANNING.mount_check.yaw)
        to_drive = doubt.yaw / enough.yaw * (abs(moved.position) < PLANNING.mount_check.position)
        if max(to_turn, to_drive) <= 1:
            return None
        if to_turn > to_drive:
            return Twist(0.0, self._sides.omega * limits.angular.top)
        return Twist(self._sides.v * limits.linear.top, 0.0)


class Lookout:
    """For one leg. At one place it turns at most twice, and makes any other look once."""

    def __init__(self) -> None:
        self._look: Look | None = None
        self._done: list[Look] = []
        self._considered_at = -math.inf
        self._turned = self._stood = 0.0

    @property
    def is_looking(self) -> bool:
        return self._look is not None

    @property
    def has_considered(self) -> bool:
        return self._considered_at > -math.inf

    def stop(self) -> None:
        self._look = None

    def speed(self, now: Surroundings) -> Twist | None:
        """That of the look under way. None if it has ended, as it does if the guard refuses it."""
        assert self._look
        estimate = now.estimate
        self._turned += abs(estimate.speed.omega) * estimate.calibration.gains.omega * estimate.dt
        self._stood = (self._stood + estimate.dt) * (estimate.speed == STOP)
        is_over = self._turned > math.tau or self._stood > PLANNING.stuck_time
        speed = None if is_over else self._look.speed(now)
        self._look = self._look if speed else None
        return speed

    def consider(self, now: Surroundings, decision: Decision) -> None:
        """Begin a look, if the trajectory of this decision calls for one."""
        estimate, scanner = now.estimate, now.scanner
        if 0 <= estimate.time - self._considered_at < PLANNING.retry_interval:
            return
        if decision.later is None or (scanner.is_placed and scanner.beam_check.works.all()):
            return
        self._considered_at = estimate.time
        poses = [estimate.forecast]
        for seconds in np.arange(0.5, PLANNING.look_steps) * PLANNING.look_step:
            v, omega = decision.later(seconds)
            poses.append(drive(poses[-1], v * PLANNING.look_step, omega * PLANNING.look_step))
        points, metres = _unseen(now, poses)
        creep = metres / now.setup.creep
        if creep > PLANNING.look_overhead and (look := self._best(now, points, creep, poses)):
            self._begin(look)

    def _begin(self, look: Look) -> None:
        self._look = look
        self._done = [*self._done[-PLANNING.most_looks :], look]
        self._turned = self._stood = 0.0

    def _may(self, kind: type[Look], now: Surroundings) -> bool:
        here, reach = now.estimate.forecast.position, 2 * now.checker.footprint.radius
        done = [type(each) for each in self._done if abs(each.start.position - here) < reach]
        return done.count(kind) < (2 if kind is Turn else 1)

    def _best(
        self, now: Surroundings, points: Array, creep: float, poses: list[Pose]
    ) -> Look | None:
        """``creep`` is the seconds that the robot would take along these poses without one."""
        robot, limits, check = poses[0], now.setup.limits, now.scanner.beam_check
        turn = poses[-1].yaw - robot.yaw
        if not now.scanner.is_placed and check.works.any():
            sides = Twist(relative(poses[-1], robot).position.real, turn)
            return MountCheck(robot, sides) if self._may(MountCheck, now) else None
        first = math.copysign(1.0, turn)
        could_give_way = (check.works | check.is_untested).all() and check.works.any()
        if could_give_way and not check.is_room_to_turn.any() and self._may(SilenceTest, now):
            for side in (first, -first):
                if now.can_turn(side * PLANNING.failed_test):
                    return SilenceTest(robot, side)
        is_vouched_for = check.is_room_to_turn.any()
        run_up = _run_up(now) if self._may(RunUp, now) and not is_vouched_for else None
        if run_up and abs(run_up.metres) / limits.linear.top + PLANNING.look_overhead < creep:
            return run_up
        last_step = relative(poses[-1], poses[-2]).position.real
        is_turning_round = last_step > 0 and PLANNING.failed_test < abs(turn) < math.tau
        is_turning_round &= now.scanner.is_blind_behind
        if is_turning_round and self._may(Pivot, now) and now.can_turn(turn):
            return Pivot(robot, turn)
        best, least = None, (creep - PLANNING.look_overhead) * limits.angular.top / 2
        for side in (first, -first) if self._may(Turn, now) else ():
            look = Turn(now, points, side)
            angle = look.angle(now)
            if 0 < angle < least and now.can_turn(side * angle):
                best = look
                least = angle - min(abs(turn), angle)  # What it has to turn anyway is free.
        return best


def _unseen(now: Surroundings, poses: list[Pose]) -> tuple[Array, float]:
    """The points that the robot would sweep without having faced them, and the metres of that."""
    scanner, footprint = now.scanner, now.checker.footprint
    positions, headings = map(np.array, zip(*poses, strict=True))
    turns = np.exp(1j * headings)[:, None]
    points = positions[1:, None] + turns[1:] * footprint.outline
    is_new = footprint.distance((points - positions[:-1, None]) / turns[:-1])[0] > COLLISION.skin
    steps, points = np.nonzero(is_new)[0], points[is_new]
    is_unseen = ~scanner.shows_free(points)
    if scanner.beam_check.is_room_to_turn.any():
        is_unseen &= np.abs(points - positions[0]) > footprint.radius + COLLISION.skin
    if scanner.is_placed:
        eyes = map(np.array, zip(*map(scanner.pose_on, poses), strict=True))
        sectors, check = sectors_of(points[:, None], *eyes), scanner.beam_check
        is_unseen &= ~check.is_room_to_turn[sectors[np.arange(len(steps)), steps]]
        is_faced = check.works[sectors]
        is_earlier = np.arange(len(poses)) < np.maximum(steps[:, None], 1)
        is_unseen &= ~(is_faced & is_earlier).any(axis=1)
    metres = np.abs(np.diff(positions)) + footprint.radius * np.abs(np.diff(headings))
    return points[is_unseen], float(metres[np.unique(steps[is_unseen])].sum())


def _run_up(now: Surroundings) -> RunUp | None:
    """The shortest, if the robot has not seen the room to turn where it stands."""
    robot, radius = now.estimate.forecast, now.checker.footprint.radius
    all_round = np.linspace(0, math.tau, PLANNING.look_steps, endpoint=False)
    if now.is_seen(np.full(len(all_round), robot.position), all_round):
        return None
    sides = (1, -1) if now.setup.limits.allow_reverse else (1,)
    for metres in (side * share * radius for share in PLANNING.run_ups for side in sides):
        end = compose(robot, Pose(complex(metres), 0.0)).position
        positions = np.append(np.linspace(robot.position, end, 4), np.full(len(all_round), end))
        headings = np.append(np.full(4, robot.yaw), all_round)
        if now.is_seen(positions, headings) and now.is_clear(positions, headings):
            return RunUp(robot, metres)
    return None


def _distance(sectors: Array, marked: Array, side: int) -> Array:
    """How many sectors there are from each of these to the next marked one on that side."""
    others = np.flatnonzero(marked)
    apart = side * (others - sectors[:, None]) % len(marked)
    return np.asarray(apart.min(axis=1, initial=len(marked)))

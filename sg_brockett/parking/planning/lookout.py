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
from sg_brockett.parking.geometry import STOP, Pose, Twist, ahead, clip, drive, relative, wrap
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
    may_be_held: bool
    """Whether it has crept by a place in the blind range, and has not been seen to move since."""

    def is_clear(self, positions: Array, headings: Array) -> bool:
        return bool(self.checker.slack(positions, headings, self.checker.margin).min() >= 0)

    def on_the_spot(self, angle: float, metres: float = 0.0) -> tuple[Array, Array]:
        """The poses of a turn, after a straight drive of so many metres."""
        robot = self.estimate.forecast
        way = np.linspace(robot.position, ahead(robot, metres).position, PLANNING.look_steps // 4)
        turn = np.linspace(0, angle, PLANNING.look_steps)
        return np.append(way, np.full(len(turn), way[-1])), robot.yaw + np.append(
            0 * way.real, turn
        )

    def seconds_to_turn(self, angle: float) -> float:
        """Infinite if something is in the way."""
        poses, top = self.on_the_spot(angle), self.setup.limits.angular.top
        if not self.is_clear(*poses):
            return math.inf
        if self.scanner.beam_check.is_room_to_turn.any() or self.is_seen(*poses):
            return abs(angle) / top
        return abs(angle) / min(top, self.setup.creep / self.checker.footprint.radius)

    def turning(self, side: float, left: float) -> Twist:
        """The speeds for a turn on the spot of which so many radians are left."""
        axis, angle = self.setup.limits.angular, abs(left) + PLANNING.look_margin.yaw
        rate = min(axis.stopping_speed(angle, self.estimate.reaction), axis.top)
        return Twist(0.0, math.copysign(rate, side))

    @property
    def is_feeling_its_way(self) -> bool:
        """No look shows what is in the blind range, and a turn would hide that it resists."""
        return bool(self.may_be_held and self.estimate.speed.v and self.scanner.is_placed)

    def is_seen(self, positions: Array, headings: Array) -> bool:
        footprint = self.checker.footprint
        swept = footprint.swept(self.estimate.forecast, positions, headings)
        return bool(self.scanner.shows_free(swept).all())


class Manoeuvre(ABC):
    def __init__(self, start: Pose) -> None:
        self.start = start

    @abstractmethod
    def speed(self, now: Surroundings) -> Twist | None:
        """None once it has shown what it can."""


class RunUp(Manoeuvre):
    """Straight on through free space, to where the robot has seen the room to turn in."""

    def __init__(self, start: Pose, metres: float) -> None:
        super().__init__(start)
        self._metres = metres

    def speed(self, now: Surroundings) -> Twist | None:
        estimate, axis = now.estimate, now.setup.limits.linear
        left = self._metres - relative(estimate.forecast, self.start).position.real
        if not 0 < left / self._metres < 2:
            return None
        left += math.copysign(PLANNING.look_margin.position, left)
        return Twist(clip(axis.stopping_speed(left, estimate.reaction), axis.top), 0.0)


class SilenceTest(Manoeuvre):
    """A small turn, which shows whether a silence stays in the room."""

    def __init__(self, start: Pose, side: float) -> None:
        super().__init__(start)
        self._side = side

    def speed(self, now: Surroundings) -> Twist | None:
        check, turned = now.scanner.beam_check, wrap(now.estimate.forecast.yaw - self.start.yaw)
        is_over = check.is_room_to_turn.any() or abs(turned) > PLANNING.failed_test
        return None if is_over else now.turning(self._side, PLANNING.failed_test)


class Pivot(Manoeuvre):
    """A turn on the spot, in place of one that would begin toward the blind side."""

    def __init__(self, start: Pose, angle: float) -> None:
        super().__init__(start)
        self._middle = start.yaw + angle / 2
        self._half = angle / 2

    def speed(self, now: Surroundings) -> Twist | None:
        left = self._half - wrap(now.estimate.forecast.yaw - self._middle)
        return now.turning(left, left) if left * self._half > 0 else None


class Turn(Manoeuvre):
    """On the spot, until beams that work have faced the ``points``, or those that did have
    been shown to work."""

    def __init__(self, now: Surroundings, points: Array, side: float) -> None:
        super().__init__(now.estimate.forecast)
        self._points = points
        self._side = side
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


class MountCheck(Manoeuvre):
    """Turning shows where the scanner is, and driving which way it faces."""

    def __init__(self, start: Pose, wanted: Twist) -> None:
        super().__init__(start)
        self._sides = Twist(*(math.copysign(1.0, each) for each in wanted))

    def speed(self, now: Surroundings) -> Twist | None:
        uncertainty = now.scanner.mount_uncertainty
        enough = SCANS.known_mount
        limits = now.setup.limits
        moved = relative(now.estimate.forecast, self.start)
        to_turn = (
            uncertainty.position / enough.position * (abs(moved.yaw) < PLANNING.mount_check.yaw)
        )
        to_drive = (
            uncertainty.yaw / enough.yaw * (abs(moved.position) < PLANNING.mount_check.position)
        )
        if max(to_turn, to_drive) <= 1:
            return None
        if to_turn > to_drive:
            return Twist(0.0, self._sides.omega * limits.angular.top)
        return Twist(self._sides.v * limits.linear.top, 0.0)


class Lookout:
    """For one leg. At one place it turns at most twice, and makes any other look once."""

    def __init__(self) -> None:
        self._look: Manoeuvre | None = None
        self._done: list[Manoeuvre] = []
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
        if now.is_feeling_its_way:
            return
        poses = [estimate.forecast]
        for seconds in np.arange(0.5, PLANNING.look_steps) * PLANNING.look_step:
            v, omega = decision.later(seconds)
            poses.append(drive(poses[-1], v * PLANNING.look_step, omega * PLANNING.look_step))
        points, metres = _unseen(now, poses)
        creep = metres / now.setup.creep
        if creep > PLANNING.look_overhead and (look := self._best(now, points, creep, poses)):
            self._begin(look)

    def _begin(self, look: Manoeuvre) -> None:
        self._look = look
        self._done = [*self._done[-PLANNING.most_looks :], look]
        self._turned = self._stood = 0.0

    def _may(self, kind: type[Manoeuvre], now: Surroundings) -> bool:
        here, reach = now.estimate.forecast.position, 2 * now.checker.footprint.radius
        done = [type(each) for each in self._done if abs(each.start.position - here) < reach]
        return done.count(kind) < (2 if kind is Turn else 1)

    def _best(
        self, now: Surroundings, points: Array, creep: float, poses: list[Pose]
    ) -> Manoeuvre | None:
        """``creep`` is the seconds that the robot would take along these poses without one."""
        robot = poses[0]
        limits = now.setup.limits
        check = now.scanner.beam_check
        turn = poses[-1].yaw - robot.yaw
        if not now.scanner.is_placed and check.works.any():
            sides = Twist(relative(poses[-1], robot).position.real, turn)
            is_due = now.estimate.speed != STOP and self._may(MountCheck, now)
            return MountCheck(robot, sides) if is_due else None
        first = math.copysign(1.0, turn)
        could_give_way = (check.works | check.is_untested).all() and check.works.any()
        is_vouched_for = check.is_room_to_turn.any()
        if could_give_way and not is_vouched_for and self._may(SilenceTest, now):
            for side in (first, -first):
                if now.seconds_to_turn(side * PLANNING.failed_test) < math.inf:
                    return SilenceTest(robot, side)
        spare = creep - PLANNING.look_overhead
        if self._may(RunUp, now) and not is_vouched_for:
            metres = _run_up(now, first * max(abs(turn), math.pi / 2))
            if 0 < abs(metres) < spare * limits.linear.top:
                return RunUp(robot, metres)
        last_step = relative(poses[-1], poses[-2]).position.real
        is_turning_round = last_step * now.scanner.blind_side < 0 and self._may(Pivot, now)
        is_turning_round &= PLANNING.failed_test < abs(turn) < math.tau
        if is_turning_round and now.seconds_to_turn(turn) < spare:
            return Pivot(robot, turn)
        best, least = None, spare if check.works.any() else math.inf
        for side in (first, -first) if self._may(Turn, now) else ():
            look = Turn(now, points, side)
            angle = side * look.angle(now)
            # It has to turn back as well, but for as far as it was to turn that way anyhow.
            seconds = now.seconds_to_turn(angle) + abs(angle - turn) / limits.angular.top
            if angle and seconds - abs(turn) / limits.angular.top < least:
                best = look
                least = seconds - abs(turn) / limits.angular.top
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


def _run_up(now: Surroundings, turn: float) -> float:
    """The least metres to where the robot has seen the room for this turn; zero if that is here."""
    radius, sides = now.checker.footprint.radius, (1, -1)[: 1 + now.setup.limits.allow_reverse]
    for metres in (0.0, *(side * share * radius for share in PLANNING.run_ups for side in sides)):
        poses = now.on_the_spot(turn, metres)
        if now.is_seen(*poses) and now.is_clear(*poses):
            return metres
    return 0.0


def _distance(sectors: Array, marked: Array, side: int) -> Array:
    """How many sectors there are from each of these to the next marked one on that side."""
    others = np.flatnonzero(marked)
    apart = side * (others - sectors[:, None]) % len(marked)
    return np.asarray(apart.min(axis=1, initial=len(marked)))

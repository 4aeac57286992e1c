"""The last word on each command: the base must be able to stop from it before it touches.

Above a creep, all that it would sweep in that stop has to have been seen free.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.braking import BRAKING_SHARE, stopping_profile
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import STOP, Twist

_ROUNDING = 1e-9  # m/s
_NO_NEARER = 1e-5  # metres, for rounding
# Three stops are tested: both axes late, a prompt turn, and a prompt drive. A turn that ends early
# is as dangerous as one that ends late. These index the late drive and turn, then the prompt ones.
_DRIVES, _TURNS = np.array([0, 0, 2]), np.array([1, 3, 1])


class Hazards(NamedTuple):
    """What the guard allows for besides the obstacles that the planner knows."""

    tentative: Array
    """Points that may be there."""
    movers: Array
    ages: Array
    """Points on things that move, and the seconds since they were there."""
    time_deviation: float
    """Of the time at which anything was seen."""
    resolution: float
    """Radians between two returns. A corner may stand out by so much for each metre away."""
    shows_free: Callable[[Array], Array] | None = None
    """Whether each of some points has been seen free. None if the user vouches for all."""
    may_hide: Callable[[Array], bool] | None = None
    """Whether a thing may stand at any of some points, too near for the scanner to show it."""
    creep: float = 0.0
    """The speed at which any part of the robot may move into unseen space."""
    may_be_held: bool = False
    """Whether the robot has crept by such a place, and has not been seen to move since."""


NO_HAZARDS = Hazards(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0), 0.0, 0.0)


class _Stops(NamedTuple):
    positions: Array
    headings: Array
    """A row for each time, and a column for each kind of stop."""
    seconds: float
    metres: float
    """That any part of the robot moves, at most."""


class Guard:
    """For one pose."""

    def __init__(
        self, estimate: Estimate, limits: Limits, checker: CollisionChecker, hazards: Hazards
    ) -> None:
        self._estimate = estimate
        self._limits = limits
        self._checker = checker
        self._hazards = hazards
        self.is_creeping = False
        """Whether ``allow`` has held the robot to a creep, for what is unseen."""
        self.is_feeling = False
        """Whether ``allow`` has found that the robot may touch something in the blind range."""

    def allow(self, wanted: Twist, speed: Twist) -> Twist | None:
        """``wanted`` if the base could stop from its next speeds, and else slower ones.

        None if a ramp to rest will not do: then the command has to be zero at once.
        """
        go, brake = (self._limits.toward(speed, each, self._estimate.dt) for each in (wanted, STOP))
        if go == STOP:
            return wanted
        planned = self._planned_stops(go)
        is_seen = self._is_seen(go, planned)
        if is_seen and self._is_clear(planned):
            return wanted
        half = Twist((go.v + brake.v) / 2, (go.omega + brake.omega) / 2)
        slower = [half, Twist(brake.v, go.omega), Twist(go.v, brake.omega)]
        if not is_seen:
            share = self._hazards.creep / self._outline_speed(go)
            creep = Twist(share * go.v, share * go.omega)
            slower.append(self._limits.toward(speed, creep, self._estimate.dt))
            slower.sort(key=self._outline_speed, reverse=True)
        for command in dict.fromkeys(slower):
            if command != go and (command != brake or (command != STOP and not is_seen)):
                planned = self._planned_stops(command)
                if self._is_clear(planned) and self._is_seen(command, planned):
                    self.is_creeping = not is_seen and self._is_a_creep(command)
                    return command
        if self._estimate.pause > self._estimate.period / 2:
            return None  # a ramp needs a command in every period
        return None if self._touches(self._stops(brake, self._estimate.period)) else STOP

    def may_hold(self, command: Twist, seconds: float) -> bool:
        """Whether the base could still stop in time after following the command for so long."""
        stops = self._stops(command, seconds)
        return self._is_seen(command, stops) and not self._touches(stops)

    def _touches(self, stops: _Stops) -> bool:
        return self._shortfall(stops) >= self._checker.clearance / 2 or self._is_reached(stops)

    @property
    def gives_way(self) -> bool:
        """Whether a robot at rest had better stay so, as something moves too near for any start."""
        estimate = self._estimate
        position, yaw = estimate.forecast
        seconds = (
            estimate.calibration.delay + estimate.lateness + estimate.hold + COLLISION.least_start
        )
        return self._is_reached(_Stops(np.array([[position]]), np.array([[yaw]]), seconds, 0.0))

    def _planned_stops(self, command: Twist) -> _Stops:
        uncertainty = COLLISION.timing_sigmas * self._hazards.time_deviation
        return self._stops(command, self._estimate.hold + uncertainty)

    def _is_clear(self, stops: _Stops) -> bool:
        is_clear = self._shortfall(stops, self._hazards.resolution) <= 0
        return is_clear and not (self._is_reached(stops) or self._grazes(stops))

    def _outline_speed(self, command: Twist) -> float:
        """That of the fastest part of the robot, at most.

        A robot that is held seems to turn weakly, so a low gain counts only if a turn has shown it.
        """
        gains, radius = self._estimate.calibration.gains, self._checker.footprint.radius
        turning, noise = self._estimate.response.turning, self._estimate.noise.deviations
        turn_gain = max(gains.omega, turning.value if turning.is_shown(noise.yaw) else 1.0)
        return max(1.0, gains.v) * abs(command.v) + radius * turn_gain * abs(command.omega)

    def _is_a_creep(self, command: Twist) -> bool:
        return self._outline_speed(command) <= self._hazards.creep + _ROUNDING

    def _is_seen(self, command: Twist, stops: _Stops) -> bool:
        """Whether the command is as slow as what has been seen demands."""
        shows_free, may_hide = self._hazards.shows_free, self._hazards.may_hide
        if shows_free is None or self._is_a_creep(command):
            return True
        distance, nearest = self._nearest
        if distance < self._hazards.resolution * abs(nearest - self._estimate.forecast.position):
            return False  # The tip of a corner may stand between two beams.
        rows = slice(None, 0, -math.ceil(len(stops.positions) / COLLISION.unseen_poses))
        way = self._estimate.forecast, stops.positions[rows, 0], stops.headings[rows, 0]
        swept = self._checker.footprint.swept
        # What may hide in a blind range gets the margin of an obstacle.
        if may_hide and may_hide(swept(*way, self._checker.clearance / 2)):
            self.is_feeling = True
            return False
        return not self._hazards.may_be_held and bool(shows_free(swept(*way)).all())

    def _shortfall(self, stops: _Stops, widening: float = 0.0) -> float:
        """Metres by which a stop breaks into the margin. A robot that is in it may move out.

        The margin widens by this share of the way.
        """
        checker, positions = self._checker, stops.positions.ravel()
        more = widening * np.abs(positions - positions[0])
        if stops.metres + more.max() < self._room:
            return 0.0
        near = checker.proximity(positions, stops.headings.ravel(), more.max(), checker.margin)
        now = near.slack[near.pose == 0].min(initial=_NO_NEARER)
        more *= now >= _NO_NEARER
        return float(now - _NO_NEARER - (near.slack - more[near.pose]).min(initial=0.0))

    @cached_property
    def _nearest(self) -> tuple[float, complex]:
        return self._checker.nearest(self._estimate.forecast)

    @property
    def _room(self) -> float:
        """The metres that any part of the robot can move before it may be within the clearance."""
        checker = self._checker
        return min(self._nearest[0], checker.footprint.radius) - checker.clearance

    def _grazes(self, stops: _Stops) -> bool:
        """Whether a stop comes nearer to a tentative point, and within half of the clearance.

        That widens with the way as the margin does, since a corner is first seen as such points.
        """
        tentative, footprint = self._hazards.tentative, self._checker.footprint
        positions, headings = stops.positions.reshape(-1, 1), stops.headings.reshape(-1, 1)
        ways = np.abs(positions - positions[0])
        margins = self._checker.clearance / 2 + self._hazards.resolution * ways
        reach = footprint.radius + stops.metres + margins.max()
        near = tentative[np.abs(tentative - positions[0]) < reach]
        if not len(near):
            return False
        distances = footprint.distance((near - positions) * np.exp(-1j * headings))[0]
        return bool((distances < np.minimum(distances[0] - _NO_NEARER, margins)).any())

    def _is_reached(self, stops: _Stops) -> bool:
        """Whether something that moves could get to the robot before that is at rest.

        It may turn, and may speed up to a brisk walk, so its present course does not count.
        """
        movers, footprint = self._hazards.movers, self._checker.footprint
        if not len(movers):
            return False
        local = (movers - stops.positions[-1, :, None]) * np.exp(-1j * stops.headings[-1, :, None])
        distances = np.maximum(footprint.distance(local)[0], np.abs(local) - footprint.radius)
        return bool(
            (distances < COLLISION.walking_speed * (self._hazards.ages + stops.seconds)).any()
        )

    def _stops(self, command: Twist, reaction: float) -> _Stops:
        """Of a base that follows the command until the loop has reacted, and then brakes."""
        estimate = self._estimate
        limits = self._limits
        calibration = self._estimate.calibration
        soonest = max(0.0, 1.5 * estimate.period - estimate.reaction)
        late, prompt = [], []  # for each axis: its speed, its braking, and when that begins
        for told, speed, gain, error, hidden, axis in zip(
            command,
            estimate.speed,
            calibration.gains,
            estimate.speed_error,
            (calibration.hidden_gain, 0.0),
            (limits.linear, limits.angular),
            strict=True,
        ):
            fastest = gain * max(told, speed, key=abs)
            fastest += math.copysign(min(max(error, hidden * abs(fastest)), abs(fastest)), fastest)
            # The limits are those of the command, so a base that answers weakly brakes weakly too.
            braking = min(1.0, gain) * axis.acceleration
            late.append((fastest, BRAKING_SHARE * braking, reaction))
            prompt.append((gain * told, braking, soonest))
        seconds = max(held + abs(speed) / braking for speed, braking, held in late)
        metres = (abs(late[0][0]) + self._checker.footprint.radius * abs(late[1][0])) * seconds
        count = min(math.ceil(metres / COLLISION.stop_spacing), COLLISION.most_stop_poses) + 1
        times = np.arange(count + 1)[:, None] * (seconds / count)
        covered = stopping_profile(times, *np.array(late + prompt).T)
        travels, headings = covered[:, _DRIVES], estimate.forecast.yaw + covered[:, _TURNS]
        steps = np.zeros(headings.shape, complex)
        steps[1:] = (travels[1:] - travels[:-1]) * np.exp(0.5j * (headings[1:] + headings[:-1]))
        # The stop begins at the forecast, which is later than the pose.
        seconds += calibration.delay + estimate.lateness
        return _Stops(estimate.forecast.position + steps.cumsum(axis=0), headings, seconds, metres)

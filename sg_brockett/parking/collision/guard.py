"""The last word on each command: the base must be able to stop from it before it touches."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.braking import BRAKING_SHARE, stopping_profile
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import STOP, Twist

_NO_NEARER = 1e-5  # metres, for rounding
# Three stops are tested: both axes late, a prompt turn, and a prompt drive. A turn that ends early
# is as dangerous as one that ends late. These index the late drive and turn, then the prompt ones.
_DRIVES, _TURNS = np.array([0, 0, 2]), np.array([1, 3, 1])


class Hazards(NamedTuple):
    """What the guard allows for besides the obstacles that the planner knows."""

    glimpses: Array
    """Points that may be there."""
    movers: Array
    ages: Array
    """Points on things that move, and the seconds since they were there."""
    time_deviation: float
    """Of the time at which anything was seen."""
    resolution: float
    """Radians between two returns. A corner may stand out by so much for each metre away."""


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
        self._estimate, self._limits, self._checker = estimate, limits, checker
        self._hazards = hazards
        # A command may be held until the next answer comes, which a slow computer delays.
        self._held = estimate.reaction + COLLISION.planning_delay
        self._held += COLLISION.pause_factor * estimate.pause

    def allow(self, wanted: Twist, speed: Twist) -> Twist | None:
        """``wanted`` if the base could stop from its next speeds, and else slower ones.

        None if a ramp to rest will not do: then the command has to be zero at once.
        """
        go, brake = (self._limits.toward(speed, each, self._estimate.dt) for each in (wanted, STOP))
        if go == STOP or self._is_safe(go):
            return wanted
        half = Twist((go.v + brake.v) / 2, (go.omega + brake.omega) / 2)
        for command in dict.fromkeys((half, Twist(brake.v, go.omega), Twist(go.v, brake.omega))):
            if command not in (go, brake) and self._is_safe(command):
                return command
        if self._estimate.pause > self._estimate.period / 2:
            return None  # a ramp needs a command in every period
        stops = self._stops(brake, self._estimate.period)
        touches = self._shortfall(stops) >= self._checker.clearance / 2 or self._is_reached(stops)
        return None if touches else STOP

    @property
    def gives_way(self) -> bool:
        """Whether a robot at rest had better stay so, as something moves too near for any start."""
        estimate = self._estimate
        position, yaw = estimate.forecast
        seconds = (
            estimate.calibration.delay + estimate.lateness + self._held + COLLISION.least_start
        )
        return self._is_reached(_Stops(np.array([[position]]), np.array([[yaw]]), seconds, 0.0))

    def _is_safe(self, command: Twist) -> bool:
        doubt = COLLISION.timing_sigmas * self._hazards.time_deviation
        stops = self._stops(command, self._held + doubt)
        is_clear = self._shortfall(stops, self._hazards.resolution) <= 0
        return is_clear and not (self._is_reached(stops) or self._grazes(stops))

    def _shortfall(self, stops: _Stops, widening: float = 0.0) -> float:
        """Metres by which a stop breaks into the margin. A robot that is in it may move out.

        The margin widens by this share of the way.
        """
        checker, positions = self._checker, stops.positions.ravel()
        more = widening * np.abs(positions - positions[0])
        near = checker.proximity(positions, stops.headings.ravel(), more.max(), checker.margin)
        now = near.slack[near.pose == 0].min(initial=_NO_NEARER)
        more *= now >= _NO_NEARER
        return float(now - _NO_NEARER - (near.slack - more[near.pose]).min(initial=0.0))

    def _grazes(self, stops: _Stops) -> bool:
        """Whether a stop comes nearer to a glimpse, and within half of the clearance.

        That widens with the way as the margin does, since a corner is first seen as glimpses.
        """
        glimpses, footprint = self._hazards.glimpses, self._checker.footprint
        positions, headings = stops.positions.reshape(-1, 1), stops.headings.reshape(-1, 1)
        ways = np.abs(positions - positions[0])
        margins = self._checker.clearance / 2 + self._hazards.resolution * ways
        reach = footprint.radius + stops.metres + margins.max()
        near = glimpses[np.abs(glimpses - positions[0]) < reach]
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
        estimate, limits, calibration = self._estimate, self._limits, self._estimate.calibration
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

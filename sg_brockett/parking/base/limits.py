"""What a base can do."""

from __future__ import annotations

import math
from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.braking import BRAKING_SHARE, stopping_distance, stopping_speed
from sg_brockett.parking.geometry import Twist, clip

_ROUNDING = 1e-12  # so that a wheel's speed is within its limit however it is worked out


class AxisLimits(NamedTuple):
    top: float
    least: float
    """The smallest command that moves the base."""
    acceleration: float

    def stopping_speed(self, distance: float, reaction: float) -> float:
        """The speed from which the axis stops in ``distance``, reacting after ``reaction``."""
        return stopping_speed(distance, BRAKING_SHARE * self.acceleration, reaction)

    def stopping_distance(self, speed: float, reaction: float) -> float:
        """The inverse of ``stopping_speed``."""
        return speed * reaction + stopping_distance(speed, BRAKING_SHARE * self.acceleration)

    def covered(self, before: float, after: float, dt: float) -> float:
        """The distance in ``dt``, if the speed changes as fast as it can and is then held."""
        return after * dt - stopping_distance(after - before, self.acceleration)

    def toward(self, speed: float, wanted: float, dt: float) -> float:
        return clip(speed + clip(wanted - speed, self.acceleration * dt), self.top)


class Limits(NamedTuple):
    linear: AxisLimits
    angular: AxisLimits
    allow_reverse: bool
    wheel: float
    """The top speed of either wheel; infinite if there is none."""
    half_track: float

    @classmethod
    def of(cls, settings: Settings) -> Limits:
        linear, angular = (
            AxisLimits(
                settings['gamma'] * settings[f'max_{axis}_velocity'],
                settings[f'min_{axis}_velocity'],
                settings[f'max_{axis}_acceleration'],
            )
            for axis in ('linear', 'angular')
        )
        wheel = settings['gamma'] * (settings['max_wheel_velocity'] or math.inf)
        half_track = (settings['wheel_separation'] or 0.0) / 2
        return cls(linear, angular, settings['allow_reverse'], wheel, half_track)

    def toward(self, speed: Twist, wanted: Twist, dt: float) -> Twist:
        """The speeds nearest to ``wanted`` that the base can have ``dt`` after ``speed``."""
        wanted = self.confine(wanted)
        v = self.linear.toward(speed.v, wanted.v, dt)
        v = v if self.allow_reverse else max(v, 0.0)
        omega = self.angular.toward(speed.omega, wanted.omega, dt)
        # One axis may gain speed faster than the other gives it up; then it has to wait.
        excess = abs(v) + self.half_track * abs(omega) - self.wheel
        if excess > 0 and abs(v) > abs(speed.v):
            v -= math.copysign(min(excess, abs(v) - abs(speed.v)), v)
        elif excess > 0 and abs(omega) > abs(speed.omega):
            omega -= math.copysign(
                min(excess / self.half_track, abs(omega) - abs(speed.omega)), omega
            )
        return self.confine(Twist(v, omega))

    def confine(self, speed: Twist) -> Twist:
        """Slowed down along the same curve, if it asks too much of a wheel."""
        outer = abs(speed.v) + self.half_track * abs(speed.omega)
        if outer <= self.wheel:
            return speed
        share = self.wheel / outer * (1 - _ROUNDING)
        return Twist(speed.v * share, speed.omega * share)

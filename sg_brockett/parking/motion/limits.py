"""What a base can do."""

from __future__ import annotations

import math
from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Twist, clip

_BRAKING_SHARE = 0.9  # planned braking leaves some acceleration over for corrections


class AxisLimits(NamedTuple):
    top: float
    least: float
    """The smallest command that moves the base."""
    acceleration: float

    def approach(self, distance: float, reaction: float) -> float:
        """The speed from which the axis stops in ``distance``, reacting after ``reaction``."""
        braking = _BRAKING_SHARE * self.acceleration
        lost = braking * reaction
        return math.copysign(math.sqrt(lost * lost + 2 * braking * abs(distance)) - lost, distance)

    def toward(self, speed: float, wanted: float, dt: float) -> float:
        return clip(speed + clip(wanted - speed, self.acceleration * dt), self.top)


class Limits(NamedTuple):
    linear: AxisLimits
    angular: AxisLimits
    allow_reverse: bool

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
        return cls(linear, angular, settings['allow_reverse'])

    def toward(self, speed: Twist, wanted: Twist, dt: float) -> Twist:
        """The speeds nearest to ``wanted`` that the base can have ``dt`` after ``speed``."""
        return Twist(
            self.linear.toward(speed.v, wanted.v, dt),
            self.angular.toward(speed.omega, wanted.omega, dt),
        )

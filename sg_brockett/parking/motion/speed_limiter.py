"""From the speeds that a law wants to a command that the base can follow."""

from __future__ import annotations

import math

from sg_brockett.parking.geometry import STOP, Twist
from sg_brockett.parking.motion.limits import Limits


class _Pulses:
    """A base ignores a command that is too small, so this sends pulses that have it as a mean."""

    def __init__(self) -> None:
        self._owed = 0.0

    def __call__(self, speed: float, least: float) -> float:
        if not speed or abs(speed) >= least:
            self._owed = 0.0
            return speed
        self._owed += abs(speed)
        if self._owed < least / 2:
            return 0.0
        self._owed -= least
        return math.copysign(least, speed)


class SpeedLimiter:
    def __init__(self) -> None:
        self.stop()

    def stop(self) -> None:
        """At once: a stop ignores the acceleration limits."""
        self.speed = self.command = STOP
        self._linear, self._angular = _Pulses(), _Pulses()

    def limit(self, wanted: Twist, limits: Limits, dt: float) -> Twist:
        self.speed = speed = limits.toward(self.speed, wanted, dt)
        self.command = Twist(
            self._linear(speed.v, limits.linear.least),
            self._angular(speed.omega, limits.angular.least),
        )
        return self.command

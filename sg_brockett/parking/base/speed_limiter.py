"""From the speeds that a law wants to a command that the base can follow."""

from __future__ import annotations

import math

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import STOP, Twist, clip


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
        self._linear = _Pulses()
        self._angular = _Pulses()

    def limit(self, wanted: Twist, limits: Limits, dt: float) -> Twist:
        self.speed = speed = limits.toward(self.speed, wanted, dt)
        v = self._linear(speed.v, limits.linear.least)
        omega = self._angular(speed.omega, limits.angular.least)
        if (v, omega) != speed and abs(v) + limits.half_track * abs(omega) > limits.wheel:
            # The other axis makes room for a pulse, which would be lost if it were scaled down.
            if omega != speed.omega:
                v = clip(v, max(0.0, limits.wheel - limits.half_track * abs(omega)))
            else:
                omega = clip(omega, max(0.0, limits.wheel - abs(v)) / limits.half_track)
        self.command = limits.confine(Twist(v, omega))
        return self.command

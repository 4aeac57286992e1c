"""What one axis of a base can do."""

from __future__ import annotations

import math

from sg_brockett.parameters.declaration import Settings

# Planned braking leaves some acceleration over for corrections.
_BRAKING_SHARE = 0.9


def clip(value: float, bound: float) -> float:
    return bound if value > bound else -bound if value < -bound else value


class Axis:
    """The linear or the angular axis: turns a wanted speed into a command within the limits."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.stop()

    def configure(self, settings: Settings) -> None:
        self.top: float = settings['gamma'] * settings[f'max_{self._name}_velocity']
        self.least: float = settings[f'min_{self._name}_velocity']
        self.acceleration: float = settings[f'max_{self._name}_acceleration']

    def stop(self) -> None:
        self.speed = self._owed = 0.0

    def approach(self, distance: float, response: float) -> float:
        """The speed from which the axis stops in ``distance``, reacting after ``response``."""
        braking = _BRAKING_SHARE * self.acceleration
        lost = braking * response
        return math.copysign(math.sqrt(lost * lost + 2 * braking * abs(distance)) - lost, distance)

    def command(self, wanted: float, dt: float) -> float:
        speed = self.speed + clip(wanted - self.speed, self.acceleration * dt)
        self.speed = speed = clip(speed, self.top)
        if not speed or abs(speed) >= self.least:
            self._owed = 0.0
            return speed
        # The base ignores so small a command, so send pulses that have it as their mean.
        self._owed += abs(speed)
        if self._owed < self.least / 2:
            return 0.0
        self._owed -= self.least
        return math.copysign(self.least, speed)

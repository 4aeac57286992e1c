"""A simulated battery, which charges while the robot stands on the contacts of its dock."""

from __future__ import annotations

import math

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.parking.perception.measurements import Charging

_DEPTH, _WIDTH, _SLANT = 0.01, 0.015, 0.06  # metres and radians by which the contacts forgive
_PERIOD = 0.2  # seconds between two reports


class Battery:
    def __init__(self, settings: Settings) -> None:
        self._charger, self._delay = Pose.of(settings['charger_pose']), settings['charge_delay']
        self._since, self._due = math.inf, -math.inf

    def is_connected(self, robot: Pose) -> bool:
        position, yaw = relative(robot, self._charger)
        return abs(position.real) < _DEPTH and abs(position.imag) < _WIDTH and abs(yaw) < _SLANT

    def report(self, t: float, robot: Pose) -> Charging | None:
        self._since = min(self._since, t) if self.is_connected(robot) else math.inf
        if t < self._due - 1e-6:
            return None
        self._due = t + _PERIOD
        return Charging(t >= self._since + self._delay)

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
        self.charger = Pose.of(settings['charger_pose'])
        self._delay, self._wake_delay = settings['charge_delay'], settings['scan_wake_delay']
        self._since, self._due = math.inf, -math.inf
        self._charged_at = -math.inf

    def keeps_scanner_asleep(self, t: float) -> bool:
        return self._wake_delay is not None and t <= self._charged_at + self._wake_delay

    def is_connected(self, robot: Pose) -> bool:
        position, yaw = relative(robot, self.charger)
        return abs(position.real) < _DEPTH and abs(position.imag) < _WIDTH and abs(yaw) < _SLANT

    def report(self, t: float, robot: Pose) -> Charging | None:
        self._since = min(self._since, t) if self.is_connected(robot) else math.inf
        is_switched_on_there = self._due == -math.inf and self._since == t
        if self._wake_delay is not None and is_switched_on_there:
            self._since = -math.inf
        if t >= self._since + self._delay:
            self._charged_at = t
        if t < self._due - 1e-6:
            return None
        self._due = t + _PERIOD
        return Charging(t >= self._since + self._delay)

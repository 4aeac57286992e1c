"""The stay of a robot that has docked by its charge. It has arrived for as long as that lasts."""

from __future__ import annotations

import math

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.site import Berth, Site
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.motion import Movement

_ENDED = Cause.NOT_CHARGING.because('the charge has ended')


class Stay:
    def __init__(self, site: Site, entry: float, arrival: Report) -> None:
        self._site = site
        self._entry = entry
        self._arrival = arrival
        self.loss = _ENDED
        """What is reported while the robot stands in its dock and does not charge."""
        self._moved_at = self._charged_at = self._pressed_at = -math.inf
        self._was_moving = False
        self._presses = 0
        """They count until a charge has lasted, so that the robot does not hammer at its dock."""

    def update(self, estimate: Estimate) -> Report | None:
        """It is None once the robot has left."""
        site, now, robot = self._site, estimate.time, estimate.measured
        is_moving = estimate.motion.verdict is not Movement.STANDING
        if is_moving and self._was_moving:  # One pose alone may be an outlier.
            self._moved_at = now
        self._was_moving = is_moving
        if not site.charger.is_charging:
            return self.loss if site.berth_at(robot) else None
        self._charged_at = now
        self.loss = _ENDED
        settled = self._moved_at + DOCKING.charge_settling
        if not site.berth or (now > settled and site.charger.is_charging_since(settled)):
            site.note_berth(Berth(robot, self._entry))  # The poses may drift, or be set to zero.
        if now > self._pressed_at + site.settings['docking_timeout']:
            self._presses = 0
        return self._arrival

    def press(self, estimate: Estimate) -> float | None:
        """The metres by which the robot has slipped back, if it is to press in again now.

        One that is being driven away does not stand, and one that has pressed in vain stays so.
        """
        site, now = self._site, estimate.time
        is_due = now > max(self._moved_at, self._charged_at) + DOCKING.charge_settling
        may_try = self._charged_at >= self._pressed_at and (
            self._presses <= site.settings['dock_retries']
        )
        slip = site.slip(estimate.measured, site.berth) if site.berth else None
        if slip is None or not (is_due and may_try):
            return None
        self._presses += 1
        self._pressed_at = now
        return slip

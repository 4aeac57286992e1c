"""The robot on its charger."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.motion import Movement

if TYPE_CHECKING:
    from sg_brockett.parking.docking.context import DockingContext

_ENDED = Cause.NOT_CHARGING.because('the charge has ended')


class Charger:
    """Whether the battery says that it is charging, and whether that can be the dock's doing."""

    def __init__(self) -> None:
        self._last: bool | None = None
        """This is the battery's last report."""
        self._said = False
        """Whether that was of charging, and the robot has not been moved since."""
        self._is_distrusted = False
        """Whether it has said so outside a dock, and has not said otherwise since."""
        self._repeats = False
        self._is_news = False
        self._heard_at = -math.inf
        self.period = 0.0
        """Its reports are these seconds apart; it is zero if they tell only of changes."""
        self._place: complex | None = None
        """Where the robot was when it last heard of the battery."""

    def report(self, is_charging: bool) -> None:
        self._repeats |= is_charging == self._last
        self._said = self._last = is_charging
        self._place = None
        self._is_news = True
        self._is_distrusted &= is_charging

    def follow(self, now: float, position: complex) -> None:
        """A report holds for the place at which it came, so a battery that falls silent ends it."""
        if self._is_news:
            self.period = min(now - self._heard_at, DOCKING.slowest_battery) * self._repeats
            self._heard_at = now
            self._is_news = False
        self._place = position if self._place is None else self._place
        self._said &= abs(position - self._place) < DOCKING.at_the_dock

    def is_charging_since(self, time: float) -> bool:
        """It goes by a report from after this time, if there will be one."""
        return self.is_charging and (self._heard_at > time or not self._repeats)

    def forget_place(self) -> None:
        self._place = None

    def note_outside(self) -> None:
        """The robot is in no dock, so it cannot be charging, whatever is said."""
        self._is_distrusted |= self._said

    @property
    def is_charging(self) -> bool:
        return self._said and not self._is_distrusted

    @property
    def problem(self) -> str:
        """Why it is not taken to be charging."""
        if self._is_distrusted:
            return (
                'the battery said that it was charging away from the dock too; check its status, '
                'and the sign of its current'
            )
        if self._last is None:
            return 'nothing has been heard of the battery; see battery_state or set_charging'
        return 'the battery has fallen silent' if self._said else 'charging did not begin'


class Stay:
    """A robot that has docked by its charge has arrived for as long as that lasts."""

    def __init__(self, context: DockingContext, entry: float, arrival: Report) -> None:
        self._context = context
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
        context, now, robot = self._context, estimate.time, estimate.measured
        is_moving = estimate.motion.verdict is not Movement.STANDING
        if is_moving and self._was_moving:  # One pose alone may be an outlier.
            self._moved_at = now
        self._was_moving = is_moving
        if not context.charger.is_charging:
            return self.loss if context.docked_at(robot) else None
        self._charged_at = now
        self.loss = _ENDED
        settled = self._moved_at + DOCKING.charge_settling
        if not context.last_docked or (
            now > settled and context.charger.is_charging_since(settled)
        ):
            context.note_docked(robot, self._entry)  # The poses may drift, or be set to zero.
        if now > self._pressed_at + context.settings['docking_timeout']:
            self._presses = 0
        return self._arrival

    def press(self, estimate: Estimate) -> float | None:
        """The metres by which the robot has slipped back, if it is to press in again now.

        One that is being driven away does not stand, and one that has pressed in vain stays so.
        """
        context, now = self._context, estimate.time
        is_due = now > max(self._moved_at, self._charged_at) + DOCKING.charge_settling
        may_try = self._charged_at >= self._pressed_at and (
            self._presses <= context.settings['dock_retries']
        )
        slip = context.slip(estimate.measured, context.last_docked) if context.last_docked else None
        if slip is None or not (is_due and may_try):
            return None
        self._presses += 1
        self._pressed_at = now
        return slip

"""Whether the battery says that the robot is charging, and whether that can be the dock's doing."""

from __future__ import annotations

import math

from sg_brockett.parking.docking.tuning import DOCKING


class Charger:
    def __init__(self) -> None:
        self._said = self._has_reported = self._is_doubted = False
        self._last = self._repeats = self._is_news = False
        self._heard_at, self._period = -math.inf, 0.0
        self._place: complex | None = None
        """Where the robot was when it last heard of the battery."""

    def report(self, is_charging: bool) -> None:
        self._repeats |= self._has_reported and is_charging == self._last
        self._said = self._last = is_charging
        self._place, self._has_reported, self._is_news = None, True, True
        self._is_doubted &= is_charging

    def follow(self, now: float, position: complex) -> None:
        """A report holds for the place at which it came, so a battery that falls silent ends it."""
        if self._is_news:
            self._period = min(now - self._heard_at, DOCKING.slowest_battery) * self._repeats
            self._heard_at, self._is_news = now, False
        self._place = position if self._place is None else self._place
        self._said &= abs(position - self._place) < DOCKING.at_the_dock

    @property
    def period(self) -> float:
        """Seconds between its reports; zero if it tells only of changes."""
        return self._period

    def is_charging_since(self, time: float) -> bool:
        """By a report from after this time, if there will be one."""
        return self.is_charging and (self._heard_at > time or not self._repeats)

    def forget_place(self) -> None:
        self._place = None

    def note_outside(self) -> None:
        """The robot is in no dock, so it cannot be charging, whatever is said."""
        self._is_doubted |= self._said

    @property
    def is_charging(self) -> bool:
        return self._said and not self._is_doubted

    @property
    def problem(self) -> str:
        """Why it is not taken to be charging."""
        if self._is_doubted:
            return (
                'the battery said that it was charging away from the dock too; check its status, '
                'and the sign of its current'
            )
        if not self._has_reported:
            return 'nothing has been heard of the battery; see battery_state or set_charging'
        return 'the battery has fallen silent' if self._said else 'charging did not begin'

"""Whether the battery says that the robot is charging, and whether that can be the dock's doing."""

from __future__ import annotations

from sg_brockett.parking.docking.tuning import DOCKING


class Charger:
    def __init__(self) -> None:
        self._said = self._has_reported = self._is_doubted = False
        self._place: complex | None = None
        """Where the robot was when it last heard of the battery."""

    def report(self, is_charging: bool) -> None:
        self._said, self._place, self._has_reported = is_charging, None, True
        self._is_doubted &= is_charging

    def follow(self, position: complex) -> None:
        """A report holds for the place at which it came, so a battery that falls silent ends it."""
        self._place = position if self._place is None else self._place
        self._said &= abs(position - self._place) < DOCKING.at_the_dock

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
        return 'charging did not begin'

"""What ``arrived`` means for a plant: it is within the tolerance, and stays there."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from sg_brockett.control.status import ACTIVE, ARRIVED, REACHED, UNDER_WAY, Cause, Report

# A first stay has to last this share of the time that it took to get there.
_LEAST_SHARE = 0.01
# A plant that keeps leaving has to stay this many times as long as it ever did between two lapses.
# Likewise, a rise of the error is no ripple once it is this many times as long as any before it.
_OUTLASTING = 2.0
# A rise has to show in this many looks in a row, which are at least this share of the way apart.
_RISING_LOOKS, _LOOK_SHARE = 3, 0.002
LONG_STAY = 10.0
"""The seconds that are asked for by those who cannot wait for the end of a run."""


class Lapse(NamedTuple):
    """A stretch outside the tolerance, after the plant had been within it."""

    start: float
    end: float | None
    """None if it has not come back."""
    largest_error: float


class _Rise:
    """Follows the size of the error during one stay, to tell a steady rise from noise and chatter.

    It looks ``horizon`` seconds ahead.
    """

    def __init__(self, t: float, size: float, horizon: float) -> None:
        self._horizon = horizon
        self._longest = 0.0
        self._begin(t, size)

    def _begin(self, t: float, size: float) -> None:
        self._start = self._time = t
        self._size = self._size_at_fastest = size
        self._pace = self._fastest = 0.0
        self._looks = 0

    def note(self, t: float, size: float) -> None:
        if t - self._time <= _LOOK_SHARE * self._horizon:
            return
        if size <= self._size:
            self._longest = max(self._longest, self._time - self._start)
            self._begin(t, size)
            return
        self._pace = (size - self._size) / (t - self._time)
        self._time = t
        self._size = size
        self._looks += 1
        if self._pace >= self._fastest:
            self._fastest = self._pace
            self._size_at_fastest = size

    def will_exceed(self, limit: float) -> bool:
        """A rise that is slowing is taken to settle as an exponential does."""
        if self._looks < _RISING_LOOKS or self._time - self._start <= _OUTLASTING * self._longest:
            return False
        slowing = self._fastest - self._pace
        time_constant = (self._size - self._size_at_fastest) / slowing if slowing else math.inf
        return self._size + self._pace * min(self._horizon, time_constant) > limit


class Stay:
    """Follows the error of a run toward one goal, and tells a stay from a passage.

    A goal that ``is_kept`` is known not to be left again, so touching it is enough. Only the last
    ``memory`` lapses are listed.

    >>> stay = Stay(tolerance=0.1)
    >>> for t, error in enumerate([1, 0, 1, 0, 1, 0]):
    ...     stay.note(t, error)
    >>> stay.arrival_time, stay.lapse_count
    (None, 2)
    >>> stay.note(8, 0)
    >>> stay.arrival_time
    5
    """

    def __init__(self, tolerance: float, is_kept: bool = False, memory: int | None = None) -> None:
        self.tolerance = tolerance
        self._is_kept = is_kept
        self._begun: float | None = None
        self._rise: _Rise | None = None
        self._way = self._first_stay = 0.0
        self.now = 0.0
        self.first_entry: float | None = None
        self.since: float | None = None
        """When the present stay began; None while the plant is outside."""
        self.needed = 0.0
        """The seconds for which the present stay has to last before it counts."""
        self.lapses: deque[Lapse] = deque(maxlen=memory)
        self.lapse_count = 0
        self.largest_error = 0.0
        """That of all the lapses."""

    def note(self, t: float, error: float) -> None:
        """An error that is not a number is outside."""
        self._begun = t if self._begun is None else self._begun
        self.now = t
        if abs(error) <= self.tolerance:
            if self.since is None:
                self._way = 0.0 if self._is_kept else t - self._begun
                self._rise = _Rise(t, abs(error), self._way)
                self._enter(t)
            elif self._rise:
                self._rise.note(t, abs(error))
        elif self.first_entry is not None:
            if self.since is not None:
                self._leave(t, self.since)
            if (size := abs(error)) > self.lapses[-1].largest_error:
                self.lapses[-1] = self.lapses[-1]._replace(largest_error=size)
                self.largest_error = max(self.largest_error, size)

    def _enter(self, t: float) -> None:
        self.since = t
        if self.first_entry is None:
            self.first_entry = t
            self.needed = _LEAST_SHARE * self._way
            return
        self.lapses[-1] = lapse = self.lapses[-1]._replace(end=t)
        if self.lapse_count == 1:
            # One push after a long stay is no habit, so it asks for no more than its own length.
            self.needed = max(self.needed, min(self._first_stay, t - lapse.start))

    def _leave(self, t: float, since: float) -> None:
        if self.lapse_count:
            self.needed = max(self.needed, _OUTLASTING * (t - since))
        else:
            self._first_stay = t - since
        self.lapses.append(Lapse(t, None, 0.0))
        self.lapse_count += 1
        self.since = self._rise = None

    @property
    def seconds(self) -> float:
        """How long the present stay has lasted; minus infinity while the plant is outside."""
        return -math.inf if self.since is None else self.now - self.since

    @property
    def is_leaving(self) -> bool:
        """Whether the error grows at a pace that takes it out within the time that it took here."""
        return bool(self._rise and self._rise.will_exceed(self.tolerance))

    @property
    def arrival_time(self) -> float | None:
        """When the present stay began, once it has lasted long enough."""
        return self.since if self.seconds >= self.needed and not self.is_leaving else None

    @property
    def has_seen_enough(self) -> bool:
        """Whether ``stop_on_arrival`` ends the run here."""
        is_long = self._is_kept or self.seconds >= max(self._way, LONG_STAY)
        return is_long and self.arrival_time is not None

    @property
    def shortfall(self) -> str:
        """Why a plant that has been within the tolerance has not arrived; else empty."""
        if self.first_entry is None or self.arrival_time is not None:
            return ''
        if self.is_leaving:
            return 'it is only passing through the tolerance, as its error keeps growing'
        if self.lapse_count:
            return f'it was within the tolerance at {self.first_entry:.4g} s, but did not stay'
        return (
            f'it has been within the tolerance for only {self.seconds:.2g} s, '
            'too short to show that it stays'
        )


def verdict(arrival_time: float | None, shortfall: str, said: Report) -> Report:
    """``said`` is the controller's last report, which stands if it explains a failure."""
    if arrival_time is not None:
        return REACHED
    if said.status not in (ACTIVE, ARRIVED):
        return said
    return Cause.UNDER_WAY.because(shortfall) if shortfall else UNDER_WAY

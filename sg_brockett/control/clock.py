"""The controller's own time, from stamps that cannot be trusted."""

from __future__ import annotations

_SECOND = 1_000_000_000
_MAX_LATE = 3  # older stamps in a row after which the clock, not the order, has changed
_MAX_BACKLOG = _SECOND // 2  # stamps that lag for longer are from a clock that had paused


class StateClock:
    """Follows the states' stamps while they advance plausibly, else the times of arrival.

    Stamps are free of transport jitter, and right under simulated time. Only their differences
    are used, so a skewed clock does no harm. All arguments are in nanoseconds.
    """

    def __init__(self, trust_stamps: bool, start: int = 0) -> None:
        """``start`` is the time of the first state."""
        self._trust_stamps = trust_stamps
        self._last: tuple[int, int] | None = None
        self._now = self._stamped_at = start
        self._late = 0
        self._backlog_since: int | None = None

    @property
    def seconds(self) -> float:
        """The time since the first state."""
        return self._now / _SECOND

    def is_late(self, stamp: int) -> bool:
        """Whether a state was overtaken by a newer one."""
        late = self._last is not None and 0 < self._last[0] - stamp < _SECOND
        self._late = self._late + 1 if late else 0
        return late and self._late <= _MAX_LATE

    def is_backlog(self, stamp: int, arrival: int, outage: float) -> bool:
        """Whether a state has lain in a queue through a silence longer than ``outage``."""
        if self._last is None or self._trust_stamps:
            return False
        stamped, waited = stamp - self._last[0], arrival - self._last[1]
        if waited <= outage or stamped <= 0 or waited - stamped <= outage / 4:
            return False
        if self._backlog_since is None:
            self._backlog_since = arrival
        return arrival - self._backlog_since < _MAX_BACKLOG

    def tick(self, stamp: int, arrival: int) -> float:
        if self._last is not None:
            stamped, waited = stamp - self._last[0], arrival - self._last[1]
            by_stamp = self._stamped_at + stamped
            if by_stamp > self._now and (self._trust_stamps or stamped < waited + _SECOND):
                self._now = by_stamp
            else:
                self._now += max(waited, 1000)
            if stamped:
                self._stamped_at = self._now
        self._last, self._backlog_since = (stamp, arrival), None
        return self._now / _SECOND


def stamp_of(sample: int, rate: float) -> int:
    """The time of a sample in nanoseconds, as a ROS stamp holds it."""
    return round(sample * 1e9 / rate)


def last_sample(duration: float, rate: float) -> int:
    return int(duration * rate + 1e-9)

"""A node's clock, and the controller's own time, from stamps that cannot be trusted."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from statistics import median_high

_SECOND = 1_000_000_000
_MAX_LATE = 3  # older stamps in a row after which the clock, not the order, has changed
_MAX_BACKLOG = 0.5  # seconds; stamps that lag for longer are from a clock that had paused
_OVERRUN = 0.1  # seconds that states may run ahead of /clock, beyond one of its steps
_WINDOW = 0.2  # seconds of the wall over which a simulator's speed is measured
_WINDOWS = 5  # The speed is the median of this many, so that a pause does not count.
_DISCOVERY = 2.0  # DDS usually finds a publisher within this many seconds.

Deadline = Callable[[], bool]
"""It says whether it has passed."""


class NodeClock:
    """All that a node knows of time, in seconds from an arbitrary start. It never goes back.

    ``now`` is the robot's time, by which everything that concerns its motion is judged. That is
    simulated time while /clock can be believed. It is the wall's without ``use_sim_time``, before
    /clock has come, and while states go on without it.

    ``wall`` is for what no simulator slows or pauses: DDS discovery, the answers of other
    processes, signals, bonds, and how much of the processor or of the log something may take.
    """

    def __init__(
        self, simulated: Callable[[], int], wall: Callable[[], float] = time.monotonic
    ) -> None:
        """``simulated`` gives the nanoseconds of /clock, or zero if there are none."""
        self._simulated = simulated
        self.wall = wall
        self._now = self._read_at = self._advanced_at = wall()
        self._reading = 0
        self._is_believed = False
        self._step = 0.0
        self._overrun = 0.0
        self._stamp = 0
        self._window = self._read_at, self._now
        self._speeds: deque[float] = deque(maxlen=_WINDOWS)

    def now(self) -> float:
        wall, reading = self.wall(), self._simulated()
        if reading > self._reading > 0:
            self._step = (reading - self._reading) / _SECOND
        if not (self._is_believed and reading):
            self._now += wall - self._read_at
            self._window = wall, self._now
        elif reading > self._reading:
            self._now += self._step
            self._measure_speed(wall)
        if reading != self._reading:
            self._is_believed = bool(reading)
            self._advanced_at = wall
            self._overrun = 0.0
        self._reading = reading
        self._read_at = wall
        return self._now

    def _measure_speed(self, wall: float) -> None:
        begun, before = self._window
        if wall - begun >= _WINDOW:
            self._speeds.append((self._now - before) / (wall - begun))
            self._window = wall, self._now

    def note_state(self, stamp: int, elapsed: float) -> None:
        """A new state has come, so long after the last. One that /clock does not account for
        shows that time is passing without it."""
        self.now()
        if not self._stamp < stamp <= self._reading:
            self._overrun += elapsed
        self._stamp = stamp
        if self._overrun > self._step + _OVERRUN:
            self._is_believed = False

    @property
    def speed(self) -> float:
        """The robot's seconds in one of the wall, when the simulator is not paused."""
        return median_high(self._speeds) if self._is_believed and self._speeds else 1.0

    def on_the_wall(self, seconds: float) -> float:
        """How long to wait for so many of the robot's. A fast simulator does not shorten that."""
        return seconds / min(self.speed, 1.0)

    def has_stood_for(self, seconds: float) -> bool:
        """Whether /clock has stopped, for what would have been so many of the robot's seconds.

        A simulator that is paused cannot be told from one that runs on behind a broken link.
        """
        self.now()
        return self._is_believed and self._read_at - self._advanced_at > self.on_the_wall(seconds)

    def deadline(self, seconds: float) -> Deadline:
        end = self.now() + seconds
        return lambda: self.now() >= end

    def wall_deadline(self, seconds: float) -> Deadline:
        end = self.wall() + seconds
        return lambda: self.wall() >= end

    def discovery_deadline(self, seconds: float = _DISCOVERY) -> Deadline:
        """For a first message: DDS has to find its publisher, and the robot's time has to run."""
        deadlines = self.deadline(seconds), self.wall_deadline(seconds)
        return lambda: all(has_passed() for has_passed in deadlines)


class Backlog:
    """Tells the states that have lain in a queue through a silence."""

    def __init__(self) -> None:
        self._last: tuple[int, float] | None = None
        self._since: float | None = None

    def holds(self, stamp: int, now: float, outage: float) -> bool:
        """``now`` is the robot's time, and a silence is longer than ``outage`` seconds."""
        if self._last:
            stamped, waited = (stamp - self._last[0]) / _SECOND, now - self._last[1]
            if waited > outage and stamped > 0 and waited - stamped > outage / 4:
                self._since = now if self._since is None else self._since
                if now - self._since < _MAX_BACKLOG:
                    return True
        self._last = stamp, now
        self._since = None
        return False


class StateClock:
    """Follows the states' stamps while they advance plausibly, else the times of arrival.

    Stamps are free of transport jitter, and right under simulated time. Only their differences
    are used, so a skewed clock does no harm. All arguments are in nanoseconds. Arrivals are by
    the wall, as a bag has them, so that its replay gets the same times.
    """

    def __init__(self, trust_stamps: bool, start: int = 0) -> None:
        """``start`` is the time of the first state."""
        self._trust_stamps = trust_stamps
        self._last: tuple[int, int] | None = None
        self._now = self._stamped_at = start
        self._late = 0

    @property
    def seconds(self) -> float:
        """The time since the first state."""
        return self._now / _SECOND

    def is_late(self, stamp: int) -> bool:
        """Whether a state was overtaken by a newer one."""
        late = self._last is not None and 0 < self._last[0] - stamp < _SECOND
        self._late = self._late + 1 if late else 0
        return late and self._late <= _MAX_LATE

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
        self._last = stamp, arrival
        return self._now / _SECOND


def stamp_of(sample: int, rate: float) -> int:
    """The time of a sample in nanoseconds, as a ROS stamp holds it."""
    return round(sample * 1e9 / rate)


def last_sample(duration: float, rate: float) -> int:
    return int(duration * rate + 1e-9)

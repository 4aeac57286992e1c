"""Keeps a robot's loop current on a slow computer, and tells the regulator how late it is."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable
from concurrent import futures
from statistics import median_low

from sg_brockett.control.clock import NodeClock
from sg_brockett.parking.background import Promptness, Result, Worker
from sg_brockett.parking.law import Decision
from sg_brockett.parking.perception.measurements import Lateness
from sg_brockett.parking.reading import read
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.ports import Sample

_PATIENCE = 0.015  # The guard waits for the law for this many seconds at most, or half a period.
_SWITCH_INTERVAL = 0.0005  # The law's thread may keep Python from the loop for this many seconds.
_PUNCTUAL = 0.01  # Fewer seconds of lateness are part of any loop, and of its command_delay.
_SHORT_BACKLOG = 0.02  # In a backlog of up to this many seconds, each pose is answered.
_RECENT = 50  # Of this many poses, one is taken to have come without delay.
_USUAL = 9  # The usual time of an answer is the median of this many.


class ThreadWorker(Worker):
    def __init__(self, clock: NodeClock) -> None:
        self._clock = clock
        sys.setswitchinterval(_SWITCH_INTERVAL)
        self._pool = futures.ThreadPoolExecutor(1, 'law')
        self._jobs: deque[futures.Future[object]] = deque()

    @property
    def is_idle(self) -> bool:
        while self._jobs and self._jobs[0].done():
            self._jobs.popleft().result()  # What a job has raised ends the node.
        return not self._jobs

    def submit(self, job: Callable[[], Result]) -> futures.Future[Result]:
        future = self._pool.submit(job)
        self._jobs.append(future)  # type: ignore[arg-type]
        return future

    def await_decision(self, decision: futures.Future[Decision], period: float) -> None:
        patience = self._clock.on_the_wall(min(_PATIENCE, period / 2))
        if futures.wait([decision], patience).not_done:
            self.turn = Promptness.LATE


class Pacer:
    """In lockstep the simulator waits, so nothing is ever late."""

    def __init__(self, clock: NodeClock, lockstep: bool) -> None:
        self._clock = clock
        self._lockstep = lockstep
        self.worker = Worker() if lockstep else ThreadWorker(clock)
        self.passed_over: list[Sample] = []
        self._transits: deque[float] = deque(maxlen=_RECENT)
        """Each pose was taken so long after its stamp, by clocks that may differ by anything."""
        self._stamp = 0
        self._taken = self._interval = self._busy_time = 0.0
        self._answer_times = deque([0.0], _USUAL)

    def has_time_for(self, count: int) -> bool:
        """Returns whether so many waiting poses can each be answered."""
        return self._lockstep or (count - 1) * max(self._interval, self._busy_time) < _SHORT_BACKLOG

    def lateness(self, moment: Moment) -> Lateness:
        """Returns the lateness of the pose that is about to be answered."""
        self._taken = self._clock.wall()
        stamp = moment.stamp
        self._interval = abs(stamp - self._stamp) / 1e9 / (1 + len(self.passed_over))
        self._stamp = stamp
        self._transits.append(self._clock.now() - stamp / 1e9)
        # Stamps may jitter or run at another speed; a pose cannot have waited while we were free.
        waited = min(self._transits[-1] - min(self._transits), self._busy_time, self._interval)
        seconds = waited + self.answer_time
        readings = (read(moment.time_of(each.stamp), each.state) for each in self.passed_over)
        return Lateness(
            round(seconds, 3) if seconds > _PUNCTUAL and not self._lockstep else 0.0,
            tuple(filter(None, readings)),
            Promptness.PROMPT if self.worker.is_idle else Promptness.BUSY,
        )

    def _time_taken(self) -> float:
        """The robot's seconds are worked out, as /clock is not read during an answer."""
        return (self._clock.wall() - self._taken) * self._clock.speed

    def note_answer(self) -> None:
        self._answer_times.append(self._time_taken())

    @property
    def answer_time(self) -> float:
        """It usually takes this many seconds from a pose to its command."""
        return median_low(self._answer_times)

    def note_rest(self) -> None:
        """All the work for a pose is done."""
        self._busy_time = self._time_taken()

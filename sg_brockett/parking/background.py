"""Runs a law where it cannot hold up the guard, and answers for it while it is at work.

What the robot does depends only on the turn of each pose, so a record of those repeats a run.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from enum import Enum
from typing import Any, TypeVar

from sg_brockett.parking.geometry import STOP, Pose, Twist
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.law import Decision, ParkingLaw, Situation

Result = TypeVar('Result')

# Seconds; poses that come faster share a decision, as more would cost much and gain nothing.
_PLANNING_INTERVAL = 0.06
_LONGEST_COAST = 0.5  # seconds for which a trajectory is followed without feedback
_LOAD_MEMORY = 5.0  # seconds


class Promptness(str, Enum):
    """How the law has fared with one pose."""

    PROMPT = 'prompt'
    LATE = 'late'
    """It was asked, and its decision came only after the command had been sent."""
    BUSY = 'busy'
    """It was still at work on an earlier pose."""


class Worker:
    """Does each job at once. A node has one with a thread, and a replay sets ``turn``."""

    turn = Promptness.PROMPT

    @property
    def is_idle(self) -> bool:
        return True

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        """Jobs are done in order."""
        future: Future[Result] = Future()
        future.set_result(job())
        return future

    def await_decision(self, decision: Future[Decision], period: float) -> None:
        """For as long as the guard can wait. The turn is late if that was not enough."""


class InBackground(ParkingLaw):
    def __init__(self, law: ParkingLaw, worker: Worker) -> None:
        super().__init__(law.limits)
        self._law = law
        self._worker = worker
        self._calls: list[tuple[Any, ...]] = []
        """Methods of the law with their arguments, for the start of the next job."""
        self._is_prepared = True
        self._asked: tuple[Situation, Future[Decision]] | None = None
        self._newest: tuple[float, Decision] | None = None
        self._path: list[Pose] = []
        self.missed_share = 0.0
        """Of the recent poses, those that had no decision of their own."""

    def _submit(self, job: Callable[[], Result]) -> Future[Result]:
        calls = self._calls
        self._calls = []

        def after_calls() -> Result:
            for method, *arguments in calls:
                method(*arguments)
            return job()

        return self._worker.submit(after_calls)

    def _call(self, *call: Any) -> None:
        if call not in self._calls[-1:]:
            self._calls.append(call)

    def decide(self, situation: Situation) -> Decision:
        self.prepare()
        worker = self._worker
        asked = self._asked
        period = situation.period
        stride = period * max(1, int(_PLANNING_INTERVAL / period + 0.1))
        is_due = not (asked and 0 < situation.time - asked[0].time < asked[0].period - period / 2)
        if is_due and not self._start_late(situation):
            if worker.turn is not Promptness.BUSY:
                slower = situation._replace(
                    period=stride, reaction=situation.reaction + stride - period
                )
                worker.await_decision(self._ask(slower), period)
            missed = worker.turn is not Promptness.PROMPT
            self.missed_share += (missed - self.missed_share) * min(1.0, stride / _LOAD_MEMORY)
            if not missed:
                self._collect()
        if self._newest is None:
            return Decision(STOP, None)
        time, decision = self._newest
        self._newest = (time, decision._replace(revision=0.0))
        age = situation.time - time
        if age < stride - period / 2:
            return decision
        later = decision.later if age < _LONGEST_COAST else None
        return decision._replace(speed=later(age + period) if later else STOP)

    def _start_late(self, situation: Situation) -> bool:
        """A trajectory from rest is as good later, if the robot has waited for it."""
        if not self._asked or self._worker.turn is Promptness.BUSY:
            return False
        before, decision = self._asked
        is_new = self._newest is None or self._newest[0] != before.time
        if not (is_new and before.speed == situation.speed == STOP and decision.result().later):
            return False
        self._asked = before._replace(time=situation.time), decision
        self._collect()
        return True

    def _ask(self, situation: Situation) -> Future[Decision]:
        if self._asked:
            self._collect()
            before = self._asked[0]
            if (missed := situation.time - before.time - before.period) > before.period / 2:
                self._calls.append((self._law.catch_up, situation, missed))
        self._asked = situation, self._submit(lambda: self._law.decide(situation))
        self._is_prepared = False
        return self._asked[1]

    def _collect(self) -> None:
        assert self._asked
        situation, decision = self._asked
        if self._newest is None or self._newest[0] != situation.time:
            self._newest = situation.time, decision.result()

    def prepare(self) -> None:
        if not self._is_prepared:
            self._is_prepared = True
            self._submit(self._law.prepare)

    def time_left(self, situation: Situation) -> float | None:
        """None once the law has been set to work on this situation."""
        if self._worker.turn is Promptness.BUSY or (
            self._asked and self._asked[0].time == situation.time
        ):
            return None
        return self._submit(lambda: self._law.time_left(situation)).result()

    def path(self, situation: Situation) -> list[Pose]:
        """The last one, while the law is at work."""
        self.prepare()
        if self._worker.is_idle:
            self._path = self._submit(lambda: self._law.path(situation)).result()
        return self._path

    def note_slowed(self, speed: Twist) -> None:
        self._call(self._law.note_slowed, speed)

    def clear_back_off(self) -> None:
        self._call(self._law.clear_back_off)

    def restart(self) -> None:
        self._start_afresh(self._law.restart)

    def start_goal(self, approach: FinalApproach | None) -> None:
        self._start_afresh(self._law.start_goal, approach)

    def note_arrival(self) -> None:
        self._start_afresh(self._law.note_arrival)

    def _start_afresh(self, *call: Any) -> None:
        self._asked = self._newest = None
        self._path = []
        self._call(*call)

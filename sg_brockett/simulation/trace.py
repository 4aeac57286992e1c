"""The record of a run, simulated or read from a bag."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sg_brockett.control.arrival import Stay
from sg_brockett.control.feedback import Switch
from sg_brockett.control.status import ARRIVED, IDLE, Report
from sg_brockett.plants.law_model import Slide, Solution
from sg_brockett.plants.model import Model

Array = NDArray[Any]


@dataclass(frozen=True)
class Event:
    """A change of status, or of the settings and so perhaps of the goal."""

    time: float
    status: str
    cause: str
    reason: str
    changes: dict[str, Any] = field(default_factory=dict)
    moves_target: bool = False
    """Whether the change is a correction of the goal in force, and so starts no new one."""
    action: str | None = None
    """What was asked for with it: navigate, dock or undock."""

    @property
    def report(self) -> Report:
        return Report(self.status, self.cause, self.reason)


@dataclass
class Trace:
    """States and controls, one row a sample, with times in seconds from the first state."""

    plant: Model
    """With the settings that the run began with."""
    times: Array
    states: Array
    control_times: Array
    controls: Array
    events: list[Event]
    slides: tuple[Slide, ...] = ()
    notes: tuple[str, ...] = ()
    """Both are known only in continuous time."""
    solved_q: Array | None = None
    """For each state, the Q that a robot's law has found; not a number where it had none."""
    stay: Stay | None = None
    """How a simulated plant has kept to its goal. The events agree with it."""
    shortened_steps: int = 0
    law_states: Array | None = None
    """For each state of the plant, the law's own, if it has any."""
    switches: tuple[Switch, ...] = ()
    solution: Solution | None = None
    """What lies between the rows of a run in continuous time."""

    def until(self, end: float) -> Trace:
        """Up to the first state at or after this time."""
        count = int(np.searchsorted(self.times, end)) + 1
        last = float(self.times[:count][-1])
        slides = (each for each in self.slides if each.start < last)
        state = tuple(self.states[:count][-1].tolist())
        return replace(
            self,
            times=self.times[:count],
            states=self.states[:count],
            control_times=self.control_times[:count],
            controls=self.controls[:count],
            events=[event for event in self.events if event.time <= last],
            slides=tuple(s if s.end <= last else s._replace(end=last, exit=state) for s in slides),
            solved_q=None if self.solved_q is None else self.solved_q[:count],
            law_states=None if self.law_states is None else self.law_states[:count],
            switches=tuple(each for each in self.switches if each.time <= last),
        )

    @property
    def status(self) -> str:
        return self.events[-1].status if self.events else IDLE

    @property
    def cause(self) -> str | None:
        return self.events[-1].cause if self.events else None

    @property
    def reason(self) -> str:
        return self.events[-1].reason if self.events else ''

    @property
    def arrival_time(self) -> float | None:
        return next(iter(self.arrival_times), None)

    @property
    def arrival_times(self) -> list[float]:
        runs = groupby(self.events, lambda event: event.status)
        return [next(events).time for status, events in runs if status == ARRIVED]


def finite_rows(rows: Array) -> Array:
    finite = np.isfinite(rows).all(axis=1)
    return rows if finite.all() else np.asarray(rows[finite])


def count_reversals(speeds: Array) -> int:
    """Changes of sign of the commanded speed, however small."""
    signs = np.sign(speeds[np.abs(speeds) > 0])
    return int(np.count_nonzero(signs[1:] != signs[:-1]))

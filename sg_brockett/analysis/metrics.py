"""How well a run did, for each of its goals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from sg_brockett.analysis.measures import measures_for
from sg_brockett.control.arrival import Stay, verdict
from sg_brockett.control.status import ACTIVE, ARRIVED, UNDER_WAY, Report
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.simulation.trace import Array, Event, Trace, finite_rows
from sg_brockett.simulation.verdict import stay_of_samples


@dataclass
class Leg:
    """The part of a run between two changes of goal or settings."""

    plant: Model
    start: float
    events: list[Event]
    states: slice
    controls: slice
    stay: Stay | None = None
    """For a plant, how it has kept to its goal. A robot says itself when it has arrived."""

    @property
    def report(self) -> Report | None:
        """How it has ended."""
        said = self.events[-1].report if self.events else None
        if not self.stay:
            return said
        return verdict(self.stay.arrival_time, self.stay.shortfall, said or UNDER_WAY)


def legs(trace: Trace) -> Iterator[Leg]:
    starts: list[tuple[float, Model, list[Event]]] = [(-math.inf, trace.plant, [])]
    for event in trace.events:
        plant, so_far = starts[-1][1:]
        renewed = 'goal' in event.changes and so_far and so_far[-1].status not in (ACTIVE, ARRIVED)
        if event.changes:
            changed = type(plant)(plant.settings | event.changes)
            if event.moves_target:
                starts[-1] = starts[-1][0], changed, so_far
            elif renewed or changed.settings != plant.settings:
                starts.append((event.time, changed, []))
        starts[-1][2].append(event)
    starts.append((math.inf, trace.plant, []))
    for (start, plant, events), (end, _, _) in pairwise(starts):
        # A change takes effect after the state at its time was answered.
        first, last = np.searchsorted(trace.times, (start, end), side='right')
        controls = slice(*np.searchsorted(trace.control_times, (start, end), side='right'))
        if last > first and plant.has_goal:
            leg = Leg(plant, float(trace.times[first]), events, slice(first, last), controls)
            if isinstance(plant, LawModel):
                rows = trace.times[leg.states], trace.states[leg.states]
                leg = replace(leg, stay=trace.stay or stay_of_samples(plant, *rows))
            yield leg


def _stride(trace: Trace) -> int:
    """Of a long run, Q is evaluated at every n-th state."""
    return math.ceil(len(trace.times) / trace.plant.goal_budget)


def _sampled(trace: Trace, first: int, stop: int) -> tuple[Array, Array]:
    """The times and states that an analysis can afford, and that are of a usable size."""
    part = slice(first, stop, _stride(trace))
    times, states = trace.times[part], trace.states[part]
    usable = (np.abs(states) < 1e60).all(axis=1)
    return times[usable], states[usable]


def goal_values(trace: Trace, leg: Leg) -> tuple[Array, Array]:
    """Times and Q."""
    times, states = _sampled(trace, leg.states.start, leg.states.stop)
    return times, np.array(list(map(leg.plant.goal_value, states.tolist(), times.tolist())))


def measure(trace: Trace, leg: Leg, q: Array) -> dict[str, Any]:
    plant, times = leg.plant, trace.times[leg.states]
    states = trace.states[leg.states]
    states = states[(np.abs(states) < 1e60).all(axis=1)]
    arrival, report = arrival_of(trace, leg), leg.report
    duration = None if arrival is None else max(0.0, arrival - leg.start)
    least = plant.minimum_time(states[0].tolist()) if len(states) else None
    rises = np.diff(q)
    rises = rises[rises > 1e-9 * (q.max(initial=0.0))]
    return {
        'start': leg.start,
        'action': next((str(event.action) for event in leg.events if event.action), None),
        'changed': _settings_changed(leg),
        'status': report and report.status,
        'cause': report and report.cause,
        'time_to_arrive': duration,
        'minimum_time': least,
        'time_ratio': duration / least if duration is not None and least else None,
        **(plant.final_errors(states[-1].tolist(), float(times[-1])) if len(states) else {}),
        **(_lapses(leg.stay) if leg.stay else {}),
        'q_start': q[0] if len(q) else None,
        'q_end': q[-1] if len(q) else None,
        'q_stride': _stride(trace),
        'q_rises': len(rises),
        'q_largest_rise': rises.max(initial=0.0),
        **measures_for(plant).of_goal(plant, finite_rows(trace.controls[leg.controls])),
    }


def _settings_changed(leg: Leg) -> list[str]:
    """If it was that, and no new goal, which began it."""
    changes = leg.events[0].changes if leg.events else {}
    return [] if 'goal' in changes else sorted(changes)


def _lapses(stay: Stay) -> dict[str, Any]:
    return {
        'first_within_tolerance': stay.first_entry,
        'within_tolerance_since': stay.since,
        'stay_needed': stay.needed,
        'is_leaving': stay.is_leaving,
        'lapses': [lapse._asdict() for lapse in stay.lapses],
    }


def _settling_time(trace: Trace, leg: Leg) -> float | None:
    """For a robot that has no status: since when it has stayed within the tolerances."""
    since = None
    for index in reversed(range(leg.states.start, leg.states.stop)):
        x, t = trace.states[index].tolist(), float(trace.times[index])
        if all(map(math.isfinite, x)):
            if not leg.plant.within_tolerance(x, t):
                break
            since = t
    return since


def arrival_of(trace: Trace, leg: Leg) -> float | None:
    if leg.stay:
        return leg.stay.arrival_time
    if not trace.events:
        return _settling_time(trace, leg)
    # The event of a change still has the status from before it.
    own = [event for event in leg.events if not event.changes] or leg.events
    return next((event.time for event in own if event.status == ARRIVED), None)

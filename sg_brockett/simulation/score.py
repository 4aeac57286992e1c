"""One simulated run, judged by the true state."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.control.status import ARRIVED
from sg_brockett.plants.model import Model
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.closed_loop import simulate
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.trace import Trace, count_reversals

LINGER = 2.5  # seconds for which a robot must stay parked before its run ends
_AT_REST = 1e-3  # m/s and rad/s


class Score(NamedTuple):
    status: str
    time: float | None
    """Until arrival; for a robot, until it is parked for good. None for a failure."""
    ratio: float | None
    final_error: float
    reversals: int | None = None
    swing: float | None = None
    """The farthest that the robot's centre gets from the straight line from start to goal."""


def trial(plant: Model, duration: float, has_rate: bool = True) -> Trace:
    """A robot's run ends once it has stayed parked, and a plant's is that of ``simulate``."""
    if isinstance(plant, Unicycle):
        return simulate_sampled(plant, duration, linger=LINGER)
    return simulate(plant, duration, has_rate)


def score(plant: Model, duration: float, has_rate: bool = True) -> Score:
    trace = trial(plant, duration, has_rate)
    return (
        judge_parking(trace) if isinstance(plant, Unicycle) else _timed(trace, trace.arrival_time)
    )


def _timed(trace: Trace, time: float | None) -> Score:
    least = trace.plant.minimum_time(trace.states[0].tolist())
    error = abs(trace.plant.error(trace.states[-1].tolist(), float(trace.times[-1])))
    return Score(trace.status, time, time / least if time is not None and least else None, error)


def judge_parking(trace: Trace) -> Score:
    result = _timed(trace, _parking_time(trace))
    if not math.isfinite(result.final_error):  # there is no goal, or none that can be placed
        return result
    return result._replace(reversals=count_reversals(trace.controls[:, 0]), swing=_swing(trace))


def _parking_time(trace: Trace) -> float | None:
    """When the status became arrived and the base came to rest, within the tolerances."""
    if trace.status != ARRIVED or not trace.plant.within_tolerance(trace.states[-1].tolist(), 0.0):
        return None
    steps = np.diff(trace.states, axis=0)
    steps[:, 2] = (steps[:, 2] + math.pi) % math.tau - math.pi
    moving = np.flatnonzero(np.abs(steps).max(axis=1) > _AT_REST * np.diff(trace.times))
    at_rest = trace.times[moving[-1] + 1] if len(moving) else 0.0
    return max(trace.events[-1].time, float(at_rest))


def _swing(trace: Trace) -> float:
    assert isinstance(trace.plant, Unicycle)
    goal = trace.plant.true_goal.position
    path = trace.states[:, 0] + 1j * trace.states[:, 1] - goal
    share = np.clip((path / path[0]).real, 0, 1) if path[0] else 0.0
    return float(np.abs(path - share * path[0]).max())


def percentile(values: Iterable[Any], percent: float) -> float:
    """One of the values themselves, so that an endless run does not spoil its neighbours."""
    ordered = sorted(values)
    return float(ordered[max(0, math.ceil(len(ordered) * percent / 100) - 1)])

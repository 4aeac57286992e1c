"""Whether a plant has arrived, judged by its states and not by what its controller says."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby

from sg_brockett.control.arrival import Stay, verdict
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import ARRIVED, REACHED, UNDER_WAY
from sg_brockett.plants.law_model import LawModel
from sg_brockett.simulation.trace import Array, Event

_INSTANT = 1e-13  # seconds within which the entry into the tolerance is located
_ROWS_AT_ONCE = 20_000


def stay_of_samples(plant: LawModel, times: Array, states: Array) -> Stay:
    """A state that is not finite was not measured, and is passed over."""
    stay = plant.stay()
    for start in range(0, len(times), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        for t, x in zip(times[rows].tolist(), states[rows].tolist(), strict=True):
            if all(map(math.isfinite, x)):
                stay.note(t, plant.error(x, t))
    return stay


def stay_of_path(
    plant: LawModel, path: Callable[[float], Vector], knots: Iterable[tuple[float, Vector]]
) -> Stay:
    """Between two knots, each crossing of the tolerance is located on the path.

    With ``stop_on_arrival`` it is followed only until that ends the run.
    """
    stay = plant.stay()

    def side(error: float) -> float:
        return 0.0 if abs(error) <= stay.tolerance else math.copysign(1.0, error)

    def error_at(t: float) -> float:
        return plant.error(path(t), t)

    def has_left(before: float, t: float) -> bool:
        return side(error_at(t)) != before

    def crossings(start: float, before: float, end: float, after: float) -> Iterator[float]:
        while before != after and start < end:
            start = first_time(partial(has_left, before), start, end)
            if start < end:
                yield start
                before = side(error_at(start))

    def errors() -> Iterator[tuple[float, float]]:
        last: tuple[float, float] | None = None
        for t, error in _with_passages(
            ((t, plant.error(x, t)) for t, x in knots), error_at, stay.tolerance
        ):
            for crossing in crossings(*last, t, side(error)) if last else ():
                yield crossing, error_at(crossing)
            yield t, error
            last = t, side(error)

    for t, error in errors():
        stay.note(t, error)
        if plant.settings['stop_on_arrival'] and stay.has_seen_enough:
            break
    return stay


def _with_passages(
    errors: Iterable[tuple[float, float]], error_at: Callable[[float], float], tolerance: float
) -> Iterator[tuple[float, float]]:
    """Adds a time within the tolerance, where the error dips into that between those given."""
    from scipy.optimize import minimize_scalar

    def passage(looks: list[tuple[float, float]]) -> list[tuple[float, float]]:
        (start, first), (middle, low), (end, last) = ((t, abs(error)) for t, error in looks)
        if not first > low <= last or low <= tolerance:
            return []
        pace = max((first - low) / (middle - start), (last - low) / (end - middle))
        if low - pace * (end - start) > tolerance:
            return []
        least = minimize_scalar(
            lambda offset: abs(error_at(middle + offset)),
            bounds=(start - middle, end - middle),
            method='bounded',
            options={'xatol': _INSTANT},
        )
        t = middle + float(least.x)
        return [(t, error_at(t))] if least.fun <= tolerance else []

    looks: list[tuple[float, float]] = []
    for look in errors:
        if looks and look[0] <= looks[-1][0]:
            continue
        looks.append(look)
        if len(looks) >= 3 and (found := passage(looks[-3:])):
            looks = sorted(looks + found)
        while len(looks) > 2:
            yield looks.pop(0)
    yield from looks


def first_time(holds: Callable[[float], object], low: float, high: float) -> float:
    """When something begins that holds at ``high``."""
    while low < (middle := (low + high) / 2) < high and high - low > _INSTANT:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def judged(events: list[Event], stay: Stay) -> list[Event]:
    """The events of a simulation, with the true arrival in the place of the controller's own."""
    arrival = math.inf if stay.arrival_time is None else stay.arrival_time
    driving = (
        Event(event.time, *UNDER_WAY) if event.status == ARRIVED else event
        for event in events
        if event.time < arrival
    )
    kept = [next(same) for _, same in groupby(driving, lambda event: event.cause)]
    if stay.arrival_time is not None:
        return [*kept, Event(arrival, *REACHED)]
    return [*kept[:-1], Event(kept[-1].time, *verdict(None, stay.shortfall, kept[-1].report))]

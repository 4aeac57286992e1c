"""Where a right-hand side changes its formula, so that no step passes over a pulse unnoticed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

Surfaces = Callable[[Sequence[float], float], Sequence[float]]

_SCAN_STEP = 1e-3  # seconds between two looks at a function of which only the values are known
_FEWEST_LOOKS, _MOST_LOOKS = 4, 100_000
_STANDING_OUT = 3.0  # times its neighbour's change, from which an interval may hold a jump
_ROUNDING = 1e-12


class Switches(NamedTuple):
    times: Callable[[float, float], Sequence[float]] = lambda start, end: ()
    """The break times within a span, in order. A step ends at each of them."""
    surfaces: Surfaces | None = None
    """Functions of the state whose signs tell which piece of the formulas holds."""


def joined(first: Switches, second: Switches) -> Switches:
    one, other = first.surfaces, second.surfaces
    return Switches(
        lambda start, end: sorted({*first.times(start, end), *second.times(start, end)}),
        (lambda x, t: (*one(x, t), *other(x, t))) if one and other else one or other,
    )


def resolution(end: float) -> float:
    """The seconds within which a break time before ``end`` is located."""
    return 4 * math.ulp(end)


def label_changes(
    label: Callable[[float], object], start: float, end: float, looks: int
) -> list[float]:
    """The times at which ``label`` changes, if it does not change back between two looks.

    >>> [round(t, 12) for t in label_changes(lambda t: (t > 0.2, t > 0.3), 0, 1, 1)]
    [0.2, 0.3]
    """
    found: list[float] = []
    times = _grid(start, end, looks)
    for (low, before), (last, final) in pairwise(zip(times, map(label, times), strict=True)):
        while before != final:
            high = last
            while high - low > resolution(end):
                middle = (low + high) / 2
                low, high = (middle, high) if label(middle) == before else (low, middle)
            found.append(high)
            low, before = high, label(high)
    return found


def jumps(function: Callable[[float], float], start: float, end: float) -> Iterator[float]:
    """The times at which a function jumps, from its values alone.

    >>> [round(t, 9) for t in jumps(lambda t: math.sin(t) + (2 < t < 2.01), 0, 60)]
    [2.0, 2.01]
    """
    looks = min(max(math.ceil((end - start) / _SCAN_STEP), _FEWEST_LOOKS), _MOST_LOOKS)
    times = _grid(start, end, looks)
    values = list(map(function, times))
    changes = [math.inf, *(abs(b - a) for a, b in pairwise(values)), math.inf]
    for index, change in enumerate(changes[1:-1]):
        usual = min(changes[index], changes[index + 2]) + _ROUNDING * abs(values[index])
        if not change > _STANDING_OUT * usual:
            continue
        low, high = ((times[each], values[each]) for each in (index, index + 1))
        while abs(high[1] - low[1]) > change / 2 and high[0] - low[0] > resolution(end):
            middle = (time := (low[0] + high[0]) / 2), function(time)
            is_early = abs(middle[1] - low[1]) > abs(high[1] - middle[1])
            low, high = (low, middle) if is_early else (middle, high)
        if abs(high[1] - low[1]) > change / 2:
            yield high[0]


def _grid(start: float, end: float, looks: int) -> list[float]:
    return [start + (end - start) * index / looks for index in range(looks)] + [end]


def skipped_piece(
    signs: Callable[[float], object], start: float, end: float, least: float
) -> float | None:
    """A time at which another piece holds than at either end, if that lasts ``least`` seconds."""
    before, after = signs(start), signs(end)
    while before != after and end - start > least:
        middle = (start + end) / 2
        if (found := signs(middle)) not in (before, after):
            return middle
        start, end = (middle, end) if found == before else (start, middle)
    return None

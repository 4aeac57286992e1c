"""Assumption 3: Q grows without bound in every direction, so that a falling Q bounds the state."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from random import Random

from sg_brockett.control.speed_gradient import GoalFunction, Vector, dot

RADII = (1e3, 1e6)
"""Those of the spheres that are searched, in sizes of the region."""
_RANDOM_STARTS, _STEPS = 20, 150
_GROWTH = 1.5  # of the least Q from the first sphere to the second, which even a logarithm achieves


def flat_direction(
    goal: GoalFunction, count: int, size: float, usual: float, times: Sequence[float]
) -> tuple[float, Vector, float] | None:
    """A Q, with its state and time, that has not grown though that state is very far out.

    ``usual`` is the median of Q in the region.
    """
    (near, *_), far = (_least_on_sphere(goal, count, size * each, times) for each in RADII)
    return far if far[0] < math.inf and far[0] <= max(_GROWTH * near, usual) else None


def _directions(count: int) -> Iterator[Vector]:
    random = Random(0)
    for axis in range(count):
        yield from ([sign * (index == axis) for index in range(count)] for sign in (1.0, -1.0))
    yield from ([random.gauss(0, 1) for _ in range(count)] for _ in range(_RANDOM_STARTS))


def _least_on_sphere(
    goal: GoalFunction, count: int, radius: float, times: Sequence[float]
) -> tuple[float, Vector, float]:
    def place(x: Vector, t: float) -> tuple[float, Vector, float]:
        scale = radius / (math.hypot(*x) or math.inf)
        state = [scale * each for each in x]
        value = goal.value(state, t) if scale else math.nan
        return math.inf if math.isnan(value) else value, state, t

    starts = [min(place(way, t) for t in times) for way in _directions(count)]
    least = min(starts)
    for value, x, t in starts[-_RANDOM_STARTS:]:
        for _ in range(_STEPS):
            w = goal.supergradient(x, t)
            if not (0 < value < math.inf and 0 < dot(w, w) < math.inf):
                break
            # Polyak's step finds the floor of a valley, whether or not that is a kink.
            step = value / dot(w, w)
            value, x, t = found = place([a - step * b for a, b in zip(x, w, strict=True)], t)
            least = min(least, found)
    return least

"""Looking for kinks of Q that are convex, and so have no supergradient."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from sg_brockett.control.speed_gradient import GoalFunction, Vector

_PIECES, _HALVINGS = 16, 30  # of a segment that is searched
_STEPS = (1e-5, 1e-7)  # shares of the state; a kink bends as sharply at both, and a curve does not
_JUMP = 1e-3  # of the gradient


def convex_kinks(
    goal: GoalFunction, points: Iterable[tuple[Vector, float]], least: float
) -> Iterator[tuple[Vector, float]]:
    """At these points, and between each and the next; wherever Q is over ``least``."""
    for (a, t), (b, _) in pairwise(points):
        way = [q - p for p, q in zip(a, b, strict=True)]
        for x in (a, _steepest_bend(goal, a, way, t)) if any(way) else ():
            if goal.value(x, t) > least and _is_convex(goal, x, way, t):
                yield x, t


def _along(x: Vector, way: Vector, share: float) -> Vector:
    return [p + share * q for p, q in zip(x, way, strict=True)]


def _steepest_bend(goal: GoalFunction, x: Vector, way: Vector, t: float) -> Vector:
    def slope(share: float) -> float:
        w = goal.supergradient(_along(x, way, share), t)
        return sum(p * q for p, q in zip(w, way, strict=True))

    slopes = [slope(i / _PIECES) for i in range(_PIECES + 1)]
    rises = [b - a for a, b in pairwise(slopes)]
    # A kink's piece rises more than its neighbours do.
    index = max(range(1, _PIECES - 1), key=lambda i: 2 * rises[i] - rises[i - 1] - rises[i + 1])
    low, high = (index / _PIECES, slopes[index]), ((index + 1) / _PIECES, slopes[index + 1])
    for _ in range(_HALVINGS):
        share = (low[0] + high[0]) / 2
        middle = share, slope(share)
        low, high = (low, middle) if middle[1] - low[1] > high[1] - middle[1] else (middle, high)
    return _along(x, way, low[0])


def _is_convex(goal: GoalFunction, x: Vector, way: Vector, t: float) -> bool:
    here, size = goal.value(x, t), math.hypot(*x) or 1.0

    def bend(step: float) -> float:
        share = step * size / math.hypot(*way)
        ahead, behind = (goal.value(_along(x, way, each), t) for each in (share, -share))
        return (ahead + behind - 2 * here) / (step * size)

    wide, narrow = map(bend, _STEPS)
    return narrow > max(wide / 2, _JUMP * here / size) and wide > narrow / 2

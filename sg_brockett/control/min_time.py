"""The minimum-time goal function of the Brockett integrator; docs/theory.md derives it."""

from __future__ import annotations

import math
from collections.abc import Callable

from sg_brockett.control.brockett import AxialGoal
from sg_brockett.control.speed_gradient import Vector

# With fewer steps than this to go, an arc is a poor guide to where held controls lead.
_POLYGON_STEPS = 8
# The fewest straight steps that enclose an area and return to their start.
_TRIANGLE = 3


def _root(excess: Callable[[float], float]) -> float:
    """Where a function that changes sign once on (0, pi), upward, does so."""
    low, high = 0.0, math.pi
    for _ in range(54):
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    return low


def _segment(h: float) -> float:
    """h - sin h cos h: the area between a unit arc of half angle h and its chord."""
    if h < 0.05:  # the closed form cancels
        return h**3 * (2 / 3 - h * h * (2 / 15 - h * h * (4 / 315 - h * h * 2 / 2835)))
    return h - math.sin(h) * math.cos(h)


def shortest_arc(s: float, a: float) -> tuple[float, float]:
    """The half angle h and the length d of the arc with chord s that sweeps the area a / 2."""
    ratio = a / s / s if s else math.inf
    if not a or ratio < 1e-9:
        return (3 * ratio if a else 0.0), s
    if ratio > 1e30:
        return math.pi, math.sqrt(2 * math.pi * a)
    # Newton's method on sin h = sqrt(segment(h) / (2 ratio)), from its asymptotic solutions.
    h = 3 * ratio / (1 + ratio / 2) if ratio < 0.9 else math.pi - math.sqrt(math.pi / 2 / ratio)
    for _ in range(30):
        sine, area = math.sin(h), _segment(h)
        target = math.sqrt(area / (2 * ratio))
        step = (target - sine) / (target * sine * sine / area - math.cos(h))
        h -= step
        if abs(step) <= 1e-12 * h:
            break
    return h, h * math.sqrt(2 * a / _segment(h))


class MinTimeGoal(AxialGoal):
    """Q = d^2, where d is the length in (x1, x2) of the shortest way to the origin.

    >>> round(MinTimeGoal().distance((0.2, 0.2, 0.2)), 7)
    0.8692537
    """

    def distance(self, x: Vector) -> float:
        """d: no control of norm gamma reaches the origin before d / gamma."""
        return shortest_arc(math.hypot(x[0], x[1]), abs(x[2]))[1]

    def value(self, x: Vector, t: float) -> float:
        return self.distance(x) ** 2

    def slopes(self, s: float, a: float) -> tuple[float, float]:
        h, d = shortest_arc(s, a)
        return 2 * d * math.cos(h), 2 * h

    def last_steps(self, x: Vector, gamma: float, period: float) -> Vector | None:
        """The control for the last few held steps, or None while the origin is farther.

        Held controls draw a polygon, not an arc. This takes the first side of the polygon with
        the fewest equal sides that ends exactly in the origin. Only the last three are shortened.
        """
        s, a, step = math.hypot(x[0], x[1]), abs(x[2]), gamma * period
        fewest = math.ceil(shortest_arc(s, a)[1] / step)
        if fewest > _POLYGON_STEPS:
            return None
        if s <= step and a <= 1e-12 * s * s:
            return (-x[0] / period, -x[1] / period)
        sides = max(fewest, 2)
        while (side := _polygon(s, a, sides))[1] > step * (1 + 1e-9):
            sides += 1
        speed = gamma if sides > _TRIANGLE else min(gamma, side[1] / period)
        outward = self.outward(x)
        # On the axis, turn the polygon so that its first side is v.
        turn = math.pi + math.copysign(side[0], x[2]) if s else 0.0
        angle = math.atan2(outward[1], outward[0]) + turn
        return (speed * math.cos(angle), speed * math.sin(angle))


def _polygon(s: float, a: float, sides: int) -> tuple[float, float]:
    """Equal sides on a circle, over the chord s and around the area a / 2.

    Returns the angle between the first side and the chord, and the length of a side.
    """
    if sides == 2:
        return (math.atan2(2 * a, s * s), math.hypot(s / 2, a / s)) if s else (0.0, math.inf)

    def area(h: float) -> float:
        return _segment(h) - sides * _segment(h / sides)

    h = _root(lambda h: s * s * area(h) - 2 * a * math.sin(h) ** 2)
    if not h:
        return 0.0, s / sides
    # Each form of the diameter is 0 / 0 at one end of the range of h.
    diameter = s / math.sin(h) if h < 1 else math.sqrt(2 * a / area(h))
    return h * (1 - 1 / sides), diameter * math.sin(h / sides)

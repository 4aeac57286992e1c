"""Backward differentiation formulas of variable step and order, with a corrector for jumps.

On a sliding surface they solve a differential-algebraic equation of index 2, and keep their order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sg_brockett.ode.corrector import Point, find_root

Rates = Callable[[float, Point], Sequence[float]]
Sides = list[tuple[float, Point]]

_MAX_ORDER = 5
_SAFETY = 0.8
_GROWTH = (0.0, 10.0, 4.0, 2.0, 1.5, 1.5)  # the most in one step, by order; more is unstable
_CUT = 0.3  # of a step whose equation has no root within the tolerance
_ROUNDING = 4e-16


@dataclass(slots=True)
class Polynomial:
    """In Newton's form."""

    times: list[float]
    differences: np.ndarray

    def __call__(self, t: float) -> np.ndarray:
        return np.asarray(self.with_slope(t)[0])

    def with_slope(self, t: float) -> np.ndarray:
        values, slopes = [1.0], [0.0]
        for node in self.times[: len(self.differences) - 1]:
            slopes.append(slopes[-1] * (t - node) + values[-1])
            values.append(values[-1] * (t - node))
        return np.asarray(np.array((values, slopes)) @ self.differences)


class Bdf:
    def __init__(self, rates: Rates, t: float, x: Point, step: float) -> None:
        self._rates, self.t, self.x, self.next_step = rates, t, x, step
        self._times, self._order, self._steady = [t, t], 1, 0
        self._table = np.array((x, rates(t, x)), float)
        self.rejections = 0
        """Of the last step."""

    def step(self, latest: float, tolerance: float) -> tuple[Polynomial, Sides] | None:
        """The path, and the sides of a surface that it ends on. None if no step is short enough."""
        self.rejections = 0
        while (length := self.next_step) > _ROUNDING * abs(self.t):
            t = min(self.t + length, latest)
            if found := self._try(t, tolerance):
                return found
            self.rejections, self._steady = self.rejections + 1, 0
            self.next_step = (t - self.t) * _CUT
            if self.rejections > 1:  # a corner lies ahead, which no polynomial fits
                self._order = max(1, min(2, self._order - 1))
        return None

    def _try(self, t: float, tolerance: float) -> tuple[Polynomial, Sides] | None:
        order, times, rates = self._order, self._times, self._rates
        predicted, slope = Polynomial(times, self._table[: order + 1]).with_slope(t)
        gain = sum(1 / (t - node) for node in times[:order])
        guess, slopes, weight = predicted.tolist(), slope.tolist(), 1 / (gain * tolerance)

        def state(z: Point) -> Point:
            return [a + tolerance * b for a, b in zip(guess, z, strict=True)]

        def residual(z: Point) -> Point:
            rows = zip(rates(t, state(z)), slopes, z, strict=True)
            return [(rate - expected) * weight - each for rate, expected, each in rows]

        # The local error is the correction divided by this.
        reach = min(gain * (t - times[order]), 2.0 * _MAX_ORDER)
        root = find_root(residual, len(guess), reach)
        if root is None:
            return None
        length, self.t, self.x = t - self.t, t, state(root.point)
        self._extend()
        path = Polynomial(self._times, self._table[: order + 1])
        self._choose(length, root.errors(self._table / tolerance).tolist())
        return path, [(share, state(z)) for share, z in root.sides]

    def _extend(self) -> None:
        """The divided differences, with the new state."""
        rows = [np.array(self.x)]
        for node, old in zip(self._times[: _MAX_ORDER + 1], self._table, strict=False):
            rows.append((rows[-1] - old) / (self.t - node))
        self._times, self._table = [self.t, *self._times[: _MAX_ORDER + 1]], np.array(rows)

    def _choose(self, length: float, sizes: list[float]) -> None:
        """The order that allows the longest step, by the sizes of the divided differences."""
        spans = [self.t - node for node in self._times[1:]]
        self._steady += 1
        highest = min(self._order + (self._steady > 1), _MAX_ORDER, len(spans) - 1)

        def growth(order: int) -> float:
            gain = sum(1 / span for span in spans[:order])
            error = sizes[order + 1] * math.prod(spans[:order]) / gain
            return float(_SAFETY * (error + 1e-30) ** (-1 / (order + 1)))

        choices = {
            order: min(growth(order), _GROWTH[order], 1.0 if self.rejections else math.inf)
            for order in range(highest, max(1, self._order - 1) - 1, -1)
        }
        best = max(choices, key=choices.__getitem__)
        self._steady *= best <= self._order
        self._order, self.next_step = best, length * choices[best]

"""Backward differentiation formulas of variable step and order, with a corrector for jumps.

On a sliding surface they solve a differential-algebraic equation of index 2, and keep their order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import add, mul, sub

import numpy as np

from sg_brockett.ode.corrector import Point, find_root

Rates = Callable[[float, Point], Sequence[float]]
Sides = list[tuple[float, Point]]

_MAX_ORDER = 5
_SAFETY = 0.8
_GROWTH = (0.0, 10.0, 4.0, 2.0, 1.5, 1.5)  # the most in one step, by order; more is unstable
_CUT = 0.3  # of a step whose equation has no root within the tolerance
_BESIDE, _RESOLVED = 1e4, 0.1  # in tolerances; and the share of a velocity that may be unforeseen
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
        self._aside = np.cos(np.arange(len(x)) * 2.4 + 0.3)  # along no surface, it is hoped
        self._beside: list[tuple[float, np.ndarray]] = []
        self._has_slid = False
        self.rejections = 0
        """Of the last step."""

    def step(self, latest: float, tolerances: np.ndarray) -> tuple[Polynomial, Sides] | None:
        """The path, and the sides of a surface that it ends on. None if no step is short enough."""
        self.rejections = 0
        while (length := self.next_step) > _ROUNDING * abs(self.t):
            t = min(self.t + length, latest)
            if found := self._try(t, tolerances):
                return found
            self.rejections, self._steady = self.rejections + 1, 0
            self.next_step = (t - self.t) * _CUT
            if self.rejections > 1:  # a corner lies ahead, which no polynomial fits
                self._order = max(1, min(2, self._order - 1))
        return None

    def _try(self, t: float, tolerances: np.ndarray) -> tuple[Polynomial, Sides] | None:
        order, times, rates = self._order, self._times, self._rates
        predicted, slope = Polynomial(times, self._table[: order + 1]).with_slope(t)
        gain = sum(1 / (t - node) for node in times[:order])
        guess, units, slopes = predicted.tolist(), tolerances.tolist(), slope.tolist()
        weights = (1 / (gain * tolerances)).tolist()

        def state(z: Point) -> Point:
            return list(map(add, guess, map(mul, units, z)))

        def residual(z: Point) -> Point:
            return list(map(sub, map(mul, map(sub, rates(t, state(z)), slopes), weights), z))

        # The local error is the correction divided by this.
        reach = min(gain * (t - times[order]), 2.0 * _MAX_ORDER)
        root = find_root(residual, len(guess), reach)
        # The first contact with a surface is judged strictly, so that its time is exact.
        if root is None or (not self._has_slid and math.hypot(*root.point) > reach):
            return None
        self._has_slid |= bool(root.sides)
        length, self.t, self.x = t - self.t, t, state(root.point)
        self._extend()
        path = Polynomial(self._times, self._table[: order + 1])
        self._choose(length, root.errors(self._table / tolerances).tolist())
        if root.sides:
            self._watch_beside(length, tolerances)
        else:
            self._beside = []
        return path, [(share, state(z)) for share, z in root.sides]

    def _watch_beside(self, length: float, tolerances: np.ndarray) -> None:
        """A state that slides may stand still while what would push it off changes fast.

        So the step also has to resolve the velocity a little way beside the surface.
        """
        point = self.x + _BESIDE * tolerances * self._aside
        pull = self._rates(self.t, point.tolist()) - self._table[1]
        self._beside = [*self._beside[-2:], (self.t, pull)]
        if len(self._beside) == 3:
            (t0, first), (t1, second), _ = self._beside
            expected = second + (second - first) * (self.t - t1) / (t1 - t0)
            surprise = math.hypot(*((pull - expected) / tolerances))
            size = max(math.hypot(*(each / tolerances)) for _, each in self._beside)
            growth = math.sqrt(_RESOLVED * size / surprise) if surprise else math.inf
            self.next_step = min(self.next_step, length * max(growth, 2 * _CUT))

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

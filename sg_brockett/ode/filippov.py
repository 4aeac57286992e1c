"""LSODA where the motion is smooth; where its step collapses, an implicit method that can slide."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import DOP853, LSODA

from sg_brockett.errors import DesignError
from sg_brockett.ode.bdf import Bdf, Rates, Sides
from sg_brockett.ode.corrector import Point

# Relative errors of one step, where the motion is smooth, crosses a jump, and slides.
_SMOOTH_ACCURACY, _CROSSING_ACCURACY, SLIDING_ACCURACY = 1e-11, 1e-10, 1e-8
_SMALL_STATE = 1e-3  # of the greatest size so far, below which errors count as absolute
_COLLAPSE = 1e-3  # of the recent steps, at which LSODA is taken to have met a jump
_FORGETTING, _BRIEF = 0.999, 0.01  # the recent steps fade by the first, to this of the longest
_WARM_UP = 100  # steps in which LSODA's own first ones have to outgrow that
_FIRST_STEP = 1e-7  # of the longest, at least, for the implicit method; a shorter one sees no jump
_CALM_STEPS = 6  # that neither slide nor are rejected, after which LSODA takes over
# Where the motion switches ever faster, a coarser accuracy damps that. This many implicit steps
# are allowed in the time of a longest one, and this many at once; each further batch costs a digit.
_STEP_RATE, _BURST, _STEPS_PER_DIGIT, _MOST_DIGITS = 20.0, 200.0, 40.0, 4.0
_MOST_STEPS = 1_000_000  # about a minute of work
_QUICK_STEPS = 30  # of an explicit method in one period, after which it is taken to chatter

warnings.filterwarnings('ignore', 'lsoda: ')  # a failed step only hands over


class Step(NamedTuple):
    start: float
    end: float
    state: Point
    path: Callable[[float], np.ndarray]
    sides: Sides
    """If it slides, states on each side of the surface at its end, with their weights."""
    accuracy: float


class Integrator:
    """``longest`` is the longest step; what lasts less than that may go unnoticed."""

    def __init__(self, rates: Rates, t: float, x: Sequence[float], end: float, longest: float):
        self._rates, self._t, self._x, self._end = rates, t, list(x), end
        self._longest, self._recent, self._length = longest, longest, 0.0
        self._peak, self._debt, self._steps = max(map(abs, x)) or 1.0, 0.0, 0

    def __iter__(self) -> Iterator[Step]:
        while self._t < self._end:
            yield from self._smooth()
            yield from self._rough()

    @property
    def _size(self) -> float:
        size = max(map(abs, self._x))
        self._peak = max(self._peak, size)
        return max(size, _SMALL_STATE * self._peak)

    def _take(self, step: Step) -> Step:
        self._t, self._x, self._length = step.end, step.state, step.end - step.start
        self._recent = max(self._length, self._recent * _FORGETTING, _BRIEF * self._longest)
        self._debt = max(0.0, self._debt - _STEP_RATE * self._length / self._longest)
        self._steps += 1
        if self._steps > _MOST_STEPS or not math.isfinite(sum(step.state)):
            raise self._failure()
        return step

    def _failure(self) -> DesignError:
        return DesignError(
            f'the motion cannot be followed beyond {self._t:.6g} s, where the state is '
            f'{math.hypot(*self._x):.3g} in size: it escapes, or is too fast for so long a run; '
            'shorten the duration, or sample it with a rate'
        )

    def _rough(self) -> Iterator[Step]:
        first = max(self._length, _FIRST_STEP * self._longest)
        solver, calm, usual = Bdf(self._rates, self._t, self._x, first), 0, _CROSSING_ACCURACY
        while self._t < self._end and calm < _CALM_STEPS:
            self._debt = min(self._debt + 1, _BURST + _MOST_DIGITS * _STEPS_PER_DIGIT)
            digits = (self._debt - _BURST) / _STEPS_PER_DIGIT
            accuracy = SLIDING_ACCURACY * 10**digits if digits > 0 else usual
            found = solver.step(min(self._end, self._t + self._longest), accuracy * self._size)
            if found is None:
                raise self._failure()
            path, sides = found
            usual = SLIDING_ACCURACY if sides else usual
            calm = 0 if sides or solver.rejections else calm + 1
            yield self._take(Step(self._t, solver.t, solver.x, path, sides, accuracy))

    def _smooth(self) -> Iterator[Step]:
        rates = self._rates
        solver = LSODA(
            lambda t, y: rates(t, y.tolist()),
            self._t,
            self._x,
            self._end,
            rtol=_SMOOTH_ACCURACY,
            atol=_SMOOTH_ACCURACY * self._size / 100,
            max_step=self._longest,
        )
        waits = _WARM_UP
        while self._t < self._end:
            solver.step()
            if solver.status == 'failed' or solver.t <= self._t:
                return
            state, path = solver.y.tolist(), solver.dense_output()
            yield self._take(Step(self._t, solver.t, state, path, [], _SMOOTH_ACCURACY))
            waits = waits - 1 if self._length < _COLLAPSE * self._recent else 0
            if waits < 0:
                return


def advance(rates: Rates, t: float, x: Sequence[float], period: float) -> Point:
    """The state after a short time. One explicit step mostly does that, at far less cost."""
    end = t + period
    solver = DOP853(rates, t, x, end, rtol=1e-10, atol=1e-12, first_step=period * (1 - 1e-9))
    for _ in range(_QUICK_STEPS):
        if solver.step() or solver.status == 'finished' or solver.step_size < _COLLAPSE * period:
            break
    state: Point = solver.y.tolist()
    for step in Integrator(rates, solver.t, state, end, period):
        state = step.state
    return state

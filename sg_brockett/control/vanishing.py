"""Assumption 4: where the speed gradient vanishes off the goal, and what the motion does there."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any

from sg_brockett.control.speed_gradient import SpeedGradient, Vector, velocity
from sg_brockett.control.undefined import TotalDynamics
from sg_brockett.errors import SgError

Point = tuple[list[float], float]
Region = Sequence[tuple[float, float]]

_DESCENTS = 8
_HUGE = 1e300  # for the size of g where it does not count
_OFF_THE_GOAL = 0.01  # of the median of Q
_ZERO = 1e-6  # of the median of |g|, or of the drift
_NUDGE = 1e-3  # of the region; and of the median of |g|, from which it has come back
_FALL = 0.99  # of Q, under which the motion has got on
_ESCAPE = 5.0  # nudges
_MOST_EVALUATIONS = 20_000  # of the law, in one trial motion
_TIMES = 2000  # at which the first zero in time is looked for


def median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


class Vanishing:
    def __init__(
        self,
        law: SpeedGradient,
        plant: TotalDynamics,
        points: list[Point],
        region: Region,
        duration: float,
    ):
        self._law, self._plant, self._region, self._duration = law, plant, region, duration
        self.level = _OFF_THE_GOAL * median([law.goal.value(*point) for point in points])
        self._points = points
        self._usual = median([self._norm(*point) for point in points])
        self._found = [self._earliest(*each) for each in self._least(self._norm, _DESCENTS)]
        self.least, self.worst = self._found[0]

    @property
    def is_found(self) -> bool:
        return not self.least > _ZERO * self._usual

    def _norm(self, x: Vector, t: float) -> float:
        x, law = [float(component) for component in x], self._law
        size = math.hypot(*law.gradient(x, t)) if law.goal.value(x, t) >= self.level else math.nan
        return size if size < _HUGE else _HUGE

    def _least(
        self, size: Callable[[Vector, float], float], count: int
    ) -> list[tuple[float, Point]]:
        """Descends in state and time from the samples where it is least, staying off the goal."""
        from scipy.optimize import minimize

        def at(point: Any) -> float:
            return size(point[:-1].tolist(), float(point[-1]))

        bounds = [*self._region, (0.0, self._duration)]
        found = sorted((size(*point), point) for point in self._points)[:count]
        for index, (value, (x, t)) in enumerate(found):
            options = {'xatol': 1e-12, 'fatol': 1e-14, 'maxfev': 400 * len(x)}
            if value:
                best = minimize(at, [*x, t], (), 'Nelder-Mead', bounds=bounds, options=options)
                *x, t = best.x.tolist()
                found[index] = min(found[index], (float(best.fun), (x, t)))
        return sorted(found)

    def _is_back(self, x: Vector, t: float) -> bool:
        return _ZERO * self._usual < self._norm(x, t) < _HUGE

    def _is_timed(self, x: Vector, t: float) -> bool:
        """Whether a g that is zero here comes back with time alone."""
        later = (t + share * self._duration for share in (_NUDGE, math.sqrt(_NUDGE), 1.0))
        return any(self._is_back(x, time) for time in later)

    def _earliest(self, size: float, point: Point) -> tuple[float, Point]:
        """Of the times at which g vanishes in this state, the first."""
        from scipy.optimize import minimize_scalar

        (x, t), zero = point, _ZERO * self._usual
        if size > zero or not self._is_timed(x, t):
            return size, point
        step = t / _TIMES
        sizes = [self._norm(x, index * step) for index in range(_TIMES + 1)]
        for index in range(1, _TIMES):
            if sizes[index] <= zero:
                return sizes[index], (x, index * step)
            if sizes[index - 1] > sizes[index] <= sizes[index + 1]:
                least = minimize_scalar(
                    lambda shift, middle=index * step: self._norm(x, middle + shift),
                    bounds=(-step, step),
                    method='bounded',
                    options={'xatol': _ZERO**2},
                )
                if least.fun <= zero:
                    return float(least.fun), (x, index * step + float(least.x))
        return size, point

    def account(self) -> str:
        """Where g vanishes, and whether that matters."""
        zeros = [point for size, point in self._found if size <= _ZERO * self._usual]
        places = list(dict.fromkeys(map(self._place, zeros)))
        where = f'g vanishes {" and ".join(places[:2])}{", and elsewhere" * (len(places) > 2)}'
        stuck = self._equilibrium()
        # A law of norm gamma holds a plant as dry friction does, where the drift is weak.
        zeros += [self._weakest(point) for point in zeros[:3]]
        stuck += [point for point in zeros if not self._goes_on(*point)]
        if not stuck:
            return f'{where}. The motion did not stay at any such state, so this need not matter'
        trap = next((point for point in stuck[:_DESCENTS] if not self._repels(*point)), None)
        state = ', '.join(f'{round(each, 6) + 0.0:.4g}' for each in (trap or stuck[0])[0])
        if trap:
            return (
                f'{where}. From ({state}) the law gets nowhere, nor after a small push, '
                'so a run can end there without arriving'
            )
        return (
            f'{where}. The motion stays at ({state}), but leaves after a small push, '
            'so this matters only for a start exactly there'
        )

    def _nudged(self, x: Vector, shares: Vector) -> list[float]:
        spans = zip(x, shares, self._region, strict=True)
        return [each + _NUDGE * share * (high - low or 1.0) for each, share, (low, high) in spans]

    def _place(self, point: Point) -> str:
        """By the states, and the time, that g depends on there."""
        x, t = point
        names = self._plant.state_names
        fixed = [
            f'{name} = {round(x[i], 3) + 0.0:g}'
            for i, name in enumerate(names)
            if self._is_back(self._nudged(x, [i == j for j in range(len(x))]), t)
        ]
        if self._is_timed(x, t):
            fixed.append(f't = {round(t, 3):g}')
        return f'where {", ".join(fixed)}' if fixed else 'on a whole region'

    def _equilibrium(self) -> list[Point]:
        def drift(x: Vector, t: float) -> float:
            return math.hypot(*self._plant.drift([float(each) for each in x], t))

        usual = median([drift(*point) for point in self._points]) or 1.0
        found = self._least(
            lambda x, t: self._norm(x, t) / (self._usual or 1) + drift(x, t) / usual, 3
        )
        return [point for size, point in found[:1] if size < _ZERO and not self._is_timed(*point)]

    def _weakest(self, point: Point) -> Point:
        """Of the zeros of g between this one and the origin, that with the least drift."""
        x, t = point
        scaled = ([share * each for each in x] for share in (1.0, 0.5, 0.3, 0.2, 0.1))
        zeros = (each for each in scaled if self._norm(each, t) <= _ZERO * self._usual)
        return min(zeros, key=lambda each: math.hypot(*self._plant.drift(each, t))), t

    def _ever(self, x: Vector, t: float, holds: Callable[[Vector, float], bool]) -> bool:
        """Whether this comes to hold on the motion from x."""
        from sg_brockett.ode.filippov import Integrator

        law, duration, evaluations = self._law, self._duration, 0

        def rates(time: float, state: Vector) -> Vector:
            nonlocal evaluations
            evaluations += 1
            return velocity(self._plant, state, law(state, time), time)

        motion = Integrator(rates, t, x, t + duration, duration / 50)
        steps = takewhile(lambda _: evaluations < _MOST_EVALUATIONS, motion)
        try:
            return any(holds(step.state, step.end) for step in steps)
        except (SgError, ArithmeticError, ValueError):
            return True  # it has gone somewhere

    def _goes_on(self, start: Vector, t: float) -> bool:
        law, lower = self._law, _FALL * self._law.goal.value(start, t)
        return self._ever(
            start,
            t,
            lambda x, t: self._norm(x, t) > _NUDGE * self._usual or law.goal.value(x, t) < lower,
        )

    def _repels(self, point: Vector, t: float) -> bool:
        start = self._nudged(point, [1 / math.sqrt(i + 1) for i in range(len(point))])
        far = _ESCAPE * math.dist(start, point)
        return self._ever(start, t, lambda x, t: math.dist(x, point) > far and self._goes_on(x, t))

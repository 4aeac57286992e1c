"""The closed loop in continuous time, as the paper has it, and in Filippov's sense."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

import numpy as np

from sg_brockett.control.speed_gradient import Vector, velocity
from sg_brockett.control.status import REACHED, UNDER_WAY, Cause, Report
from sg_brockett.errors import DesignError, SgError
from sg_brockett.ode.filippov import SLIDING_ACCURACY, Integrator, Step
from sg_brockett.plants.holding import Lapses
from sg_brockett.plants.law_model import LawModel, Solution
from sg_brockett.simulation import sliding
from sg_brockett.simulation.trace import Event, Trace

_OUTPUT_RATE = 100.0
_OUTPUT_SAMPLES = (200, 100_000)
_LEAST_STEPS = 500 + math.e  # in a run, so that no pulse is passed over; and in step with no period
_KEPT = 1e-7  # of the greatest error; within it, only the solver's errors stir a goal that is kept
_PATIENCE = 300_000  # steps within the tolerance; the paper's spiral turns ever faster, for ever
_COARSE = 100.0  # times the usual error of a step, from which a run says that it was less exact
_AT_REST = Cause.LAW_STALLED.because('at rest away from the goal, where the law cannot move it')
# A plant rests if each state changes by less than this share and this much, in this end of the run.
_STILL, _NOISE, _REST_SHARE = 1e-7, 1e-13, 0.1


def simulate_continuous(plant: LawModel, duration: float) -> Trace:
    solution = solve(plant, duration)
    count = int(np.clip(round(duration * _OUTPUT_RATE), *_OUTPUT_SAMPLES))
    times = np.linspace(0, duration, count + 1)
    states, controls = map(np.array, zip(*map(solution.at, times.tolist()), strict=True))
    changes = _with_rest(solution.changes, times, states)
    events = [Event(t, *report) for t, report in changes]
    return Trace(plant, times, states, times, controls, events, solution.slides, solution.notes)


def solve(plant: LawModel, duration: float) -> Solution:
    """The law acts on after arrival. It stops only on a goal that the drift keeps by itself."""
    try:
        with np.errstate(all='ignore'):
            return plant.special_solution(duration) or _Integration(plant, duration).run()
    except SgError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise DesignError(f'the goal function cannot be evaluated on the way: {error}') from error


def _with_rest(
    changes: list[tuple[float, Report]], times: np.ndarray, states: np.ndarray
) -> list[tuple[float, Report]]:
    moves = (np.abs(states - states[-1]) > _STILL * np.abs(states).max(axis=0) + _NOISE).any(axis=1)
    since = float(times[np.flatnonzero(moves).max(initial=-1) + 1])
    if changes[-1][1] != UNDER_WAY or since > (1 - _REST_SHARE) * times[-1]:
        return changes
    return [*(each for each in changes if each[0] < since), (since, _AT_REST)]


def _first(holds: Callable[[Vector, float], object], step: Step) -> float:
    """When in this step something begins that holds at its end."""
    low, high = step.start, step.end
    while low < (middle := (low + high) / 2) < high and high - low > 1e-13:
        low, high = (low, middle) if holds(step.path(middle).tolist(), middle) else (middle, high)
    return high


class _Integration:
    def __init__(self, plant: LawModel, duration: float) -> None:
        self._plant, self._duration, self._tolerance = plant, duration, plant.settings['tolerance']
        self._longest = duration / _LEAST_STEPS
        self._zero = (0.0,) * len(plant.control_names)
        self._steps: list[Step] = []
        self._released = math.inf
        """From when the control is zero."""
        self._changes: list[tuple[float, Report]] = []
        self._error, self._lapses = 0.0, Lapses(self._tolerance)
        self._notes: list[str] = []

    def run(self) -> Solution:
        plant, x = self._plant, self._plant.settings['initial_state']
        self._error = plant.error(x, 0.0)
        self._lapses.note(0.0, error := abs(self._error))
        self._changes.append((0.0, REACHED if error <= self._tolerance else UNDER_WAY))
        is_met = error <= plant.resolution
        if not ((is_met and self._coast(0.0, x, None)) or self._stall(0.0, x)):
            self._act(x)
        acted = [step for step in self._steps if step.start < self._released]
        ends = [step.end for step in self._steps]

        control_in = cache(lambda index: sliding.control_in(plant, self._steps[index]))

        def at(t: float) -> tuple[Vector, Vector]:
            index = min(bisect_left(ends, t), len(ends) - 1)
            x = self._steps[index].path(t).tolist() if t else plant.settings['initial_state']
            return x, self._zero if t >= self._released else control_in(index)(x, t)

        slides = sliding.slides_of(plant, acted, min(self._longest / 10, 1 / _OUTPUT_RATE))
        return Solution(at, self._changes, slides, (*_accuracy_notes(self._steps), *self._notes))

    def _act(self, x: Vector) -> None:
        plant, stall_reason = self._plant, self._plant.design.stall_reason
        may_coast, patience = abs(self._error) > plant.resolution, float(_PATIENCE)
        for step in (integrator := self._integrate(0.0, x, True, None)):
            before, self._error = self._error, plant.error(step.state, step.end)
            side = math.copysign(1.0, before)
            self._steps.append(step)
            self._follow(step, side)
            if abs(self._error) <= self._tolerance:
                patience -= _PATIENCE if _is_coarse(step) else 1
            has_bottomed = abs(before) <= abs(self._error) <= self._kept
            if may_coast and (side * self._error <= plant.resolution or has_bottomed):
                may_coast = False  # one try, as a goal that is not kept is then slid along
                met = self._cut(step, self._within(plant.resolution, side))
                if self._coast(*met, integrator.peaks):
                    return
                self._steps[-1] = step
            if patience <= 0:
                patience = math.inf
                if self._coast(step.end, step.state, integrator.peaks):
                    self._notes.append(
                        f'The control is zero from {step.end:.4g} s on, with an error of '
                        f'{abs(self._error):.2g} left, as the motion had become too fast to follow.'
                    )
                    return
            if stall_reason(step.state, step.end, 0.0):
                self._stall(*self._cut(step, lambda x, t: stall_reason(x, t, 0.0)))
                return

    def _within(self, limit: float, side: float) -> Callable[[Vector, float], bool]:
        return lambda x, t: side * self._plant.error(x, t) <= limit

    def _cut(self, step: Step, holds: Callable[[Vector, float], object]) -> tuple[float, Vector]:
        t = _first(holds, step)
        x = step.state if t == step.end else step.path(t).tolist()
        self._steps[-1] = step._replace(end=t, state=x)
        return t, x

    @property
    def _kept(self) -> float:
        return float(min(_KEPT * max(1.0, self._lapses.greatest), self._tolerance))

    def _follow(self, step: Step, side: float) -> None:
        lapses, error = self._lapses, self._plant.error
        if self._changes[-1][1] != REACHED and side * self._error <= self._tolerance:
            self._changes.append((_first(self._within(self._tolerance, side), step), REACHED))
            lapses.note(self._changes[-1][0], 0.0)
        since, report = self._changes[-1]
        if report == REACHED and lapses.is_lost(step.end, abs(self._error)):
            lost = _first(lambda x, t: t > since and lapses.is_lost(t, abs(error(x, t))), step)
            self._changes.append((lost, UNDER_WAY))
        lapses.note(step.end, abs(self._error))

    def _coast(self, t: float, x: Vector, peaks: Vector | None) -> bool:
        """With no control to the end, if the goal is kept so."""
        plant, steps = self._plant, []
        limit = min(max(self._kept, 2 * abs(plant.error(x, t))), self._tolerance)
        for step in self._integrate(t, x, False, peaks):
            if abs(plant.error(step.state, step.end)) > limit:
                return False
            steps.append(step)
        self._steps += steps
        self._released = t
        self._changes = [each for each in self._changes if each[0] <= t]
        return True

    def _stall(self, t: float, x: Vector) -> bool:
        if not (reason := self._plant.design.stall_reason(x, t, 0.0)):
            return False
        self._steps.append(Step(t, self._duration, list(x), lambda _: np.array(x), [], 0.0))
        self._released = t
        if self._changes[-1][1] != REACHED:
            earlier = (each for each in self._changes if each[0] < t)
            self._changes = [*earlier, (t, Cause.LAW_STALLED.because(reason))]
        return True

    def _rates(self, t: float, x: Vector, acting: bool) -> Vector:
        try:
            u = self._plant.law(x, t) if acting else self._zero
            rates = velocity(self._plant.design, x, u, t)
            if math.isnan(sum(rates)):
                raise ValueError('a rate is not a number')
            return rates
        except SgError:
            raise
        except (ArithmeticError, ValueError) as error:
            state = ', '.join(f'{each:.6g}' for each in x)
            raise DesignError(
                f'the closed loop cannot be evaluated at {t:g} s, in ({state}): {error}'
            ) from error

    def _integrate(self, t: float, x: Vector, acting: bool, peaks: Vector | None) -> Integrator:
        def rates(time: float, state: Vector) -> Vector:
            return self._rates(time, state, acting)

        return Integrator(rates, t, x, self._duration, self._longest, peaks=peaks)


def _is_coarse(step: Step) -> bool:
    return step.accuracy > _COARSE * SLIDING_ACCURACY


def _accuracy_notes(steps: list[Step]) -> tuple[str, ...]:
    coarse = list(filter(_is_coarse, steps))
    if not coarse:
        return ()
    return (
        f'From {coarse[0].start:.4g} s to {coarse[-1].end:.4g} s the motion switched so fast at '
        f'times that the error of a step was let rise to {max(s.accuracy for s in coarse):.0e} of '
        'the state, which damps it.',
    )

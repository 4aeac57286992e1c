"""The closed loop in continuous time, as the paper has it, and in Filippov's sense."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from operator import itemgetter

import numpy as np

from sg_brockett.control.speed_gradient import SpeedGradient, Vector, velocity
from sg_brockett.control.status import UNDER_WAY, Cause
from sg_brockett.errors import DesignError, SgError
from sg_brockett.ode.filippov import SLIDING_ACCURACY, Integrator, Step
from sg_brockett.plants.law_model import LawModel, Solution
from sg_brockett.simulation import sliding
from sg_brockett.simulation.hybrid import solve_hybrid
from sg_brockett.simulation.trace import Event, Trace
from sg_brockett.simulation.uniqueness import first_branch_point, selection_notes
from sg_brockett.simulation.verdict import first_time, judged, stay_of_path
from sg_brockett.simulation.watch import is_cut_short

_OUTPUT_RATE = 100.0
_OUTPUT_SAMPLES = (200, 100_000)
_LEAST_STEPS = 500 + math.e  # in a run; the number is in step with no period
_KEPT = 1e-7  # of the greatest error; within it, only the solver's errors stir a goal that is kept
_FINEST = 0.01  # of the usual error of a step, under which rounding takes over
_PATIENCE = 300_000  # steps within the tolerance; the paper's spiral turns ever faster, for ever
_COARSE = 100.0  # times the usual error of a step, from which a run says that it was less exact
_ESCAPED = 1e100  # From this size of the state on, formulas fail because they overflow.
_AT_REST = 'at rest away from the goal, where the law cannot move it'
# A plant rests if each state changes by less than this share and this much, in this end of the run.
_STILL, _NOISE, _REST_SHARE = 1e-7, 1e-13, 0.1


def simulate_continuous(plant: LawModel, duration: float) -> Trace:
    solution = solve_hybrid(plant, duration, solve) if plant.feedback else solve(plant, duration)
    if solution.knots and is_cut_short(reached := solution.knots[-1][0]):
        duration = reached
    count = int(np.clip(round(duration * _OUTPUT_RATE), *_OUTPUT_SAMPLES))
    times = np.linspace(0, duration, count + 1)
    rows = [(t, solution.state(t)) for t in times.tolist()]
    stay = stay_of_path(plant, solution.state, heapq.merge(rows, solution.knots, key=itemgetter(0)))
    if (end := stay.now) < duration:
        rows = [*(row for row in rows if row[0] < end), (end, solution.state(end))]
        times = np.array([t for t, _ in rows])
    states = np.array([x for _, x in rows])
    controls = np.array([solution.control(x, t) for t, x in rows], float)
    events = [Event(0.0, *UNDER_WAY)]
    if stay.since is None and (stall := solution.stall or _rest(times, states)):
        since, reason = stall
        events = [*events[: since > 0], Event(since, *Cause.LAW_STALLED.because(reason))]
    events = judged(events, stay)
    notes = tuple(words for since, words in solution.notes if since <= end)
    trace = Trace(plant, times, states, times, controls, events, solution.slides, notes, stay=stay)
    trace.solution = solution
    if plant.feedback and plant.feedback.state_names:
        trace.law_states = np.array([solution.law_states(t) for t, _ in rows])
    trace.switches = solution.switches
    return trace.until(end)


def solve(
    plant: LawModel,
    duration: float,
    start: tuple[float, Vector] | None = None,
    until: Callable[[Vector, float], bool] | None = None,
) -> Solution:
    """From ``start``, a time and a state, to the first time at which ``until`` holds.

    The law acts on after arrival. It stops only on a goal that the drift keeps by itself.
    """
    start = start or (0.0, plant.settings['initial_state'])
    try:
        with np.errstate(all='ignore'):
            return (
                plant.special_solution(duration)
                or _Integration(plant, duration, start, until).run()
            )
    except SgError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise DesignError(f'the goal function cannot be evaluated on the way: {error}') from error


def _rest(times: np.ndarray, states: np.ndarray) -> tuple[float, str] | None:
    moves = (np.abs(states - states[-1]) > _STILL * np.abs(states).max(axis=0) + _NOISE).any(axis=1)
    since = float(times[np.flatnonzero(moves).max(initial=-1) + 1])
    return None if since > (1 - _REST_SHARE) * times[-1] else (since, _AT_REST)


class _Integration:
    """The plant is the true one. The law, and the goal on which it lets go, are the design's."""

    def __init__(
        self,
        plant: LawModel,
        duration: float,
        start: tuple[float, Vector],
        until: Callable[[Vector, float], bool] | None,
    ) -> None:
        self._start = start
        self._until = until
        self._plant, self._duration, self._tolerance = plant, duration, plant.settings['tolerance']
        self._error_of, self._q_of = plant.design.error, plant.law.goal.value
        self._longest = duration / _LEAST_STEPS
        switches = plant.switches
        breaks = switches.times(0.0, duration)
        self._switches = switches._replace(times=lambda t, _: breaks[bisect_left(breaks, t) :])
        self._zero = (0.0,) * len(plant.control_names)
        self._steps: list[Step] = []
        self._released = math.inf
        """From when the control is zero."""
        self._stalled: tuple[float, str] | None = None
        self._error = self._error_of(start[1], start[0])
        self._greatest = abs(self._error)
        self._met_q = _KEPT * max(1.0, self._q_of(start[1], start[0]))
        """The Q under which the law has nothing left to do."""
        self._notes: list[tuple[float, str]] = []

    def run(self) -> Solution:
        plant, (begin, start) = self._plant, self._start
        is_met = abs(self._error) <= plant.resolution and self._q_of(start, begin) <= self._met_q
        lets_go = isinstance(plant.law, SpeedGradient) or plant.keeps_its_goal
        rests = lets_go and is_met and self._keep_goal(begin, start, None)
        if not (rests or self._stall(begin, start)):
            self._act(begin, start, may_coast=lets_go and not is_met)
            self._stay_at_a_branch_point()
        steps, ends = self._steps, [step.end for step in self._steps]
        control_in = cache(lambda index: sliding.control_in(plant, steps[index]))

        def index_of(t: float) -> int:
            return min(bisect_left(ends, t), len(ends) - 1)

        def state(t: float) -> Vector:
            x: Vector = steps[index_of(t)].path(t).tolist() if t > begin else start
            return x

        def control(x: Vector, t: float) -> Vector:
            try:
                return self._zero if t >= self._released else control_in(index_of(t))(x, t)
            except (ArithmeticError, ValueError) as error:
                raise _without_value(t, x, error) from error

        def switching(t: float) -> list[tuple[float, Vector]]:
            return [] if t >= self._released else sliding.switching(plant, steps, index_of(t), t)

        shortest = min(self._longest / 10, 1 / _OUTPUT_RATE)
        return Solution(
            state,
            control,
            [(step.end, step.state) for step in steps],
            self._stalled,
            sliding.slides_of(plant, self._acted, shortest),
            (*_accuracy_notes(steps), *selection_notes(self._acted, shortest), *self._notes),
            switching,
        )

    @property
    def _acted(self) -> list[Step]:
        return [step for step in self._steps if step.start < self._released]

    def _act(self, t: float, x: Vector, may_coast: bool) -> None:
        plant, stall_reason = self._plant, self._plant.design.stall_reason
        patience = float(_PATIENCE)
        for step in (integrator := self._integrate(t, x, True, None)):
            before, self._error = self._error, self._error_of(step.state, step.end)
            self._greatest = max(self._greatest, abs(self._error))
            self._steps.append(step)
            if self._until and self._until(step.state, step.end):
                self._cut(self._until)
                return
            if abs(self._error) <= self._tolerance:
                patience -= _PATIENCE if _is_coarse(step) else step.work
            if may_coast and self._has_met_the_goal(before, step):
                may_coast = False  # one try, as a goal that is not kept is then slid along
                met = self._cut(self._within(plant.resolution, math.copysign(1.0, before)))
                if self._keep_goal(*met, integrator.peaks):
                    return
                self._steps[-1] = step
            if patience <= 0:
                patience = math.inf
                if self._keep_goal(step.end, step.state, integrator.peaks):
                    note = (
                        f'The control is zero from {step.end:.4g} s on, with an error of '
                        f'{abs(self._error):.2g} left, as the motion had become too fast to follow.'
                    )
                    self._notes.append((step.end, note))
                    return
            if stall_reason(step.state, step.end, 0.0):
                self._stall(*self._cut(lambda x, t: stall_reason(x, t, 0.0)))
                return
            if is_cut_short(step.end):
                return

    def _has_met_the_goal(self, before: float, step: Step) -> bool:
        """An ``error`` of the user's may be zero while Q is not, and the law then acts on."""
        has_bottomed = abs(before) <= abs(self._error) <= self._kept
        is_through = math.copysign(1.0, before) * self._error <= self._plant.resolution
        return (is_through or has_bottomed) and self._q_of(step.state, step.end) <= self._met_q

    def _within(self, limit: float, side: float) -> Callable[[Vector, float], bool]:
        return lambda x, t: side * self._error_of(x, t) <= limit and self._q_of(x, t) <= self._met_q

    def _cut(self, holds: Callable[[Vector, float], object]) -> tuple[float, Vector]:
        """Ends the last step where something begins that holds at its end."""
        step = self._steps[-1]
        t = first_time(lambda t: holds(step.path(t).tolist(), t), step.start, step.end)
        x = step.state if t == step.end else step.path(t).tolist()
        self._steps[-1] = step._replace(end=t, state=x)
        return t, x

    @property
    def _kept(self) -> float:
        return float(min(_KEPT * max(1.0, self._greatest), self._tolerance))

    def _keep_goal(self, t: float, x: Vector, peaks: Vector | None) -> bool:
        """Coasts to the end, if the drift alone keeps the goal."""
        limit = min(max(self._kept, 2 * abs(self._error_of(x, t))), self._tolerance)
        most_q = max(self._met_q, 2 * self._q_of(x, t))
        return self._coast(
            t,
            x,
            peaks,
            lambda x, t: abs(self._error_of(x, t)) <= limit and self._q_of(x, t) <= most_q,
        )

    def _coast(
        self, t: float, x: Vector, peaks: Vector | None, holds: Callable[[Vector, float], bool]
    ) -> bool:
        """Goes on from ``t`` with no control, if something then holds to the end."""
        steps = []
        for step in self._integrate(t, x, False, peaks):
            if not holds(step.state, step.end):
                return False
            steps.append(step)
            if is_cut_short(step.end):
                break
        earlier = [step for step in self._steps if step.start < t]
        if earlier:
            earlier[-1] = earlier[-1]._replace(end=t, state=list(x))
        self._steps = earlier + steps
        self._released = t
        return True

    def _stay_at_a_branch_point(self) -> None:
        """Of several solutions, the one that fast sampling gives is taken if it can be found."""
        if not (point := first_branch_point(self._plant, self._acted)):
            return
        where = ', '.join(f'{round(each, 6) + 0.0:.4g}' for each in point.state)
        note = f'The solution is not unique from {point.time:.4g} s on, as g is zero at ({where}).'
        assert isinstance(self._plant.law, SpeedGradient)
        gradient = self._plant.law.gradient
        if self._coast(*point[:2], None, lambda x, t: math.hypot(*gradient(x, t)) <= point.zero):
            self._stalled = point.time, 'at a state where g is zero, so that the law does not act'
            self._notes.clear()
            note += ' This one stays there, as a sampled run does; another passes.'
        else:
            note += ' This one passes on, and a sampled run does not.'
        self._notes.append((point.time, note))

    def _stall(self, t: float, x: Vector) -> bool:
        if not (reason := self._plant.design.stall_reason(x, t, 0.0)):
            return False
        self._steps.append(Step(t, self._duration, list(x), lambda _: np.array(x), [], 0.0))
        self._released = t
        self._stalled = t, reason
        return True

    def _rates(self, t: float, x: Vector, acting: bool) -> Vector:
        try:
            u = self._plant.law(x, t) if acting else self._zero
            rates = velocity(self._plant.truth, x, u, t)
            if math.isnan(sum(rates)):
                raise ValueError('a rate is not a number')
            return rates
        except SgError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise _without_value(t, x, error) from error

    def _integrate(self, t: float, x: Vector, acting: bool, peaks: Vector | None) -> Integrator:
        def rates(time: float, state: Vector) -> Vector:
            return self._rates(time, state, acting)

        return Integrator(
            rates,
            t,
            x,
            self._duration,
            self._longest,
            peaks=peaks,
            # Nothing corrects a plant that coasts, so its errors add up against the tolerance.
            coarseness=1.0 if acting else min(max(self._tolerance / _KEPT, _FINEST), 1.0),
            switches=self._switches,
            piecewise=self._plant.piecewise if acting else None,
        )


def _without_value(t: float, x: Vector, error: Exception) -> DesignError:
    if not math.hypot(*x) < _ESCAPED:
        return DesignError(f'the state escapes to infinity at {t:g} s; shorten the duration')
    state = ', '.join(f'{each:.6g}' for each in x)
    return DesignError(f'the closed loop cannot be evaluated at {t:g} s, in ({state}): {error}')


def _is_coarse(step: Step) -> bool:
    return step.accuracy > _COARSE * SLIDING_ACCURACY


def _accuracy_notes(steps: list[Step]) -> tuple[tuple[float, str], ...]:
    coarse = list(filter(_is_coarse, steps))
    if not coarse:
        return ()
    note = (
        f'From {coarse[0].start:.4g} s to {coarse[-1].end:.4g} s the motion switched so fast at '
        f'times that the error of a step was let rise to {max(s.accuracy for s in coarse):.0e} of '
        'the state, which damps it.'
    )
    return ((coarse[0].start, note),)

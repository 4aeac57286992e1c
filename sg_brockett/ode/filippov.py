"""From switch to switch where the surfaces are known and explain the motion, and else by values.

By values, LSODA takes smooth motion; where its step collapses, an implicit method that can slide.
"""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.integrate import DOP853, LSODA

from sg_brockett.errors import DesignError
from sg_brockett.ode.active_set import Piecewise
from sg_brockett.ode.bdf import Bdf, Rates, Sides
from sg_brockett.ode.corrector import Point
from sg_brockett.ode.pieces import Lock, Pieces
from sg_brockett.ode.switches import Switches, resolution, skipped_piece

# Errors of one step where the motion is smooth, crosses a jump, and slides. They are shares of the
# greatest size that each state has had, so its unit does not matter.
_SMOOTH_ACCURACY, _CROSSING_ACCURACY, SLIDING_ACCURACY = 1e-11, 1e-10, 1e-8
_SMALL_STATE = 1e-2  # of that size, down to which LSODA's error is a share of the state itself
_ALIKE = 10.0  # states within this factor share one size, in which surfaces are found sooner
_BRIEF = 0.01  # of the longest step; a state counts as at least as large as it moves in that time
_COLLAPSE = 1e-3  # of the recent steps, at which LSODA is taken to have met a jump
_FORGETTING = 0.999  # of the longest recent step, with each step
_WARM_UP = 40  # steps in which LSODA's own short first ones have to double
# LSODA can overlook stiffness that comes on slowly. After this many steps of its method for motion
# that is not stiff, it starts afresh with a step this many times as long, which would show that.
_BATCH, _BOLD = 1000, 30.0
_FIRST_STEP = 1e-7  # of the longest, at least, for the implicit method; a shorter one sees no jump
_CALM_STEPS = 6  # that neither slide nor are rejected, after which LSODA takes over
# Where the motion switches ever faster, a coarser accuracy damps that. This many implicit steps are
# allowed in a longest one or in a second, and this many at once; each further batch costs a digit.
_STEP_RATE, _STEPS_A_SECOND, _BURST, _STEPS_PER_DIGIT, _MOST_DIGITS = 20, 200, 200, 40, 5
_MOST_STEPS = 1_000_000  # about a minute of work
_LOCKED_WORK = 5  # steps of LSODA, that cost as much as one with locked signs
_FIRST_WAIT = 8  # steps by values, before the surfaces are tried again; each failure doubles that
_AT_EASE = 0.1  # of the longest step, from which a slide by values is left to go on
_QUICK_STEPS = 30  # of an explicit method in one period, from which it is taken to chatter
_HELD_COARSENESS = 100.0  # within a period, which keeps the steps short anyway
_MARGIN = 4.0  # resolutions of a break time, by which the rates are taken on the step's side of it
# A switching function within this share of its greatest size is on its surface, and has no sign.
_ON_SURFACE = 1e-5
_THINNEST = 1e-9  # of a step, which a piece of the formulas has to last to be looked for

warnings.filterwarnings('ignore', 'lsoda: ')  # a failed step only hands over


class Step(NamedTuple):
    start: float
    end: float
    state: Point
    path: Callable[[float], np.ndarray]
    sides: Sides
    """If it slides, states on each side of the surface at its end, with their weights."""
    accuracy: float
    lock: Lock | None = None
    """Its signs, if it went by known surfaces. It has no ``sides`` then."""

    @property
    def work(self) -> int:
        return _LOCKED_WORK if self.lock else 1


class Integrator:
    """``longest`` is the longest step. What lasts less may go unnoticed, but for ``switches``."""

    _in_use: ClassVar[object] = None
    """Before SciPy 1.17 its solvers share their memory, so one that is interrupted starts anew."""

    def __init__(
        self,
        rates: Rates,
        t: float,
        x: Sequence[float],
        end: float,
        longest: float,
        *,
        peaks: Sequence[float] | None = None,
        coarseness: float = 1.0,
        switches: Switches | None = None,
        piecewise: Piecewise | None = None,
    ) -> None:
        self._given_rates = self._rates = rates
        self._t, self._x = t, list(x)
        self._last = self._end = end
        """The end of the run, and that of the piece under way."""
        self._switches = switches or Switches()
        self._surface_peaks: list[float] = []
        self._longest, self._recent, self._length = longest, longest, 0.0
        self._coarseness, self._debt, self._steps = coarseness, 0.0, 0
        self._step_rate = max(_STEP_RATE / longest, _STEPS_A_SECOND)
        self._bold_step = 0.0
        self._pieces = Pieces(piecewise, longest, self._step_rate) if piecewise else None
        self._wait, self._waited = _FIRST_WAIT, 0.0
        """The steps that go by values the next time, and the seconds that did the last time."""
        self.peaks = list(map(abs, peaks or x))
        """The greatest size of each state."""

    def __iter__(self) -> Iterator[Step]:
        breaks, margin = self._switches.times(self._t, self._last), _MARGIN * resolution(self._last)
        inner = (each for each in breaks if each < self._last - 4 * margin)
        for end in (*inner, self._last):
            if end < self._last and end < self._t + 4 * margin:
                continue
            span = (self._t + margin, end - margin) if breaks else (-math.inf, math.inf)
            if breaks:
                self._rates = _between(self._given_rates, *span)
                self._allow_for_speed(end)  # A smooth pulse has its peak there.
            if self._pieces:
                yield from self._by_surfaces(self._pieces, end, span)
            else:
                yield from self._by_values(end)

    def _by_surfaces(self, pieces: Pieces, end: float, span: tuple[float, float]) -> Iterator[Step]:
        self._allow_for_speed(self._t)
        while self._t < end:
            begun = self._t
            for t, x, path, lock in pieces.follow(self._t, self._x, end, span, self._tolerances):
                self._note_surfaces(x, t)
                yield self._take(Step(self._t, t, x, path, [], _SMOOTH_ACCURACY, lock))
            has_served = self._t - begun > self._longest + 4 * self._waited
            self._wait = _FIRST_WAIT if has_served else 2 * self._wait
            begun = self._t
            for count, step in enumerate(self._by_values(end), 1):
                yield step
                is_smooth = step.accuracy <= _SMOOTH_ACCURACY * self._coarseness
                is_slow = self._length < _AT_EASE * self._longest
                if count >= self._wait and (is_smooth or (is_slow and pieces.may_explain_a_slide)):
                    break
            self._waited = self._t - begun

    def _by_values(self, end: float) -> Iterator[Step]:
        while self._t < end:
            self._end = end if self._t >= self._end else min(self._end, end)
            has_met_a_jump = yield from self._smooth()
            if has_met_a_jump and self._t < self._end:
                yield from self._rough()

    def _tolerances(self) -> tuple[float, np.ndarray, np.ndarray]:
        """Of smooth motion: the relative one, the absolute ones, and the sizes of the states."""
        accuracy, sizes = _SMOOTH_ACCURACY * self._coarseness, self._sizes()
        return accuracy, accuracy * _SMALL_STATE * sizes, sizes

    def _note_surfaces(self, x: Point, t: float) -> None:
        """Keeps the greatest size of each switching function."""
        if self._switches.surfaces:
            with suppress(ArithmeticError, ValueError):
                sizes = list(map(abs, self._switches.surfaces(x, t)))
                self._surface_peaks = list(map(max, self._surface_peaks or sizes, sizes))

    def _skips_a_piece(self, step: Step) -> bool:
        """If so, the step is to be dropped, and the next ones end within that piece."""
        surfaces, length = self._switches.surfaces, step.end - step.start
        if not surfaces or length < _COLLAPSE * self._recent:
            return False
        try:
            before, after = surfaces(self._x, step.start), surfaces(step.state, step.end)
            sizes = list(map(max, map(abs, before), map(abs, after)))
            self._surface_peaks = peaks = list(map(max, self._surface_peaks or sizes, sizes))
            is_off = [size > _ON_SURFACE * peak for size, peak in zip(sizes, peaks, strict=True)]

            def signs(values: Sequence[float]) -> list[bool]:
                return [each > 0 for each in itertools.compress(values, is_off)]

            if signs(before) == signs(after):
                return False
            least = max(_THINNEST * length, resolution(self._last))
            inside = skipped_piece(
                lambda t: signs(surfaces(step.path(t).tolist(), t)), step.start, step.end, least
            )
        except (ArithmeticError, ValueError):  # It belongs to a piece that does not hold here.
            return False
        self._end = inside or self._end
        return inside is not None

    def _allow_for_speed(self, t: float, x: Point | None = None) -> None:
        moves = (_BRIEF * self._longest * abs(each) for each in self._rates(t, x or self._x))
        self.peaks = list(map(max, self.peaks, moves))

    def _sizes(self) -> np.ndarray:
        """A state that has always been zero has no scale of its own."""
        least = _SMALL_STATE * min(filter(None, self.peaks), default=1.0)
        sizes = np.array([each or least for each in self.peaks])
        return np.asarray(np.minimum(_ALIKE * sizes, sizes.max()))

    def _take(self, step: Step) -> Step:
        self._t, self._x, self._length = step.end, step.state, step.end - step.start
        self._recent = max(self._length, self._recent * _FORGETTING, _BRIEF * self._longest)
        self._debt = max(0.0, self._debt - self._step_rate * self._length)
        self.peaks = list(map(max, self.peaks, map(abs, step.state)))
        self._steps += step.work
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
        self._allow_for_speed(self._t)
        first = max(self._length, _FIRST_STEP * self._longest)
        solver, calm, usual = Bdf(self._rates, self._t, self._x, first), 0, _CROSSING_ACCURACY
        while self._t < self._end and calm < _CALM_STEPS:
            self._debt = min(self._debt + 1, _BURST + _MOST_DIGITS * _STEPS_PER_DIGIT)
            digits = (self._debt - _BURST) / _STEPS_PER_DIGIT
            accuracy = max(usual * self._coarseness, SLIDING_ACCURACY * 10**digits * (digits > 0))
            latest = min(self._end, self._t + self._longest)
            if (found := solver.step(latest, accuracy * self._sizes())) is None:
                solver = self._past_a_jump(first)
                continue
            path, sides = found
            usual = SLIDING_ACCURACY if sides else usual
            calm = 0 if sides or solver.rejections else calm + 1
            step = Step(self._t, solver.t, solver.x, path, sides, accuracy)
            if self._skips_a_piece(step):
                return
            yield self._take(step)

    def _past_a_jump(self, step: float) -> Bdf:
        """No step was short enough, as for a state that has been tiny and is now pushed hard.

        The push may be set off by the time or by a state, so both are moved on a little to see it.
        """
        before = self.peaks
        ahead = _FIRST_STEP * self._longest
        pairs = zip(self._x, self._rates(self._t, self._x), strict=True)
        self._allow_for_speed(self._t + ahead, [each + ahead * rate for each, rate in pairs])
        self._debt = max(self._debt, _BURST) + _STEPS_PER_DIGIT * (self.peaks == before)
        if self._debt > _BURST + _MOST_DIGITS * _STEPS_PER_DIGIT:
            raise self._failure()
        return Bdf(self._rates, self._t, self._x, step)

    def _smooth(self) -> Generator[Step, None, bool]:
        """Returns whether it has met a jump; if not, LSODA is started afresh."""
        self._allow_for_speed(self._t)
        rates, (accuracy, absolute, _) = self._rates, self._tolerances()
        solver = Integrator._in_use = LSODA(
            lambda t, y: rates(t, y.tolist()),
            self._t,
            self._x,
            self._end,
            first_step=min(self._bold_step, self._end - self._t) or None,
            rtol=accuracy,
            atol=absolute,
            max_step=self._longest,
        )
        self._bold_step, waits, reached, jacobians = 0.0, _WARM_UP, 0.0, 0
        for count in itertools.count(1):
            if solver.step() or solver.t <= self._t:
                break
            step = Step(self._t, solver.t, solver.y.tolist(), solver.dense_output(), [], accuracy)
            if self._skips_a_piece(step):
                return False
            yield self._take(step)
            if waits and self._length > 2 * reached:
                waits, reached = _WARM_UP, self._length
            waits = waits - 1 if self._length < _COLLAPSE * self._recent else 0
            if waits < 0 or self._t >= self._end:
                break
            if not count % _BATCH:
                self._bold_step = _BOLD * self._length * (solver.njev == jacobians)
                jacobians = solver.njev
            if self._bold_step or Integrator._in_use is not solver:
                return False
        return True


def _between(rates: Rates, earliest: float, latest: float) -> Rates:
    return lambda t, x: rates(min(max(t, earliest), latest), x)


def advance(rates: Rates, t: float, x: Sequence[float], period: float, switches: Switches) -> Point:
    """The state after a short time. One explicit step mostly does that, at far less cost."""
    end, state = t + period, list(x)
    breaks = switches.times(t, end)
    if not breaks:
        first = period * (1 - 1e-9)
        solver = DOP853(rates, t, x, end, rtol=1e-10, atol=1e-12, first_step=first)
        while not solver.step() and solver.status == 'running':
            if solver.step_size < period / _QUICK_STEPS:
                break
        if _is_in_one_piece(switches, (x, t), (solver.y.tolist(), solver.t)):
            t, state = solver.t, solver.y.tolist()
    known = switches._replace(times=lambda *_: breaks)
    for step in Integrator(
        rates, t, state, end, period, coarseness=_HELD_COARSENESS, switches=known
    ):
        state = step.state
    return state


def _is_in_one_piece(switches: Switches, *ends: tuple[Sequence[float], float]) -> bool:
    if not switches.surfaces:
        return True
    try:
        return len({tuple(each > 0 for each in switches.surfaces(*end)) for end in ends}) == 1
    except (ArithmeticError, ValueError):
        return False

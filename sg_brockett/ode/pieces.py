"""Integration from switch to switch, for a closed loop whose switching surfaces are known.

Between two switches the signs are locked, so that a method of high order meets no jump.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853, LSODA, RK45

from sg_brockett.ode.active_set import OVERSHOOT, ActiveSet, Piecewise, Pivoting, Undecided, Vector
from sg_brockett.ode.crossing import SHARES, first_crossing, roughness
from sg_brockett.ode.dependence import Meeting, directions
from sg_brockett.ode.radau import Radau, as_path

_WIDTH = 1e-11  # of the sizes of the states, by which one that is on a surface may stray across it
# In such widths: how far across a surface a switch is put, so that rounding cannot undo it; how
# near a surface counts as on it; and how far a long slide may have drifted.
_ACROSS, _TOUCHING, _DRIFT = 1e-3, 30.0, 3e4
_STRIDE = 4.0  # longest steps in one of these methods, whose stages lie closer than that
_GENTLE = 32.0  # times the longest step, that a system with no narrow bump is allowed
_FIRST_WINDOW = 0.1  # of the longest step
_SHORT, _SHORT_STEPS = 0.25, 8  # of the longest step; so many in a row may mean stiff motion
_AHEAD = 3.0  # times the last piece, or a step of low order, that the next step tries to cover
_SMALL_SYSTEM = 12  # states, up to which a Jacobian for each stage is worth its cost
# After this many steps or windows in a row that are this share of the recent ones, it has met a
# jump that is on none of the surfaces.
_STUCK, _COLLAPSE, _FORGETTING = 30, 1e-4, 0.999
_BRIEF = 0.01  # of the longest step, which the recent ones count as at least
_THINNEST = 1e-9  # of the longest step, at which a window is taken as it is
_BURST, _BURST_PER_SURFACE = 200, 20  # switches at once, beyond those that the time allows

Path = Callable[[Any], np.ndarray]

# In the NumPy of Ubuntu 22.04, a singular matrix is no ValueError.
_NO_VALUE = (ArithmeticError, ValueError, np.linalg.LinAlgError)


class Lock(NamedTuple):
    """An active set, with its signs at some time."""

    active: ActiveSet
    signs: np.ndarray

    def signs_at(self, x: Vector, t: float) -> list[float]:
        """For a state near that time."""
        self.active.signs = self.signs
        if self.active.sliding.size:
            with suppress(ArithmeticError, ValueError):  # At a break time it has two formulas.
                self.active.rates(t, x)
        return list(self.active.signs.clip(-1, 1).tolist())


class Stretch(NamedTuple):
    end: float
    state: list[float]
    path: Path
    lock: Lock


class Pieces:
    """``switch_rate`` is how many switches a second it follows before it gives up."""

    def __init__(self, system: Piecewise, longest: float, switch_rate: float) -> None:
        self._system = system
        self._longest = longest
        self._reach = longest * (_GENTLE if system.is_gentle else 1.0)
        self._switch_rate = switch_rate
        self._can_slide = np.array(system.origins, bool)
        self._pivoting = Pivoting(system)
        self._active = ActiveSet(system, [1.0] * len(system.origins), ())
        self._begin_afresh()
        self._recent = longest
        self._short_steps = 0
        self._switches = 0.0
        self._most_switches = _BURST + _BURST_PER_SURFACE * len(system.origins)
        self._t = 0.0

    def follow(
        self,
        t: float,
        x: Vector,
        end: float,
        span: tuple[float, float],
        tolerances: Callable[[], tuple[float, np.ndarray, np.ndarray]],
    ) -> Iterator[Stretch]:
        """Up to ``end``, or for as long as the surfaces explain the motion.

        The formulas are given times within ``span`` only. ``tolerances`` gives the relative one,
        the absolute ones and the sizes of the states.
        """
        self._span = span
        self._short_steps = 0
        self._pass_to(t)
        self._x = list(x)
        try:
            self._rtol, self._atol, self._sizes = tolerances()
            self._read_signs()
            while self._t < end and self._switches < self._most_switches:
                self._settle()
                self._switches += yield from self._to_next_switch(end)
                self._rtol, self._atol, self._sizes = tolerances()
        except _NO_VALUE:
            self._begin_afresh()

    @property
    def may_explain_a_slide(self) -> bool:
        """Not where the switches have come ever faster, as before sliding of a higher order."""
        return bool(self._can_slide.any()) and self._switches < self._most_switches

    def _begin_afresh(self) -> None:
        self._step = self._longest
        self._window = _FIRST_WINDOW * self._longest

    def _pass_to(self, t: float) -> None:
        self._switches = max(0.0, self._switches - self._switch_rate * (t - self._t))
        self._t = t

    def _inside(self, t: float) -> float:
        earliest, latest = self._span
        return earliest if t < earliest else latest if t > latest else t

    def _values(self, signs: np.ndarray) -> np.ndarray:
        return np.array(
            self._system.surfaces(self._x, self._inside(self._t), signs.tolist()), float
        )

    def _widths(self, signs: np.ndarray) -> np.ndarray:
        """By differences, as a slope may be infinite. Two directions stand in for a gradient."""
        t, here = self._inside(self._t), self._values(signs)
        first, second = (
            self._system.surfaces((self._x + _WIDTH * way).tolist(), t, signs.tolist()) - here
            for way in self._sizes * directions(len(self._x))
        )
        by_time = self._system.slopes(
            self._x, t, signs.tolist(), [0.0] * len(self._x), self._longest
        )
        return np.asarray(np.hypot(first, second) + _WIDTH * np.abs(by_time) + 1e-300)

    def _read_signs(self) -> None:
        """A surface may depend on the signs of kinks that come before it."""
        signs, sliding = self._active.signs.clip(-1, 1), self._active.sliding
        for _ in range(len(signs) + 1):
            values, before = self._values(signs), signs
            stays = sliding[(abs(values) <= _DRIFT * self._widths(signs))[sliding]]
            signs = np.where(values < 0, -1.0, 1.0)
            signs[stays] = before[stays]
            if (signs == before).all():
                break
        self._active = ActiveSet(self._system, signs.tolist(), stays.tolist())

    def _settle(self) -> None:
        t, signs, pivoting = self._inside(self._t), self._active.signs, self._pivoting
        values, widths = self._values(signs), self._widths(signs)
        is_on = abs(values) <= _DRIFT * widths
        if (is_on & self._can_slide).sum() > 1:
            # Those that the state slides on come first and kinks last, as the first force the rest.
            order = [*self._active.sliding, *np.argsort(~self._can_slide, kind='stable')]
            on = [int(each) for each in dict.fromkeys(order) if is_on[each]]
            meeting = Meeting(self._system, t, self._x, on, [*self._sizes, self._longest])
            if (system := meeting.system(signs)) is not self._system:
                pivoting = Pivoting(system)
        touched = signs * values <= _TOUCHING * widths
        self._active = pivoting.settle(t, self._x, self._active, touched)
        signs = self._active.signs
        self._width = self._widths(signs)
        self._noise = self._width.copy()
        self._noise[self._active.sliding] = OVERSHOOT
        self._floors = np.minimum(-_ACROSS * self._width, signs * self._values(signs) - self._width)

    def _margins(self, t: float, x: Vector, only: int | None = None) -> np.ndarray:
        """For each surface, a number that is positive for as long as the active set holds."""
        active, t = self._active, self._inside(t)
        margins = active.signs * self._system.surfaces(x, t, active.signs.tolist()) - self._floors
        if active.sliding.size and (only is None or only in active.sliding):
            active.rates(t, x)
            margins[active.sliding] = 1 + 2 * OVERSHOOT - active.signs[active.sliding] ** 2
        return np.asarray(margins)

    def _rates(self, t: float, x: Vector) -> Vector:
        """A trial that is too far past a surface has none, and then gets a shorter step."""
        try:
            return self._active.rates(self._inside(t), x)
        except _NO_VALUE:
            return [math.nan] * len(x)

    def _paths(self, end: float) -> Iterator[tuple[float, Path]]:
        """The steps up to the end, each by the method that is likely to be the cheapest.

        One of low order may reach a switch that is near. Many short ones may mean stiff motion.
        """
        solver = self._solver(RK45 if self._step < _SHORT * self._longest else DOP853, end)
        short_steps = 0
        while True:
            if solver.step() or not self._t < solver.t:
                raise Undecided
            self._step = solver.t - self._t
            path, reached = solver.dense_output(), float(solver.t)
            is_explicit = isinstance(solver, RK45 | DOP853)
            yield reached, as_path(path, self._t, reached, self._x) if is_explicit else path
            if self._t >= end:
                return
            short_steps = short_steps + 1 if self._step < _SHORT * self._longest else 0
            if isinstance(solver, RK45):
                self._step *= _AHEAD
                solver = self._solver(DOP853, end)
            elif isinstance(solver, DOP853) and short_steps == _SHORT_STEPS:
                solver = self._solver(Radau if len(self._x) <= _SMALL_SYSTEM else LSODA, end)

    def _solver(self, method: Any, end: float) -> Any:
        return method(
            self._rates if method is Radau else lambda t, y: self._rates(t, y.tolist()),
            self._t,
            self._x,
            end,
            first_step=min(self._step, end - self._t),
            max_step=self._reach * (1.0 if method is LSODA else _STRIDE),
            rtol=self._rtol,
            atol=self._atol,
        )

    def _to_next_switch(self, end: float) -> Generator[Stretch, None, bool]:
        """Returns whether it has come to one before the end."""
        active, begun, margins = self._active, self._t, self._margins(self._t, self._x)
        turns = itertools.count()
        for reached, path in self._paths(end):
            while self._t < reached:
                start = self._t
                margins, has_switched = self._look_ahead(path, reached, margins)
                yield from self._stretches(start, path)
                if has_switched:
                    # Where switches come thick, most of a long step would be thrown away.
                    self._step = min(self._step, max(self._step / 2, _AHEAD * (self._t - begun)))
                    return True
                if active.sliding.size and active.repels(
                    self._inside(self._t), self._x, next(turns)
                ):
                    raise Undecided
            if active.sliding.size and self._has_drifted():
                self._read_signs()
                return True
        return False

    def _has_drifted(self) -> bool:
        is_off = abs(self._values(self._active.signs)) > _DRIFT * self._width
        return bool(is_off[self._active.sliding].any())

    def _look_ahead(self, path: Path, end: float, first: np.ndarray) -> tuple[np.ndarray, bool]:
        """Moves on by a window within which the margins are resolved, or to a switch in it."""
        while True:
            last = self._t + self._window if self._t + 1.1 * self._window < end else end
            times = [*(self._t + (last - self._t) * SHARES[:-1]).tolist(), last]
            states = path(np.array(times)).T.tolist()
            values = np.array([first, *map(self._margins, times, states)])
            rough = roughness(values, self._noise)
            if math.isnan(rough + sum(states[-1])):
                raise Undecided
            if rough <= 1 or self._window < _THINNEST * self._longest:
                break
            self._window = (last - self._t) / 2
        self._note_progress(last - self._t, states[-1])
        if last < end or rough > 1 / 16:
            self._window = (last - self._t) * min(0.8 * (rough + 1e-30) ** -0.25, 3.0)
        switch = first_crossing(
            lambda t, only: self._margins(t, path(t).tolist(), only), [self._t, *times], values
        )
        self._pass_to(last if switch is None else switch)
        self._x = states[-1] if switch is None else path(switch).tolist()
        if switch is not None:
            return self._margins(switch, self._x), True
        self._active.rates(self._inside(last), self._x)
        # A surface that the state has come away from is met exactly the next time.
        lift = np.minimum(values[-1] - self._width, -_ACROSS * self._width - self._floors).clip(0)
        lift[self._active.sliding] = 0.0
        self._floors += lift
        return values[-1] - lift, False

    def _note_progress(self, length: float, x: Vector) -> None:
        """Brief steps that hardly move the state follow only the errors of earlier ones."""
        self._recent = max(length, self._recent * _FORGETTING, _BRIEF * self._longest)
        is_short = length < _COLLAPSE * self._recent or (
            self._step < _BRIEF * self._longest
            and (abs(np.subtract(x, self._x)) < _TOUCHING * _WIDTH * self._sizes).all()
        )
        self._short_steps = self._short_steps + 1 if is_short else 0
        if self._short_steps > _STUCK:
            raise Undecided

    def _stretches(self, start: float, path: Path) -> Iterator[Stretch]:
        """Up to the present, in parts that those who follow the motion can look at."""
        lock = Lock(self._active, self._active.signs)
        count = math.ceil((self._t - start) / self._reach)
        for t in (start + (self._t - start) * index / count for index in range(1, count)):
            yield Stretch(t, path(t).tolist(), path, lock)
        yield Stretch(self._t, self._x, path, lock)

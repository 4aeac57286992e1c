"""On which side of each switching surface the motion is, and on which surfaces it slides.

Each surface h = 0 has a sign s in [-1, 1]. Off the surface that is the sign of h. On it, s = 1 asks
for h' >= 0, s = -1 for h' <= 0, and any other s for h' = 0. This is one complementarity problem for
all the surfaces that the state is on, and it is solved by principal pivoting.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

Vector = Sequence[float]
Locked = Callable[[Vector, float, Vector], Vector]

OVERSHOOT = 1e-9
"""By this much the sign of a surface passes 1 or -1 before the motion leaves that surface."""
_NUDGE = 1e-4  # of a sign, for derivatives
_EXACT, _NOISE = 1e-11, 1e-8  # errors of a sign: the one that is sought, and one that may be left
_ITERATIONS = 30  # of Broyden's method, after which the derivatives are taken anew
_LEVEL = 1e-10  # of what the signs can change in the rate of a surface; a smaller rate is zero
_FEW = 8  # surfaces, for which derivatives are so cheap that none are reused
_ROUNDS = 12
_MOST_CORNERS = 1024
_PIVOTS_PER_SURFACE = 20


class Piecewise(NamedTuple):
    """A closed loop that is smooth while the signs are locked, even past their surfaces.

    The functions take the state, the time and the signs. For signs between -1 and 1 they give a
    mean of their values on the sides. Where they have none, they raise ArithmeticError or
    ValueError.
    """

    rates: Locked
    control: Locked
    surfaces: Locked
    slopes: Callable[[Vector, float, Vector, Vector, float], Vector]
    """The changes of the surfaces, for a change of the state and one of the time."""
    origins: tuple[str, ...]
    """For each surface, what jumps there; empty for a kink, on which nothing can slide."""
    is_gentle: bool = False
    """Whether the functions can have no narrow bump, which a long step would pass over."""


class Undecided(ArithmeticError):
    """The signs do not tell how the motion goes on."""


def corners(signs: Vector) -> list[tuple[float, tuple[float, ...]]]:
    """The sides that these signs are a mean of, with their shares.

    >>> corners([1.0, 0.5])
    [(0.75, (1.0, 1.0)), (0.25, (1.0, -1.0))]
    """
    found: list[tuple[float, tuple[float, ...]]] = [(1.0, ())]
    for sign in signs:
        sides = [(weight, side) for side in (1.0, -1.0) if (weight := (1 + side * sign) / 2)]
        found = [(a * b, (*corner, side)) for a, corner in found for b, side in sides]
        if len(found) > _MOST_CORNERS:
            raise Undecided
    return found


class ActiveSet:
    """Locked signs, of which those of the ``sliding`` surfaces follow the state."""

    def __init__(self, system: Piecewise, signs: Vector, sliding: Sequence[int]) -> None:
        self.system = system
        self.signs = np.array(signs, float)
        self.sliding = np.array(sliding, int)
        self._locked = list(signs)
        self.inverse: np.ndarray | None = None
        """Roughly that of the derivative of the sliding surfaces' rates by their signs."""
        self.has_renewed = False

    def rates(self, t: float, x: Vector) -> Vector:
        """Sets the signs of the sliding surfaces to those that keep this state on them."""
        if not self.sliding.size:
            return self.system.rates(x, t, self._locked)
        if self.inverse is not None and (rates := self._solve(t, x, self.inverse)):
            return rates
        self.has_renewed = True
        self.inverse = np.linalg.inv(
            _response(self.system, t, x, self.signs, self.sliding)[self.sliding]
        )
        if rates := self._solve(t, x, self.inverse):
            return rates
        self.inverse = None
        raise Undecided

    def _solve(self, t: float, x: Vector, inverse: np.ndarray) -> Vector | None:
        """Broyden's method, which improves ``inverse`` in place."""
        if inverse.size == 1:
            return self._solve_one(t, x, inverse)
        system, sliding, signs = self.system, self.sliding, self.signs.copy()
        last, before = None, np.inf
        for _ in range(_ITERATIONS):
            listed = signs.tolist()
            rates = system.rates(x, t, listed)
            move = inverse @ np.array(system.slopes(x, t, listed, rates, 1.0))[sliding]
            size = abs(move).max()
            if size < _EXACT or before <= size < _NOISE:
                self.signs = signs
                return rates
            if last is not None and before > _NOISE:
                gain = move / (last @ (last - move))
                dger(1.0, last @ inverse, gain, a=inverse.T, overwrite_a=True)
                move = move + gain * (last @ move)
            if not (before := abs(last := move).max()) < np.inf:
                break
            signs[sliding] -= move
        return None

    def _solve_one(self, t: float, x: Vector, inverse: np.ndarray) -> Vector | None:
        """The same for one surface, where arrays would take most of the time."""
        system, index, signs = self.system, self.sliding.item(), self.signs.tolist()
        slope, last = inverse.item(), math.inf
        for _ in range(_ITERATIONS):
            rates = system.rates(x, t, signs)
            move = slope * system.slopes(x, t, signs, rates, 1.0)[index]
            if abs(move) < _EXACT or abs(last) <= abs(move) < _NOISE:
                self.signs = np.array(signs)
                inverse[0, 0] = slope
                return rates
            if move == last or not math.isfinite(move):
                break
            gain = last / (last - move) if _NOISE < abs(last) < math.inf else 1.0
            slope *= gain
            last = move * gain
            signs[index] -= last
        return None

    def repels(self, t: float, x: Vector, turn: int) -> bool:
        """Whether the sliding surface whose turn it is has ceased to attract."""
        surface = self.sliding[turn % self.sliding.size]
        column = _response(self.system, t, x, self.signs, [surface])[:, 0]
        return bool(column[surface] > _NOISE * abs(column).max())


def _speeds(system: Piecewise, t: float, x: Vector, signs: np.ndarray) -> np.ndarray:
    listed = signs.tolist()
    return np.array(system.slopes(x, t, listed, system.rates(x, t, listed), 1.0), float)


def _response(
    system: Piecewise, t: float, x: Vector, signs: np.ndarray, surfaces: Sequence[int] | np.ndarray
) -> np.ndarray:
    """The derivatives of the rates of all surfaces by the signs of these, a column for each."""
    here, columns = _speeds(system, t, x, signs), np.empty((len(signs), len(surfaces)))
    for column, surface in enumerate(surfaces):
        nudged, nudge = signs.copy(), -np.copysign(_NUDGE, signs[surface])
        nudged[surface] += nudge
        columns[:, column] = (_speeds(system, t, x, nudged) - here) / nudge
    return columns


class Pivoting:
    """Finds the active set at each switch. It keeps the derivatives for as long as they serve."""

    def __init__(self, system: Piecewise) -> None:
        self._system = system
        self._columns: dict[int, np.ndarray] = {}

    def settle(self, t: float, x: Vector, before: ActiveSet, touched: np.ndarray) -> ActiveSet:
        """``touched`` marks the surfaces that the state is on, beside those that it slid on.

        Of surfaces that depend on each other, as those of a ring do, only independent ones slide.
        """
        system, signs = self._system, before.signs.copy()
        is_free = np.isin(np.arange(len(signs)), before.sliding)
        on = np.flatnonzero(touched | is_free)
        is_stale = before.has_renewed or len(on) <= _FEW
        for attempt in range(_ROUNDS + len(on)):
            if is_stale or attempt > 2:
                self._columns.clear()
            matrix = self._matrix(t, x, signs, on)
            found = ActiveSet(system, signs.tolist(), np.flatnonzero(is_free).tolist())
            found.inverse = np.linalg.inv(matrix[np.ix_(is_free[on], is_free[on])])
            found.rates(t, x)
            signs, is_stale = found.signs.copy(), found.has_renewed or len(on) <= _FEW
            if abs(signs).max(initial=0.0) > 1 + OVERSHOOT / 2:
                is_free[worst := abs(signs).argmax()] = False
                signs[worst] = np.sign(signs[worst])
                signs = signs.clip(-1, 1)
                continue
            tableau = _Tableau(matrix, _speeds(system, t, x, signs)[on], signs[on], is_free[on])
            if not tableau.solve():
                self._check_unique(t, x, found, on, tableau)
                found.has_renewed = False
                return found
            signs[on], is_free[on] = tableau.signs, tableau.is_free
        raise Undecided

    def _matrix(self, t: float, x: Vector, signs: np.ndarray, on: np.ndarray) -> np.ndarray:
        if missing := [each for each in on.tolist() if each not in self._columns]:
            columns = _response(self._system, t, x, signs, missing).T
            self._columns |= zip(missing, columns, strict=True)
        columns = np.array([self._columns[each] for each in on.tolist()])
        return columns.reshape(len(on), len(signs))[:, on].T

    def _check_unique(
        self, t: float, x: Vector, found: ActiveSet, on: np.ndarray, tableau: _Tableau
    ) -> None:
        """Exactly on a surface that neither attracts nor is crossed, no side is the right one."""
        values = np.array(self._system.surfaces(x, t, found.signs.tolist()))[on]
        return_speeds = tableau.signs * tableau.speeds - 2 * tableau.matrix.diagonal()
        is_open = (values == 0) & ~tableau.is_free & (return_speeds <= 0)
        if any(self._system.origins[each] for each in on[is_open]):
            raise Undecided


class _Tableau:
    """The problem made linear: the surfaces' ``speeds`` change by ``matrix`` times the signs."""

    def __init__(
        self, matrix: np.ndarray, speeds: np.ndarray, signs: np.ndarray, is_free: np.ndarray
    ) -> None:
        self.matrix = matrix
        self.speeds = speeds
        self.signs = signs
        self.is_free = is_free
        self._levels = _LEVEL * abs(matrix).max(axis=1, initial=0.0)
        self._pivots = _PIVOTS_PER_SURFACE * len(signs)

    def solve(self) -> bool:
        """Returns whether it had to change anything."""
        has_changed = False
        while (is_wrong := ~self.is_free & (self.signs * self.speeds < -self._levels)).any():
            self._drive(int((abs(self.speeds) * is_wrong).argmax()))
            has_changed = True
        return has_changed

    def _drive(self, driven: int) -> None:
        """Moves one sign until its surface slides or is crossed, while the others keep sliding."""
        way = -self.signs[driven]
        while self._pivots:
            self._pivots -= 1
            free, direction = np.flatnonzero(self.is_free), np.zeros(len(self.signs))
            direction[driven] = way
            block = self.matrix[np.ix_(free, free)]
            direction[free] = -way * np.linalg.solve(block, self.matrix[free, driven])
            change = self.matrix @ direction
            moving = np.flatnonzero(abs(direction) > _NOISE)
            rooms = (np.sign(direction[moving]) - self.signs[moving]) / direction[moving]
            blocking, length = moving[rooms.argmin()], max(rooms.min(), 0.0)
            attracts = way * change[driven] < -_NOISE / _LEVEL * self._levels[driven]
            beyond = way * (self.speeds[driven] + length * change[driven])
            slides = attracts and beyond < -self._levels[driven] / 2
            length = -self.speeds[driven] / change[driven] if slides else length
            self.signs += length * direction
            self.speeds += length * change
            if slides:
                self.is_free[driven] = True
                return
            self.signs[blocking] = np.sign(direction[blocking])
            self.is_free[blocking] = False
            if blocking == driven:
                return
        raise Undecided

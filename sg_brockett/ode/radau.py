"""Radau IIA collocation of nine stages, for small systems that are stiff and yet move fast.

Each stage has a Jacobian of its own, so the stiff directions may turn far within one step, as they
do in the paper's spiral. It takes about one step for each radian of that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.linalg.lapack import dgetrf, dgetrs

_STAGES = 9
_DEGREES = np.arange(_STAGES + 1)
_EXPONENTS = _DEGREES.astype(float)
# The start of a step and its stages, on [-1, 1].
_NODES = np.array([-1.0, *legendre.legroots([0.0] * (_STAGES - 1) + [-1.0, 1.0])[:-1].real, 1.0])
_SHARES = (_NODES[1:] + 1) / 2
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _STAGES))[:, 1:]
_SLOPES = 2 * chebyshev.chebvander(_NODES[1:], _STAGES - 1) @ chebyshev.chebder(_FIT)
_POWERS = np.transpose([np.pad(chebyshev.cheb2poly(row), (0, _STAGES - degree))
                        for degree, row in enumerate(np.eye(_STAGES + 1))])  # fmt: skip
_ITERATIONS = 7
_SETTLED = 0.3  # tolerances, by which Newton's method may still be off
_DIFFERENCE = 1e-8  # of a state's size, for the Jacobians
_SAFETY, _MOST_GROWTH, _CUT = 0.9, 3.0, 0.4
# Where Newton's method keeps failing, the rates are not smooth on the scale of the differences.
_MOST_FAILURES, _FORGIVEN = 10, 0.25  # and this much of a failure is forgiven with each step
_ROUNDING = 4e-16


class Path:
    """A step's polynomial."""

    __slots__ = ('_coefficients', '_half', '_middle')

    def __init__(self, start: float, length: float, coefficients: np.ndarray) -> None:
        self._half = length / 2
        self._middle = start + self._half
        self._coefficients = coefficients

    def __call__(self, t: float | np.ndarray) -> np.ndarray:
        """As in SciPy, many times give a column each."""
        share = (t - self._middle) / self._half
        if isinstance(share, np.ndarray):
            return np.asarray(np.power.outer(share, _DEGREES).dot(self._coefficients).T)
        state: np.ndarray = (share**_EXPONENTS).dot(self._coefficients)
        return state


def as_path(
    dense: Callable[[np.ndarray], np.ndarray], start: float, end: float, x: Sequence[float]
) -> Path:
    """SciPy's polynomial of a step from ``x``, in a form that is several times as quick."""
    terms = _FIT @ (dense(start + (end - start) * _SHARES).T - x)
    terms[0] += x
    return Path(start, end - start, _POWERS @ terms)


class Radau:
    """It is used as SciPy's solvers are, but gives ``rates`` a list."""

    def __init__(
        self,
        rates: Callable[[float, list[float]], Sequence[float]],
        t: float,
        x: Sequence[float],
        end: float,
        *,
        first_step: float,
        max_step: float,
        rtol: float,
        atol: np.ndarray,
    ) -> None:
        self._rates = rates
        self.t = t
        self.y = np.array(x)
        self._end = end
        self._failures = 0.0
        self._next_step = first_step
        self._max_step = max_step
        self._rtol, self._atol = rtol, atol
        self._path = Path(t, 1.0, np.outer(_DEGREES == 0, x))
        self._operator = np.kron(_SLOPES, np.eye(len(x)))

    def dense_output(self) -> Path:
        return self._path

    def step(self) -> bool:
        """Returns whether it has failed."""
        size = np.abs(self.y) + self._atol / self._rtol
        while (length := min(self._next_step, self._max_step)) > _ROUNDING * abs(self.t):
            end = min(self.t + length, self._end)
            length = end - self.t
            if (moves := self._moves(length, size)) is None:
                self._next_step = _CUT * length
                self._failures += 1
                if self._failures > _MOST_FAILURES:
                    break
                continue
            # The last term of the polynomial bounds the error between the stages.
            terms = _FIT @ moves
            error = float(np.abs(terms[-1] / size).max()) / self._rtol + 1e-30
            self._next_step = length * min(_SAFETY * error ** (-1 / _STAGES), _MOST_GROWTH)
            if error <= 1:
                self._failures = max(0.0, self._failures - _FORGIVEN)
                terms[0] += self.y
                self._path = Path(self.t, length, _POWERS @ terms)
                self.t, self.y = end, self.y + moves[-1]
                return False
        return True

    def _moves(self, length: float, size: np.ndarray) -> np.ndarray | None:
        """From the start to each stage, by Newton's method. None if that does not converge."""
        times, count = self.t + length * _SHARES, len(size)
        moves, stages = self._path(times).T - self.y, np.arange(_STAGES)
        offsets = np.vstack([np.zeros(count), np.diag(_DIFFERENCE * size)])
        points = (self.y + moves)[:, None] + offsets
        pairs = zip(times.tolist(), points.tolist(), strict=True)
        values = np.array([[self._rates(t, x) for x in around] for t, around in pairs])
        rates = values[:, 0]
        jacobians = (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / (_DIFFERENCE * size)
        matrix = self._operator / length
        matrix.reshape(_STAGES, count, _STAGES, count)[stages, :, stages] -= jacobians
        factors, before = dgetrf(matrix)[:2], np.inf
        for iteration in range(_ITERATIONS):
            defect = rates - _SLOPES @ moves / length
            change = dgetrs(*factors, defect.ravel())[0].reshape(moves.shape)
            moves += change
            now = float(np.abs(change / size).max()) / self._rtol
            if not now < before:
                return None
            if now * (min(1.0, now / (before - now)) if iteration else 1.0) < _SETTLED:
                return np.asarray(moves)
            before = now
            rates = np.array(list(map(self._rates, times.tolist(), (self.y + moves).tolist())))
        return None

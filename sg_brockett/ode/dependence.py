"""Surfaces that do not switch independently, as x = y, y = z and z = x do not where they meet.

Some of their signs then belong to no state, and a mean that has those may not be Filippov's.
"""

from __future__ import annotations

from functools import cache, partial

import numpy as np
from scipy.optimize import nnls

from sg_brockett.ode.active_set import Locked, Piecewise, Undecided, Vector, corners

_DEPENDENT = 1e-10  # radians, within which a surface's normal lies in the span of others
_MOST_RANK = 3  # independent surfaces, up to which all their sides are gone through


@cache
def directions(count: int, rows: int = 2) -> np.ndarray:
    """A row each. They lie along no surface, and make no two surfaces look alike."""
    return np.random.RandomState(0).uniform(-1, 1, (rows, count))


class Meeting:
    """The surfaces ``on`` which a state lies. ``units`` are those of the states and the time."""

    def __init__(
        self, system: Piecewise, t: float, x: Vector, on: list[int], units: Vector
    ) -> None:
        self._system = system
        self._t = t
        self._x = x
        self._on = on
        self._ways = (directions(len(units), _MOST_RANK + 1) * units).tolist()
        self._sides: dict[tuple[float, ...], np.ndarray] = {}

    def system(self, signs: np.ndarray) -> Piecewise:
        """One in which each surface takes the sign, if any, that those before it force on it.

        Among many surfaces, it only makes sure that no two are the same.
        """
        system, normals = self._system, self._normals(signs)
        rank = np.linalg.matrix_rank(normals, _DEPENDENT)
        if rank > _MOST_RANK:
            can_slide = np.array(system.origins, bool)[self._on]
            angles = np.sort(np.arctan2(*normals[:2, can_slide]) % np.pi)
            if (np.diff(angles) < _DEPENDENT).any():
                raise Undecided
        elif rank < len(self._on):
            rates, control = (partial(self._mean, each) for each in (system.rates, system.control))
            return system._replace(rates=rates, control=control)
        return system

    def _normals(self, signs: np.ndarray) -> np.ndarray:
        """A column for each surface, of its slopes in a few directions."""
        slopes = partial(self._system.slopes, self._x, self._t, signs.tolist())
        normals = np.array([slopes(way[:-1], way[-1]) for way in self._ways])[:, self._on]
        return np.asarray(normals / (np.linalg.norm(normals, axis=0) + 1e-300))

    def _mean(self, function: Locked, x: Vector, t: float, given: Vector) -> Vector:
        signs, total = np.array(given), np.zeros(1)
        for share, corner in corners(signs[self._on].tolist()):
            if corner not in self._sides:
                signs[self._on] = corner
                self._sides[corner] = self._forced(signs)
            signs[self._on] = self._sides[corner]
            total = total + share * np.array(function(x, t, signs.tolist()))
        return list(total.tolist())

    def _forced(self, signs: np.ndarray) -> np.ndarray:
        """A surface may depend on the sign of a kink, so a change begins the search anew."""
        for _ in range(len(self._on) ** 2):
            inward = self._normals(signs) * signs[self._on]
            wrong = (
                surface
                for count, surface in enumerate(self._on)
                if count and _is_opposed(inward[:, count], inward[:, :count])
            )
            if (first := next(wrong, None)) is None:
                return np.asarray(signs[self._on])
            signs[first] = -signs[first]
        raise Undecided


def _is_opposed(normal: np.ndarray, others: np.ndarray) -> bool:
    """By Farkas's lemma, whether every way that the others allow leads to its other side."""
    try:
        return bool(normal.any() and nnls(others, -normal)[1] < _DEPENDENT)
    except RuntimeError as error:  # It has not converged.
        raise Undecided from error

"""The first time at which one of several smooth functions falls under zero."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq, minimize_scalar

Margins = Callable[[float, int | None], np.ndarray]
"""Their values at a time. If it is given an index, only that one has to be right."""

_LOOKS = -np.cos(np.linspace(0, np.pi, 5))
SHARES = (_LOOKS[1:] + 1) / 2
"""Of a window, the places after its start at which the functions are looked at."""
_FIT = np.linalg.inv(chebyshev.chebvander(_LOOKS, len(SHARES)))
_FINE = np.linspace(0, 1, 33)
_CURVE = chebyshev.chebvander(2 * _FINE - 1, len(SHARES)) @ _FIT
_RESOLVED = 0.01  # of a function's range, or of its distance from zero, that a fit may miss


def roughness(values: np.ndarray, noise: np.ndarray) -> float:
    """Over 1 if the functions, a column each, change too fast for these looks to follow them."""
    low, high = values.min(axis=0), values.max(axis=0)
    allowed = _RESOLVED * np.maximum(high - low, low) + noise
    return float((abs(_FIT[-1] @ values) / allowed).max(initial=0.0))


def first_crossing(margins: Margins, times: list[float], values: np.ndarray) -> float | None:
    """A time just after it, from the ``values`` at the start of a window and at its looks."""
    curves = _CURVE @ values
    lows = curves.min(axis=0)
    doubtful = np.flatnonzero(lows < 2 * _RESOLVED * (curves.max(axis=0) - lows))
    if not doubtful.size:
        return None
    start, length = times[0], times[-1] - times[0]
    after = min(
        (t for t, row in zip(times, values, strict=True) if row.min() < 0), default=math.inf
    )
    for index in doubtful.tolist():
        place = int(curves[:, index].argmin())
        if 0 < place < len(_FINE) - 1 and start + length * _FINE[place - 1] < after:
            after = min(after, _dip(margins, index, start, length, _FINE[place]))
    if after == math.inf:
        return None
    before = max((t for t in times if t < after), default=start)
    at_before, is_located = values[times.index(before)], np.zeros(values.shape[1], bool)
    while (crossed := np.flatnonzero(((at_after := margins(after, None)) < 0) & ~is_located)).size:
        index = crossed[(at_after[crossed] / (at_before[crossed] + 1e-300)).argmin()]
        is_located[index] = True
        after = _root(margins, int(index), before, after)
    return after


def _dip(margins: Margins, index: int, start: float, length: float, share: float) -> float:
    """The time of a function's least value near this share of the window, if that is negative."""
    least = minimize_scalar(
        lambda share: margins(start + length * share, index)[index],
        bounds=(share - _FINE[1], share + _FINE[1]),
        method='bounded',
    )
    return float(start + length * least.x) if least.fun < 0 else math.inf


def _root(margins: Margins, index: int, before: float, after: float) -> float:
    """That function is negative at the time that this returns."""

    def function(t: float) -> float:
        return float(margins(t, index)[index])

    step = math.ulp(after)
    t = brentq(function, before, after, xtol=step, disp=False) if function(before) > 0 else before
    while (t := t + step) < after:
        if function(t) < 0:
            return float(t)
        step *= 8
    return after

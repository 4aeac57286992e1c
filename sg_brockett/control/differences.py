"""The gradient of a function that may have kinks, from its values alone."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

Function = Callable[[Sequence[float]], float]

# Shares of the size of the state. The first balances rounding against the error of the formula.
_STEP, _BESIDE, _STEP_BESIDE = 4e-6, 1e-5, 1e-8
_KINK = 1e-3  # of the gradient, by which the slopes on the two sides of a kink differ


def supergradient(function: Function, x: Sequence[float]) -> list[float]:
    """On a concave kink it is the gradient just beside that.

    >>> [round(each, 4) for each in supergradient(lambda x: -math.hypot(*x), (0.0, 0.0))]
    [-1.0, 0.0]
    """
    size = max(map(abs, x)) or 1e-3
    slopes, bends = _slopes(function, x, _STEP * size)
    sharpest = min(bends)
    if sharpest >= -_KINK * math.hypot(*slopes):
        return slopes
    index = next(i for i, bend in enumerate(bends) if bend < sharpest / 2)
    beside = [each + _BESIDE * size * (i == index) for i, each in enumerate(x)]
    return _slopes(function, beside, _STEP_BESIDE * size)[0]


def _slopes(function: Function, x: Sequence[float], step: float) -> tuple[list[float], list[float]]:
    """Each from the side that has no kink; and by how much it jumps at x itself."""
    point, here, slopes, bends = list(x), function(x), [], []
    for index, value in enumerate(x):
        values = []
        for count in (-2, -1, 1, 2):
            point[index] = value + count * step
            values.append(function(point) - here)
        point[index] = value
        far_left, left, right, far_right = values
        before, after = (far_left - 4 * left) / (2 * step), (4 * right - far_right) / (2 * step)
        rough_left, rough_right = abs(far_left - 2 * left), abs(far_right - 2 * right)
        is_on_kink = abs(left + right) > 1e3 * max(rough_left, rough_right, 1e-15 * abs(here))
        if max(rough_left, rough_right) < 2 * min(rough_left, rough_right):
            slopes.append((right - left) / (2 * step))
        else:
            slopes.append(before if rough_left < rough_right else after)
        bends.append((after - before) * is_on_kink)
    return slopes, bends

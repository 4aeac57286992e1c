"""The one fit of a base's gain and delay, for the node as it drives and for the analysis of bags.

For each of some delays it finds the gain of ``measured = gain * commanded``, by weighted least
squares. The delay is the one that leaves the least misfit, so no first guess can mislead it.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Sequence
from typing import Any


class GainFit:
    """Of one axis. Each list has a number for each delay.

    It begins with a gain of 1 that has the weight ``prior``.

    >>> fit = GainFit(2)
    >>> for commanded, measured in (([1, 0], 0.0), ([2, 1], 0.5), ([2, 2], 1.0)):
    ...     fit.add(commanded, measured)
    >>> fit.best, fit.gains[1], fit.explained(1)
    (1, 0.5, 1.0)
    """

    def __init__(self, delays: int, prior: float = 0.0) -> None:
        self.gains = [1.0] * delays
        self.precisions = [prior] * delays
        """The sums of the squared commands, which are the inverse variances of the gains."""
        self.misfits = [0.0] * delays
        """The sums of the squared errors."""
        self.motion = 0.0
        """The sum of the squared measurements."""

    @classmethod
    def of(cls, commanded: Any, measured: Any, weights: Any) -> GainFit:
        """What ``add`` gives for each column of ``commanded``, at once, from NumPy's arrays."""
        fit = cls(len(commanded))
        precisions = (commanded * commanded) @ weights
        gains = commanded @ (weights * measured) / precisions.clip(min=1e-18)
        fit.gains = gains.tolist()
        fit.precisions = precisions.tolist()
        fit.misfits = ((measured - gains[:, None] * commanded) ** 2 @ weights).tolist()
        fit.motion = float(measured**2 @ weights)
        return fit

    def add(self, commanded: Sequence[float], measured: float, weight: float = 1.0) -> None:
        """One interval: what was commanded for it by each delay, and what was measured."""
        self.motion += weight * measured * measured
        gains, precisions = self.gains, self.precisions
        for index, command in enumerate(commanded):
            error = measured - gains[index] * command
            kept = 1.0
            if precision := precisions[index] + weight * command * command:
                kept = precisions[index] / precision
                gains[index] += weight * command * error / precision
                precisions[index] = precision
            self.misfits[index] += kept * weight * error * error

    def forget(self, of_gain: float, of_delay: float) -> None:
        """Keep these shares of the evidence. The estimates stay as they are."""
        self.precisions = [of_gain * each for each in self.precisions]
        self.misfits = [of_delay * each for each in self.misfits]

    @property
    def best(self) -> int:
        """The index of the delay that fits best."""
        return self.misfits.index(min(self.misfits))

    def explained(self, index: int) -> float:
        """The share of the motion that the fit of this delay accounts for."""
        return 1 - self.misfits[index] / self.motion if self.motion else 0.0


def least_between(delays: Sequence[float], misfits: Sequence[float]) -> tuple[float, float]:
    """The best delay by a parabola through the best three, and its inverse variance.

    >>> least_between([0, 1, 3, 4], [4.5, 0.5, 4.5, 12.5])
    (1.5, 2.0)
    """
    best = misfits.index(min(misfits))
    first = min(max(best - 1, 0), len(delays) - 3)
    (a, b, c), (at_a, at_b, at_c) = delays[first : first + 3], misfits[first : first + 3]
    slope = (at_b - at_a) / (b - a)
    curvature = ((at_c - at_b) / (c - b) - slope) / (c - a)
    if not 0 < curvature < math.inf:
        return delays[best], 0.0
    return min(max((a + b - slope / curvature) / 2, a), c), curvature


def value_at(delay: float, delays: Sequence[float], values: Sequence[float]) -> float:
    """Between those of the two nearest delays."""
    index = bisect(delays, delay, 1, len(delays) - 1)
    share = (delay - delays[index - 1]) / (delays[index] - delays[index - 1])
    return values[index - 1] + share * (values[index] - values[index - 1])

"""The standard deviations of the pose, from the motion that the commands do not explain."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection

from sg_brockett.parking.geometry import Spread

_BATCH = 5  # poses between two estimates: the fewest whose median means something
_WINDOW = 41  # poses; their median is good to about a fifth
# The median size of the second difference of white noise, in its standard deviations.
_MEDIAN_DIFFERENCE = 0.6745 * math.sqrt(6)


def deviation(second_differences: Collection[float]) -> float:
    """Of white noise, from the sizes of its second differences. Outliers hardly count."""
    return sorted(second_differences)[len(second_differences) // 2] / _MEDIAN_DIFFERENCE


class Noise:
    def __init__(self) -> None:
        self.spread = Spread(0.0, 0.0)
        self._count = 0
        self._last_sideways = self._last_turning = 0.0
        self._sideways: deque[float] = deque(maxlen=_WINDOW)
        self._turning: deque[float] = deque(maxlen=_WINDOW)

    @property
    def known(self) -> bool:
        return self._count >= _BATCH

    def update(self, sideways: float, turning: float) -> None:
        # Second differences, and only across the heading, so that a wrong model hardly shows.
        self._sideways.append(abs(sideways - self._last_sideways))
        self._turning.append(abs(turning - self._last_turning))
        self._last_sideways, self._last_turning = sideways, turning
        self._count += 1
        if self._count % _BATCH == 0:
            self.spread = Spread(deviation(self._sideways), deviation(self._turning))

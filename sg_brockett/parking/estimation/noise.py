"""The standard deviations of the pose, from the motion that the commands do not explain."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection

from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw

NORMAL_MEDIAN = 0.6745  # of the size of a normal error, in its standard deviations
# The median size of the second difference of white noise, in its standard deviations.
_MEDIAN_DIFFERENCE = NORMAL_MEDIAN * math.sqrt(6)


def deviation(second_differences: Collection[float]) -> float:
    """Of white noise, from the sizes of its second differences. Outliers hardly count."""
    return sorted(second_differences)[len(second_differences) // 2] / _MEDIAN_DIFFERENCE


class Noise:
    def __init__(self) -> None:
        self.deviations = PositionYaw(0.0, 0.0)
        self._count = 0
        self._last = ORIGIN
        self._sideways: deque[float] = deque(maxlen=ESTIMATION.noise_window)
        self._turning: deque[float] = deque(maxlen=ESTIMATION.noise_window)
        self._along: deque[float] = deque(maxlen=ESTIMATION.noise_window)

    @property
    def known(self) -> bool:
        return self._count >= ESTIMATION.noise_batch

    def update(self, slip: complex, turning: float, at_rest: bool) -> None:
        """``slip`` is along + i across the heading."""
        # Second differences, and along the heading only at rest: a wrong model hardly shows so.
        change = slip - self._last.position
        self._sideways.append(abs(change.imag))
        self._turning.append(abs(turning - self._last.yaw))
        if at_rest:
            self._along.append(abs(change.real))
        self._last = Pose(slip, turning)
        self._count += 1
        if self._count % ESTIMATION.noise_batch == 0:
            along = (
                deviation(self._along) if len(self._along) >= 3 * ESTIMATION.noise_batch else 0.0
            )
            position = max(deviation(self._sideways), ESTIMATION.along_share * along)
            self.deviations = PositionYaw(position, deviation(self._turning))

"""When a built-in plant whose state is noisy is to be left alone, so that it stays on its goal."""

from __future__ import annotations

import math

_MEMORY = 20  # samples over which the error, and its noise, are averaged
_SIGMAS, _MOST_MARGIN = 3.0, 0.5  # it is driven this far inside, but by at most this share
_ROUNDING = 1e-6
_PUSHED = 6.0  # deviations outside, from which one sample is believed


class DeadZone:
    def __init__(self) -> None:
        self.rests = False
        """Whether the control is to be zero."""
        self.is_inside = False
        """Whether the controls in flight have brought the plant within the tolerance, too."""
        self._variance = self._mean = 0.0

    def update(self, measured: float, present: float, foreseen: float, tolerance: float) -> None:
        """The errors of the measured state, of the filtered one, and of the predicted one."""
        surprise = min(abs(measured - present), tolerance)
        noise = math.sqrt(self._variance)
        self._variance += (surprise**2 - self._variance) / _MEMORY
        raw = foreseen + measured - present
        self._mean += (raw - self._mean) / _MEMORY
        inside = tolerance - min(_SIGMAS * noise, _MOST_MARGIN * tolerance)
        if not self.rests:
            self.rests, self._mean = abs(foreseen) <= inside, foreseen
        elif abs(self._mean) > tolerance or abs(foreseen) > tolerance + _PUSHED * noise:
            self.rests = False
        near = max(inside, min(abs(self._mean), tolerance))
        is_there = max(abs(present), abs(raw)) <= near * (1 + _ROUNDING)
        self.is_inside = self.rests and (self.is_inside or is_there)

"""A person who walks a given course, whatever the robot does."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array

_BODY, _LEG, _HIP = 0.2, 0.06, 0.1  # metres: two radii, and from the middle to each leg
_STRIDE = 1.2  # metres, in which each leg stands once and swings once


class Walker(NamedTuple):
    times: tuple[float, ...]
    places: tuple[complex, ...]
    """Straight lines between; before the first and after the last, the person stands."""
    has_legs: bool = True
    """A low scanner sees two legs, and a high one a body."""

    def circles(self, times: Array) -> tuple[Array, float]:
        """A row of centres for each time, and their radius."""
        middles = np.reshape(np.interp(times, self.times, self.places), (-1, 1))
        if not self.has_legs:
            return middles, _BODY
        steps = np.diff(self.places)
        walked = np.interp(times, self.times, np.append(0.0, np.cumsum(np.abs(steps))))
        part = np.searchsorted(self.times[1:-1], times)
        swing = _STRIDE / math.tau * np.sin(math.tau * walked / _STRIDE)
        leg = ((swing + 1j * _HIP) * np.exp(1j * np.angle(steps[part])))[:, None]
        return middles + leg * np.array([1, -1]), _LEG

"""Learns how noisy the sightings of one frame are, from how they differ from the estimate."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.perception.kalman import Residual

_MEMORY, _PRIOR = 20, 3  # sightings that the noise is learnt over, and that the table is worth
_MARKER_DOUBT = (1.0, 1.0, 3.0)  # times the table, at first: the yaw of a small marker is far worse
_STEADY = (0.0007, 0.0005, 0.002)  # at first, the deviations that no viewpoint lessens
_QUIETEST, _LOUDEST = 0.03, 300.0  # what is learnt stays within these factors of those
# The logarithm of a squared normal error has this mean. It is cut off this far from that, so that
# an outlier counts for little more than an ordinary large error.
_MEAN_LOGARITHM, _CUT = -1.27, 3.5
# The mean of about so many errors leans this many deviations to one side once in ten thousand.
_LEAN_MEMORY, _LEANING = 8, 1.0
_MOST_ALIKE = 0.95  # correlation of two errors in a row


class SensorNoise:
    """A variance is a multiple of the table's, for the viewpoint, plus a steady part."""

    def __init__(self, is_marker: bool) -> None:
        self._factors = np.ones((2, 3))
        self._factors[0] = np.square(_MARKER_DOUBT) if is_marker else 1.0
        self._lean = np.zeros(3)
        self._alike, self._last, self._count = np.zeros(3), np.zeros(3), 0

    def _parts(self, table: Array) -> Array:
        return np.asarray(self._factors * np.array([table, _STEADY]) ** 2)

    def variances(self, table: Array) -> Array:
        """``table`` has the deviations that a usual sensor has from this viewpoint."""
        return np.asarray(self._parts(table).sum(axis=0))

    def learn(self, residual: Residual, table: Array, others: Array) -> Array:
        """``others`` are the variances that the robot's own pose adds.

        Returns the factors by which the estimate is trusted too much, because the last sightings
        all lie to one side of it.
        """
        self._count += 1
        weight, parts = 1 / min(self._count + _PRIOR, _MEMORY), self._parts(table)
        whole = parts.sum(axis=0) + others + residual.variances
        errors = residual.values / np.sqrt(whole)
        surprise = (np.log(errors**2 + 1e-12) - _MEAN_LOGARITHM).clip(-_CUT, _CUT)
        self._factors *= np.exp(weight * np.sqrt(parts / whole) * surprise)
        self._factors = self._factors.clip(_QUIETEST**2, _LOUDEST**2)
        errors = errors.clip(-2, 2)
        steps = np.minimum((errors - self._last) ** 2 / 2, 4)
        self._alike += weight * (errors**2 * (1 - self._alike) - steps) / 2
        self._alike, self._last = self._alike.clip(0, _MOST_ALIKE), errors
        self._lean += (errors - self._lean) / _LEAN_MEMORY
        leaning = np.abs(self._lean) > _LEANING
        off = np.where(leaning, self._lean**2 * whole / residual.variances, 1.0)
        self._lean[leaning] = 0.0
        return np.asarray(off)

    @property
    def discount(self) -> Array:
        """Errors that are alike tell as much as fewer that are not."""
        return np.asarray((1 + self._alike) / (1 - self._alike))

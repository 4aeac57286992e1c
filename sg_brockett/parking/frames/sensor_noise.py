"""Learns how noisy the sightings of one frame are, from how they differ from the estimate."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.frames.kalman import Residual
from sg_brockett.parking.frames.tuning import FRAMES

_MEAN_LOGARITHM = -1.27  # of a squared normal error


class SensorNoise:
    """A variance is a multiple of the table's, for the viewpoint, plus a steady part."""

    def __init__(self, is_marker: bool) -> None:
        self._factors = np.ones((2, 3))
        self._factors[0] = np.square(FRAMES.first_marker_factors) if is_marker else 1.0
        self._lean = np.zeros(3)
        self._alike = np.zeros(3)
        self._last = np.zeros(3)
        self._count = 0

    def _parts(self, table: Array) -> Array:
        return np.asarray(self._factors * np.array([table, FRAMES.steady_noise]) ** 2)

    def variances(self, table: Array) -> Array:
        """``table`` has the deviations that a usual sensor has from this viewpoint."""
        return np.asarray(self._parts(table).sum(axis=0))

    def learn(self, residual: Residual, table: Array, others: Array) -> Array:
        """``others`` are the variances that the robot's own pose adds.

        Returns the factors by which the estimate is trusted too much, because the last sightings
        all lie to one side of it.
        """
        self._count += 1
        weight = 1 / min(self._count + FRAMES.noise_prior, FRAMES.noise_memory)
        parts = self._parts(table)
        whole = parts.sum(axis=0) + others + residual.variances
        errors = residual.values / np.sqrt(whole)
        surprise = (np.log(errors**2 + 1e-12) - _MEAN_LOGARITHM).clip(
            -FRAMES.outlier_cut, FRAMES.outlier_cut
        )
        self._factors *= np.exp(weight * np.sqrt(parts / whole) * surprise)
        self._factors = self._factors.clip(FRAMES.quietest**2, FRAMES.loudest**2)
        errors = errors.clip(-2, 2)
        steps = np.minimum((errors - self._last) ** 2 / 2, 4)
        self._alike += weight * (errors**2 * (1 - self._alike) - steps) / 2
        self._alike = self._alike.clip(0, FRAMES.most_correlation)
        self._last = errors
        self._lean += (errors - self._lean) / FRAMES.bias_memory
        leaning = np.abs(self._lean) > FRAMES.bias_sigmas
        off = np.where(leaning, self._lean**2 * whole / residual.variances, 1.0)
        self._lean[leaning] = 0.0
        return np.asarray(off)

    @property
    def discount(self) -> Array:
        """Errors that are alike tell as much as fewer that are not."""
        return np.asarray((1 + self._alike) / (1 - self._alike))

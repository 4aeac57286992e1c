"""Which delay explains best how a plant has answered its controls."""

from __future__ import annotations

import numpy as np

from sg_brockett.control.speed_gradient import Dynamics, Vector
from sg_brockett.parking.arrays import Array
from sg_brockett.plants.link.controls import Controls


class DelayFit:
    """For each of some delays, the sum of the squared errors of foreseeing each next state."""

    def __init__(self, delays: Array) -> None:
        self.delays, self.misfits, self.count = delays, np.zeros(len(delays)), 0.0

    def forget(self, kept: float) -> None:
        self.misfits, self.count = self.misfits * kept, self.count * kept

    def add(
        self,
        plant: Dynamics,
        controls: Controls,
        span: tuple[float, float],
        delay: float,
        x: Vector,
        error: Array,
    ) -> None:
        """``error`` is that of ``delay`` over ``span``, in which the plant was near ``x``.

        To first order, another delay changes only how much of each control has acted.
        """
        start, end = span
        earliest = start - max(self.delays[-1], delay)
        times = np.append(
            np.maximum(controls.times, earliest), max(end - self.delays[0], controls.times[-1])
        )
        totals = np.cumsum(np.diff(times)[:, None] * controls.values, axis=0)
        delays = np.append(self.delays, delay)
        acted = np.array(
            [
                np.interp(end - delays, times, column) - np.interp(start - delays, times, column)
                for column in np.vstack((np.zeros(totals.shape[1]), totals)).T
            ]
        )
        more = np.array(plant.input_matrix(x, start)) @ (acted[:, :-1] - acted[:, -1:])
        self.misfits = self.misfits + np.square(error[:, None] - more).sum(axis=0)
        self.count += len(error)

    def plausible(self, sigmas: float) -> Array:
        """Whether each delay fits within this many deviations of the best."""
        least = self.misfits.min()
        return np.asarray(self.misfits <= least * (1 + sigmas**2 / max(self.count, 1.0)) + 1e-28)

    @property
    def best(self) -> float:
        return float(self.delays[self.misfits.argmin()])

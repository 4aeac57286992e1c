"""The true gains and delay, by recursive least squares on the measured motion."""

from __future__ import annotations

import math

from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import Twist, clip

_SPEED, _TURN, _DELAY = range(3)


class Calibration:
    """Motor lag shows as more delay."""

    def __init__(self, told_delay: float) -> None:
        self.told_delay = self.delay = told_delay
        self.gains = Twist(1.0, 1.0)
        self.hidden_gain = ESTIMATION.hidden_gain
        """Share by which the base may be faster than is known."""
        self._covariance = [
            [ESTIMATION.prior_variance * (i == j) for j in range(3)] for i in range(3)
        ]

    def unlearn(self, seconds: float) -> None:
        """The model has been wrong for this long, so the base or its link may have changed."""
        for index in range(3):
            self._loosen(index, ESTIMATION.unlearning * seconds)

    def turned(self, measured: float, turn: float, speedup: float, dt: float, noise: float) -> None:
        """One interval: the measured and commanded turn, and the change of commanded rate."""
        self._update(
            _TURN, measured, turn, speedup, ESTIMATION.turn_variance * dt + 2 * noise * noise
        )

    def drove(
        self, measured: float, travel: float, speedup: float, dt: float, noise: float
    ) -> None:
        """The same along the heading, which alone shows the delay on a straight approach."""
        if travel * speedup <= 0:
            self.hidden_gain *= math.exp(-abs(travel) / ESTIMATION.revealing_distance)
        self._update(
            _SPEED, measured, travel, speedup, ESTIMATION.travel_variance * dt + 2 * noise * noise
        )

    def _update(
        self, axis: int, measured: float, motion: float, speedup: float, variance: float
    ) -> None:
        gain, covariance = self.gains[axis], self._covariance
        by_delay = -gain * speedup
        shared = [row[axis] * motion + row[_DELAY] * by_delay for row in covariance]
        variance += shared[axis] * motion + shared[_DELAY] * by_delay
        error = (
            clip(measured - gain * motion, ESTIMATION.slip_sigmas * math.sqrt(variance)) / variance
        )
        self.gains = Twist(
            min(
                max(self.gains.v + shared[_SPEED] * error, ESTIMATION.least_gains.v),
                ESTIMATION.most_gain,
            ),
            min(
                max(self.gains.omega + shared[_TURN] * error, ESTIMATION.least_gains.omega),
                ESTIMATION.most_gain,
            ),
        )
        self.delay = min(
            max(self.delay + shared[_DELAY] * error, 0.0),
            self.told_delay + ESTIMATION.most_untold_delay,
        )
        self._covariance = [
            [value - a * b / variance for value, b in zip(row, shared, strict=True)]
            for row, a in zip(covariance, shared, strict=True)
        ]
        self._loosen(axis, ESTIMATION.forgetting * abs(motion))
        self._loosen(_DELAY, ESTIMATION.forgetting * abs(motion))

    def _loosen(self, index: int, share: float) -> None:
        row = self._covariance[index]
        row[index] = min(row[index] + share * ESTIMATION.prior_variance, ESTIMATION.prior_variance)

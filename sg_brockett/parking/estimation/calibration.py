"""The true gains and delay, by recursive least squares on the measured motion."""

from __future__ import annotations

import math

from sg_brockett.parking.geometry import Twist, clip

_PRIOR = 0.2**2  # variance of the gain, and of the delay in s^2: a real base may be this far off
_TURN_MISFIT = 2e-4  # rad^2 per second of turning that the model does not explain
_TRAVEL_MISFIT = 3e-5  # the same in m^2 per second of driving
_FORGETTING = 0.005  # share of the prior regained per metre or radian, as floors and loads change
_UNLEARNING = 0.1  # the same per second for which the model is wrong, as a link's delay changes
# A base that runs faster than it is told does not show that while it gains speed at its limit. It
# may do so by this share, until it has driven about these metres without gaining speed.
_HIDDEN_GAIN, _REVEALING = 0.25, 0.2
_SLIP = 3  # standard deviations; more is a slip or a relocalisation, not the nature of the base
# Whatever the robot runs into, what is learnt stays within these.
_LEAST_GAINS, _MOST_GAIN, _MOST_UNTOLD_DELAY = Twist(0.5, 0.1), 1.5, 0.3


_SPEED, _TURN, _DELAY = range(3)


class Calibration:
    """Motor lag shows as more delay."""

    def __init__(self, told_delay: float) -> None:
        self.told_delay = self.delay = told_delay
        self.gains = Twist(1.0, 1.0)
        self.hidden_gain = _HIDDEN_GAIN
        """Share by which the base may be faster than is known."""
        self._covariance = [[_PRIOR * (i == j) for j in range(3)] for i in range(3)]

    def unlearn(self, seconds: float) -> None:
        """The model has been wrong for this long, so the base or its link may have changed."""
        for index in range(3):
            self._loosen(index, _UNLEARNING * seconds)

    def turned(self, measured: float, turn: float, speedup: float, dt: float, noise: float) -> None:
        """One interval: the measured and commanded turn, and the change of commanded rate."""
        self._update(_TURN, measured, turn, speedup, _TURN_MISFIT * dt + 2 * noise * noise)

    def drove(
        self, measured: float, travel: float, speedup: float, dt: float, noise: float
    ) -> None:
        """The same along the heading, which alone shows the delay on a straight approach."""
        if travel * speedup <= 0:
            self.hidden_gain *= math.exp(-abs(travel) / _REVEALING)
        self._update(_SPEED, measured, travel, speedup, _TRAVEL_MISFIT * dt + 2 * noise * noise)

    def _update(
        self, axis: int, measured: float, way: float, speedup: float, variance: float
    ) -> None:
        gain, covariance = self.gains[axis], self._covariance
        by_delay = -gain * speedup
        shared = [row[axis] * way + row[_DELAY] * by_delay for row in covariance]
        variance += shared[axis] * way + shared[_DELAY] * by_delay
        error = clip(measured - gain * way, _SLIP * math.sqrt(variance)) / variance
        self.gains = Twist(
            min(max(self.gains.v + shared[_SPEED] * error, _LEAST_GAINS.v), _MOST_GAIN),
            min(max(self.gains.omega + shared[_TURN] * error, _LEAST_GAINS.omega), _MOST_GAIN),
        )
        self.delay = min(
            max(self.delay + shared[_DELAY] * error, 0.0), self.told_delay + _MOST_UNTOLD_DELAY
        )
        self._covariance = [
            [value - a * b / variance for value, b in zip(row, shared, strict=True)]
            for row, a in zip(covariance, shared, strict=True)
        ]
        self._loosen(axis, _FORGETTING * abs(way))
        self._loosen(_DELAY, _FORGETTING * abs(way))

    def _loosen(self, index: int, share: float) -> None:
        row = self._covariance[index]
        row[index] = min(row[index] + share * _PRIOR, _PRIOR)

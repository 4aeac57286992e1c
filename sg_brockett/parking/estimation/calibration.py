"""The true turn gain and delay, by recursive least squares on the measured motion."""

from __future__ import annotations

import math

from sg_brockett.parking.geometry import clip

_PRIOR = 0.1**2  # variance of the gain, and of the delay in s^2: real bases are about this far off
_TURN_MISFIT = 5e-4  # rad^2 per second of turning that the model does not explain
_TRAVEL_MISFIT = 1e-4  # the same in m^2 per second of driving
_FORGETTING = 0.02  # share of the prior regained per radian turned, as floors and loads change
_UNLEARNING = 0.3  # the same per second for which the model is wrong, as a link's delay changes
_SLIP = 3  # standard deviations; more is a slip or a relocalisation, not the nature of the base
# Whatever the robot runs into, what is learnt stays within these.
_LEAST_GAIN, _MOST_GAIN, _MOST_UNTOLD_DELAY = 0.5, 1.5, 0.3


class Calibration:
    """Motor lag shows as more delay."""

    def __init__(self, told_delay: float) -> None:
        self.told_delay = self.delay = told_delay
        self.turn_gain = 1.0
        self._covariance = (_PRIOR, 0.0, _PRIOR)

    def unlearn(self, seconds: float) -> None:
        """The model has been wrong for this long, so the delay may have changed."""
        a, b, c = self._covariance
        self._covariance = a, b, min(c + _UNLEARNING * _PRIOR * seconds, _PRIOR)

    def turned(self, measured: float, turn: float, speedup: float, dt: float, noise: float) -> None:
        """One interval: the measured and commanded turn, and the change of commanded rate."""
        variance = _TURN_MISFIT * dt + 2 * noise * noise
        self._update(measured - self.turn_gain * turn, turn, -self.turn_gain * speedup, variance)

    def drove(
        self, measured: float, travel: float, speedup: float, dt: float, noise: float
    ) -> None:
        """The same along the heading, which alone shows the delay on a straight approach."""
        variance = _TRAVEL_MISFIT * dt + 2 * noise * noise + _PRIOR * travel * travel
        self._update(measured - travel, 0.0, -speedup, variance)

    def _update(self, misfit: float, by_gain: float, by_delay: float, own_variance: float) -> None:
        """The misfit, its slopes by the two unknowns, and the variance that it has anyway."""
        a, b, c = self._covariance
        p, q = a * by_gain + b * by_delay, b * by_gain + c * by_delay
        variance = by_gain * p + by_delay * q + own_variance
        error = clip(misfit, _SLIP * math.sqrt(variance)) / variance
        self.turn_gain = min(max(self.turn_gain + p * error, _LEAST_GAIN), _MOST_GAIN)
        self.delay = min(max(self.delay + q * error, 0.0), self.told_delay + _MOST_UNTOLD_DELAY)
        drift = _PRIOR * _FORGETTING * abs(by_gain)
        self._covariance = (
            min(a - p * p / variance + drift, _PRIOR),
            b - p * q / variance,
            min(c - q * q / variance + drift, _PRIOR),
        )

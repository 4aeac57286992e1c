"""The gains and the delay that the robot is steered by: the fit, with a prior and a memory."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sg_brockett.control.gain_fit import GainFit, least_between, value_at
from sg_brockett.parking.estimation.response import delays_around
from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import Twist, clip

SPEED, TURN = range(2)
_PRIOR = 1 / ESTIMATION.prior_variance


class Calibration:
    """Both axes have one delay. Motor lag shows as more of it."""

    def __init__(self, told_delay: float) -> None:
        self.told_delay = self.delay = told_delay
        self.gains = Twist(1.0, 1.0)
        self.hidden_gain = ESTIMATION.hidden_gain
        """Share by which the base may be faster than is known."""
        self._delays = delays_around(told_delay)
        self._fits = [GainFit(len(self._delays), _PRIOR) for _ in (SPEED, TURN)]
        self._fits[SPEED].misfits = [_PRIOR * (each - told_delay) ** 2 for each in self._delays]
        self._delay_precision = _PRIOR

    def note_travel(self, travel: float, speedup: float) -> None:
        if travel * speedup <= 0:
            self.hidden_gain *= math.exp(-abs(travel) / ESTIMATION.revealing_distance)

    def unlearn(self, seconds: float) -> None:
        """The model has been wrong for this long, so the base or its link may have changed."""
        self._loosen(ESTIMATION.unlearning * seconds, SPEED, TURN)

    def add(self, axis: int, commanded: Sequence[float], measured: float, variance: float) -> None:
        """One interval, with what was commanded for it by each delay."""
        fit, gain = self._fits[axis], self.gains[axis]
        deviation = self._delay_precision**-0.5
        motion, earlier, later = (
            value_at(self.delay + side * deviation, self._delays, commanded) for side in (0, 1, -1)
        )
        by_gain = motion**2 / self._precision(axis)
        by_delay = (gain * (later - earlier) / 2) ** 2
        slip = ESTIMATION.slip_sigmas * math.sqrt(variance + by_gain + by_delay)
        fit.add(commanded, gain * motion + clip(measured - gain * motion, slip), 1 / variance)
        self._estimate()
        self._loosen(ESTIMATION.forgetting * abs(motion), axis)

    def _estimate(self) -> None:
        misfits = [sum(both) for both in zip(*(fit.misfits for fit in self._fits), strict=True)]
        delay, precision = least_between(self._delays, misfits)
        self.delay = min(delay, self.told_delay + ESTIMATION.most_untold_delay)
        self._delay_precision = max(precision, _PRIOR)
        gains = (value_at(self.delay, self._delays, fit.gains) for fit in self._fits)
        bounded = map(max, gains, ESTIMATION.least_gains)
        self.gains = Twist(*(min(gain, ESTIMATION.most_gain) for gain in bounded))

    def _precision(self, axis: int) -> float:
        return value_at(self.delay, self._delays, self._fits[axis].precisions)

    def _loosen(self, share: float, *axes: int) -> None:
        """Add this share of the prior's variance to the delay, and to the gains of these axes."""

        def kept(precision: float) -> float:
            return max(1 / (1 + share * precision / _PRIOR), min(1.0, _PRIOR / precision))

        of_delay = kept(self._delay_precision)
        self._delay_precision *= of_delay
        for axis, fit in enumerate(self._fits):
            fit.forget(kept(self._precision(axis)) if axis in axes else 1.0, of_delay)

"""Keeping a plant on a goal that its drift would take it off: friction, or a disturbance."""

from __future__ import annotations

import math

from sg_brockett.control.speed_gradient import SpeedGradient, Vector
from sg_brockett.control.status import Cause
from sg_brockett.plants.plant import Plant

HOLDING = Cause.REACHED.because('arrived, and held there against the drift')

# Where g passes through zero the law cannot hold the goal for a moment, and an energy level is left
# twice in a swing. That is no loss of the goal while the error stays under this share of the
# greatest before it; and while it lasts under this share of the time to arrive, and these seconds.
_SMALL_LAPSE, _SHORT_LAPSE, _LONGEST_LAPSE = 0.01, 0.1, 0.5
_ROUNDING = 1e-6  # of the tolerance; an error that grows by less in a step is not drifting
_GOLDEN, _SEARCH_STEPS = (math.sqrt(5) - 1) / 2, 40


class Lapses:
    """Tells when a plant that is held on its goal has really left it."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self.greatest = tolerance, 0.0
        self._begun: float | None = None
        self._allowed: float | None = None
        self._within_at = -math.inf

    def note(self, t: float, error: float) -> None:
        self._begun = t if self._begun is None else self._begun
        self.greatest = max(self.greatest, error)
        if error <= self._tolerance:
            self._within_at = t
            if self._allowed is None:
                self._allowed = min(_SHORT_LAPSE * (t - self._begun), _LONGEST_LAPSE)

    def is_lost(self, t: float, error: float) -> bool:
        is_long = t > self._within_at + (self._allowed or 0.0)
        return error > self._tolerance and (is_long or error > _SMALL_LAPSE * self.greatest)


def shortened_control(
    plant: Plant, law: SpeedGradient, x: Vector, t: float, period: float
) -> Vector:
    """The law for where the drift leads, scaled down so that Q is least at the next sample."""
    free, then = plant.hold(x, [0.0] * len(plant.control_names), t, period), t + period
    u = law(free, then)
    pairs = list(zip(free, plant.hold(x, u, t, period), strict=True))

    def goal_value(share: float) -> float:
        return law.goal.value([a + share * (b - a) for a, b in pairs], then)

    low, high = 0.0, 1.0
    for _ in range(_SEARCH_STEPS):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        low, high = (low, right) if goal_value(left) <= goal_value(right) else (left, high)
    return [(1.0 if high == 1 else low) * each for each in u]


class Holder:
    """For one goal. It is the sampled counterpart of sliding along that."""

    def __init__(self, plant: Plant, law: SpeedGradient) -> None:
        self._plant, self._law, self._holds = plant, law, False
        self._lapses = Lapses(plant.settings['tolerance'])

    def control(
        self, x: Vector, t: float, period: float, error: float, has_arrived: bool
    ) -> Vector | None:
        """None unless the goal has been reached, and takes an effort to keep."""
        plant, tolerance = self._plant, self._plant.settings['tolerance']
        if self._holds:
            self._holds = not self._lapses.is_lost(t, error)
        elif has_arrived:
            free = plant.hold(x, [0.0] * len(plant.control_names), t, period)
            growth = abs(plant.error(free, t + period)) - error
            self._holds = growth > max(tolerance - error, _ROUNDING * tolerance)
        self._lapses.note(t, 0.0 if has_arrived else error)
        return shortened_control(plant, self._law, x, t, period) if self._holds else None

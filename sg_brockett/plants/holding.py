"""Keeping a plant on a goal that its drift would take it off: friction, or a disturbance."""

from __future__ import annotations

import math

from sg_brockett.control.speed_gradient import SpeedGradient, Vector
from sg_brockett.control.status import Cause
from sg_brockett.plants.plant import Plant

HOLDING = Cause.REACHED.because('arrived, and held there against the drift')

# Where g passes through zero the law cannot hold the goal for a moment, and an energy level is
# left twice in a swing. So a goal is lost only at this share of the greatest error before it.
_LOST = 0.01
_ROUNDING = 1e-6  # of the tolerance; an error that grows by less in a step is not drifting
_GOLDEN, _SEARCH_STEPS = (math.sqrt(5) - 1) / 2, 40


def lost_at(greatest_error: float, tolerance: float) -> float:
    """The error from which a plant that is held on its goal has left it."""
    return max(tolerance, _LOST * greatest_error)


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
        self._plant, self._law, self._greatest, self._holds = plant, law, 0.0, False

    def control(self, x: Vector, t: float, period: float, has_arrived: bool) -> Vector | None:
        """None unless the goal has been reached, and takes an effort to keep."""
        plant, tolerance = self._plant, self._plant.settings['tolerance']
        error = abs(plant.error(x, t))
        if self._holds:
            self._holds = error <= lost_at(self._greatest, tolerance)
        elif has_arrived:
            free = plant.hold(x, [0.0] * len(plant.control_names), t, period)
            growth = abs(plant.error(free, t + period)) - error
            self._holds = growth > max(tolerance - error, _ROUNDING * tolerance)
        self._greatest = max(self._greatest, error)
        return shortened_control(plant, self._law, x, t, period) if self._holds else None

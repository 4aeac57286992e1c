"""The one model of braking: a speed is held for a reaction time, and then falls at a steady rate.

It serves either axis, so a distance may be an angle.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sg_brockett.parking.arrays import Array

BRAKING_SHARE = 0.9  # of the acceleration limit that is counted on; the rest is for corrections


def stopping_distance(speed: float, deceleration: float) -> float:
    """With the sign of the speed, once braking has begun."""
    return speed * abs(speed) / (2 * deceleration)


def stopping_speed(distance: float, deceleration: float, reaction: float = 0.0) -> float:
    """The speed from which the base comes to rest after this signed distance."""
    lost = deceleration * reaction
    return math.copysign(math.sqrt(lost * lost + 2 * deceleration * abs(distance)) - lost, distance)


def stopping_profile(times: Array, speeds: Array, decelerations: Array, reactions: Array) -> Array:
    """The signed distances that have been covered by these times."""
    braked = (times - reactions).clip(0, abs(speeds) / decelerations)
    signs = (speeds > 0) * 1.0 - (speeds < 0)
    distances: Array = (
        speeds * (times.clip(max=reactions) + braked) - signs * decelerations * braked**2 / 2
    )
    return distances

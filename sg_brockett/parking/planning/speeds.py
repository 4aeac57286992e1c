"""Rough times for the pieces of a path."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Twist
from sg_brockett.parking.planning.tuning import PLANNING


class NominalSpeeds(NamedTuple):
    top: Twist
    """The true speeds that are usual among obstacles."""
    ramps: Twist
    """Seconds to reach them."""
    wheel: float
    half_track: float
    reverses: bool
    blind_side: int = 0
    """The sign of the speeds at which a second counts for more, as the way is not seen."""

    @classmethod
    def of(cls, limits: Limits, gains: Twist) -> NominalSpeeds:
        along, around = limits.linear.acceleration, limits.angular.acceleration * gains.omega
        top = Twist(
            min(limits.linear.top * gains.v, math.sqrt(along * PLANNING.usual_straight)),
            min(limits.angular.top * gains.omega, math.sqrt(around * PLANNING.usual_turn)),
        )
        ramps = Twist(top.v / along, top.omega / around)
        return cls(top, ramps, limits.wheel, limits.half_track, limits.allow_reverse)

    def seconds(self, travel: Array, turn: Array) -> Array:
        """For arcs at full speed."""
        travel, turn = np.abs(travel), np.abs(turn)
        by_wheels = (travel + self.half_track * turn) / self.wheel
        return np.asarray(
            np.maximum.reduce((travel / self.top.v, turn / self.top.omega, by_wheels))
        )

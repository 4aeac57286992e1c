"""Once for each goal at a dock: back out, and come in again straight, to know it better."""

from __future__ import annotations

import math

from sg_brockett.parking.frames.locator import EXACT, Placement
from sg_brockett.parking.geometry import Pose, compose, relative
from sg_brockett.parking.motion.law import Stretch

_BACK = 0.35  # metres; a marker that was lost on the last stretch is in view again from there
_STRAIGHT = 0.6  # share of the way in that has no turns, which would add the most doubt


class SecondLook:
    def __init__(self) -> None:
        self.is_going_out = self._is_spent = False
        self._way_in = 1.0

    def begin(self, placement: Placement) -> Stretch | None:
        """The stretch for the way out, or None if there is to be no second look."""
        if self._is_spent or placement.dock is None:
            return None
        self.is_going_out = self._is_spent = True
        self._way_in = math.copysign(1.0, relative(placement.dock, placement.target).position.real)
        return Stretch(0.0, 'any')

    def aim(self, placement: Placement) -> Placement:
        if not self.is_going_out:
            return placement
        return Placement(
            compose(placement.target, Pose(complex(-self._way_in * _BACK), 0.0)),
            EXACT,
            placement.dock,
        )

    def turn_back(self) -> Stretch:
        self.is_going_out = False
        return Stretch(_STRAIGHT * _BACK, 'forward' if self._way_in > 0 else 'backward')

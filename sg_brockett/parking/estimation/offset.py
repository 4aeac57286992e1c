"""Where on the base the pose is really taken, if that is not where ``pose_offset`` says.

A sensor may sit off the axle untold, and a skid-steer base turns about a point that depends on
its load. Either way the robot parks best when it is steered about that point.
"""

from __future__ import annotations

import cmath

from sg_brockett.parking.estimation.response import Mount
from sg_brockett.parking.geometry import Pose, Spread, compose

SIGMAS = 5  # standard errors; many, as each stretch of each run is another chance to be wrong
# The least change that is worth making. Feedback takes care of smaller errors.
_AHEAD, _ASIDE, _TURNED = 0.03, 0.08, 0.08
_REFINING = 0.25  # share of that for an offset that has been found already
# Clipped wheels and smoothers also trade speed for turning, as a sensor to the side does; but
# untidily, and alike for both ways of turning.
_GOOD_FIT, _BOTH_WAYS = 0.96, 0.15
# An offset beyond this is more likely a mistake than a place for a sensor, and is not steered by.
LARGEST = Spread(1.0, 0.6)


class OffsetLearner:
    def __init__(self, told: Pose) -> None:
        self.offset = self._told = told
        self._lever, self._yaw = 0j, 0.0

    def update(self, mount: Mount, from_rest: bool) -> bool:
        """True if ``offset`` has changed. ``from_rest``: whether the commands explain all speed."""
        lever, error = self._lever, mount.lever_error
        tidy = mount.explained > _GOOD_FIT and mount.two_sidedness > _BOTH_WAYS
        aside = _revise(lever.real, mount.lever.real, error.real, _ASIDE)
        if abs(aside) > abs(lever.real) and not (tidy and from_rest and mount.is_credible):
            aside = lever.real
        lever = complex(aside, _revise(lever.imag, mount.lever.imag, error.imag, _AHEAD))
        yaw = _revise(self._yaw, mount.offset.yaw, mount.yaw_error, _TURNED)
        if (lever, yaw) == (self._lever, self._yaw) or abs(lever) > LARGEST.position:
            return False
        self._lever, self._yaw = lever, yaw
        self.offset = compose(Pose(-1j * lever * cmath.rect(1.0, yaw), yaw), self._told)
        return True


def _revise(held: float, measured: float, error: float, least: float) -> float:
    if abs(measured - held) <= max(least * (_REFINING if held else 1), SIGMAS * error):
        return held
    return measured if abs(measured) > least else 0.0

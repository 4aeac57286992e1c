"""Where on the base the pose is really taken, if that is not where ``pose_offset`` says.

A sensor may sit off the axle untold, and a skid-steer base turns about a point that depends on
its load. Either way the robot parks best when it is steered about that point.
"""

from __future__ import annotations

import cmath

from sg_brockett.parking.estimation.response import Mount
from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import Pose, compose


class OffsetLearner:
    def __init__(self, told: Pose) -> None:
        self.offset = self._told = told
        self._lever = 0j
        self._yaw = 0.0

    def update(self, mount: Mount, from_rest: bool) -> bool:
        """True if ``offset`` has changed. ``from_rest``: whether the commands explain all speed."""
        lever, error = self._lever, mount.lever_error
        tidy = mount.explained > ESTIMATION.tidy_fit and mount.two_sidedness > ESTIMATION.both_ways
        aside = _revise(lever.real, mount.lever.real, error.real, ESTIMATION.least_aside)
        if abs(aside) > abs(lever.real) and not (tidy and from_rest and mount.is_credible):
            aside = lever.real
        lever = complex(
            aside, _revise(lever.imag, mount.lever.imag, error.imag, ESTIMATION.least_ahead)
        )
        yaw = _revise(self._yaw, mount.offset.yaw, mount.yaw_error, ESTIMATION.least_turned)
        if (lever, yaw) == (self._lever, self._yaw) or abs(
            lever
        ) > ESTIMATION.largest_offset.position:
            return False
        self._lever = lever
        self._yaw = yaw
        self.offset = compose(Pose(-1j * lever * cmath.rect(1.0, yaw), yaw), self._told)
        return True


def _revise(held: float, measured: float, error: float, least: float) -> float:
    if abs(measured - held) <= max(
        least * (ESTIMATION.refining if held else 1), ESTIMATION.offset_sigmas * error
    ):
        return held
    return measured if abs(measured) > least else 0.0

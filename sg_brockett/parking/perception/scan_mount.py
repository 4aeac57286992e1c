"""Where the scanner is on the robot, from how it moves when the robot does.

A scanner at m and turned by psi from where it is taken to be moves by exp(-i psi) (d + m (exp(i
theta) - 1)) when that place moves by d and turns by theta. That is linear in two complex numbers.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, Spread
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION


class MountFit:
    def __init__(self) -> None:
        self._sums = np.zeros((5, 5))
        """The normal equations, with what was seen as a last column."""
        self._worst = np.zeros((5, 5))
        """Those of the match most at odds with the poses, which is left out as it may be false."""
        self._count = self._firm = self._with = self._against = 0

    def add(self, seen: Pose, expected: Pose, covariance: Array) -> None:
        columns = np.outer((expected.position, cmath.rect(1.0, expected.yaw) - 1), (1, 1j)).ravel()
        row = np.append(columns, seen.position - expected.position)
        rows = np.array([row.real, row.imag])
        term = rows.T @ np.linalg.solve(covariance[:2, :2], rows)
        if term[4, 4] > self._worst[4, 4]:
            term, self._worst = self._worst, term
        self._sums += term
        self._count += 1
        # A match of one wall leaves the motion along it free. However many of those there are, a
        # few false matches of another kind would decide the fit.
        self._firm += covariance[:2, :2].trace() < CALIBRATION.overlap.position**2
        least = max(CALIBRATION.clear_turn, math.sqrt(covariance[2, 2]))
        if abs(expected.yaw) > least and abs(seen.yaw) > abs(expected.yaw) / 2:
            self._with += seen.yaw * expected.yaw > 0
            self._against += seen.yaw * expected.yaw < 0

    @property
    def is_mirrored(self) -> bool:
        """Whether the scans turn the other way from the poses."""
        return self._against >= CALIBRATION.fewest_matches + 2 * self._with

    @property
    def error(self) -> Pose | None:
        """The true mounting, from the one that is assumed. A part that cannot be told is zero."""
        if self._firm < CALIBRATION.fewest_matches or self._against > self._with:
            return None
        covariance = np.linalg.inv(self._sums[:4, :4] + np.eye(4))  # either is within about 1
        fit = covariance @ self._sums[:4, 4]
        misfit = (self._sums[4, 4] - fit @ self._sums[:4, 4]) / (2 * self._count - 6)
        turn, lever = 1 + complex(*fit[:2]), complex(*fit[2:])
        if abs(abs(turn) - 1) > CALIBRATION.largest_scale_error or misfit > CALIBRATION.most_misfit:
            return None
        variances = covariance.diagonal().reshape(2, 2).max(axis=1)
        deviations = np.sqrt(max(CALIBRATION.least_misfit, misfit) * variances)
        yaw, position = (CALIBRATION.mount_sigmas * deviations).tolist()
        least = Spread(position + CALIBRATION.mount_play.position, yaw + CALIBRATION.mount_play.yaw)
        error = Pose(
            lever / turn * (abs(lever) > least.position),
            -cmath.phase(turn) * (abs(cmath.phase(turn)) > least.yaw),
        )
        return error if error.position or error.yaw else None

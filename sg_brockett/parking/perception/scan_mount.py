"""Where the scanner is on the robot, from how it moves when the robot does.

A scanner at m and turned by psi from where it is taken to be moves by exp(-i psi) (d + m (exp(i
theta) - 1)) when that place moves by d and turns by theta. That is linear in two complex numbers.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, Spread, separation, wrap
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION

UNKNOWN = Spread(1.0, math.pi)
"""How wrong a mounting may be before anything has shown it."""


class MountFit:
    def __init__(self) -> None:
        self.error: Pose | None = None
        """The true mounting, from the one that is assumed. A part that cannot be told is zero."""
        self.doubt = UNKNOWN
        """A bound on how wrong the mounting still is once ``error`` has corrected it."""
        self._sums = np.zeros((5, 5))
        """The normal equations, with what was seen as a last column."""
        self._worst = np.zeros((5, 5))
        """Those of the match most at odds with the poses, which is left out as it may be false."""
        self._count = self._firm = self._with = self._against = 0

    def add(self, seen: Pose, expected: Pose, covariance: Array, is_rich: bool = True) -> None:
        """A match is rich if it has too many points to fit in more than one way."""
        columns = np.outer((expected.position, cmath.rect(1.0, expected.yaw) - 1), (1, 1j)).ravel()
        row = np.append(columns, seen.position - expected.position)
        # The turn is the same wherever the scanner is, and fixes what one post alone leaves free.
        rows = np.array([row.real, row.imag, [0, 0, 0, 0, wrap(seen.yaw - expected.yaw)]])
        term = rows.T @ np.linalg.solve(covariance, rows)
        if term[4, 4] > self._worst[4, 4]:
            term, self._worst = self._worst, term
        self._sums += term
        self._count += 1
        # A match of one wall leaves the motion along it free. However many of those there are, a
        # few false matches of another kind would decide the fit.
        self._firm += is_rich and covariance[:2, :2].trace() < CALIBRATION.overlap.position**2
        least = max(CALIBRATION.clear_turn, math.sqrt(covariance[2, 2]))
        if is_rich and abs(expected.yaw) > least and abs(seen.yaw) > abs(expected.yaw) / 2:
            self._with += seen.yaw * expected.yaw > 0
            self._against += seen.yaw * expected.yaw < 0
        error, doubt = self._fit()
        if not (error or self.error or self._against > self._with):
            # Wheels that slip later do not undo what has been shown.
            doubt = Spread(*map(min, doubt, self.doubt))
        self.error = error
        self.doubt = doubt

    @property
    def is_mirrored(self) -> bool:
        """Whether the scans turn the other way from the poses."""
        return self._against >= CALIBRATION.fewest_matches + 2 * self._with

    def _fit(self) -> tuple[Pose | None, Spread]:
        if self._count < CALIBRATION.fewest_matches or self._against > self._with:
            return None, UNKNOWN
        covariance = np.linalg.inv(self._sums[:4, :4] + np.eye(4))  # either is within about 1
        fit = covariance @ self._sums[:4, 4]
        misfit = (self._sums[4, 4] - fit @ self._sums[:4, 4]) / (2 * self._count - 6)
        turn, lever = 1 + complex(*fit[:2]), complex(*fit[2:])
        if abs(abs(turn) - 1) > CALIBRATION.largest_scale_error or misfit > CALIBRATION.most_misfit:
            return None, UNKNOWN
        variances = [np.linalg.eigvalsh(covariance[n : n + 2, n : n + 2])[-1] for n in (2, 0)]
        deviations = np.sqrt(max(CALIBRATION.least_misfit, misfit) * np.array(variances))
        found = Pose(lever / turn, -cmath.phase(turn))
        least = CALIBRATION.mount_sigmas * deviations + CALIBRATION.mount_play
        is_sparse = not self._firm and self._count >= CALIBRATION.fewest_loose_matches
        is_wrong = (np.abs(found) > least) & (is_sparse or self._firm >= CALIBRATION.fewest_matches)
        error = Pose(found.position * bool(is_wrong[0]), found.yaw * bool(is_wrong[1]))
        if abs(error.yaw) > CALIBRATION.misplaced:
            return error, UNKNOWN
        doubt = separation(found, error) + CALIBRATION.doubt_sigmas * deviations
        return error if is_wrong.any() else None, Spread(*doubt.tolist())

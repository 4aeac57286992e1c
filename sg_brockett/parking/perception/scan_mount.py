"""Where the scanner is on the robot, from how it moves when the robot does.

A scanner at m and turned by psi from where it is taken to be moves by exp(-i psi) (d + m (exp(i
theta) - 1)) when that place moves by d and turns by theta. That is linear in two complex numbers.
"""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, PositionYaw, relative, separation, wrap
from sg_brockett.parking.perception.beams import Timing
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.track import Track

UNKNOWN = PositionYaw(1.0, math.pi)
"""How wrong a mounting may be before anything has shown it."""


def motion_on(track: Track, times: Array, mount: Pose) -> Pose:
    """Of a scanner between two times."""
    positions, headings = track.mounted(times, mount)
    before, after = map(Pose, positions.tolist(), headings.tolist())
    return relative(after, before)


class MountFit:
    def __init__(self) -> None:
        self.error: Pose | None = None
        """The true mounting, from the one that is assumed. A part that cannot be told is zero."""
        self.uncertainty = UNKNOWN
        """A bound on how wrong the mounting still is once ``error`` has corrected it."""
        self._credible: tuple[Array, Array] | None = None
        """The solution and its covariance, while one mounting explains the matches."""
        self._with = self._against = 0
        self._begin()

    def _begin(self) -> None:
        self._sums = np.zeros((5, 5))
        """The normal equations, with what was seen as a last column."""
        self._worst = np.zeros((5, 5))
        """Those of the match most at odds with the poses, which is left out as it may be false."""
        self.count = self._firm = 0

    def add(self, seen: Pose, expected: Pose, covariance: Array, is_rich: bool = True) -> None:
        """A match is rich if it has too many points to fit in more than one way."""
        columns = np.outer((expected.position, cmath.rect(1.0, expected.yaw) - 1), (1, 1j)).ravel()
        row = np.append(columns, seen.position - expected.position)
        # The turn is the same wherever the scanner is, and fixes what one post alone leaves free.
        rows = np.array([row.real, row.imag, [0, 0, 0, 0, wrap(seen.yaw - expected.yaw)]])
        if self._is_outlier(rows, covariance):
            return
        if self._credible is None and self.count >= CALIBRATION.fewest_loose_matches:
            self._begin()  # Some of those were false, and would spoil the fit for good.
        term = rows.T @ np.linalg.solve(covariance, rows)
        if term[4, 4] > self._worst[4, 4]:
            term, self._worst = self._worst, term
        self._sums += term
        self.count += 1
        # A match of one wall leaves the motion along it free. However many of those there are, a
        # few false matches of another kind would decide the fit.
        self._firm += is_rich and covariance[:2, :2].trace() < CALIBRATION.overlap.position**2
        least = max(CALIBRATION.clear_turn, math.sqrt(covariance[2, 2]))
        if is_rich and abs(expected.yaw) > least and abs(seen.yaw) > abs(expected.yaw) / 2:
            self._with += seen.yaw * expected.yaw > 0
            self._against += seen.yaw * expected.yaw < 0
        error, uncertainty = self._fit()
        if not (error or self.error or self._against > self._with):
            # Wheels that slip later do not undo what has been shown.
            uncertainty = PositionYaw(*map(min, uncertainty, self.uncertainty))
        # A correction stands until one mounting explains the matches again.
        self.error = error if self._credible else self.error
        self.uncertainty = uncertainty

    @property
    def is_mirrored(self) -> bool:
        """Whether the scans turn the other way from the poses."""
        return self._against >= CALIBRATION.fewest_matches + 2 * self._with

    @property
    def is_sound(self) -> bool:
        """Whether the matches so far bear out the mounting that is assumed."""
        return self._credible is not None and self.error is None

    def _is_outlier(self, rows: Array, covariance: Array) -> bool:
        """Such a match is of wheels that slipped, or of something that moved."""
        if self._credible is None:
            return False
        fit, spread = self._credible
        slopes = rows[:2, :4]
        miss = rows[:2, 4] - slopes @ fit
        squares = miss @ np.linalg.solve(covariance[:2, :2] + slopes @ spread @ slopes.T, miss)
        return bool(squares > CALIBRATION.mount_sigmas**2)

    def _fit(self) -> tuple[Pose | None, PositionYaw]:
        self._credible = None
        if self.count < CALIBRATION.fewest_matches or self._against > self._with:
            return None, UNKNOWN
        covariance = np.linalg.inv(self._sums[:4, :4] + np.eye(4))  # either is within about 1
        fit = covariance @ self._sums[:4, 4]
        misfit = (self._sums[4, 4] - fit @ self._sums[:4, 4]) / (2 * self.count - 6)
        turn, lever = 1 + complex(*fit[:2]), complex(*fit[2:])
        if abs(abs(turn) - 1) > CALIBRATION.largest_scale_error or misfit > CALIBRATION.most_misfit:
            return None, UNKNOWN
        self._credible = fit, covariance
        variances = [np.linalg.eigvalsh(covariance[n : n + 2, n : n + 2])[-1] for n in (2, 0)]
        deviations = np.sqrt(max(CALIBRATION.least_misfit, misfit) * np.array(variances))
        found = Pose(lever / turn, -cmath.phase(turn))
        least = CALIBRATION.mount_sigmas * deviations + CALIBRATION.mount_play
        is_sparse = not self._firm and self.count >= CALIBRATION.fewest_loose_matches
        is_wrong = (np.abs(found) > least) & (is_sparse or self._firm >= CALIBRATION.fewest_matches)
        # Across a few centimetres, the noise along a wall looks like a turned scanner.
        is_wrong[1] &= least[1] < CALIBRATION.misplaced
        error = Pose(found.position * bool(is_wrong[0]), found.yaw * bool(is_wrong[1]))
        if abs(error.yaw) > CALIBRATION.misplaced:
            return error, UNKNOWN
        uncertainty = separation(found, error) + CALIBRATION.uncertainty_sigmas * deviations
        return error if is_wrong.any() else None, PositionYaw(*uncertainty.tolist())


class PostCheck:
    """Bears a mounting out by one thing in an open hall, too thin for its outline to be matched.

    It never corrects one, as that thing may be a person.
    """

    def __init__(self) -> None:
        self.uncertainty = UNKNOWN
        self._fit = MountFit()
        self._places: deque[tuple[float, complex]] = deque()
        """When the thing was seen, from the stamp of its scan, and where from the scanner."""

    def forget_scans(self) -> None:
        self._places.clear()

    def add(
        self, returns: Returns, usable: Array, track: Track, timing: Timing, noise: PositionYaw
    ) -> None:
        beams = np.flatnonzero(usable & np.isfinite(returns.ranges))
        if not 0 < len(beams) < 2 * CALIBRATION.mount_points:
            return
        ends = returns.ranges[beams] * np.exp(1j * returns.angles[beams])
        is_near = np.abs(ends[:, None] - ends) < CALIBRATION.overlap.position
        is_of_it = is_near[is_near.sum(axis=1).argmax()]
        places = self._places
        stamp = returns.scan.time
        place = complex(ends[is_of_it].mean())
        seen_at = stamp + timing.sweep * float(np.median(returns.shares[beams[is_of_it]]))
        while places and not 0 < seen_at - places[0][0] < CALIBRATION.oldest_partner:
            places.popleft()
        places.append((seen_at, place))
        # A rough place tells something only across a long motion.
        if seen_at - places[0][0] < CALIBRATION.oldest_partner / 2:
            return
        then, before = places.popleft()
        times, mount = np.array([then, seen_at]) + timing.middle, returns.scan.mount
        expected = motion_on(track, times, mount)
        turned = place * cmath.rect(1.0, expected.yaw)
        seen = Pose(before - turned, expected.yaw)
        miss = abs(seen.position - expected.position)
        if sum(map(abs, expected)) < CALIBRATION.mount_play.position or miss > UNKNOWN.position:
            return
        speeds, rates = track.velocities(times, mount, CALIBRATION.span)
        late = timing.deviation * np.abs([np.diff(speeds)[0], np.diff(rates)[0]])
        along = math.hypot(CALIBRATION.post_noise, noise.position, late[0])
        turn = math.hypot(returns.step, noise.yaw, late[1], CALIBRATION.odometry_error * seen.yaw)
        across = np.array([-turned.imag, turned.real, 0.0]) * turn
        self._fit.add(seen, expected, along**2 * np.eye(3) + np.outer(across, across), False)
        if self._fit.is_sound:
            self.uncertainty = PositionYaw(*map(min, self.uncertainty, self._fit.uncertainty))
        elif self._fit.count >= CALIBRATION.fewest_loose_matches:
            self._fit = MountFit()

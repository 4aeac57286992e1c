"""Measures a scanner's timing and checks its mounting, by matching each scan to an earlier one."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, PositionYaw
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.scan_matching import Match, match
from sg_brockett.parking.perception.scan_mount import MountFit, PostCheck, motion_on
from sg_brockett.parking.perception.scan_timing import TimingFilter
from sg_brockett.parking.perception.track import Track

LOOK_BACK = CALIBRATION.oldest_partner + CALIBRATION.largest_offset
"""Seconds of poses before a scan that its track has to hold."""


class MotionPair(NamedTuple):
    """How the scanner has moved between two scans, by a match of them and by the poses."""

    stamps: Array
    found: Match
    expected: Pose

    @property
    def is_spin(self) -> bool:
        """Whether most of the motion is missing, which no mounting explains."""
        return sum(map(abs, self.found.motion)) < sum(map(abs, self.expected)) / 2

    def slip(self, deviation: float) -> Array:
        """The part of the expected travel that is missing beyond doubt, as x, y and no turn."""
        travel, seen = self.expected.position, self.found.motion.position
        missing = abs(travel) - abs(seen) - CALIBRATION.inlier_sigmas * deviation
        share = missing / abs(travel) if missing > 0 else 0.0
        return np.array([share * travel.real, share * travel.imag, 0.0])


class ScannerCalibration:
    def __init__(self, told_offset: float | None, told_reversed: bool | None) -> None:
        self._told = told_offset, told_reversed
        self.filter = TimingFilter(*self._told)
        self.matches = 0
        self.mount = MountFit()
        self._post = PostCheck()
        self._has_been_timed = False
        self._unused: deque[tuple[Returns, Array]] = deque()
        """Each scan is the earlier of a pair only once, so that its errors count only once."""
        self._tried = -math.inf
        self.scans: deque[tuple[Returns, Array]] = deque()
        """All recent scans that can be matched, each with the beams to use."""
        self.track: Track | None = None
        """The poses up to the last of them."""
        self.comparison: MotionPair | None = None
        """The last one."""

    @property
    def is_measured(self) -> bool:
        worst = max(self.filter.offset_deviation, self.filter.sweep_deviation / 2)
        return self.matches >= CALIBRATION.fewest_matches and worst < CALIBRATION.measured

    @property
    def mount_uncertainty(self) -> PositionYaw:
        """A bound on how wrong the mounting by which scans are now placed may still be.

        Driving shows the yaw, and turning shows the place. One wall shows only the motion toward
        it, so there the robot has to drive at two headings.
        """
        if self.mount.error or self.mount.is_mirrored:
            return self.mount.uncertainty
        return PositionYaw(*map(min, self.mount.uncertainty, self._post.uncertainty))

    def forget_matches(self) -> None:
        """The wheels have skidded, so only what the matches have agreed on is kept.

        With no timing to go by, further slip would pass for stamps that are early.
        """
        if not self.is_measured:
            self.filter = TimingFilter(*self._told)
            self.matches = 0
        if not self.mount.is_sound:
            self.mount = MountFit()

    def forget_scans(self) -> None:
        self._unused.clear()
        self.scans.clear()
        self._post.forget_scans()

    def add(self, returns: Returns, usable: Array, track: Track, noise: PositionYaw) -> None:
        """``usable`` beams have not met the robot itself. ``noise`` is that of the poses."""
        self._post.add(returns, usable, track, self.filter.timing, noise)
        stamp, unused = returns.scan.time, self._unused
        beams = np.flatnonzero(usable & returns.on_surface & (returns.ranges < CALIBRATION.reach))
        if len(beams) < CALIBRATION.fewest_points:
            return
        for kept in (unused, self.scans):
            while kept and not 0 < stamp - kept[0][0].scan.time < CALIBRATION.oldest_partner:
                kept.popleft()
        if unused and not (self.is_measured and 0 <= stamp - self._tried < CALIBRATION.recheck):
            self._compare((returns, beams), track, noise)
        unused.append((returns, beams))
        self.scans.append(unused[-1])
        self.track = track

    def _compare(self, new: tuple[Returns, Array], track: Track, noise: PositionYaw) -> None:
        timing, scan = self.filter.timing, new[0].scan
        stamps = np.array([*(each.scan.time for each, _ in self._unused), scan.time])
        positions, headings = track.mounted(stamps + timing.middle, scan.mount)
        speeds, rates = track.velocities(stamps + timing.middle, scan.mount, CALIBRATION.span)
        travels, turns, pushes, spins = (
            np.abs(each[:-1] - each[-1]) for each in (positions, headings, speeds, rates)
        )
        # The partner is the scan whose speeds differed most, of those that overlap well.
        overlaps = np.maximum(
            travels / CALIBRATION.overlap.position, turns / CALIBRATION.overlap.yaw
        )
        overlaps[-1] = min(overlaps[-1], 1.0)
        partner = int(
            np.argmax((overlaps <= 1) * (pushes + spins + overlaps * CALIBRATION.baseline))
        )
        if overlaps[partner] < CALIBRATION.least_motion:
            return
        old = self._unused[partner]
        self._tried = scan.time
        del self._unused[partner]
        turn_error = CALIBRATION.search_sigmas * timing.deviation * spins[partner]
        turn_error += 0.0 if self.is_measured else 2 * turns[partner]  # it may be upside down
        found = match(
            old, new, track, timing, turn_error, self.filter.sweep_deviation + CALIBRATION.time_step
        )
        if found is None:
            return
        share = CALIBRATION.odometry_error
        travel = travels[partner]
        turn = turns[partner]
        along = share * travel + CALIBRATION.mount_play.position * turn
        deviations = (
            *[math.hypot(CALIBRATION.least_noise.position, math.sqrt(2) * noise.position, along)]
            * 2,
            math.hypot(
                CALIBRATION.least_noise.yaw, math.sqrt(2) * noise.yaw, share * turn, share * travel
            ),
        )
        covariance, pair = found.covariance + np.diag(np.square(deviations)), stamps[[partner, -1]]
        # At like speeds both scans are stretched alike, and only the noise of the poses differs.
        vagueness = CALIBRATION.least_stretch / max(spins[partner] + pushes[partner], 1e-6)
        found = found._replace(sweep_variance=found.sweep_variance + vagueness**2)
        self.comparison = MotionPair(
            pair, found, motion_on(track, pair + timing.middle, scan.mount)
        )
        # At first, motion that is missing may be that of stamps which are late.
        if self.comparison.is_spin and self._has_been_timed:
            return
        slip = self.comparison.slip(deviations[0]) * self._has_been_timed
        self.filter.add(found, pair, track, scan.mount, covariance + np.outer(slip, slip))
        self.matches += 1
        self._has_been_timed |= self.is_measured
        timing = self.filter.timing
        expected = motion_on(track, pair + timing.middle, scan.mount)
        self.comparison = MotionPair(pair, found, expected)
        late = pushes[partner] + CALIBRATION.mount_play.position * spins[partner]
        covariance += np.diag(np.square(timing.deviation * np.array([late, late, spins[partner]])))
        is_rich = found.points >= CALIBRATION.mount_points
        if not self.comparison.is_spin:
            self.mount.add(found.motion, expected, covariance, is_rich)

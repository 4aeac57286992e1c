"""Notices wheels that skid: hard changes of speed, which the scans do not bear out.

A late scanner, a wrong mounting or wheels of another size can look the same in any one match. So
only distances and angles are compared, at every delay and scale, and none of those may fit.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from sg_brockett.parking.estimation.noise import deviation
from sg_brockett.parking.geometry import ORIGIN, PositionYaw, compose
from sg_brockett.parking.motion.tuning import MOTION
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION
from sg_brockett.parking.perception.scanner_calibration import MotionPair, ScannerCalibration

_SCALES = np.arange(*MOTION.wheel_scales)[:, None, None]


class SkidCheck:
    def __init__(self, calibration: ScannerCalibration) -> None:
        self.calibration = calibration
        self._waiting: deque[MotionPair] = deque()
        self._last: MotionPair | None = None
        self._middles = calibration.filter.middles[::2]
        self._misfits = np.zeros((len(_SCALES), 2, len(self._middles)))
        """Cumulative sums of the evidence against each scale and delay, on each axis."""

    def is_skidding(self, noise: PositionYaw) -> bool:
        """``noise`` is that of the poses."""
        scans, latest = self.calibration.scans, self.calibration.comparison
        if latest and latest is not self._last and latest.found.points >= CALIBRATION.mount_points:
            self._waiting.append(latest)
        self._last = latest
        # The poses have to reach beyond a match, as its scans may be stamped early.
        due = scans[-1][0].scan.time - CALIBRATION.first_offset if len(scans) > 2 else -np.inf
        if not (self._waiting and self._waiting[0].stamps[1] < due):
            return False
        self._add(self._waiting.popleft(), noise)
        return bool(self._misfits.min(axis=0).max(axis=0).min() > MOTION.skid_evidence)

    def _add(self, comparison: MotionPair, noise: PositionYaw) -> None:
        scans, track = self.calibration.scans, self.calibration.track
        assert track
        (start, end), found, _ = comparison
        mount = compose(scans[-1][0].scan.mount, self.calibration.mount.error or ORIGIN)
        middle = self.calibration.filter.timing.middle
        times = np.arange(end, start - MOTION.rest, -CALIBRATION.span) + middle
        velocities, rates = track.velocities(times, mount, 2 * CALIBRATION.span)
        speeds = np.abs([velocities, rates])
        if comparison.is_spin or (np.ptp(speeds, axis=1) < MOTION.hard_change).all():
            return
        positions, headings = track.mounted(comparison.stamps[:, None] + self._middles, mount)
        wheels = np.abs([positions[1] - positions[0], headings[1] - headings[0]])
        seen = np.abs(found.motion)
        stamps = [each.scan.time for each, _ in scans]
        jitter = CALIBRATION.time_step / 2 + deviation(np.abs(np.diff(stamps, 2)).tolist())
        variances = np.array([found.covariance[:2, :2].trace(), found.covariance[2, 2]])
        variances += 2 * np.square(noise) + (jitter * speeds.max(axis=1)) ** 2
        variances += (MOTION.wheel_scales[2] / 2 * seen) ** 2
        variances[0] += (MOTION.skid_lever * seen[1]) ** 2
        errors = seen[:, None] - _SCALES * wheels
        # An error of one deviation is usual. None counts for more than two, as it may be false.
        evidence = np.minimum(errors**2 / variances[:, None], 4) - 1
        self._misfits = (self._misfits + evidence).clip(0, 2 * MOTION.skid_evidence)

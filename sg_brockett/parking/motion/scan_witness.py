"""Since when the robot has stood, by its scans.

The calibration's matches do as long as they bear the wheels out. Only when they do not, the
wheels stall or the robot creeps, is each new scan matched to the one since which the robot seems
to have stood.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative
from sg_brockett.parking.motion.tuning import MOTION
from sg_brockett.parking.motion.witnesses import Rest
from sg_brockett.parking.perception.calibration_tuning import CALIBRATION
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.scan_matching import Match, match
from sg_brockett.parking.perception.scan_mount import motion_on
from sg_brockett.parking.perception.scanner import Scanner
from sg_brockett.parking.perception.track import Track

_Sweep = tuple[Returns, Array]


class ScanWitness:
    def __init__(self) -> None:
        self.stay: Rest | None = None
        self.borne_out_from = -math.inf
        """This is the start of the last clear motion that both the wheels and the scans show."""
        self._newest: _Sweep | None = None
        self._anchor: _Sweep | None = None
        """The robot has stood since this scan, though it was told to move."""
        self._trusted_until = -math.inf
        at_rest = History()
        at_rest.add(0.0, ORIGIN)
        self._at_rest = Track(at_rest, 0.0)

    def look(
        self,
        scanner: Scanner,
        commanded: Callable[[float, float], Pose],
        wheels_stall: bool,
    ) -> None:
        """At the newest scan, once. ``commanded`` gives the motion between two times."""
        calibration = scanner.calibration
        scans = calibration.scans
        track = calibration.track
        shared = calibration.comparison
        if not (scans and track) or scans[-1] is self._newest:
            return
        self._newest = new = scans[-1]
        timing = calibration.filter.timing
        end = new[0].scan.time + timing.middle
        if shared and shared.stamps[1] == new[0].scan.time and not self._anchor:
            if _bears_out(shared.found.motion, shared.expected):
                start = float(shared.stamps[0]) + timing.middle
                self.stay = _stay(start, end, shared.found, scanner)
                self._trusted_until = end + MOTION.wheels_trusted
                if _size(shared.expected) > MOTION.scan_push:
                    self.borne_out_from = start
            else:
                self._trusted_until = -math.inf
        # A robot that creeps may be about to touch something, so each of its scans is matched.
        creeps = 0 < _size(commanded(end - MOTION.wheels_trusted, end)) < 2 * MOTION.scan_push
        if end < self._trusted_until and not (wheels_stall or self._anchor or creeps):
            return

        def push(sweep: _Sweep) -> Pose:
            return commanded(sweep[0].scan.time + timing.middle, end)

        # The partner is the last scan since which a clear motion has been commanded.
        old = next((each for each in reversed(scans) if _size(push(each)) > MOTION.scan_push), None)
        anchor = self._anchor
        self._anchor = None
        if old is None:
            self._trusted_until = end + MOTION.wheels_trusted / 2
            return
        self._trusted_until = end + MOTION.wheels_trusted
        old = anchor or old
        start = old[0].scan.time + timing.middle
        mount = new[0].scan.mount
        wheels = motion_on(track, np.array([start, end]), mount)
        # A match leans toward its first guess, so the wheels' is tried before that of rest.
        guesses = [(track, abs(push(old).yaw))] * (not anchor) + [(self._at_rest, 0.0)]
        for guess, turn in guesses:
            found = match(old, new, guess, timing, turn, CALIBRATION.time_step)
            # Of the many matches in a long stay, one will be out of the band by chance.
            bands = MOTION.clear_push if anchor else 1.0
            self.stay = stay = found and _stay(start, end, found, scanner, bands)
            if stay and stay.since < end:
                if math.hypot(*stay.in_bands(push(old))) > MOTION.clear_push:
                    self._anchor = anchor or self._first_at_rest(old, scanner)
                    self.stay = stay._replace(since=self._anchor[0].scan.time + timing.middle)
                return
            if found and stay and _bears_out(found.motion, wheels):
                self.borne_out_from = start
                if wheels_stall and _bears_out(wheels, found.motion):
                    # The wheels have shown this little motion too, so they have not frozen.
                    self.stay = stay._replace(moved_after=-math.inf)
                return
            if found:
                self._trusted_until = -math.inf

    def _first_at_rest(self, last: _Sweep, scanner: Scanner) -> _Sweep:
        """The robot may have stood for some scans already, while its wheels were trusted."""
        calibration = scanner.calibration
        new, timing = calibration.scans[-1], calibration.filter.timing
        stamp = last[0].scan.time
        for old in reversed(calibration.scans):
            if 0 < stamp - old[0].scan.time < MOTION.wheels_trusted:
                found = match(old, new, self._at_rest, timing, 0.0, CALIBRATION.time_step)
                if not (found and _stay(0.0, 1.0, found, scanner).since < 1.0):
                    break
                last = old
        return last


def _size(motion: Pose) -> float:
    return abs(motion.position) + MOTION.radius * abs(motion.yaw)


def _bears_out(seen: Pose, wheels: Pose) -> bool:
    """Whether the robot is seen to move about as far as its wheels, or further."""
    return _size(seen) > _size(wheels) - MOTION.scan_push / 2


def _stay(start: float, end: float, found: Match, scanner: Scanner, bands: float = 1.0) -> Rest:
    """The robot has stood if it is seen to have moved by less than so many bands."""
    covariance, mount = found.covariance, scanner.calibration.scans[-1][0].scan.mount
    if scanner.mount_uncertainty.yaw > CALIBRATION.misplaced:
        # The robot may be driving along the one wall that it seems to be driving at.
        shift = np.linalg.eigvalsh(covariance[:2, :2])[-1]
        covariance = np.diag([shift, shift, covariance[2, 2]])
    whitening = np.linalg.inv(np.linalg.cholesky(covariance)) / MOTION.scan_sigmas

    def in_bands(motion: Pose) -> Sequence[float]:
        return list(whitening @ relative(compose(motion, mount), mount).state)

    lateness = CALIBRATION.search_sigmas * scanner.calibration.filter.timing.deviation
    seen = float(np.linalg.norm(whitening @ found.motion.state))
    if seen < bands:
        whitening /= max(1.0, seen)  # A push is measured against all the motion that was seen.
        # A match of a few posts may be so loose that a long way lies within its band too.
        is_small = _size(found.motion) < MOTION.scan_push * bands
        return Rest(start if is_small else end, end, -math.inf, lateness, in_bands)
    # A few points may be a person's, or be paired wrongly, so they do not prove a motion.
    is_rich = found.points >= CALIBRATION.mount_points
    return Rest(end, end, start - lateness if is_rich else -math.inf, lateness, in_bands)

"""A laser scan as its driver sent it, and its returns in the frame of the scanner."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.errors import ParameterError
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import ORIGIN, Pose
from sg_brockett.parking.perception.tuning import SCANS
from sg_brockett.wire import ScanMessage

MAX_BEAMS = 20_000


class Scan(NamedTuple):
    """As in sensor_msgs/LaserScan."""

    time: float
    """Its stamp."""
    ranges: Array
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0
    mount: Pose = ORIGIN
    """From the middle of the axle."""
    upside_down: bool = False
    is_from_tf: bool = False
    """Whether TF has told the mounting."""

    @classmethod
    def of(cls, message: ScanMessage, time: float) -> Scan:
        return cls(time, np.frombuffer(message.ranges, message.number_type), *message[4:])

    @classmethod
    def given(cls, time: Any, ranges: Any, *numbers: Any) -> Scan:
        """From a user's values, in the order of the fields. The ranges are copied."""
        try:
            copied, (time, *rest) = np.array(ranges, float), map(float, (time, *numbers))
        except (TypeError, ValueError, OverflowError):
            raise ParameterError(
                'a scan is a row of ranges, and its other fields are numbers'
            ) from None
        if copied.ndim != 1:
            raise ParameterError(f'the ranges of a scan are one row, not of shape {copied.shape}')
        first, step, least, most, pause = rest
        return cls(time, copied, first, step, least, most, pause)

    @property
    def duration(self) -> float:
        """As declared. A sweep of over a second is a driver's mistake, and taken as an instant."""
        seconds = self.time_increment * len(self.ranges)
        return seconds if abs(seconds) < 1 else 0.0

    @property
    def flaw(self) -> str:
        numbers = (self.time, self.angle_min, self.angle_increment, self.range_min)
        if not (all(map(math.isfinite, numbers)) and self.angle_increment):
            return 'its stamp, angles or range_min are not finite, or angle_increment is zero'
        if not self.range_max > self.range_min:
            return 'its range_max is not above its range_min'
        if not 2 <= len(self.ranges) <= MAX_BEAMS:
            return f'it has {len(self.ranges)} beams; 2 to {MAX_BEAMS:,} fit'
        return 'all its ranges are NaN' if np.isnan(self.ranges).all() else ''


class Returns:
    """Drivers do not agree on how to say "no return", so here each way is an infinite range."""

    def __init__(self, scan: Scan, noise_before: float | None = None) -> None:
        self.scan = scan
        ranges = np.asarray(scan.ranges, float)
        valid = (ranges >= scan.range_min) & (ranges > 0) & (ranges < scan.range_max)
        group = math.ceil(len(ranges) / SCANS.most_beams_used)
        ranges = np.where(valid | np.isneginf(ranges), ranges, math.inf)
        ranges = np.minimum.reduceat(ranges, np.arange(0, len(ranges), group))
        self.is_too_near = np.isneginf(ranges)
        """Whether the beam has met something at no known range, as REP 117 says with -inf."""
        self.ranges = ranges = np.abs(ranges)
        self.raw = ranges.copy()
        """These are not smoothed, and keep the last returns of a slanted surface."""
        side, count = -1 if scan.upside_down else 1, len(ranges)
        self.step = side * scan.angle_increment * group
        self.first = side * (scan.angle_min + scan.angle_increment * (group - 1) / 2)
        self.angles = self.first + self.step * np.arange(count)
        self.shares = np.linspace(-0.5, 0.5, count)
        """How far through the message each beam is, from its middle."""
        self.sectors = (self.angles % math.tau * (SCANS.sectors / math.tau)).astype(np.intp)
        self.sectors %= SCANS.sectors
        self.is_round = (count + SCANS.seam) * abs(self.step) >= math.tau
        self.noise = _noise(ranges, noise_before)
        self.gate = SCANS.surface_gate + SCANS.surface_sigmas * (self.noise or 0.0)
        """Metres within which two ranges are of the same surface."""
        self.on_surface = np.zeros(count, bool)
        """Whether a neighbour bears the return out."""
        self.is_flat = np.isinf(ranges)
        """False for a return that may be on a corner."""
        self._find_surfaces(hits := np.flatnonzero(np.isfinite(ranges)))
        gaps = np.diff(hits)
        gaps = gaps[gaps <= 2 * SCANS.neighbours]
        self.resolution = abs(self.step) * float(gaps.mean() if len(gaps) else 1.0)
        """The usual angle between two returns of one surface."""

    def ends_from_axle(self, beams: Array) -> Array:
        mount = self.scan.mount
        turns = np.exp(1j * (mount.yaw + self.angles[beams]))
        return np.asarray(mount.position + self.ranges[beams] * turns)

    def _find_surfaces(self, beams: Array) -> None:
        """And smooth them. A return between two of them may be a mixed pixel, and is dropped."""
        if len(beams) < 2:
            return
        # Each return with the two before it and the two after it, if those are its neighbours.
        turns, around = np.divmod(np.arange(len(beams)) + np.arange(-2, 3)[:, None], len(beams))
        apart = np.abs(beams[around] + turns * len(self.ranges) - beams)
        near = apart <= SCANS.neighbours * np.array([[2], [1], [1], [1], [2]])
        near &= (turns == 0) | self.is_round
        rows = np.where(near, self.ranges[beams][around], math.nan)
        ranges, share = rows[2], SCANS.noise_share * rows[2]
        rises, gate = rows - ranges, self.gate + share
        slack = gate + SCANS.slant * abs(self.step) * apart * ranges
        joins = np.abs(rises) < slack
        # Two beams close together may share one false return, as when a driver fills in its angles.
        is_wide = abs(self.step) * apart * ranges > SCANS.narrowest_surface
        joined = (joins[1::2] & (joins[::4] | is_wide[1::2])).any(axis=0) | joins[1::2].all(axis=0)
        # Along a straight wall the reciprocal of the range is nearly linear in the angle.
        line, wider = (
            (apart[a] + apart[b]) / (apart[b] / rows[a] + apart[a] / rows[b])
            for a, b in ((1, 3), (0, 4))
        )
        straight = np.abs(line - ranges) < gate
        straight &= straight[around[1]] | straight[around[3]]
        lower, higher = (
            np.array([each[:2].any(axis=0), each[3:].any(axis=0)])
            for each in (rises < -gate, rises > gate)
        )
        mixed = (lower & higher[::-1]).any(axis=0) & ~straight
        flat = straight & (np.abs(line - ranges) < SCANS.flat_sigmas * (self.noise or 0.0) + share)
        # Smoothing would round off a corner, which stands out twice as far from the wider line.
        flat &= ~(wider - ranges > SCANS.corner_sigmas * (self.noise or 0.0) + share)
        self.on_surface[beams], self.is_flat[beams] = (joined | straight) & ~mixed, flat | mixed
        self.ranges[beams] = np.where(
            mixed, math.inf, np.where(flat, (ranges + 2 * line) / 3, ranges)
        )


def _noise(ranges: Array, before: float | None) -> float | None:
    """Of the nearer returns, from second differences, in which a wall's slope cancels."""
    with np.errstate(invalid='ignore'):
        bends = np.abs(np.diff(ranges, 2))
    if not len(found := np.flatnonzero(np.isfinite(bends))):
        return before
    bends = bends[found[np.argsort(ranges[found])[: max(len(found) // 3, SCANS.noise_returns)]]]
    # A third of the way up, as edges spoil the rest; 1.05 is that quantile for noise of 1.
    noise = float(np.partition(bends, len(bends) // 3)[len(bends) // 3]) / 1.05
    return noise if before is None else before + (noise - before) / SCANS.averaged_scans

"""A scan's beams in the frame of the poses, and what they say of any point."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import PositionYaw
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.track import Track
from sg_brockett.parking.perception.tuning import SCANS


class Timing(NamedTuple):
    """When a scan's beams were measured."""

    middle: float
    """Seconds from the stamp to the middle of the sweep."""
    sweep: float
    """Seconds from the first beam of the message to the last; negative if the last came first."""
    deviation: float = 0.0
    """Of the time of a beam."""
    jitter: float = 0.0
    """The part of that which differs from one scan to the next."""


class Sight(NamedTuple):
    """An entry for each of some points that a sweep has passed over."""

    points: Array
    """Their indexes."""
    offsets: Array
    """From the scanner."""
    distances: Array
    left: Array
    right: Array
    """The two beams that it lies between."""
    share: Array
    """How far from the first to the second."""

    @property
    def nearest(self) -> Array:
        return np.where(self.share < 0.5, self.left, self.right)


class Beams:
    def __init__(self, returns: Returns, track: Track, timing: Timing) -> None:
        self.returns = returns
        self.ranges = returns.ranges
        mount = returns.scan.mount
        self.timing = timing
        self.time = returns.scan.time + timing.middle
        self.origins, self._headings = track.mounted(
            self.time + timing.sweep * returns.shares, mount
        )
        self.directions = np.exp(1j * (self._headings + returns.angles))
        self.robot = track.axle(self.time)
        ends = self.time + timing.sweep * np.array([[-0.5], [0.5]])
        positions, headings = track.mounted(ends + timing.deviation * np.array([-1, 0, 1]), mount)
        self._blur = PositionYaw(
            *(float(np.abs(np.diff(each)).max()) for each in (positions, headings))
        )
        self._shift = tuple(np.diff(each).mean() for each in (positions, headings))

    def ends(self, beams: Array) -> Array:
        return np.asarray(self.origins[beams] + self.ranges[beams] * self.directions[beams])

    def blur(self, distances: Array) -> Array:
        """The deviation of a return's place, from not knowing just when it was measured."""
        return self._blur.position + self._blur.yaw * distances

    def blur_against(self, other: Beams, points: Array) -> Array:
        """Of these points in one scan from the other. At the same speeds both err alike."""
        mine, its = (
            each._shift[0] + 1j * each._shift[1] * (points - each.robot.position)
            for each in (self, other)
        )
        own = self.timing.jitter / max(self.timing.deviation, 1e-9)
        return np.asarray(np.abs(mine - its) + own * np.hypot(np.abs(mine), np.abs(its)))

    def sight(self, points: Array) -> Sight:
        returns, count = self.returns, len(self.ranges)
        beams, circle = np.full(len(points), count // 2), math.tau / abs(returns.step)
        for _ in range(2):  # first by the scanner's pose in mid-sweep, then by that at the beam
            used, offsets = beams, points - self.origins[beams]
            places = (np.angle(offsets) - self._headings[beams] - returns.first) / returns.step
            places %= circle
            beams = np.minimum(places.astype(np.intp), count - 1)
        # A robot that turns leaves a wedge unswept, between the end of a sweep and its start.
        swept = ((places < count - 1) | returns.is_round) & (np.abs(beams - used) < count / 2)
        distances = np.abs(offsets)
        seen = np.flatnonzero(swept & (distances < returns.scan.range_max) & (distances > 0))
        left = beams[seen]
        share = np.minimum(places[seen] - left, 1.0)
        return Sight(seen, offsets[seen], distances[seen], left, (left + 1) % count, share)

    def widths(self, sight: Sight) -> Array:
        """How many beams on each side of each point may have met the surface that it lies on."""
        gaps = abs(self.returns.step) * sight.distances
        return np.asarray(SCANS.neighbours / 2 + SCANS.surface_width / gaps, np.intp)

    def passes(self, sight: Sight, margins: Array) -> Array:
        """Whether the beams within these margins of each point went beyond it, or nowhere."""
        beams = margins / (sight.distances * abs(self.returns.step))
        level = np.minimum(np.log2(beams + 1.5).astype(np.intp), len(self._least_ranges) - 1)
        nearest = self._least_ranges[level, sight.left]
        return np.asarray(nearest > sight.distances + self.returns.gate + margins)

    @cached_property
    def _least_ranges(self) -> Array:
        """Row k has the least of the 2^k ranges on each side of the gap after each beam."""
        ranges, count = np.where(self.returns.is_too_near, 0.0, self.ranges), len(self.ranges)
        rows = [np.minimum(ranges, np.roll(ranges, -1))]
        while (reach := 2 ** (len(rows) - 1)) < count / SCANS.widest_window:
            ring = np.concatenate((rows[-1][-reach:], rows[-1], rows[-1][:reach]))
            rows.append(np.minimum(ring[:count], ring[2 * reach :]))
        return np.array(rows)


def covered(count: int, lefts: Array, widths: Array | int) -> Array:
    """Which of a ring of beams lie within so many of the gaps after these."""
    widths = np.minimum(widths, count - 1)
    starts, ends = (
        np.bincount(each + count, minlength=3 * count + 1)
        for each in (lefts - widths, lefts + widths + 2)
    )
    return np.asarray(np.cumsum(starts - ends)[:-1].reshape(3, count).any(axis=0))

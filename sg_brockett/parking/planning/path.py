"""A row of poses that keeps clear of the obstacles, and rough times along it."""

from __future__ import annotations

import cmath

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.planning.speeds import NominalSpeeds


class Path:
    """In the frame of the poses. ``radius`` is that of the footprint.

    No trajectory may cut short the part up to the pose ``via``.
    """

    def __init__(
        self, positions: Array, headings: Array, speeds: NominalSpeeds, radius: float, via: int = 0
    ) -> None:
        self.via = via
        self.positions = positions
        self.headings = headings
        self.speeds = speeds
        self._radius = radius
        steps, turns = np.diff(positions), np.diff(headings)
        self._seconds = speeds.seconds(np.abs(steps), turns) + 1e-6
        travels = (steps * np.exp(-1j * (headings[:-1] + turns / 2))).real
        directions = np.sign(travels) * (np.abs(travels) > 0.9 * np.abs(steps) + 1e-9)
        self._cusps = np.concatenate(([False], directions[1:] * directions[:-1] < 0, [False]))
        self.last = len(positions) - 1
        self.times = self._timing()

    def pose(self, index: int) -> Pose:
        return Pose(complex(self.positions[index]), float(self.headings[index]))

    def joined(self, fork: int, onward: Path) -> Path:
        """As far as this pose, at which the other one begins."""
        positions = np.append(self.positions[:fork], onward.positions)
        headings = np.unwrap(np.append(self.headings[:fork], onward.headings))
        return Path(positions, headings, self.speeds, self._radius)

    def _timing(self) -> Array:
        """When a base that drives from rest to rest passes each pose."""
        along = np.append(0, np.cumsum(self._seconds))
        stops = self._cusps.copy()
        stops[[0, -1]] = True
        middles = (along[1:] + along[:-1]) / 2
        after = np.searchsorted(along[stops], middles)
        free = np.minimum(along[stops][after] - middles, middles - along[stops][after - 1])
        rates = np.sqrt(2 * free / max(self.speeds.ramps)).clip(max=1.0)
        return np.append(0, np.cumsum(np.diff(along) / rates))

    def gaps(self, pose: Pose, first: int, last: int) -> Array:
        """How far the footprint is from each of these poses."""
        part = slice(first, last + 1)
        turns = np.abs(np.exp(1j * self.headings[part]) - cmath.rect(1.0, pose.yaw))
        return np.asarray(np.abs(self.positions[part] - pose.position) + self._radius * turns)

    def piece(self, first: int, last: int, start: Pose, end: Pose) -> tuple[Array, Array, Array]:
        """Times, positions and headings, with other poses in place of the first and the last."""
        first = min(first, last - 1)
        positions, headings = (a[first : last + 1].copy() for a in (self.positions, self.headings))
        positions[[0, -1]] = start.position, end.position
        headings[[0, -1]] = start.yaw, end.yaw
        headings = np.unwrap(headings)
        return Path(positions, headings, self.speeds, self._radius).times, positions, headings

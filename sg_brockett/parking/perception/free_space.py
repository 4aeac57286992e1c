"""The space that has been seen free. All that is neither that nor an obstacle is unseen."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import Pose, separation
from sg_brockett.parking.perception.tuning import SCANS


class Fan(NamedTuple):
    """What one scan has shown free: in each sector, the ranges from ``near`` to ``far``."""

    time: float
    robot: Pose
    scanner: Pose
    near: Array
    far: Array
    swing: Array
    """Up to this range a sector is free too, as the room for a turn."""
    all_round: float
    """The radius about the axle that is free wherever on the robot the scanner may be."""
    is_turning: bool
    """Whether it shows the room for a turn on the spot, as a scan at rest would not."""


def sectors_of(points: Array, positions: Array | complex, headings: Array | float) -> Array:
    """Of a scanner with these poses."""
    bearings = np.angle(points - positions) - headings
    return np.asarray(np.floor(bearings * (SCANS.sectors / math.tau)).astype(int) % SCANS.sectors)


class FreeSpace:
    """It keeps the last few scans, and for a while earlier ones from along the robot's track."""

    def __init__(self) -> None:
        self._keyframes: deque[Fan] = deque(maxlen=SCANS.most_keyframes)
        self._last: deque[Fan] = deque(maxlen=SCANS.missed_scans)
        self._stack: list[Array] = []

    def add(self, fan: Fan) -> None:
        keyframes = self._keyframes
        for kept in (keyframes, self._last):
            while kept and not 0 <= fan.time - kept[0].time < SCANS.free_for:
                kept.popleft()
        is_near = keyframes and separation(fan.robot, keyframes[-1].robot).within(SCANS.keyframes)
        if not is_near or fan.is_turning > keyframes[-1].is_turning:
            keyframes.append(fan)
        self._last.append(fan)
        self._stack = []

    def forget_what_is_out_of_view(self) -> None:
        self._keyframes.clear()
        self._stack = []

    def contains(self, points: Array, footprint: Footprint) -> Array:
        """The robot's own track is free too."""
        if not self._last:
            return np.zeros(len(points), bool)
        newest = self._last[-1]
        sectors = sectors_of(points, *newest.scanner)
        ranges = np.abs(points - newest.scanner.position)
        is_free = (newest.near[sectors] <= ranges) & (ranges < newest.far[sectors])
        is_free |= ranges < newest.swing[sectors]
        if not is_free.all():
            is_free[~is_free] = self._was_free(points[~is_free], footprint)
        return np.asarray(is_free)

    def is_in_the_blind_range(self, points: Array) -> Array:
        """Whether each point has been too near to show in all the scans that are kept."""
        is_near = np.full(len(points), bool(self._last))
        for fan in reversed((*self._keyframes, *self._last)):
            near = fan.near[sectors_of(points, *fan.scanner)]
            is_near &= np.abs(points - fan.scanner.position) < near
            if not is_near.any():
                break
        return is_near

    def contains_however_mounted(self, points: Array) -> Array:
        fans = *self._keyframes, *self._last
        centres = np.array([fan.robot.position for fan in fans], complex)
        radii = np.array([fan.all_round for fan in fans])
        return np.asarray((np.abs(points[:, None] - centres) < radii).any(axis=1))

    def _was_free(self, points: Array, footprint: Footprint) -> Array:
        if not self._stack:
            fans = *self._keyframes, *self._last
            rows = ((*fan.robot, *fan.scanner, fan.near, fan.far, fan.swing) for fan in fans)
            self._stack = [np.array(column) for column in zip(*rows, strict=True)]
        robots, yaws, scanners, headings, near, far, swing = self._stack
        column = points[:, None]
        cells = np.arange(len(robots)), sectors_of(column, scanners, headings)
        ranges = np.abs(column - scanners)
        was_seen = ((near[cells] <= ranges) & (ranges < far[cells])) | (ranges < swing[cells])
        gaps = footprint.distance((column - robots) * np.exp(-1j * yaws))[0]
        return np.asarray((was_seen | (gaps < COLLISION.skin)).any(axis=1))

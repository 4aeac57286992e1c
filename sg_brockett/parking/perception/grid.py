"""An occupancy grid, and the edges of its occupied cells as points."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.goal import ODOM
from sg_brockett.parking.perception.tuning import PERCEPTION

MAX_CELLS = 100_000_000
_COARSEST, _FINEST = 1.0, 0.002  # metres, of a cell


class Grid(NamedTuple):
    """As in nav_msgs/OccupancyGrid: a row of ``cells`` for each y."""

    cells: Array
    resolution: float
    origin: Pose
    anchor: str = ODOM
    """The frame of the origin."""

    @property
    def flaw(self) -> str:
        if not _FINEST <= self.resolution <= _COARSEST:
            return f'its resolution is {self.resolution:g} m; {_FINEST:g} to {_COARSEST:g} fit'
        if not 0 < self.cells.size <= MAX_CELLS:
            return f'it has {self.cells.size:,} cells; 1 to {MAX_CELLS:,} fit'
        return (
            ''
            if math.isfinite(abs(self.origin.position) + self.origin.yaw)
            else 'its origin is not a pose'
        )

    def is_known(self, points: Array) -> Array:
        """False in an unknown cell, and beyond the grid."""
        cells = (points - self.origin.position) / cmath.rect(self.resolution, self.origin.yaw)
        rows, columns = self.cells.shape
        is_known = (cells.real >= 0) & (cells.real < columns)
        is_known &= (cells.imag >= 0) & (cells.imag < rows)
        inside = cells[is_known]
        is_known[is_known] = self.cells[inside.imag.astype(int), inside.real.astype(int)] >= 0
        return np.asarray(is_known)

    def edges(self, threshold: int, centre: complex, reach: float) -> Array:
        """Within ``reach`` of ``centre``."""
        turn = cmath.rect(self.resolution, self.origin.yaw)
        middle, cells = (centre - self.origin.position) / turn, reach / self.resolution
        (left, right), (bottom, top) = (
            (max(0, math.floor(at - cells)), max(0, math.ceil(at + cells)))
            for at in (middle.real, middle.imag)
        )
        occupied = np.pad(self.cells[bottom:top, left:right] >= threshold, 1)
        along = np.linspace(0, 1, math.ceil(self.resolution / PERCEPTION.edge_spacing) + 1)
        y, x = np.nonzero(occupied[1:-1, 1:] != occupied[1:-1, :-1])
        upright = (x + 1j * y)[:, None] + 1j * along
        y, x = np.nonzero(occupied[1:, 1:-1] != occupied[:-1, 1:-1])
        level = (x + 1j * y)[:, None] + along
        points = np.unique(np.concatenate((upright, level))) + complex(left, bottom)
        return np.asarray(self.origin.position + turn * points)

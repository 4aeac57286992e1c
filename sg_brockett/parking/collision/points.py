"""Obstacles as points in the plane, indexed for the question of which are near."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from sg_brockett.errors import ParameterError
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.parameters import MAX_COORDINATE

MAX_POINTS = 2_000_000
_ROW = 1 << 32


def as_rows(points: Array) -> Array:
    return np.ascontiguousarray(points).view(float).reshape(-1, 2)


def tree_of(points: Array) -> Any:
    return cKDTree(as_rows(points), leafsize=24, balanced_tree=False, compact_nodes=False)


def cell_keys(points: Array, size: float) -> Array:
    """A whole number for each square cell, which no other within kilometres has."""
    cells = np.floor(as_rows(points) / size).astype(np.int64)
    return np.asarray(cells[:, 0] * _ROW + cells[:, 1])


def checked(given: Any) -> Array:
    """A user's N x 2 numbers, as a copy."""
    try:
        rows = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ParameterError('obstacles must be N x 2 numbers') from None
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
        raise ParameterError(f'obstacles must be N x 2 numbers, not of shape {rows.shape}')
    if len(rows := rows.reshape(-1, 2)) > MAX_POINTS:
        raise ParameterError(f'{len(rows):,} obstacle points are too many; {MAX_POINTS:,} fit')
    if not (np.abs(rows) <= MAX_COORDINATE).all():
        raise ParameterError('an obstacle point is not finite, or huge')
    return np.asarray(rows[:, 0] + 1j * rows[:, 1])


def _outlines(points: Array) -> Array:
    """Without those that lie deep in a filled area, or all but on top of another."""
    cells, owner = np.unique(cell_keys(points, COLLISION.solid_cell), return_inverse=True)
    inner = np.arange(len(cells))
    for step in (_ROW + 1, _ROW - 1, -_ROW + 1, -_ROW - 1, _ROW, -_ROW, 1, -1):
        wanted = cells[inner] + step
        inner = inner[cells.take(np.searchsorted(cells, wanted), mode='clip') == wanted]
    points = points[~np.isin(owner, inner)]
    return np.asarray(
        points[np.unique(cell_keys(points, COLLISION.finest_points), return_index=True)[1]]
    )


class Points:
    def __init__(self, points: Array) -> None:
        self.places = _outlines(points) if len(points) > COLLISION.many_points else points
        self.tree = tree_of(self.places)

    def pairs(self, positions: Array, reach: float) -> tuple[Array, Array]:
        """The indexes of each position and each point that are within ``reach`` of each other."""
        found = tree_of(positions).sparse_distance_matrix(self.tree, reach, output_type='ndarray')
        return found['i'], found['j']

    def within(self, position: complex, reach: float) -> Array:
        return np.flatnonzero(np.abs(self.places - position) <= reach)

    def distance(self, positions: Array, reach: float) -> Array:
        """To the nearest point, or ``reach`` if that is less."""
        distances, _ = self.tree.query(as_rows(positions), distance_upper_bound=reach)
        return np.asarray(np.minimum(distances, reach))

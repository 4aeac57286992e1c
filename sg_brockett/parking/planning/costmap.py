"""What the search looks up: the clearance at a pose, and the distance round the obstacles."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.points import as_rows
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.planning.tuning import PLANNING

_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))


class _Grid:
    def __init__(self, low: complex, high: complex, cell: float, most: int) -> None:
        span = high - low
        self._low = low
        self.cell = max(cell, math.sqrt(span.real * span.imag / most))
        self.shape = int(span.real / self.cell) + 1, int(span.imag / self.cell) + 1
        self.size = self.shape[0] * self.shape[1]

    def index(self, places: Array) -> Array:
        scaled = (places - self._low) / self.cell
        row = scaled.real.clip(0, self.shape[0] - 1).astype(np.intp)
        return np.asarray(
            row * self.shape[1] + scaled.imag.clip(0, self.shape[1] - 1).astype(np.intp)
        )

    def centres(self, index: Array) -> Array:
        row, column = np.divmod(index, self.shape[1])
        return np.asarray(self._low + (row + 0.5 + 1j * (column + 0.5)) * self.cell)


class Costmap:
    def __init__(self, checker: CollisionChecker, start: Pose, goal: Pose) -> None:
        self._checker = checker
        footprint = checker.footprint
        ends = as_rows(np.array([start.position, goal.position]))
        everything, rim = np.vstack((ends, as_rows(checker.points.places))), 3 * footprint.radius
        rim += 2 * checker.clearance
        low = np.maximum(ends.min(axis=0) - max(PLANNING.detour, rim), everything.min(axis=0) - rim)
        high = np.minimum(
            ends.max(axis=0) + max(PLANNING.detour, rim), everything.max(axis=0) + rim
        )
        self._low = complex(*low)
        self._high = complex(*high)
        self._coarse = _Grid(
            self._low,
            self._high,
            footprint.inner_radius / PLANNING.coarse_cells,
            PLANNING.most_coarse_cells,
        )
        self._fine = _Grid(
            self._low, self._high, footprint.radius / PLANNING.fine_cells, PLANNING.most_fine_cells
        )
        self._nearest = np.full(self._fine.size, -1, np.int32)
        self._distances: dict[Pose, Array] = {}
        self._probes = footprint.probes()
        self._reach = 2 * footprint.radius + checker.clearance + self._coarse.cell
        self._free = checker.points.distance(
            self._coarse.centres(np.arange(self._coarse.size)), self._reach
        )

    @property
    def cells(self) -> int:
        return self._coarse.size

    def connect(self) -> None:
        checker, grid = self._checker, self._coarse
        inner, outer = checker.footprint.inner_radius, checker.footprint.radius
        fits = inner + float(checker.required.min(initial=checker.clearance))
        rates = np.interp(
            self._free,
            (
                fits - grid.cell / 2,
                inner + checker.clearance,
                outer + checker.clearance + grid.cell,
            ),
            (PLANNING.narrow_cost, PLANNING.tight_cost, 1.0),
        )
        rates[self._free < fits - grid.cell * math.sqrt(0.5)] = math.inf
        rates, index = rates.reshape(grid.shape), np.arange(grid.size).reshape(grid.shape)
        rows, columns = grid.shape
        edges = []
        for down, right in _STEPS:
            a = np.s_[: rows - down, max(0, -right) : columns - max(0, right)]
            b = np.s_[down:, max(0, right) : columns - max(0, -right)]
            lengths = (rates[a] + rates[b]) * (grid.cell * math.hypot(down, right) / 2)
            kept = np.isfinite(lengths)
            edges.append((lengths[kept], index[a][kept], index[b][kept]))
        lengths, first, second = map(np.concatenate, zip(*edges, strict=True))
        self._graph = csr_matrix((lengths, (first, second)), shape=(grid.size, grid.size))

    def cell_of(self, positions: Array, headings: Array) -> Array:
        """Of the coarse grid, for the middle of the robot."""
        return self._coarse.index(positions + self._checker.footprint.core * np.exp(1j * headings))

    def distances_to(self, pose: Pose) -> Array:
        """For each cell of the coarse grid; infinite where there is no path."""
        source = self.cell_of(np.array([pose.position]), np.array([pose.yaw]))
        if pose not in self._distances:
            self._distances[pose] = dijkstra(self._graph, directed=False, indices=source[0])
        return self._distances[pose]

    def is_enclosed(self, reached: Array) -> bool:
        """Whether these cells lie clear of the costmap's edge."""
        reached = reached.reshape(self._coarse.shape)
        return not (reached[[0, -1]].any() or reached[:, [0, -1]].any())

    def gaps(self, positions: Array, headings: Array) -> tuple[Array, Array]:
        """For each pose, its distance from the obstacles, and that less the clearance."""
        checker = self._checker
        distance = self._free[self._coarse.index(positions)] - self._coarse.cell
        distance -= checker.footprint.radius
        slack = distance - checker.clearance
        near = np.flatnonzero(slack < checker.footprint.radius / 3)
        if len(near) and len(checker.required):
            origins, turns = positions[near, None], np.exp(1j * headings[near, None])
            points = self._nearest_points(origins + turns * self._probes)
            local = (checker.points.places.take(points) - origins) * turns.conj()
            distances = checker.footprint.distance(local)[0]
            distance[near] = distances.min(axis=1)
            slack[near] = (distances - checker.required.take(points)).min(axis=1)
        low, high = positions - self._low, self._high - positions
        slack[np.minimum.reduce((low.real, low.imag, high.real, high.imag)) < 0] = -math.inf
        return distance, slack

    def _nearest_points(self, places: Array) -> Array:
        """Each cell is looked up in the tree once, when it is first needed."""
        cells = self._fine.index(places)
        points = self._nearest.take(cells)
        if len(new := np.unique(cells[points < 0])):
            self._nearest[new] = self._checker.points.tree.query(as_rows(self._fine.centres(new)))[
                1
            ]
            points = self._nearest.take(cells)
        return np.asarray(points)

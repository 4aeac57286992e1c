"""What a scanner has seen from a taught place, in its own frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.points import cell_keys, tree_of
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.scan_matching import loose_motions
from sg_brockett.parking.places.tuning import PLACES


class Edges(NamedTuple):
    """Where a surface ends before a further one."""

    places: Array
    normals: Array
    """Across the line of sight, away from the nearer surface."""
    deviations: Array


def edges_of(origins: Array, ends: Array) -> Edges:
    """Of returns in the order of their bearings. An edge is taken to lie midway between two."""
    rays = ends - origins
    ranges, onward = np.abs(rays), np.roll(rays, -1)
    turns, jumps = np.angle(onward * rays.conj()), np.abs(onward) - ranges
    nearer = np.minimum(ranges, np.abs(onward))
    gaps = np.abs(turns) * nearer
    is_jump = np.abs(jumps) > PLACES.edge_jump + PLACES.edge_slant * gaps
    # A surface that is seen at a slant jumps from each return to the next, and does not end there.
    is_facing = np.abs(jumps) < PLACES.edge_jump / 2 + PLACES.edge_slant / 2 * gaps
    is_alone = np.where(jumps > 0, np.roll(is_facing, 1), np.roll(is_facing, -1))
    found = np.flatnonzero(is_jump & is_alone & (np.abs(turns) < PLACES.edge_gap))
    directions = np.exp(1j * (np.angle(rays) + turns / 2))[found]
    return Edges(
        origins[found] + nearer[found] * directions,
        1j * directions * np.sign(jumps * turns)[found],
        gaps[found] / math.sqrt(12) + PLACES.noise,
    )


def thinned(points: Array) -> Array:
    """The indexes of points that are about evenly spaced, however far they are from the scanner."""
    return np.unique(cell_keys(points, PLACES.vote_spacing), return_index=True)[1]


def median_scan(scans: Sequence[tuple[Returns, Array]]) -> Array:
    """Of a scanner that stands. Each scan comes with the beams that have not met the robot."""
    used = [usable & each.on_surface & (each.ranges < PLACES.reach) for each, usable in scans]
    angles, ranges = (
        np.concatenate([getattr(each, name)[u] for (each, _), u in zip(scans, used, strict=True)])
        for name in ('angles', 'ranges')
    )
    # Whole degrees, where many drivers have their beams, lie in the middle of a bin.
    bins = np.floor(angles * (PLACES.bearings / math.tau) + 0.45).astype(int) % PLACES.bearings
    points = []
    for each in np.unique(bins):
        rays = (ranges * np.exp(1j * angles))[bins == each]
        if len(rays) >= max(2, PLACES.least_share * len(scans)):
            lengths = np.abs(rays)
            middle = np.sort(lengths)[len(rays) // 2]
            points.append(rays[np.abs(lengths - middle) < scans[-1][0].gate].mean())
    return np.array(points, complex)


def bridged(points: Array) -> Array:
    """Of a view that goes all round: points along the lines from each to the next."""
    onward = np.roll(points, -1)
    turns = np.diff(np.angle(points), append=np.angle(points[0])) % math.tau
    is_bridged = turns < math.pi  # a line between the ends of a wider gap would not cross it
    shares = np.linspace(0, 1, PLACES.bearings, endpoint=False)[:, None]
    return np.asarray(points + shares * (onward - points) * is_bridged).ravel()


class View:
    """``points`` are in the order of their bearings.

    ``gaps`` are from the robot's nose, and ``sides`` from the middle of its lane.
    """

    def __init__(self, points: Array, gaps: Array, sides: Array) -> None:
        self.points, self.tree, self.voters = points, tree_of(points), thinned(points)
        self.edges = edges_of(np.zeros(len(points), complex), points)
        self._bearings = np.angle(points)
        self.spacings = np.abs(points) * (math.tau / PLACES.bearings)
        self.normals = self._fitted_normals()
        nearest = min(float(np.sort(gaps)[PLACES.nearest_points]), PLACES.farthest_dock)
        depths = (gaps - nearest).clip(0) / PLACES.dock_depth
        self.nearness = np.maximum(1 / (1 + depths**4), PLACES.room_weight / 10)
        """For each point, from 1 on the dock itself to nearly 0 for the room."""
        self.pivot = complex(np.average(points, weights=self.nearness))
        strips = np.unique(np.round(sides[self.nearness > 1 / 2] / PLACES.strip))
        self.has_a_dock = len(strips) * PLACES.strip >= PLACES.narrowest_dock
        """Whether enough of one faces the robot to be placed apart from the room."""

    def _fitted_normals(self) -> Array:
        """Toward the scanner; zero for a point that stands alone."""
        offsets = self.points - self.points[:, None]
        reach = np.maximum(PLACES.patch, PLACES.patch_gaps * self.spacings)
        near = np.abs(offsets) < reach[:, None]
        counts, sums = near.sum(axis=1), (offsets * near).sum(axis=1)
        normals = 1j * np.exp(0.5j * np.angle((offsets**2 * near).sum(axis=1) - sums**2 / counts))
        return np.asarray(normals * -np.sign((normals * self.points.conj()).real) * (counts > 1))

    @property
    def fixes_the_pose(self) -> bool:
        points = np.append(self.points, np.repeat(self.edges.places, PLACES.edge_points))
        normals = np.append(self.normals, np.repeat(self.edges.normals, PLACES.edge_points))
        return not loose_motions(points, normals, self.pivot, PLACES.firm).size

    @cached_property
    def has_a_distinct_dock(self) -> bool:
        """Not just a stretch of wall, which is like any other."""
        facing = np.exp(1j * np.angle(self.nearness @ self.normals))
        depths = ((self.points[self.voters] - self.pivot) * facing.conj()).real
        length = np.count_nonzero(np.abs(depths) < PLACES.vote_gate) * PLACES.vote_spacing
        return self.has_a_dock and bool(length < PLACES.shortest_wall)

    def was_free(self, places: Array, margins: Array) -> Array:
        """Whether the beams on both sides of each place went beyond it."""
        order = np.argsort(self._bearings)
        after = np.searchsorted(self._bearings[order], np.angle(places))
        left, right = (self.points[order[(after + n) % len(order)]] for n in (-1, 0))
        is_swept = np.abs(np.angle(right * left.conj())) < PLACES.edge_gap
        beyond = np.minimum(np.abs(left), np.abs(right)) > np.abs(places) + margins
        return np.asarray(is_swept & beyond)

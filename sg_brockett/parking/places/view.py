"""What a scanner has seen from a taught place, in its own frame, and how that is refreshed."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array, placed, runs_of
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import as_rows, cell_keys, tree_of
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import ORIGIN, Pose, separation
from sg_brockett.parking.perception.scan import Returns
from sg_brockett.parking.perception.scan_matching import loose_motions
from sg_brockett.parking.places.cart import cart_in
from sg_brockett.parking.places.face import End, ends_of, gate_of
from sg_brockett.parking.places.tuning import PLACES


class Edges(NamedTuple):
    """Where a surface ends before a further one."""

    places: Array
    normals: Array
    """They point across the line of sight, away from the nearer surface."""
    deviations: Array


def edges_of(origins: Array, ends: Array) -> Edges:
    """The returns are in the order of their bearings. An edge lies midway between two."""
    rays = ends - origins
    ranges = np.abs(rays)
    onward = np.roll(rays, -1)
    turns = np.angle(onward * rays.conj())
    jumps = np.abs(onward) - ranges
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


def widest_gap(rays: Array) -> float:
    """The radians between the two neighbouring bearings that lie furthest apart."""
    bearings = np.sort(np.angle(rays))
    return float(np.diff(bearings, append=bearings[0] + math.tau).max())


def bins_of(points: Array) -> Array:
    """Whole degrees, where many drivers have their beams, lie in the middle of a bin."""
    bearings = np.angle(points) * (PLACES.bearings / math.tau)
    return np.asarray(np.floor(bearings + 0.45).astype(int) % PLACES.bearings)


def by_bearing(points: Array, scans: int, gate: float) -> Array:
    """The median surface at each bearing, of the points of so many scans; of one, the nearest."""
    bins = bins_of(points)
    least = max(2, PLACES.least_share * scans) if scans > 1 else 1
    surfaces = []
    for each in np.unique(bins):
        rays = points[bins == each]
        if len(rays) >= least:
            lengths = np.abs(rays)
            chosen = np.sort(lengths)[len(rays) // 2 * (scans > 1)]
            surfaces.append(rays[np.abs(lengths - chosen) < gate].mean())
    return np.array(surfaces, complex)


def median_scan(scans: Sequence[tuple[Returns, Array]]) -> Array:
    """The scanner stands. Each scan comes with the beams that have not met the robot."""
    points = []
    for each, usable in scans:
        # Near the robot every return counts, as the ends of a wide dock are seen at a slant.
        ranges = np.where(each.raw < PLACES.shortest_wall, each.raw, math.inf)
        ranges = np.where(each.on_surface, each.ranges, ranges)
        used = usable & (ranges < PLACES.reach)
        points.append(ranges[used] * np.exp(1j * each.angles[used]))
    return by_bearing(np.concatenate(points), len(scans), scans[-1][0].gate)


def _joins(points: Array) -> Array:
    """Whether each point of a view lies on one surface with the point before it."""
    spacings = np.abs(points) * (math.tau / PLACES.bearings)
    steps = np.abs(points - np.roll(points, 1))
    return np.asarray(steps < PLACES.edge_jump + PLACES.edge_slant * spacings)


def recast(points: Array, pose: Pose) -> Array:
    """What a scanner with no blind range would see of a view that was taken from this pose."""
    shares = np.linspace(0, 1, PLACES.recast_steps, endpoint=False)[:, None]
    surfaces = points + shares * (np.roll(points, 1) - points) * _joins(points)
    return by_bearing(placed(surfaces.ravel(), pose), 1, PLACES.edge_jump / 2)


def overlaid(*views: Array) -> Array:
    """Each bearing has the point of the last view that has one."""
    ring = np.zeros(PLACES.bearings, complex)
    for points in views:
        ring[bins_of(points)] = points
    return np.asarray(ring[ring != 0])


def bridged(points: Array) -> Array:
    """Points along the lines from each point of a view to the next."""
    onward = np.roll(points, -1)
    turns = np.diff(np.angle(points), append=np.angle(points[0])) % math.tau
    is_bridged = turns < math.pi  # a line between the ends of a wider gap would not cross it
    shares = np.linspace(0, 1, PLACES.bearings, endpoint=False)[:, None]
    return np.asarray(points + shares * (onward - points) * is_bridged).ravel()


class View:
    """``points`` are in the order of their bearings. The robot drives in toward ``entry``."""

    def __init__(self, points: Array, mount: Pose, entry: float, footprint: Footprint) -> None:
        self.points = points
        self.tree = tree_of(points)
        self.spacings = np.abs(points) * (math.tau / PLACES.bearings)
        self.normals = self._fitted_normals()
        self.voters = thinned(points)
        self.say = np.ones(len(points))
        """The weight that each point may have in a pose."""
        steps = np.abs(points - np.roll(points, 1))
        is_joined = _joins(points)
        self.lengths = np.where(is_joined, steps, self.spacings)
        """The metres of surface that each point stands for."""
        things = runs_of(~is_joined)
        self.nearness, self._is_in_lane = self._dock(things, mount, entry, footprint)
        """For each point, from 1 on the face of the dock to 0 for all that is not joined to it."""
        self.facing = cmath.rect(1.0, cmath.phase(self.nearness @ self.normals))
        """The direction in which the dock faces."""
        self.is_dock = self.nearness > 1 / 2
        self.dock_gate = PLACES.vote_gate
        """A surface within these metres of the dock's face passes for it."""
        self.ends: list[End] = []
        """Those of a flat face. They take the place of its edges."""
        if self.has_a_dock:
            self._outline_the_face()
        edges = edges_of(np.zeros(len(points), complex), points)
        apart = np.abs(edges.places[:, None] - np.array([each.place for each in self.ends]))
        self.edges = Edges(*(each[(apart > PLACES.same_edge).all(axis=1)] for each in edges))
        self.edge_owners = self.tree.query(as_rows(self.edges.places))[1]
        """The index of the point that is nearest to each edge."""
        self.pivot = complex(np.average(points, weights=self.nearness + 1e-6 / np.abs(points) ** 2))
        self.legs = None
        """A cart that the robot stands under is the dock, if there is no other."""
        if not self.has_a_distinct_dock:
            self.legs = cart_in(points, placed(points, mount) - footprint.core.real)
        if self.legs:
            self.is_dock = np.abs(points[:, None] - self.legs.middles).min(1) < PLACES.widest_leg
            self.nearness = 1.0 * self.is_dock
            self.pivot = complex(self.legs.middles.mean())
            self.has_a_dock = self.has_a_distinct_dock = True

    def _dock(
        self, things: Array, mount: Pose, entry: float, footprint: Footprint
    ) -> tuple[Array, bool]:
        """It is the thing that the robot would meet first if it drove on.

        If that is in the blind range, then a face that runs into the blind range may be the rest
        of it. The second result is False in that case.
        """
        turn = cmath.rect(1.0, mount.yaw)
        places = mount.position + self.points * turn
        ahead = entry * places.real - footprint.end(entry)
        aside = footprint.distance(footprint.core.real + 1j * places.imag)[0].clip(0)
        aside = np.maximum(aside, np.abs(places.imag) - footprint.radius)
        gaps = np.abs(ahead) + PLACES.aside_share * aside
        is_near = (ahead > -COLLISION.touch_depth) & (gaps < PLACES.farthest_dock)
        seeds = np.flatnonzero(is_near & (aside == 0))
        is_in_lane = len(seeds) > PLACES.nearest_points
        if is_in_lane:
            nearest = np.sort(gaps[seeds])[PLACES.nearest_points]
            seeds = seeds[gaps[seeds] < nearest + PLACES.dock_depth]
        else:
            bearings = np.angle(entry * turn * self.points) % math.tau
            seeds = np.array([bearings.argmin(), bearings.argmax()])
            ranges = np.abs(self.points)
            is_near &= ranges < ranges.min() + PLACES.dock_depth / 2
            seeds = seeds[is_near[seeds] & ((entry * turn * self.normals[seeds]).real < -1 / 2)]
        is_joined = np.isin(things, things[seeds]) & (ahead > -COLLISION.touch_depth)
        if np.count_nonzero(is_joined) <= PLACES.nearest_points:
            return np.zeros(len(gaps)), False
        depths = (gaps - np.sort(gaps[is_joined])[PLACES.nearest_points]).clip(0)
        return is_joined / (1 + (depths / PLACES.dock_depth) ** 4), is_in_lane

    def _outline_the_face(self) -> None:
        """A flat face that ends is the dock over all its width, as only its ends show a slide."""
        places = self.points * self.facing.conjugate()
        depths = np.sort(places.real[self.is_dock])[-PLACES.nearest_points :][0] - places.real
        is_beside = np.abs(places.imag - places.imag[self.is_dock].mean()) < PLACES.shortest_wall
        gate = gate_of(depths[is_beside], self.lengths[is_beside])
        is_face = (np.abs(depths) < gate) & (self.nearness > 0)
        if ends := ends_of(self.points[is_face], self.points, self.facing, gate):
            is_level = np.abs(depths) < gate
            if len(ends) > 1 or self.lengths[is_level].sum() < PLACES.shortest_wall:
                self.ends, self.dock_gate = ends, gate
                is_wall = (depths > gate) & (gate < PLACES.vote_gate)
                self.nearness = np.where(is_face, 1.0, self.nearness * ~is_wall)
                self.is_dock = self.nearness > 1 / 2

    def _fitted_normals(self) -> Array:
        """They point toward the scanner, and are zero for a point that stands alone."""
        offsets = self.points - self.points[:, None]
        reach = np.maximum(PLACES.patch, PLACES.patch_gaps * self.spacings)
        near = np.abs(offsets) < reach[:, None]
        counts = near.sum(axis=1)
        sums = (offsets * near).sum(axis=1)
        normals = 1j * np.exp(0.5j * np.angle((offsets**2 * near).sum(axis=1) - sums**2 / counts))
        return np.asarray(normals * -np.sign((normals * self.points.conj()).real) * (counts > 1))

    @property
    def fixes_the_pose(self) -> bool:
        edges = [*zip(self.edges.places, self.edges.normals, strict=True)]
        edges += [(each.place, each.outward) for each in self.ends]
        repeated = np.array(edges * PLACES.edge_points, complex).reshape(-1, 2)
        points, normals = np.hstack([np.array([self.points, self.normals]), repeated.T])
        return not loose_motions(points, normals, self.pivot, PLACES.firm).size

    @property
    def is_all_round(self) -> bool:
        return widest_gap(self.points) < PLACES.widest_gap

    @cached_property
    def has_a_dock(self) -> bool:
        """Whether enough of one is in the robot's way to be followed if it moves."""
        is_wide = self.is_dock.any() and (
            np.ptp((self.points[self.is_dock] * self.facing.conjugate()).imag)
            >= PLACES.narrowest_dock
        )
        return self._is_in_lane and bool(is_wide)

    @cached_property
    def has_a_distinct_dock(self) -> bool:
        """Whether it is more than a stretch of wall, which is like any other."""
        depths = ((self.points - self.pivot) * self.facing.conjugate()).real
        length = self.lengths[np.abs(depths) < PLACES.vote_gate].sum()
        return bool(self.ends or (self.has_a_dock and length < PLACES.shortest_wall))

    def was_free(self, places: Array) -> Array:
        """Whether the beams on both sides of each place went well beyond it."""
        bearings = np.angle(self.points)
        order = np.argsort(bearings)
        after = np.searchsorted(bearings[order], np.angle(places))
        left, right = (self.points[order[(after + n) % len(order)]] for n in (-1, 0))
        is_swept = np.abs(np.angle(right * left.conj())) < PLACES.edge_gap
        margins = 2 * (PLACES.vote_gate + PLACES.vote_gate_share * np.abs(places))
        beyond = np.minimum(np.abs(left), np.abs(right)) > np.abs(places) + margins
        return np.asarray(is_swept & beyond)


def views_of(
    view: Sequence[complex],
    way_out: Sequence[complex],
    room: Pose,
    latest: Sequence[complex],
    mount: Pose,
    entry: float,
    footprint: Footprint,
) -> list[tuple[View, Pose]]:
    """The views to look for, the likeliest first, each with the pose of the taught room in it.

    The teaching itself is among them if it differs much, as all may have been put back. Only
    its points have a say in the pose, so no number of refreshes can make that drift.
    """
    view_of = partial(View, mount=mount, entry=entry, footprint=footprint)
    taught = view_of(overlaid(np.array(way_out), np.array(view)) if way_out else np.array(view))
    if not (latest and (newest := _refreshed(taught, room, np.array(latest), view_of))):
        return [(taught, ORIGIN)]
    is_moved = not separation(room, ORIGIN).within(PLACES.carried)
    differs = bool(is_moved or newest.say[newest.voters].mean() < PLACES.likeness)
    return [(newest, room), *[(taught, ORIGIN)] * differs]


def _refreshed(
    taught: View, room: Pose, latest: Array, view_of: Callable[[Array], View]
) -> View | None:
    """The ``latest`` points were seen from the dock, from where the taught room had this pose."""
    is_dock = taught.nearness > PLACES.least_weight
    dock, rest = taught.points[is_dock], taught.points[~is_dock]
    known = overlaid(rest if room == ORIGIN or not len(rest) else recast(rest, room), dock)
    gates = PLACES.vote_gate / 2 + PLACES.vote_gate_share * np.abs(latest)
    new = latest[tree_of(known).query(as_rows(latest))[0] > gates]
    points = overlaid(known, new, dock)
    # What is new beside the robot is left out, or it could be taken for a part of the dock.
    points = points[~np.isin(points, new) | (np.abs(points) > PLACES.surroundings)]
    is_new = np.isin(points, new)
    if np.count_nonzero(~is_new) < PLACES.fewest_points:
        return None
    view = view_of(points)
    view.nearness *= ~is_new
    view.say = np.where(is_new, PLACES.least_weight, 1.0)
    view.has_a_distinct_dock = taught.has_a_distinct_dock
    return view

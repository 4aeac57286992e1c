"""Where a taught view lies, by point-to-line ICP on one scan; and how well it fits there."""

from __future__ import annotations

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.points import as_rows, tree_of
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, compose, relative, unmount
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.perception.scan_matching import loose_motions
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View, edges_of, thinned


class Glance:
    """One scan, among the poses. ``usable`` beams have not met the robot."""

    def __init__(self, beams: Beams, usable: Array) -> None:
        self.beams = beams
        used = np.flatnonzero(usable & beams.returns.on_surface & (beams.ranges < PLACES.reach))
        self.edges = edges_of(beams.origins[used], beams.ends(used))
        used = used[:: max(1, math.ceil(len(used) / PLACES.most_points))]
        self.points, self.directions = beams.ends(used), beams.directions[used]
        noise = max(PLACES.noise, beams.returns.noise or 0.0)
        self.deviations = noise + PLACES.noise_share * beams.ranges[used]

    @cached_property
    def voters(self) -> Array:
        return np.asarray(self.points[thinned(self.points)])

    @cached_property
    def tree(self) -> Any:
        return tree_of(self.points)


class Fit(NamedTuple):
    pose: Pose
    """Of the view, among the poses."""
    covariance: Array
    """Of a shift and a turn at the view's pivot, along its axes."""

    @property
    def is_firm(self) -> bool:
        return bool(self.covariance.diagonal().max() < PLACES.loosest**2)


class Votes(NamedTuple):
    seen: float
    against: float
    """Pieces of the room's surfaces that fit, and that are missing or new."""
    dock_seen: float
    dock_missing: float
    """Shares of the dock."""
    intruders: float
    """Pieces that are new where the robot would stand.

    They may be another robot, so they do not speak for another place; but they leave this one in
    doubt, unless much else fits.
    """
    is_distinct: bool
    """Whether the dock's own shape says anything of the place."""

    @property
    def room(self) -> float:
        return self.seen - PLACES.against * self.against

    @property
    def lacks_the_dock(self) -> bool:
        return self.dock_missing > max(PLACES.dock_missing, self.dock_seen)

    @property
    def shows_the_dock(self) -> bool:
        return self.dock_seen > PLACES.dock_seen and not self.lacks_the_dock

    @property
    def is_elsewhere(self) -> bool:
        if not self.is_distinct and self.against > PLACES.changed_room * self.seen:
            return True
        return self.against + self.intruders > PLACES.changed * self.seen

    @property
    def shows_the_place(self) -> bool:
        return self.shows_the_dock and self.seen > 0 and not self.is_elsewhere


def fit(view: View, glance: Glance, pose: Pose, room_weight: float = PLACES.room_weight) -> Fit:
    """From a guess that is right to a decimetre or so. The dock counts most."""
    for scale in PLACES.scales:
        (places, normals, errors, deviations, partners), count = _pairs(view, glance, pose)
        lever = ((places - view.pivot).conj() * normals).imag
        slopes = np.array((normals.real, normals.imag, lever))
        trust = 1 / (1 + (errors / np.maximum(scale, PLACES.inlier_sigmas * deviations)) ** 2) ** 2
        weights = np.maximum(view.nearness[partners], room_weight) * trust / deviations**2
        inverse = np.linalg.inv((slopes * weights) @ slopes.T + np.eye(3) / PLACES.damping**2)
        x, y, turn = (inverse @ (slopes @ (weights * errors))).tolist()
        step = Pose(view.pivot + complex(x, y), turn)
        pose = compose(pose, unmount(step, Pose(view.pivot, 0.0)))
    covariance = inverse @ (slopes * (weights * deviations) ** 2) @ slopes.T @ inverse
    votes = (trust > 0.25) * np.where(np.arange(len(trust)) < count, 1, PLACES.edge_points)
    if not votes.any():
        return Fit(pose, np.eye(3))
    loose = loose_motions(places.repeat(votes), normals.repeat(votes), view.pivot, PLACES.firm)
    return Fit(pose, covariance + loose @ loose.T)


def _pairs(view: View, glance: Glance, pose: Pose) -> tuple[list[Array], int]:
    """In the frame of the view: each place, its normal, error and deviation, and its partner.

    So many of them are returns, and the rest edges.
    """
    back = cmath.rect(1.0, -pose.yaw)
    places = (glance.points - pose.position) * back
    apart, partners = view.tree.query(as_rows(places))
    normals = view.normals[partners]
    misses = (places - view.points[partners]) * normals.conj()
    # From elsewhere the scanner sees the backs and the sides of things, which the view has not.
    kept = (apart < PLACES.farthest_partner) & (
        (glance.directions * back * normals.conj()).real < 0
    )
    kept &= np.abs(misses.imag) < view.spacings[partners] + glance.deviations
    pairs = [each[kept] for each in (places, normals, misses.real, glance.deviations, partners)]
    ours, theirs = glance.edges, view.edges
    if not (len(ours.places) and len(theirs.places)):
        return pairs, int(kept.sum())
    places, normals = (ours.places - pose.position) * back, ours.normals * back
    offsets = places[:, None] - theirs.places
    apart = np.where((normals[:, None] * theirs.normals.conj()).real > 0, np.abs(offsets), np.inf)
    same = np.flatnonzero(apart.min(axis=1) < PLACES.same_edge)
    other = apart.argmin(axis=1)[same]
    more = (
        places[same],
        normals[same],
        (offsets[same, other] * normals[same].conj()).real,
        np.hypot(ours.deviations[same], theirs.deviations[other]),
        view.tree.query(as_rows(theirs.places[other]))[1],
    )
    return list(map(np.append, pairs, more)), int(kept.sum())


def votes_for(view: View, glance: Glance, room: Pose, dock: Pose) -> Votes:
    """Each piece of surface votes for if both have it, and against if one saw through it."""
    beams, points, nearness = glance.beams, view.points[view.voters], view.nearness[view.voters]
    is_dock = nearness > 1 / 2
    places = np.where(
        is_dock, *(p.position + points * cmath.rect(1.0, p.yaw) for p in (dock, room))
    )
    ranges = np.abs(places - beams.robot.position)
    gates = PLACES.vote_gate + PLACES.vote_gate_share * ranges + beams.blur(ranges)
    seen = glance.tree.query(as_rows(places))[0] < gates
    sight, missing = beams.sight(places), np.zeros(len(places), bool)
    nearer = np.minimum(beams.ranges[sight.left], beams.ranges[sight.right])
    missing[sight.points] = np.isfinite(nearer) & np.where(
        is_dock[sight.points], nearer > sight.distances, beams.passes(sight, gates[sight.points])
    )
    missing &= ~seen
    normals = view.normals[view.voters] * cmath.rect(1.0, room.yaw)
    seen &= ((beams.robot.position - places) * normals.conj()).real >= 0  # not from behind
    ends = (glance.voters - room.position) * cmath.rect(1.0, -room.yaw)
    margins = 2 * (PLACES.vote_gate + PLACES.vote_gate_share * np.abs(ends))
    in_the_berth = np.abs(ends[view.was_free(ends, margins)]) < PLACES.berth
    own = is_dock if is_dock.any() else ~is_dock
    weights = np.where(np.abs(points) < PLACES.berth, PLACES.dock_votes, 1.0) * ~is_dock
    return Votes(
        float(weights @ seen),
        float(weights @ missing + np.count_nonzero(~in_the_berth)),
        float(seen[own].mean()),
        float(missing[own].mean()),
        float(PLACES.dock_votes * in_the_berth.sum()),
        view.has_a_distinct_dock,
    )


class Match(NamedTuple):
    room: Pose
    """Of the view, by all of it."""
    dock: Fit
    """And by the dock, which may have been nudged."""
    votes: Votes


def match(view: View, glance: Glance, room: Pose, nudge: Pose = ORIGIN) -> Match:
    """From guesses. A dock alone would fit almost anywhere, so it stays tied to the room."""
    whole = fit(view, glance, room, room_weight=1.0)
    if not view.has_a_dock:
        return Match(whole.pose, whole, votes_for(view, glance, whole.pose, whole.pose))
    dock, pivot = fit(view, glance, compose(whole.pose, nudge)), Pose(view.pivot, 0.0)
    shift, turn = relative(compose(dock.pose, pivot), compose(whole.pose, pivot))
    # Further in it is the wall behind a dock that has gone, and further out a foot before it.
    inward = (shift * cmath.rect(1.0, -cmath.phase(view.pivot))).real
    is_deep = not -PLACES.outward < inward < PLACES.inward
    if is_deep or not Spread(abs(shift), abs(turn)).within(PLACES.nudge):
        votes = votes_for(view, glance, whole.pose, whole.pose)
        return Match(whole.pose, Fit(whole.pose, np.eye(3)), votes)
    if placed := _unless_nudged(whole, dock, shift):
        dock = placed
    elif (alone := fit(view, glance, dock.pose, room_weight=0.0)).is_firm:
        dock = alone  # the room would turn a dock that has slid, as it pulls that back from afar
    return Match(whole.pose, dock, votes_for(view, glance, whole.pose, dock.pose))


def _unless_nudged(whole: Fit, dock: Fit, shift: complex) -> Fit | None:
    """In its weakest direction the dock is where the room has it; None if it is plainly not.

    Along a flat face only the edges place it, and the beams miss those alike in every scan.
    """
    variances, axes = np.linalg.eigh(dock.covariance[:2, :2])
    weakest = np.append(axes[:, 1], 0.0)
    off = (shift * complex(*weakest[:2]).conjugate()).real
    by_the_room = weakest @ whole.covariance @ weakest
    if off**2 > PLACES.nudge_sigmas**2 * variances[1]:
        return None
    if by_the_room > variances[1]:
        return dock
    others = np.eye(3) - np.outer(weakest, weakest)
    return Fit(
        compose(dock.pose, Pose(-off * complex(*weakest[:2]), 0.0)),
        others @ dock.covariance @ others + by_the_room * np.outer(weakest, weakest),
    )

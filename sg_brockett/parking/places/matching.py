"""Where one scan has the taught room, and where it has the dock."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array, seen_from
from sg_brockett.parking.collision.points import as_rows, tree_of
from sg_brockett.parking.geometry import Pose, compose, relative, unmount
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.perception.scan_matching import Pairs, icp, loose_motions
from sg_brockett.parking.places.cart import thin_things
from sg_brockett.parking.places.face import end_in
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View, edges_of, thinned


class ScanPoints:
    """The surfaces in one scan, among the poses. ``usable`` beams have not met the robot."""

    def __init__(self, beams: Beams, usable: Array, blind_range: float = 0.0) -> None:
        self.beams = beams
        self.blind_range = blind_range
        self.eye = complex(beams.origins.mean())
        self._usable = usable
        self.is_lossy = beams.returns.resolution > PLACES.lossy * abs(beams.returns.step)
        """Whether so many returns are lost that a silence says nothing against a surface."""
        hits = np.flatnonzero(usable & (beams.returns.raw < PLACES.reach))
        rays = beams.returns.raw[hits] * beams.directions[hits]
        self.rays = np.array([beams.origins[hits], beams.origins[hits] + rays])
        """The origins and the ends of all beams with a return, be that a lone one."""
        used = np.flatnonzero(usable & beams.returns.on_surface & (beams.ranges < PLACES.reach))
        self.edges = edges_of(beams.origins[used], beams.ends(used))
        used = used[:: max(1, math.ceil(len(used) / PLACES.most_points))]
        self.points = beams.ends(used)
        self.directions = beams.directions[used]
        noise = max(PLACES.noise, beams.returns.noise or 0.0)
        self.deviations = noise + PLACES.noise_share * beams.ranges[used]

    @cached_property
    def voters(self) -> Array:
        return np.asarray(self.points[thinned(self.points)])

    @cached_property
    def thin_things(self) -> list[Array]:
        """One return may be all that a leg gives."""
        return thin_things(
            self.beams.ends(np.flatnonzero(self._usable & (self.beams.ranges < np.inf)))
        )

    @cached_property
    def tree(self) -> Any:
        return tree_of(self.points)


class Fit(NamedTuple):
    pose: Pose
    """This is the pose of the view, among the poses."""
    covariance: Array
    """It is of a shift and a turn at the view's pivot, along its axes."""

    @property
    def is_firm(self) -> bool:
        return bool(self.covariance.diagonal().max() < PLACES.loosest**2)


def moved(view: View, pose: Pose, motion: Array) -> Pose:
    """The pose of the view after a shift and a turn at its pivot."""
    x, y, turn = motion.tolist()
    return compose(pose, unmount(Pose(view.pivot + complex(x, y), turn), Pose(view.pivot, 0.0)))


def motion_between(view: View, start: Pose, end: Pose) -> Array:
    """The inverse of ``moved``."""
    pivot = Pose(view.pivot, 0.0)
    return np.array(relative(compose(end, pivot), compose(start, pivot)).state)


def fit(
    view: View,
    scan: ScanPoints,
    guess: Pose,
    weights: Array | None = None,
    play: float = 1.0,
    size: float = 1.0,
) -> Fit:
    """``guess`` has to be right to a decimetre or so. Each point of the view may have a weight.

    ``play`` is the deviation of the result in any direction that the surfaces do not fix. They
    extend over about ``size`` metres.
    """
    counted = np.ones(len(view.points)) if weights is None else weights
    partners = np.zeros(0, np.intp)
    returns = 0

    def pose_of(unknowns: Array) -> Pose:
        return unmount(guess, moved(view, Pose(0j, 0.0), unknowns))

    def pair(unknowns: Array) -> Pairs:
        nonlocal partners, returns
        pose = pose_of(unknowns)
        kinds = _returns(view, scan, pose), _edges(view, scan, pose), *_ends(view, scan, pose)
        places, normals, errors, deviations, partners = map(np.hstack, zip(*kinds, strict=True))
        returns = len(kinds[0][0])
        return Pairs(places, normals, errors, deviations, counted[partners])

    prior = np.full(3, PLACES.guess_deviation**-2)
    found = icp(pair, view.pivot, np.zeros(3), prior, PLACES.guess_deviation)
    pairs = found.pairs
    counts = found.fits * (pairs.weights > PLACES.least_weight)
    counts = counts * np.where(np.arange(len(counts)) < returns, 1, PLACES.edge_points)
    if not counts.any():
        return Fit(guess, np.eye(3))
    gains = np.linalg.solve(found.information + np.diag(prior), found.slopes * found.weights)
    surfaces = pairs.places.repeat(counts), pairs.normals.repeat(counts)
    loose = play * loose_motions(*surfaces, view.pivot, PLACES.firm, size)
    return Fit(pose_of(found.unknowns), (gains * pairs.deviations**2) @ gains.T + loose @ loose.T)


def _returns(view: View, scan: ScanPoints, pose: Pose) -> list[Array]:
    """In the frame of the view: each place, its normal, error and deviation, and its partner."""
    back = cmath.rect(1.0, -pose.yaw)
    places = (scan.points - pose.position) * back
    apart, partners = view.tree.query(as_rows(places))
    normals = view.normals[partners]
    misses = (places - view.points[partners]) * normals.conj()
    kept = apart < PLACES.farthest_partner
    # From elsewhere the scanner sees the backs and the sides of things, which the view has not.
    kept &= (scan.directions * back * normals.conj()).real < 0
    kept &= np.abs(misses.imag) < view.spacings[partners] + scan.deviations
    return [each[kept] for each in (places, normals, misses.real, scan.deviations, partners)]


def _edges(view: View, scan: ScanPoints, pose: Pose) -> list[Array]:
    """It gives the same as ``_returns``, for the edges that both the view and the scan have."""
    ours, theirs = scan.edges, view.edges
    back = cmath.rect(1.0, -pose.yaw)
    places = (ours.places - pose.position) * back
    normals = ours.normals * back
    offsets = places[:, None] - theirs.places
    apart = np.where((normals[:, None] * theirs.normals.conj()).real > 0, np.abs(offsets), np.inf)
    nearest = apart.min(axis=1, initial=PLACES.same_edge)
    same, other = np.nonzero(apart == nearest[:, None])
    return [
        places[same],
        normals[same],
        (offsets[same, other] * normals[same].conj()).real,
        np.hypot(ours.deviations[same], theirs.deviations[other]),
        view.edge_owners[other],
    ]


def _ends(view: View, scan: ScanPoints, pose: Pose) -> Iterator[Sequence[Any]]:
    """The same for each end of the dock's face."""
    if not view.ends:
        return
    origins, returns = seen_from(scan.rays, pose)
    for taught in view.ends:
        if seen := end_in(origins, returns, taught, view.facing, view.dock_gate):
            error = ((seen.place - taught.place) * taught.outward.conjugate()).real
            deviation = math.hypot(seen.deviation, taught.deviation)
            yield seen.place, seen.outward, error, deviation, view.nearness.argmax()


class Displacement:
    """How far the dock has been moved in the room, as a mean of the last scans.

    One scan may miss the edges that show it, so each direction counts as far as a scan fixes it.
    """

    def __init__(self) -> None:
        self._information = np.zeros((3, 3))
        self._sum = np.zeros(3)
        self._motions: deque[Array] = deque(maxlen=PLACES.median_scans)
        self._lead = 0
        """By so many the scans that show a motion have lately outnumbered those that show none."""
        self.motion: Array = np.zeros(3)
        self.likely: Array = np.zeros(3)
        """Most docks have not been moved, so each part of the motion counts as far as it shows."""
        self.usual: Array = np.zeros(3)
        """It is the same by the median of more scans, as wheels that spin distort the last."""

    def add(self, motion: Array, covariance: Array) -> None:
        self._motions.append(motion)
        share = 1 / min(len(self._motions), PLACES.averaged_scans)
        information = np.linalg.inv(covariance)
        self._information += share * (information - self._information)
        self._sum += share * (information @ motion - self._sum)
        self.motion = np.linalg.solve(self._information, self._sum)
        # Scans from one place share their errors, so the mean is taken to be no surer than one.
        variances = np.linalg.inv(self._information).diagonal()
        is_shown = (self.motion**2 > PLACES.moved_sigmas**2 * variances).any()
        self._lead = max(0, self._lead + (1 if is_shown else -1))
        self.likely, self.usual = (
            each**3 / (each**2 + variances)
            for each in (self.motion, np.median(self._motions, axis=0))
        )

    @property
    def is_evident(self) -> bool:
        return self._lead > 0

    def of(self, view: View, room: Fit) -> Fit | None:
        """Where the dock was when it could last be seen, if it has been seen for long enough."""
        if len(self._motions) < PLACES.averaged_scans:
            return None
        mean = np.linalg.inv(self._information)
        is_firm = Fit(room.pose, mean).is_firm
        return Fit(moved(view, room.pose, self.likely), room.covariance + mean) if is_firm else room

    def expected(self, view: View, room: Fit) -> Fit:
        """Where the room has the dock. Of one that has been moved it gives only a rough idea.

        A face may be too rough or too narrow to make a slide or a turn evident, so a likely one
        counts, and the room is no surer of the yaw than the last scans agree with it.
        """
        if not self.is_evident:
            along = np.array([-view.facing.imag, view.facing.real, 0.0])
            slide = along * (along @ self.likely) * bool(view.ends)
            turn = np.array([0.0, 0.0, view.has_a_distinct_dock])
            spread = np.outer(slide, slide) + np.diag(turn * self.motion**2)
            # A slide as small as the scanner's own errors is left to the room.
            is_slid = bool(view.ends) and abs(along @ self.usual) > 2 * PLACES.noise
            usual = turn * self.usual + along * (along @ self.usual) * is_slid
            return Fit(moved(view, room.pose, usual), room.covariance + spread)
        firmness, axes = np.linalg.eigh(self._information)
        axes = axes[:, firmness > PLACES.loosest**-2]
        return Fit(
            moved(view, room.pose, axes @ axes.T @ self.motion),
            room.covariance + PLACES.vote_gate**2 * axes @ axes.T,
        )


def fused(view: View, first: Fit, second: Fit) -> Fit:
    gain = first.covariance @ np.linalg.inv(first.covariance + second.covariance)
    step = gain @ motion_between(view, first.pose, second.pose)
    return Fit(moved(view, first.pose, step), first.covariance - gain @ first.covariance)

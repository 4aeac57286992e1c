"""What a scan says for and against a place. What it has not seen says nothing."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array, placed, seen_from
from sg_brockett.parking.collision.points import as_rows
from sg_brockett.parking.geometry import Pose, PositionYaw, relative
from sg_brockett.parking.places.cart import Legs, middles_of, paired
from sg_brockett.parking.places.matching import Fit, ScanPoints, fit, motion_between, moved
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View


class Votes(NamedTuple):
    """The counts are of pieces of the room's surfaces."""

    seen: float
    against: float
    """So many pieces are missing or new."""
    intruders: float
    """So many are new where the robot would stand, and are counted apart."""
    pieces: Array
    """The weight of each taught piece: positive if it is there, negative if it is plainly not."""

    @classmethod
    def of_all(cls, scans: Sequence[Votes]) -> Votes:
        """An earlier scan that shows little of the place cannot be fitted, and so says nothing."""
        least = PLACES.least_rival * max(each.seen for each in scans)
        counted = *(each for each in scans[:-1] if each.seen >= least), scans[-1]
        seen, against, intruders, pieces = zip(*counted, strict=True)
        most = np.max(pieces, axis=0)
        anywhere = np.where(most > 0, most, np.min(pieces, axis=0))
        return cls(sum(seen), sum(against), sum(intruders), anywhere)

    def outdoes(self, other: Votes) -> bool:
        """Whether this place has clearly more of the pieces that the other lacks than the reverse.

        What has been moved since the teaching is lacking at both, but may match at one by chance.
        """
        differences = self.pieces[self.pieces * other.pieces < 0]
        lacking = -self.pieces[self.pieces < 0].sum()
        # One lost return can take a piece away, so the heaviest counts only as any other.
        lead = differences.sum() - differences.max(initial=1.0) + 1
        flaws = lacking + max(0.0, self.against - other.against)
        return bool(lead > PLACES.chance_sigmas * math.sqrt(1 + flaws))

    @property
    def score(self) -> float:
        return self.seen - PLACES.against * self.against

    @property
    def extent(self) -> int:
        """How many of the taught pieces are there, however many scans have seen each."""
        return int(np.count_nonzero(self.pieces > 0))

    @property
    def support(self) -> float:
        """The weight of those pieces."""
        return float(self.pieces.clip(0).sum())

    @property
    def is_substantial(self) -> bool:
        """A few pieces fit anywhere, and so does a place that lacks as much as it has."""
        enough = min(PLACES.fewest_points, len(self.pieces) / 2)
        # Several scans may have seen the same few.
        return bool(self.seen >= enough and self.extent > enough / 2 and self.pieces.sum() > 0)

    @property
    def agreement(self) -> float:
        """The share that fits, of all that could be compared."""
        return self.seen / max(1.0, self.seen + self.against + self.intruders)


class DockVotes(NamedTuple):
    seen: float
    """The share of the dock that is there."""
    is_missing: bool
    """Whether beams have gone through where it should be."""

    @property
    def is_shown(self) -> bool:
        return self.seen > PLACES.dock_seen and not self.is_missing


def _gates(scan: ScanPoints, places: Array, least: float = PLACES.vote_gate) -> Array:
    ranges = np.abs(places - scan.beams.robot.position)
    return least + PLACES.vote_gate_share * ranges + scan.beams.blur(ranges)


def room_votes(view: View, scan: ScanPoints, room: Pose, dock: Pose) -> Votes:
    """Each piece of surface votes for if both have it, and against if one saw through it."""
    beams = scan.beams
    points = view.points[view.voters]
    is_dock = view.is_dock[view.voters] & view.has_a_distinct_dock
    places = np.where(is_dock, placed(points, dock), placed(points, room))
    gates = _gates(scan, places)
    is_there = scan.tree.query(as_rows(places))[0] < gates
    sight = beams.sight(places)
    ranges = np.minimum(beams.ranges[sight.left], beams.ranges[sight.right])
    has_ended = np.isfinite(ranges)
    missing = has_ended & beams.passes(sight, gates[sight.points]) & ~is_there[sight.points]
    normals = view.normals[view.voters] * cmath.rect(1.0, room.yaw)
    cosines = np.cos(np.angle(beams.robot.position - places) - np.angle(normals))
    is_facing = (cosines >= 0) | (normals == 0)
    # A surface that returned beams in teaching would do so now, unless they only graze it, or it
    # is further off than anything that answers.
    reach = max(np.abs(points).max(), np.abs(scan.points - scan.eye).max())
    would_answer = (cosines[sight.points] > math.cos(PLACES.grazing)) & (sight.distances < reach)
    would_answer &= not scan.is_lossy
    is_in_sight = np.zeros(len(places), bool)
    is_in_sight[sight.points] = (ranges > sight.distances - gates[sight.points]) & (
        has_ended | would_answer
    )
    weights = np.where(np.abs(points) < PLACES.surroundings, PLACES.near_weight, 1.0) * ~is_dock
    new = scan.voters[view.was_free(seen_from(scan.voters, room))]
    by_the_dock = seen_from(new, dock)
    is_near = np.abs(by_the_dock) < PLACES.surroundings
    return Votes(
        float(np.count_nonzero(is_there & is_facing)),
        float(weights[sight.points] @ missing + np.count_nonzero(~is_near)),
        float(np.count_nonzero(view.was_free(by_the_dock[is_near]))),
        weights * np.where(is_there, 1.0 * is_facing, -1.0 * is_in_sight),
    )


def _lengths(
    view: View, part: Array, scan: ScanPoints, pose: Pose, slides: Array
) -> tuple[Array, Array]:
    """The metres of a part of the view that are there and are missing, for each slide of it."""
    beams = scan.beams
    points = view.points[part] + 1j * view.facing * slides[:, None]
    places = placed(points.ravel(), pose)
    normals = np.tile(view.normals[part], len(slides)) * cmath.rect(1.0, pose.yaw)
    gates = _gates(scan, places, view.dock_gate)
    is_there = scan.tree.query(as_rows(places), distance_upper_bound=gates.max())[0] < gates
    sight = beams.sight(places)
    beyond = np.minimum(beams.ranges[sight.left], beams.ranges[sight.right]) - sight.distances
    cosines = np.abs((sight.offsets * normals[sight.points].conj()).real) / sight.distances
    missing = np.zeros(len(places), bool)
    missing[sight.points] = np.nan_to_num(beyond, posinf=0.0) * cosines > gates[sight.points]
    lengths = view.lengths[part]
    there, gone = (each.reshape(points.shape) @ lengths for each in (is_there & ~missing, missing))
    return there, gone


def dock_votes(view: View, scan: ScanPoints, pose: Pose) -> DockVotes:
    """A place whose dock could not be seen in teaching has none to miss."""
    if not view.is_dock.any():
        return DockVotes(1.0, False)
    if view.legs:
        return _leg_votes(view.legs, scan, pose)
    (there,), (gone,) = _lengths(view, view.is_dock, scan, pose, np.zeros(1))
    allowed = _gates(scan, np.array([pose.position]))[0] - PLACES.vote_gate / 2
    return DockVotes(float(there / view.lengths[view.is_dock].sum()), bool(gone > allowed))


def _leg_votes(legs: Legs, scan: ScanPoints, pose: Pose) -> DockVotes:
    """From afar a leg may fall between two beams, and is not missed then."""
    beams = scan.beams
    places = placed(legs.middles, pose)
    seen = middles_of(scan.thin_things, scan.eye, legs.radius)
    is_there = np.abs(places[:, None] - seen).min(axis=1, initial=math.inf) < PLACES.vote_gate
    sight = beams.sight(places)
    is_passed = beams.passes(sight, _gates(scan, places)[sight.points]) & ~is_there[sight.points]
    is_passed &= abs(beams.returns.step) * sight.distances < legs.radius
    return DockVotes(float(is_there.mean()), bool(is_passed.sum() > max(1, is_there.sum())))


def _fit_legs(view: View, legs: Legs, scan: ScanPoints, room: Pose, guess: Pose) -> Fit | None:
    seen = seen_from(middles_of(scan.thin_things, scan.eye, legs.radius), guess) - view.pivot
    taught = legs.middles - view.pivot
    ours, theirs = paired(taught, seen)
    # Any two thin things may be as far apart as two legs, so those alone do not move the cart.
    is_sure = len(ours) > 2 or (np.abs(seen[theirs] - taught[ours]) < PLACES.vote_gate).all()
    if not (len(ours) and is_sure):
        return None
    seen, taught = seen[theirs], taught[ours]
    turn = cmath.phase(np.vdot(taught - taught.mean(), seen - seen.mean()))
    shift = seen.mean() - taught.mean() * cmath.rect(1.0, turn)
    pose = moved(view, guess, np.array([shift.real, shift.imag, turn]))
    distance = np.abs(placed(legs.middles[ours], pose) - scan.eye).mean()
    deviation = PLACES.noise + distance * scan.beams.returns.resolution / math.sqrt(12)
    slopes = np.array([[[1, 0, -each.imag], [0, 1, each.real]] for each in taught]).reshape(-1, 3)
    x, y, turn = motion_between(view, room, pose).tolist()
    is_near = PositionYaw(math.hypot(x, y), abs(turn)).within(PLACES.displacement)
    return Fit(pose, deviation**2 * np.linalg.inv(slopes.T @ slopes)) if is_near else None


def whereabouts(view: View, scan: ScanPoints, pose: Pose, dock: DockVotes) -> str:
    """Words for a dock that is not shown at this pose."""
    seen = f'{dock.seen:.0%} of it is seen at its place'
    if not dock.is_missing:
        return f'is hidden or out of view: {seen}'
    if view.legs or not view.has_a_distinct_dock:
        return f'has been moved or taken away: {seen}'
    slides = np.arange(-PLACES.row, PLACES.row, PLACES.slide_step)
    there, gone = _lengths(view, view.is_dock, scan, pose, slides)
    shares = (there - gone) / view.lengths[view.is_dock].sum()
    slide = np.abs(slides[shares >= shares.max() - PLACES.clear_lead]).min()
    if shares.max() > PLACES.agreement and slide > PLACES.vote_gate:
        return f'has been moved: {seen}, and {shares.max():.0%} about {slide:.2f} m beside that'
    if dock.seen > PLACES.dock_seen / 2:
        return f'has been moved: {seen}, and beams go through some of the rest'
    return f'has been taken away: {seen}, and nothing like it beside that'


def fit_room(view: View, scan: ScanPoints, guess: Pose) -> Fit:
    """Fit all of the view but a dock that can be followed.

    Near things fix a pose best, but may have been moved. So they count only if they agree with a
    fit in which each metre of surface has the same say, and the walls outvote them.
    """
    others = view.say - view.nearness * view.has_a_distinct_dock * (1 - PLACES.least_weight)
    room = fit(view, scan, guess, others)
    shares = view.lengths * (PLACES.noise + PLACES.noise_share * np.abs(view.points)) ** 2
    walls = fit(view, scan, room.pose, others * shares / np.average(shares, weights=view.lengths))
    difference = motion_between(view, walls.pose, room.pose)
    misfit = difference @ np.linalg.solve(walls.covariance + room.covariance, difference)
    if misfit < len(difference) * PLACES.moved_sigmas**2:
        return room
    if math.hypot(*difference[:2]) < PLACES.guess_deviation:
        return walls
    # A fit that has run beyond its reach may have slid along one long wall, and lost the others.
    near, far = (room_votes(view, scan, each.pose, each.pose).agreement for each in (room, walls))
    return room if near > far + PLACES.clear_lead else walls


def fit_dock(view: View, scan: ScanPoints, room: Pose, guess: Pose) -> Fit | None:
    """Fit the dock alone. That would fit almost anywhere, so it is None unless near its place."""
    if view.legs:
        return _fit_legs(view, view.legs, scan, room, guess)
    play = size = 1.0
    if view.has_a_distinct_dock:
        # ICP cannot slide a flat face along itself, so a search does, and is right to its gate.
        play = PLACES.vote_gate
        size = PLACES.dock_size
        count = round(PLACES.displacement.position / PLACES.slide_step)
        slides = PLACES.slide_step * np.arange(-count, count + 1)
        there, gone = _lengths(view, view.nearness > 0, scan, guess, slides)
        scores = there - gone
        if scores.max() > scores[count] + PLACES.slide_step:
            best = slides[scores > scores.max() - PLACES.slide_step / 2]
            slide = 1j * view.facing * np.median(best)
            guess = moved(view, guess, np.array([slide.real, slide.imag, 0.0]))
    dock = fit(view, scan, guess, view.nearness, play, size)
    x, y, turn = motion_between(view, room, dock.pose).tolist()
    shift = complex(x, y) * view.facing.conjugate()
    # Any part that lies further in is the wall behind it, and further out is a foot before it.
    face = view.points[view.is_dock]
    depths = (face - placed(face, relative(dock.pose, room))) * view.facing.conjugate()
    is_near = depths.real.max() < view.dock_gate and shift.real < PLACES.outward
    is_near &= abs(shift.imag) < PLACES.displacement.position
    return dock if is_near and abs(turn) < PLACES.displacement.yaw else None

"""Looks for a taught view with no guess, and for any other place that would explain the scans."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from sg_brockett.parking.arrays import Array, placed, seen_from
from sg_brockett.parking.collision.points import as_rows
from sg_brockett.parking.geometry import Pose, relative, separation
from sg_brockett.parking.places.evidence import (
    DockVotes,
    Votes,
    dock_votes,
    fit_dock,
    room_votes,
)
from sg_brockett.parking.places.matching import ScanPoints, fit
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View, widest_gap

_SIZE, _CELL = PLACES.search_cells, PLACES.search_cell
_YAWS = np.arange(PLACES.search_yaws) * (math.tau / PLACES.search_yaws)
_SHIFTS = fft.fftfreq(_SIZE, 1 / _SIZE) * _CELL
_PLACES = (_SHIFTS[:, None] + 1j * _SHIFTS).ravel()


class Candidate(NamedTuple):
    room: Pose
    dock: Pose
    """Both are poses of the view. They differ if the dock has been moved."""
    votes: Votes
    dock_votes: DockVotes
    """These are of the newest scan, as the robot is to set off by that."""
    dock_in_any: DockVotes

    @property
    def promise(self) -> float:
        """How well it would pay to have a better look at it."""
        dock = self.dock_in_any
        return self.votes.agreement + PLACES.clear_lead * (dock.is_shown - dock.is_missing)

    @property
    def against(self) -> float:
        """What stands before a dock and hides it may be another robot, and does not count."""
        is_hidden = not (self.dock_votes.is_shown or self.dock_votes.is_missing)
        return self.votes.against + self.votes.intruders * (not is_hidden)


class Survey:
    """What the robot has seen from about one spot: the newest scan, and some from other headings.

    The odometry drifts in a turn, so a place is fitted to each of those scans afresh.
    """

    def __init__(self, view: View) -> None:
        self.view = view
        self._scans: list[ScanPoints] = []
        self._start = 0j
        self._found: dict[ScanPoints, list[Pose]] = {}
        nearness = view.nearness[view.voters]
        weights = 1 + PLACES.dock_share * nearness / max(nearness.mean(), 1e-9)
        self._spectra = _spectrum(view, weights), _spectrum(view, np.ones(len(weights)))

    def add(self, scan: ScanPoints) -> None:
        """The scan before it is kept only if none of the others was taken at about its heading."""
        returns = scan.beams.returns
        self._start = self._start if self._scans else scan.beams.robot.position
        if returns.is_round:
            self._scans = [scan]
            return
        least_turn = abs(returns.step) * len(returns.ranges) / 2
        kept = [
            each
            for each in self._scans
            if separation(each.beams.robot, scan.beams.robot).position < PLACES.surroundings
        ]
        turns = [separation(each.beams.robot, kept[-1].beams.robot).yaw for each in kept[:-1]]
        if min(turns, default=math.inf) < min(least_turn, math.pi / 2):
            kept.pop()
        self._scans = [*kept, scan]

    def __len__(self) -> int:
        return len(self._scans)

    @property
    def is_all_round(self) -> bool:
        if self._scans[-1].beams.returns.is_round:
            return True
        directions = np.concatenate([each.beams.directions for each in self._scans])
        return widest_gap(directions) < PLACES.edge_gap

    def candidates(self) -> list[Candidate]:
        """The places at which much of the view fits the newest scan, the best first."""
        found = map(self._candidate, self._rooms(self._scans[-1]))
        return sorted(found, key=lambda each: -each.votes.score)

    def earlier(self) -> Iterator[Candidate]:
        """The places that only the earlier scans have."""
        rooms = [room for scan in self._scans[::-1] for room in self._rooms(scan)]
        return map(self._candidate, _distinct(rooms)[len(self._rooms(self._scans[-1])) :])

    def _rooms(self, scan: ScanPoints) -> list[Pose]:
        if scan not in self._found:
            view = self.view
            poses = _distinct([fit(view, scan, peak).pose for peak in _peaks(self._spectra, scan)])
            votes = {pose: room_votes(view, scan, pose, pose) for pose in poses}
            self._found = {each: self._found[each] for each in self._scans if each in self._found}
            self._found[scan] = [p for p in poses if votes[p].agreement > PLACES.least_agreement]
        return self._found[scan]

    def _candidate(self, guess: Pose) -> Candidate:
        view = self.view
        poses = self._fitted(guess)
        found = view.has_a_dock and fit_dock(view, self._scans[-1], poses[-1], poses[-1])
        if not found:
            return self._judged(poses, poses[-1])
        dock = found.pose
        # Either the dock has been moved, or the room is too bare or too changed to place it.
        either = (self._judged([*poses[:-1], room], dock) for room in (poses[-1], dock))
        return max(either, key=lambda each: each.votes.score)

    def rivals(self, best: Candidate, found: list[Candidate], is_told: bool) -> Iterator[Candidate]:
        """The places at which the dock could as well be. A map leaves only those in ``found``."""
        for other in chain(found, () if is_told else self.earlier()):
            is_seen = other.votes.extent >= PLACES.rival_share * best.votes.extent
            if is_seen and self._may_be_meant(other, best) and _is_rival(self.view, other, best):
                yield other
        if not is_told:
            yield from self._rivals_in_a_row(best)

    def _rivals_in_a_row(self, best: Candidate) -> Iterator[Candidate]:
        """The place is slid along its main wall, where the next docks of a row would stand.

        Whatever hides the true one of those draws a fit away from it, so these are not refined.
        """
        view = self.view
        is_parallel = (view.normals * view.normals[:, None].conj()).real > math.cos(PLACES.edge_gap)
        normal = view.normals[is_parallel[is_parallel.sum(axis=1).argmax()]].sum()
        wall = 1j * normal / abs(normal)
        poses = self._fitted(best.room)
        least = 2 * PLACES.same_place.position
        for metres in np.arange(least, PLACES.search_reach, PLACES.vote_spacing):
            for shift in (metres * wall, -metres * wall):
                slid = [Pose(complex(placed(shift, pose)), pose.yaw) for pose in poses]
                if _accounts_for(view, slid[-1], dock_votes(view, self._scans[-1], slid[-1]), best):
                    other = self._judged(slid, slid[-1])
                    if self.is_near(other) and _is_rival(view, other, best):
                        yield other

    def _may_be_meant(self, other: Candidate, best: Candidate) -> bool:
        """Every room has several likenesses of a narrow or small view, so more is asked of them.

        A small view also fits roughly when it is turned on the spot, and that is no other place.
        """
        view = self.view
        is_small = len(view.voters) < PLACES.small_view
        is_narrow = not self._scans[-1].beams.returns.is_round
        is_weaker = other.votes.support < PLACES.likeness * best.votes.support
        is_weaker &= not self._scans[-1].is_lossy
        if is_weaker and is_narrow and (is_small or not view.has_a_distinct_dock):
            return False
        if is_small and separation(other.room, best.room).position < PLACES.same_place.position:
            return other.votes.support > best.votes.support and other.dock_votes.is_shown
        return other.votes.extent >= PLACES.small_view or self.is_near(other)

    @property
    def has_moved(self) -> bool:
        return abs(self._scans[-1].beams.robot.position - self._start) > PLACES.surroundings

    def is_plausible(self, place: Candidate) -> bool:
        return self.is_near(place) and place.votes.is_substantial

    def is_near(self, place: Candidate) -> bool:
        """Whether the place is near the robot, or near where that began to look."""
        spots = self._start, self._scans[-1].beams.robot.position
        return min(abs(place.room.position - each) for each in spots) < PLACES.search_reach

    def _fitted(self, guess: Pose) -> list[Pose]:
        """A fit that strays further than the odometry can have drifted is of another place."""
        drift = PLACES.same_place._replace(position=PLACES.guess_deviation)
        poses = []
        for scan in self._scans:
            pose = guess if guess in self._found.get(scan, ()) else fit(self.view, scan, guess).pose
            before, after = (relative(scan.beams.robot, each) for each in (guess, pose))
            poses.append(pose if separation(before, after).within(drift) else guess)
        return poses

    def _judged(self, poses: list[Pose], dock: Pose) -> Candidate:
        view = self.view
        docks = [*poses[:-1], dock]
        votes = Votes.of_all([*map(room_votes, [view] * len(poses), self._scans, poses, docks)])
        of_docks = [*map(dock_votes, [view] * len(poses), self._scans, docks)]
        return Candidate(poses[-1], dock, votes, of_docks[-1], max(of_docks))


def _is_rival(view: View, other: Candidate, best: Candidate) -> bool:
    """What hides a place lessens the votes for it, so the rates of votes against decide.

    If the other cannot account for the dock that is seen at the best, that would be a strange
    chance, and the room has to speak all the more clearly for the other.
    """
    is_slight = other.votes.extent < PLACES.least_rival * best.votes.extent
    if is_slight or separation(other.dock, best.dock).within(PLACES.same_place):
        return False
    if other.votes.seen < PLACES.agreement * (other.votes.seen + other.against):
        return False
    # Where no dock stands out, the surroundings are the shape that the other has to have too.
    least = PLACES.least_rival if view.has_a_distinct_dock else PLACES.agreement
    if other.votes.support < least * best.votes.support or best.votes.outdoes(other.votes):
        return False
    # A fit that is a little off has some votes against it, and yet may have more of the place.
    is_as_good = other.votes.agreement > best.votes.agreement - PLACES.clear_lead
    is_as_good &= other.votes.support > best.votes.support and other.dock_in_any.is_shown
    if is_as_good or is_twin(view, other, best):
        return True
    share = other.votes.seen / best.votes.seen
    chance = PLACES.chance_sigmas * math.sqrt(1 + best.against)
    if _accounts_for(view, other.room, other.dock_votes, best):
        return other.against <= share * PLACES.against * best.against + chance
    return share * best.against > PLACES.against**2 * other.against + chance


def is_twin(view: View, other: Candidate, best: Candidate) -> bool:
    """Anything may have been put down since the teaching, so a few new things decide nothing."""
    has_a_dock = view.has_a_distinct_dock and other.dock_in_any.is_shown
    is_elsewhere = separation(other.dock, best.dock).position > PLACES.surroundings
    is_as_whole = other.votes.support > PLACES.likeness * best.votes.support
    return has_a_dock and is_elsewhere and is_as_whole and other.votes.agreement > PLACES.likeness


def _accounts_for(view: View, room: Pose, own_dock: DockVotes, best: Candidate) -> bool:
    """Whether the dock at the best place is no surprise, if the taught place is at ``room``."""
    if own_dock.is_shown or own_dock.seen > PLACES.agreement or not view.has_a_distinct_dock:
        return True
    dock = seen_from(placed(view.points[view.is_dock], best.dock), room)
    if view.was_free(dock).mean() > 1 / 2:
        return False
    apart, partners = view.tree.query(as_rows(dock))
    was_seen = ((apart < PLACES.vote_gate) & (view.nearness[partners] == 0)).any()
    is_next = separation(room, best.room).position < PLACES.row
    return bool(was_seen or (is_next and not own_dock.is_missing))


def _distinct(poses: list[Pose]) -> list[Pose]:
    return [
        pose
        for n, pose in enumerate(poses)
        if not any(separation(pose, other).within(PLACES.same_place) for other in poses[:n])
    ]


def _cells(points: Array) -> tuple[Array, Array]:
    x, y = (np.rint(part / _CELL).astype(np.intp) % _SIZE for part in (points.real, points.imag))
    return x, y


def _peaks(spectra: tuple[Array, Array], scan: ScanPoints) -> Iterator[Pose]:
    """Correlative scan matching finds the peaks of the overlap, for all shifts at once."""
    centre = scan.beams.robot.position
    seen = np.zeros((_SIZE, _SIZE), np.float32)
    seen[_cells(scan.points - centre)] = 1.0
    spectrum = fft.rfft2(np.maximum(seen, 0.6 * ndimage.maximum_filter(seen, 3, mode='wrap')))
    near, anywhere = (fft.irfft2(each * spectrum).reshape(len(_YAWS), -1) for each in spectra)
    tried: list[Pose] = []
    for overlaps in (near * (np.abs(_PLACES) < PLACES.search_reach), anywhere):
        high = np.flatnonzero(overlaps > PLACES.rival_share * overlaps.max())
        heights = overlaps.ravel()[high]
        yaws = _YAWS[high // len(_PLACES)]
        places = centre + _PLACES[high % len(_PLACES)]
        for _ in range(PLACES.candidates):
            if not heights.any():
                break
            peak = Pose(complex(places[heights.argmax()]), float(yaws[heights.argmax()]))
            if not any(separation(peak, each).within(PLACES.same_place) for each in tried):
                tried.append(peak)
                yield peak
            around = np.flatnonzero(np.abs(places - peak.position) < 2 * PLACES.same_place.position)
            heights[
                around[np.cos(yaws[around] - peak.yaw) > math.cos(2 * PLACES.same_place.yaw)]
            ] = 0


def _spectrum(view: View, weights: Array) -> Array:
    taught = np.zeros((len(_YAWS), _SIZE, _SIZE), np.float32)
    turned = np.exp(1j * _YAWS)[:, None] * view.points[view.voters]
    np.add.at(taught, (np.arange(len(_YAWS))[:, None], *_cells(turned)), weights)
    return np.asarray(fft.rfft2(taught).conj())

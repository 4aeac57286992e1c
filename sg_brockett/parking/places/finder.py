"""Finds a taught place in the scans, and then follows it from each scan to the next.

The room says which dock it is. The dock itself gives the pose, and has to match in each sighting.
"""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from sg_brockett.parking.arrays import Array, placed, seen_from
from sg_brockett.parking.frames.kalman import rotation
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative, separation, unmount
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.places.evidence import (
    DockVotes,
    Votes,
    dock_votes,
    fit_dock,
    fit_room,
    room_votes,
    whereabouts,
)
from sg_brockett.parking.places.matching import (
    Displacement,
    Fit,
    ScanPoints,
    fused,
    motion_between,
    moved,
)
from sg_brockett.parking.places.search import Candidate, Survey, is_twin
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View, by_bearing

_UNSEEN = 'nothing within about 2 m looks like the place that was taught'
_LOOK_FURTHER = (
    'the place has too little to tell it by, and the robot has not seen all round; give it room '
    'to turn, or a map'
)


class PlaceFinder:
    """``docked`` is the pose of the axle at the taught place, in the frame ``DOCK``."""

    def __init__(self, view: View, docked: Pose) -> None:
        self.view = view
        self._docked = docked
        self._survey = Survey(view)
        self._latest: deque[Array] = deque(maxlen=PLACES.refreshing_scans)
        """The points of the last scans from the dock, in the frame that the room gives the view."""
        self._searched = -math.inf
        self._ambiguity = 0.0
        """By so many seconds the searches that found a rival have outlasted those that found none.

        One search in many may overlook it.
        """
        self._displacement = Displacement()
        """It is kept if a search finds the same place again, or one try would pass by luck."""
        self._dock_in_room = ORIGIN
        self._assumed_turn = 0.0
        self.is_revised = False
        """Whether the last scan has shown that the dock is not turned as earlier ones took it."""
        self._contradictions = 0
        """By so many the scans that speak against the place have outnumbered those that show it."""
        self.frame: Pose | None = None
        """Where the last scan alone has the frame ``DOCK``."""
        self.hidden_frame: Pose | None = None
        """Where the room alone has it, if something has hidden the dock."""
        self.likeliest: Candidate | None = None
        """The best of the places that the searches have found, and have not believed in."""
        self._first_choice: Candidate | None = None
        self._chosen: Candidate | None = None
        self.is_all_round = False
        """Whether the last search had scans of all directions."""
        self.has_a_double = False
        """Whether another place has explained the scans too. From elsewhere it might not show."""
        self._has_a_twin = False
        """Whether that place had a like dock too, so that no later search can settle it."""
        self.problem = f'{_UNSEEN}; under {PLACES.least_agreement:.0%} of the room matches'
        """Why the last scan gave no sighting, and how well it matched; empty if it gave one."""

    def look(
        self, scan: ScanPoints, robot: Pose, known: Pose | None, told: Pose | None
    ) -> Sighting | None:
        """``robot`` is the reported pose. The frame may be ``known``, or ``told`` by a map."""
        self.is_revised = False
        beams = scan.beams
        mount = beams.returns.scan.mount
        scanner = compose(self._docked, mount)
        if len(scan.points) < PLACES.fewest_points:
            self.problem = f'the scanner sees too little within {PLACES.reach:g} m'
            return None
        survey, view = self._survey, self.view
        if known:
            guess = compose(known, scanner)
        elif place := self._search(survey, scan, compose(told, scanner) if told else None):
            before = self._chosen
            if not (before and separation(before.room, place.room).within(PLACES.same_place)):
                self._displacement = Displacement()
            self._chosen = place
            guess = place.dock
            self._dock_in_room = relative(place.dock, place.room)
            self._contradictions = 0
        else:
            return None
        if not (found := self._follow(view, scan, guess)):
            return None
        self.frame = unmount(found.pose, scanner)
        pivot = Pose(view.pivot, 0.0)
        seen = compose(found.pose, pivot)
        eye = compose(beams.robot, mount).position
        axes = rotation(cmath.phase(seen.position - eye) - found.pose.yaw)
        covariance = axes @ found.covariance @ axes.T + _viewpoint_errors(view, beams, found.pose)
        along, across, yaw = np.sqrt(covariance.diagonal()).tolist()
        return Sighting(
            DOCK,
            beams.time,
            relative(seen, robot),
            relative(Pose(eye, 0.0), robot).position,
            compose(scanner, pivot),
            (along, across, yaw),
        )

    def is_outdone_by(self, other: PlaceFinder) -> bool:
        """Whether another view of the same dock matches clearly better at another place."""
        ours, theirs = self._chosen, other._chosen or other.likeliest
        if not (ours and theirs and theirs.votes.support > ours.votes.support):
            return False
        is_elsewhere = separation(ours.dock, theirs.dock).position > PLACES.surroundings
        return is_elsewhere and theirs.votes.agreement > ours.votes.agreement + PLACES.clear_lead

    @property
    def is_refuted(self) -> bool:
        """Whether what has been followed was a chance likeness."""
        return self._contradictions >= PLACES.most_contradictions

    def latest(self, follows_the_dock: bool) -> tuple[Pose, Array] | None:
        """The pose of the room from the dock, and what the last scans have shown from there.

        A displacement counts even if it is not evident, so that later dockings correct this one.
        """
        if len(self._latest) < PLACES.refreshing_scans / 2:
            return None
        dock = ORIGIN
        if follows_the_dock and self.view.has_a_distinct_dock:
            dock = moved(self.view, ORIGIN, self._displacement.usual)
        points = seen_from(np.concatenate(self._latest), dock)
        return relative(ORIGIN, dock), by_bearing(points, len(self._latest), PLACES.vote_gate)

    def _search(self, survey: Survey, scan: ScanPoints, told: Pose | None) -> Candidate | None:
        survey.add(scan)
        interval = PLACES.search_interval * math.sqrt(len(survey))
        if 0 <= scan.beams.time - self._searched < interval:
            return None
        self._searched = scan.beams.time
        view = survey.view
        if survey.is_all_round and not self.is_all_round:  # It has judged by too little so far.
            self.likeliest = None
        self.is_all_round = survey.is_all_round
        # A twin may stand behind the robot, unless the taught view has shown what is there.
        if not (told or survey.is_all_round or (view.has_a_distinct_dock and view.is_all_round)):
            self.problem = _LOOK_FURTHER
            return None
        found = survey.candidates()
        is_told = False
        if told:
            near = [each for each in found if separation(each.room, told).within(PLACES.map_error)]
            is_told = bool(near) or not dock_votes(view, scan, told).is_missing
            found = near if is_told or not survey.is_all_round else found
        near = list(filter(survey.is_plausible, found))
        is_surveyed = is_told or survey.is_all_round
        may_differ = view.has_a_distinct_dock and len(view.voters) > 2 * PLACES.small_view
        least = PLACES.agreement if may_differ and is_surveyed else PLACES.likeness
        if survey.has_moved and not is_told:  # It meets more likenesses, so it asks more of each.
            least = PLACES.likeness + PLACES.clear_lead * (len(view.voters) < PLACES.small_view)
        alike = [each for each in near if each.votes.agreement > least]
        shown = [each for each in alike if each.dock_votes.is_shown]
        best = next((a for a in shown if not any(b.votes.outdoes(a.votes) for b in shown)), None)
        is_room = np.abs(view.points[view.voters]) > PLACES.shortest_wall
        if best and not is_surveyed and (best.votes.pieces[is_room] > 0).sum() < PLACES.small_view:
            self.problem = _LOOK_FURTHER
            return None
        rival = best and (
            next(survey.rivals(best, found, is_told), None) or self._left_behind(best)
        )
        if rival or not best:
            if is_surveyed and not is_told:  # The dock may be where an earlier scan has looked.
                near += filter(survey.is_plausible, survey.earlier())
            self._note_likeliest(near, scan, least, is_surveyed)
        if best is None:
            return None
        if rival:
            apart = separation(rival.room, best.room).position
            if is_surveyed and apart > PLACES.surroundings and self.likeliest:
                # Two places that are mostly out of sight may well differ from nearer by.
                is_in_sight = best.votes.extent > PLACES.rival_share * len(view.voters)
                is_in_sight &= rival.dock_in_any.is_shown
                is_likeliest = separation(best.room, self.likeliest.room).within(PLACES.same_place)
                worse, better = sorted((best.votes.agreement, rival.votes.agreement))
                is_a_match = worse > max(PLACES.likeness, better - PLACES.clear_lead)
                self.has_a_double |= is_in_sight and is_likeliest and is_a_match
                self._has_a_twin |= is_in_sight and is_likeliest and is_twin(view, rival, best)
                self.has_a_double |= self._has_a_twin
            self._ambiguity = min(self._ambiguity + interval, PLACES.rival_memory)
            gone = (
                ', where the dock would have been moved or taken away' * rival.dock_votes.is_missing
            )
            self.problem = (
                f'the room matches by {best.votes.agreement:.0%} at one place and by '
                f'{rival.votes.agreement:.0%} at another, {apart:.1f} m from it{gone}, and the '
                'robot does not guess; give it a map, or put something beside the dock and teach '
                'it again'
            )
            return None
        if self._has_a_twin and not is_told:
            return None
        self.likeliest = best if self._ambiguity else None
        self._ambiguity = max(0.0, self._ambiguity - interval)
        return None if self._ambiguity else best

    def _left_behind(self, best: Candidate) -> Candidate | None:
        """A robot that has moved may no longer see a place that matched better from the start."""
        first = self._first_choice
        if not (first and self._survey.has_moved and first.votes.agreement > best.votes.agreement):
            return None
        return None if separation(first.room, best.room).position < PLACES.surroundings else first

    def _note_likeliest(
        self, places: list[Candidate], scan: ScanPoints, least: float, is_surveyed: bool
    ) -> None:
        """A place is alike if this share of the room matches."""
        view, before = self.view, self.likeliest
        enough = PLACES.rival_share * max((each.votes.support for each in places), default=0.0)
        places = [each for each in places if each.votes.support >= enough]
        place = max(places, key=lambda each: each.promise, default=None)
        if place is None or self.has_a_double:
            return
        is_same = before and separation(place.room, before.room).within(PLACES.same_place)
        if before and not is_same and before.promise > place.promise:
            return
        self.likeliest = place
        (_, pose, room, _, dock) = place
        first = self._first_choice
        is_better = not first or room.agreement > first.votes.agreement
        if is_better and is_surveyed and not (dock.is_missing or self._survey.has_moved):
            self._first_choice = place
        is_in_view = len(scan.beams.sight(placed(np.array([view.pivot]), pose)).points)
        is_hidden = not (dock.is_shown or dock.is_missing)
        if is_surveyed and is_hidden and room.agreement > PLACES.likeness and is_in_view:
            scanner = compose(self._docked, scan.beams.returns.scan.mount)
            self.hidden_frame = self.hidden_frame or unmount(place.room, scanner)
        if room.agreement > least and dock.is_shown:
            self.problem = f'{room.agreement:.0%} of the room matches, but the dock came and went'
        elif room.agreement > least:
            self.problem = _without_a_dock(view, scan, pose, room, dock)
        elif dock.is_shown and view.has_a_distinct_dock:
            self.problem = (
                f'{dock.seen:.0%} of the dock matches, but only {room.agreement:.0%} of the room; '
                'the room has changed, or that is another dock'
            )
        else:
            self.problem = f'{_UNSEEN}; at most {room.agreement:.0%} of the room matches'

    def _follow(self, view: View, scan: ScanPoints, guess: Pose) -> Fit | None:
        """The room adds to what the dock shows of the pose, unless that has been moved."""
        found = room = fit_room(view, scan, unmount(guess, self._dock_in_room))
        is_lost = bool(view.is_dock.any())
        dock_guess = compose(room.pose, self._dock_in_room)
        remembered = (
            is_lost and self._too_near(scan, dock_guess) and self._displacement.of(view, room)
        )
        if remembered:
            found = remembered
            is_lost = False
        elif is_lost and (dock := fit_dock(view, scan, room.pose, dock_guess)):
            errors = _viewpoint_errors(view, scan.beams, dock.pose)
            self._displacement.add(
                motion_between(view, room.pose, dock.pose),
                dock.covariance + room.covariance + errors,
            )
            turn = float(self._displacement.usual[2])
            if abs(turn - self._assumed_turn) > PLACES.carried.yaw:
                self._assumed_turn = turn
                self.is_revised = True
            found = fused(view, dock, self._displacement.expected(view, room))
            if view.has_a_distinct_dock and dock_votes(view, scan, found.pose).is_missing:
                found = dock
            is_lost = self._displacement.is_evident and not view.has_a_dock
        votes = room_votes(view, scan, room.pose, found.pose)
        of_the_dock = DockVotes(1.0, False) if remembered else dock_votes(view, scan, found.pose)
        # Where no dock stands out, only the room can undo a search that one scan has misled.
        alone = PLACES.likeness - PLACES.clear_lead
        least = PLACES.least_agreement if view.has_a_distinct_dock else alone
        is_elsewhere = votes.agreement < least
        is_shown = of_the_dock.is_shown and not (is_elsewhere or is_lost)
        # Of a dock just beyond its bounds only the fits that err would get through.
        is_against = is_elsewhere or (is_lost and of_the_dock.is_shown)
        self._contradictions = max(0, self._contradictions + is_against - is_shown)
        self.frame = None if self.is_refuted else self.frame
        if is_elsewhere:
            self.problem = f'only {votes.agreement:.0%} of the room matches what was taught'
        elif not of_the_dock.is_shown:
            self.problem = _without_a_dock(view, scan, found.pose, votes, of_the_dock)
        elif is_lost:
            self.problem = (
                f'{votes.agreement:.0%} of the room matches, but the dock, or what stands by it, '
                'has been moved in a way that cannot be followed; put it back, or teach it again'
            )
        elif not found.is_firm:
            self.problem = (
                f'{votes.agreement:.0%} of the room matches, but what is in view and has not been '
                'moved does not fix the pose'
            )
        else:
            self.problem = ''
            self._dock_in_room = relative(found.pose, room.pose)
            if abs(found.pose.position - scan.eye) < PLACES.refreshing_reach:
                self._latest.append(seen_from(scan.points, room.pose))
            return found
        return None

    def _too_near(self, scan: ScanPoints, pose: Pose) -> bool:
        """Whether much of the dock has gone into the blind range, or under the robot's nose."""
        view = self.view
        ranges = np.abs(placed(view.points[view.is_dock], pose) - scan.eye)
        if np.median(ranges) > scan.blind_range + PLACES.vote_gate:
            return False
        votes = dock_votes(view, scan, pose)
        return votes.seen < 2 * PLACES.dock_seen and not votes.is_missing


def _without_a_dock(view: View, scan: ScanPoints, pose: Pose, room: Votes, dock: DockVotes) -> str:
    return (
        f'{room.agreement:.0%} of the room matches, but the dock '
        f'{whereabouts(view, scan, pose, dock)}'
    )


def _viewpoint_errors(view: View, beams: Beams, pose: Pose) -> Array:
    """The covariance that comes of the robot's motion, and of its distance from the taught pose."""
    mount = beams.returns.scan.mount
    away = separation(beams.robot, unmount(pose, mount))
    metres = away.position + away.yaw * abs(mount.position)
    sight = abs(compose(pose, Pose(view.pivot, 0.0)).position - beams.origins.mean())
    here, further = beams.blur(np.array([sight, sight + 1]))
    shift, turn = (share * metres for share in PLACES.viewpoint_error)
    return np.diag(np.square([shift, shift, turn]) + np.square([here, here, further - here]))

"""Finds a taught place in the scans, and then follows it from each scan to the next."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.frames.kalman import rotation
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative, separation, unmount
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.places.matching import Fit, Glance, Match, Votes, match, votes_for
from sg_brockett.parking.places.search import along_the_wall, candidates
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View

_UNSEEN = 'nothing within about 2 m looks like the place that was taught'
_ALIKE = (
    'the dock could be at more than one place, and the robot does not guess; let it see more of '
    'the room, give it a map, or put something beside the dock and teach it again'
)


def view_of(points: Array, mount: Pose, entry: float, footprint: Footprint) -> View:
    """The dock is what the robot would meet first if it drove on in the direction of ``entry``."""
    places = mount.position + points * cmath.rect(1.0, mount.yaw)
    ahead = entry * places.real - footprint.end(entry)
    aside = footprint.distance(footprint.core.real + 1j * places.imag)[0].clip(0)
    aside = np.maximum(aside, np.abs(places.imag) - footprint.radius)
    behind = (ahead < -COLLISION.touch_depth) * PLACES.reach
    return View(points, np.abs(ahead) + PLACES.aside_share * aside + behind, places.imag)


class PlaceFinder:
    """``docked`` is the pose of the axle at the taught place, in the frame ``DOCK``."""

    def __init__(
        self, points: Sequence[complex], docked: Pose, entry: float, footprint: Footprint
    ) -> None:
        self._entry = entry
        self._points, self._docked, self._footprint = np.array(points), docked, footprint
        self._view: View | None = None
        self._searched, self._nudge = -math.inf, ORIGIN
        self._doubts = 0
        """By so many the scans that speak against the place have outnumbered those that show it."""
        self.frame: Pose | None = None
        """Where the last scan alone has the frame ``DOCK``."""
        self.problem = _UNSEEN
        """Why the last search has failed."""

    def look(
        self, beams: Beams, usable: Array, robot: Pose, known: Pose | None, told: Pose | None
    ) -> Sighting | None:
        """``robot`` is the reported pose. The frame may be ``known``, or ``told`` by a map."""
        mount, glance = beams.returns.scan.mount, Glance(beams, usable)
        self._view = view = self._view or view_of(self._points, mount, self._entry, self._footprint)
        scanner = compose(self._docked, mount)
        if len(glance.points) < PLACES.fewest_points:
            return None
        best: Match | None
        if known:
            room = unmount(compose(known, scanner), self._nudge)
            best = match(view, glance, room, self._nudge)
            self._weigh(best.votes)
        else:
            self._doubts = 0
            best = self._search(view, glance, compose(told, scanner) if told else None)
        if not (best and best.votes.shows_the_place and best.dock.is_firm):
            return None
        found, self._nudge = best.dock, relative(best.dock.pose, best.room)
        self.frame = unmount(found.pose, scanner)
        pivot = Pose(view.pivot, 0.0)
        seen, eye = compose(found.pose, pivot), compose(beams.robot, mount).position
        away = separation(beams.robot, unmount(found.pose, mount))
        return Sighting(
            DOCK,
            beams.time,
            relative(seen, robot),
            relative(Pose(eye, 0.0), robot).position,
            compose(scanner, pivot),
            _deviations(
                found, beams, seen.position - eye, away.position + away.yaw * abs(mount.position)
            ),
        )

    @property
    def is_refuted(self) -> bool:
        """Whether what has been followed was a chance likeness."""
        return self._doubts >= PLACES.most_doubts

    def _weigh(self, votes: Votes) -> None:
        self._doubts = max(0, self._doubts + votes.is_elsewhere - votes.shows_the_place)
        self.frame = None if self.is_refuted else self.frame

    def _search(self, view: View, glance: Glance, told: Pose | None) -> Match | None:
        time = glance.beams.time
        if 0 <= time - self._searched < PLACES.search_interval:
            return None
        self._searched, self.problem = time, _UNSEEN
        found = candidates(view, glance)
        is_told = False
        if told:
            near = [each for each in found if separation(each.room, told).within(PLACES.map_error)]
            is_told = bool(near) or not votes_for(view, glance, told, told).lacks_the_dock
            found = near if is_told else found
        best = next((each for each in found if each.votes.shows_the_place), None)
        if best is None:
            return None
        # A place whose dock is hidden may be the true one, so only the room can tell them apart.
        rivals = [each.votes for each in found if each is not best]
        rivals += [] if is_told else along_the_wall(view, glance, best.room)
        for rival in rivals:
            share = PLACES.better_share if rival.lacks_the_dock else PLACES.rival_share
            if rival.room > share * best.votes.room:
                self.problem = _ALIKE
                return None
        return best


def _deviations(
    found: Fit, beams: Beams, sight: complex, away: float
) -> tuple[float, float, float]:
    """Along the line of sight, across it, and in yaw, for a robot so far from the taught place."""
    axes = rotation(cmath.phase(sight) - found.pose.yaw)
    here, further = beams.blur(np.array([abs(sight), abs(sight) + 1]))
    shift, turn = (share * away for share in PLACES.viewpoint_error)
    others = np.square([shift, shift, turn]) + np.square([here, here, further - here])
    x, y, yaw = np.sqrt((axes @ found.covariance @ axes.T).diagonal() + others).tolist()
    return x, y, yaw

"""Finds a taught place in the scans, and then follows it from each scan to the next."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.geometry import Pose, compose, relative, separation, unmount
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.perception.sighting import Sighting
from sg_brockett.parking.places.matching import Fit, Glance, fit, votes_for
from sg_brockett.parking.places.search import candidates
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View

_UNSEEN = 'nothing within about 2 m looks like the place that was taught'
_ALIKE = 'two places look alike, and the robot does not guess; start nearer, or give it a map'


def view_of(points: Array, mount: Pose, footprint: Footprint) -> View:
    on_the_robot = mount.position + points * cmath.rect(1.0, mount.yaw)
    gaps = np.maximum(footprint.distance(on_the_robot)[0], np.abs(on_the_robot) - footprint.radius)
    return View(points, gaps)


class PlaceFinder:
    """``docked`` is the pose of the axle at the taught place, in the frame ``DOCK``."""

    def __init__(self, points: Sequence[complex], docked: Pose, footprint: Footprint) -> None:
        self._points, self._docked, self._footprint = np.array(points), docked, footprint
        self._view: View | None = None
        self._searched = -math.inf
        self.problem = ''
        """Why the last search has failed."""

    def look(
        self, beams: Beams, usable: Array, robot: Pose, known: Pose | None, told: Pose | None
    ) -> Sighting | None:
        """``robot`` is the reported pose. The frame may be ``known``, or ``told`` by a map."""
        mount, glance = beams.returns.scan.mount, Glance(beams, usable)
        self._view = view = self._view or view_of(self._points, mount, self._footprint)
        scanner = compose(self._docked, mount)
        if known:
            guess: Pose | None = compose(known, scanner)
        else:
            guess = self._search(view, glance, compose(told, scanner) if told else None)
        if guess is None or not len(glance.points):
            return None
        found = fit(view, glance, guess)
        if not votes_for(view, glance, found.pose).shows_the_dock:
            return None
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

    def _search(self, view: View, glance: Glance, told: Pose | None) -> Pose | None:
        time = glance.beams.time
        if 0 <= time - self._searched < PLACES.search_interval:
            return None
        self._searched, self.problem = time, _UNSEEN
        if len(glance.points) < PLACES.fewest_points:
            return None
        found = candidates(view, glance)
        alike = [c for c in found if c.votes.total > PLACES.rival_share * found[0].votes.total > 0]
        if told and len(alike) > 1:
            alike = [c for c in alike if separation(c.pose, told).within(PLACES.map_error)] or alike
        if len(alike) == 1:
            return alike[0].pose
        if sum(each.votes.shows_the_dock for each in alike) > 1:
            self.problem = _ALIKE
        return None


def _deviations(
    found: Fit, beams: Beams, sight: complex, away: float
) -> tuple[float, float, float]:
    """Along the line of sight, across it, and in yaw, for a robot so far from the taught place."""
    along = cmath.rect(1.0, cmath.phase(sight) - found.pose.yaw)
    axes = np.array([[along.real, along.imag, 0], [-along.imag, along.real, 0], [0, 0, 1]])
    here, further = beams.blur(np.array([abs(sight), abs(sight) + 1]))
    shift, turn = (share * away for share in PLACES.viewpoint_error)
    others = np.square([shift, shift, turn]) + np.square([here, here, further - here])
    x, y, yaw = np.sqrt((axes @ found.covariance @ axes.T).diagonal() + others).tolist()
    return x, y, yaw

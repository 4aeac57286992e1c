"""Completes the view of a narrow scanner with what it sees on its way from the taught place."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array, seen_from
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative, separation
from sg_brockett.parking.places.evidence import room_votes
from sg_brockett.parking.places.matching import ScanPoints, fit
from sg_brockett.parking.places.tuning import PLACES
from sg_brockett.parking.places.view import View, by_bearing, overlaid, recast


class _Keyframe(NamedTuple):
    view: View
    pose: Pose
    """It is in the frame of the taught view, like the points."""
    points: Array
    """These lie at the bearings that the taught view lacks."""

    def without(self, other: _Keyframe) -> _Keyframe:
        """What the other has seen through was passing by."""
        has_gone = other.view.was_free(seen_from(self.points, other.pose))
        return self._replace(points=self.points[~has_gone])


class Panorama:
    """Each keyframe is fitted to the one before it, as the odometry drifts too much in a turn.

    ``eye`` is the pose of the scanner at the taught place, among the robot's poses.
    """

    def __init__(self, taught: Array, eye: Pose, view_of: Callable[[Array], View]) -> None:
        self._view_of = view_of
        self._keyframes = [_Keyframe(view_of(taught), ORIGIN, taught[:0])]
        self._eye = eye
        self.is_over = False

    def add(self, scan: ScanPoints) -> bool:
        """Returns whether the scan has become a keyframe."""
        beams, last = scan.beams, self._keyframes[-1]
        eye = compose(beams.robot, beams.returns.scan.mount)
        is_blurred = beams.blur(np.array(PLACES.search_reach)) > PLACES.vote_gate
        if is_blurred or separation(eye, self._eye).within(PLACES.same_place):
            return False
        found = fit(last.view, scan, self._eye).pose
        pose = compose(last.pose, relative(eye, found))
        points = by_bearing(seen_from(scan.points, eye), 1, PLACES.vote_gate)
        is_lost = room_votes(last.view, scan, found, found).agreement < PLACES.agreement
        is_far = abs(pose.position) > PLACES.search_reach
        self.is_over = is_lost or is_far or len(self._keyframes) == PLACES.most_keyframes
        if self.is_over or len(points) < PLACES.fewest_points:
            return False
        unswept = recast(points, pose)
        first, last_beam = np.sort(beams.returns.angles[[0, -1]])
        is_unswept = (np.angle(unswept) - first) % math.tau > last_beam - first
        new = _Keyframe(self._view_of(points), pose, unswept[is_unswept])
        for each in self._keyframes:
            new = new.without(each)
        self._keyframes = [*(each.without(new) for each in self._keyframes), new]
        self._eye = eye
        return True

    @property
    def points(self) -> Array:
        """The nearest surface at each of the bearings."""
        points = np.concatenate([each.points for each in self._keyframes])
        points = points[np.abs(points) < PLACES.reach]
        return overlaid(points[np.argsort(-np.abs(points))])

"""The room that the footprint has among the obstacles, and the barrier that this adds to Q."""

from __future__ import annotations

import cmath

import numpy as np

from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.motion.problem import Repulsion, barrier
from sg_brockett.parking.motion.way import Array
from sg_brockett.parking.obstacles.footprint import Footprint
from sg_brockett.parking.obstacles.points import Points

LEAST_CLEARANCE = 0.002  # metres; no pose or obstacle is known better
# A start or a goal that is nearer than the clearance needs this many metres to move in, or half
# of its distance if that is less.
_START_PLAY, _GOAL_PLAY = 0.004, 0.008
_EASING = 2.0  # radii; a robot needs about that to get clear of a wall that it stands along
# Shares of the clearance, and of what is left of it near a start or a goal, that a sudden stop
# leaves for errors of the pose and the model.
_MARGIN, _NEAR_MARGIN = 0.5, 0.75
_RANGE = 0.04  # metres beyond the clearance, from which a point repels
# Of each point's barrier, in seconds for each second: a way rounds a corner with some millimetres
# to spare. Within the edge, in metres, the barrier is a parabola.
_WEIGHT, _EDGE = 0.03, 0.001


class Room:
    """The start and the goal are allowed, however near they are to something.

    So is the last ``stop`` on the way, but the margin does not give way to that.
    """

    def __init__(
        self,
        footprint: Footprint,
        points: Points,
        clearance: float,
        start: Pose,
        stop: Pose,
        goal: Pose,
    ) -> None:
        self.footprint, self.points = footprint, points
        self.clearance = max(clearance, LEAST_CLEARANCE)
        self.keep = np.full(len(points.places), self.clearance)
        """The distance to keep from each point."""
        self._allow(start, _START_PLAY)
        self._allow(goal, _GOAL_PLAY)
        self.margin: Array = np.minimum(_MARGIN * self.clearance, _NEAR_MARGIN * self.keep)
        """The distance from each point that even a sudden stop has to leave."""
        if stop != start:
            self._allow(stop, _START_PLAY)

    def _allow(self, end: Pose, play: float) -> None:
        """The clearance gives way at this pose, and is whole again some way from it."""
        radius = self.footprint.radius
        near = self.points.within(end.position, (1 + _EASING) * radius + self.clearance)
        distances = self.footprint.distance_from(end, self.points.places[near])
        least = distances.min(initial=np.inf)
        allowed = max(least - play, least / 2, LEAST_CLEARANCE)
        if allowed < self.clearance:
            eased = allowed + (self.clearance - allowed) * (distances - least) / (_EASING * radius)
            self.keep[near] = np.minimum(self.keep[near], eased)

    def nearest(self, pose: Pose) -> tuple[float, complex]:
        """The distance of the nearest point from the footprint, if within a radius; and where."""
        near = self.points.places[self.points.within(pose.position, 2 * self.footprint.radius)]
        if not len(near):
            return self.footprint.radius, pose.position
        distances = self.footprint.distance_from(pose, near)
        return float(distances.min()), complex(near[distances.argmin()])

    def _near(self, positions: Array, headings: Array, reach: float) -> tuple[Array, ...]:
        """For each pair of a pose and a point: their indexes, and the point from the robot."""
        pose, point = self.points.pairs(positions, self.footprint.radius + reach)
        offsets = self.points.places.take(point) - positions.take(pose)
        return pose, point, offsets * np.exp(-1j * headings).take(pose)

    def spare(self, positions: Array, headings: Array, keep: Array | float | None = None) -> Array:
        """For each pose, the metres beyond ``keep`` or the clearance, up to a few centimetres."""
        pose, point, local = self._near(positions, headings, self.clearance + _RANGE)
        keep = self.keep if keep is None else keep
        room = self.footprint.distance(local)[0]
        room -= keep.take(point) if isinstance(keep, np.ndarray) else keep
        return _least(len(positions), pose, room, _RANGE)

    def repulsion(
        self, frame: Pose, positions: Array, headings: Array, softness: float
    ) -> Repulsion:
        """A ``Field`` for poses that are given in ``frame``."""
        shape, count, edge = positions.shape, positions.size, _EDGE * softness**0.5
        places = frame.position + np.nan_to_num(positions.ravel()) * cmath.rect(1.0, frame.yaw)
        headings = np.nan_to_num(headings.ravel())
        reach = _RANGE + edge
        pose, point, local = self._near(places, headings + frame.yaw, self.clearance + reach)
        distances, normals = self.footprint.distance(local)
        room = distances - self.keep.take(point)
        felt = np.flatnonzero(room < reach)
        pose, room, local, normals = pose[felt], room[felt], local[felt], normals[felt]
        cost, slope, curvature = barrier(room / reach, edge / reach)
        away = -normals * np.exp(1j * headings).take(pose)
        slopes = np.stack((away.real, away.imag, (local * normals.conj()).imag), axis=1)
        # The linear term makes the barrier end smoothly at its range.
        terms = np.empty((len(room), 13))
        terms[:, 0], terms[:, 1:4] = (
            cost + room / reach - 1,
            slopes * ((slope + 1) / reach)[:, None],
        )
        scaled = slopes * (curvature / reach**2)[:, None]
        terms[:, 4:] = (scaled[:, :, None] * slopes[:, None, :]).reshape(-1, 9)
        bins = (pose[:, None] * 13 + np.arange(13)).ravel()
        sums = _WEIGHT * np.bincount(bins, terms.ravel(), count * 13).reshape(*shape, 13)
        return Repulsion(
            sums[..., 0],
            sums[..., 1:4],
            sums[..., 4:].reshape(*shape, 3, 3),
            _least(count, pose, room, reach).reshape(shape),
        )


def _least(count: int, owners: Array, values: Array, most: float) -> Array:
    least = np.full(count, most)
    np.minimum.at(least, owners, values)
    return least

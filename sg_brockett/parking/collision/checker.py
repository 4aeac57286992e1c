"""How far the footprint is from the obstacles, beyond the clearance that it has to keep."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.points import Points
from sg_brockett.parking.collision.proximity import Proximity
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import Pose


class CollisionChecker:
    """The start and the goal are allowed, however near they are to something.

    A surface may be nearer than its points by the ``resolution``, so no move gives that up.
    """

    range = COLLISION.range

    def __init__(
        self,
        footprint: Footprint,
        points: Points,
        clearance: float,
        start: Pose,
        goal: Pose,
        resolution: float = 0.0,
    ) -> None:
        self.footprint = footprint
        self.points = points
        self.clearance = max(clearance, COLLISION.least_clearance) + resolution
        self.required = np.full(len(points.places), self.clearance)
        """The distance to keep from each point."""
        self._allow(start, COLLISION.start_play, COLLISION.least_clearance)
        self._allow(goal, COLLISION.goal_play, COLLISION.least_clearance + resolution)
        self.margin: Array = np.minimum(
            COLLISION.margin * (self.clearance + resolution), COLLISION.near_margin * self.required
        ).clip(resolution)
        """The distance from each point that even a sudden stop has to leave."""

    def _allow(self, end: Pose, play: float, floor: float) -> None:
        """The clearance is relaxed at this pose, and is whole again some distance from it."""
        radius = self.footprint.radius
        near = self.points.within(end.position, (1 + COLLISION.easing) * radius + self.clearance)
        distances = self.footprint.distance_from(end, self.points.places[near])
        least = distances.min(initial=np.inf)
        allowed = max(least - play, least / 2, floor)
        if allowed < self.clearance:
            eased = allowed + (self.clearance - allowed) * (distances - least) / (
                COLLISION.easing * radius
            )
            self.required[near] = np.minimum(self.required[near], eased)

    def nearest(self, pose: Pose) -> tuple[float, complex]:
        """The distance of the nearest point from the footprint, if within a radius; and where."""
        near = self.points.places[self.points.within(pose.position, 2 * self.footprint.radius)]
        if not len(near):
            return self.footprint.radius, pose.position
        distances = self.footprint.distance_from(pose, near)
        return float(distances.min()), complex(near[distances.argmin()])

    def proximity(
        self, positions: Array, headings: Array, reach: float, required: Array | float | None = None
    ) -> Proximity:
        """Of the points that have less slack than ``reach`` from these poses."""
        pose, point = self.points.pairs(positions, self.footprint.radius + (self.clearance + reach))
        offsets = self.points.places.take(point) - positions.take(pose)
        local = offsets * np.exp(-1j * headings).take(pose)
        slack, normals = self.footprint.distance(local)
        required = self.required if required is None else required
        slack -= required.take(point) if isinstance(required, np.ndarray) else required
        near = np.flatnonzero(slack < reach)
        return Proximity(*(each.take(near) for each in (pose, slack, local, normals)))

    def slack(
        self, positions: Array, headings: Array, required: Array | float | None = None
    ) -> Array:
        """For each pose, the metres beyond ``required`` or the clearance, up to ``range``."""
        near = self.proximity(positions, headings, self.range, required)
        return near.least_slack(len(positions), self.range)

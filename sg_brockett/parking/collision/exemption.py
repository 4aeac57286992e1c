"""Which obstacle points are a dock's own, and so may be touched."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array, seen_from
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import Pose, ahead


class Exemption(NamedTuple):
    docked_pose: Pose
    """Of the axle, when the robot is docked."""
    entry: float
    """The direction in which it drives in."""
    depth: float
    """Metres before that pose from which it may touch."""
    reach: float
    """Metres from the docked robot within which a point may be the dock."""

    def overlap(self, points: Array, footprint: Footprint, cell: float) -> float:
        """Metres by which the dock's face lies inside the docked robot, whose outline is padded.

        The face is where what stands in the lane, within ``depth``, becomes wider than a foot.
        """
        local = seen_from(points, self.docked_pose)
        depths = footprint.end(self.entry) - self.entry * local.real
        inside = footprint.is_in_lane(local) & (depths > 0) & (depths < self.depth)
        order = np.argsort(-depths[inside])
        sides = local.imag[inside][order]
        widths = np.maximum.accumulate(sides) - np.minimum.accumulate(sides)
        return float(depths[inside][order][widths > COLLISION.widest_foot + cell].max(initial=0.0))

    def others(self, points: Array, footprint: Footprint) -> Array:
        """All but those before the docked robot and along its flanks.

        What it would meet earlier than ``depth``, such as a foot, is no part of the dock. Nor is
        what lies on its way out.
        """
        play = min(COLLISION.flank_play, self.depth)
        short = ahead(self.docked_pose, -self.entry * (self.depth - play))
        docked, before = (
            footprint.distance_from(pose, points) for pose in (self.docked_pose, short)
        )
        is_own = (docked < self.reach) & (before > -play)
        return np.asarray(points[~(is_own & (before > docked - COLLISION.least_clearance))])

"""What a scanner reports as too near to measure, unless that is the robot or a known obstacle."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array, placed, runs_of
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.perception.beams import Beams, covered
from sg_brockett.parking.perception.tuning import SCANS


class BlindZone:
    """Nothing here is remembered as a surface, since a range of -inf tells of no place."""

    def __init__(self) -> None:
        self.bounds: Array = np.zeros(0, complex)
        """The far ends of the last scan's beams on which something unknown lies, from the axle."""
        self.obstacles: Array = np.zeros(0, complex)
        """What is surely in the robot's lane, placed among the poses as near as it may be."""
        self._own = np.zeros(SCANS.sectors, bool)
        """The sectors in which something has stayed near while the robot drove past its range."""
        self._stayed = np.zeros(SCANS.sectors, bool)
        self._since: complex | None = None

    def update(self, beams: Beams, known: Array, blind_range: float, footprint: Footprint) -> None:
        """``known`` are the remembered obstacles among the poses."""
        returns = beams.returns
        robot = beams.robot
        mount = beams.returns.scan.mount
        self.bounds = self.obstacles = np.zeros(0, complex)
        reach = returns.scan.range_min or blind_range
        sectors = covered(SCANS.sectors, returns.sectors[returns.is_too_near], SCANS.own_sectors)
        self._own &= sectors
        self._stayed &= sectors
        if self._since is None or abs(robot.position - self._since) > reach:
            self._own = self._stayed
            self._stayed = sectors
            self._since = robot.position
        if not sectors.any():
            return
        sight = beams.sight(known)
        inside = sight.distances < blind_range + returns.gate
        is_known = covered(len(beams.ranges), sight.left[inside], beams.widths(sight)[inside])
        ends = mount.position + reach * np.exp(1j * (mount.yaw + returns.angles))
        gaps, normals = footprint.distance(ends)
        is_unknown = returns.is_too_near & ~is_known & ~self._own[returns.sectors] & (gaps > 0)
        self.bounds = ends[is_unknown]
        # Something narrow may be one of the robot's own posts, so the guard only creeps toward it.
        runs = runs_of(~is_unknown, returns.is_round)
        widths = np.bincount(runs, is_unknown)[runs] * abs(returns.step) * reach
        is_sure = is_unknown & (widths > SCANS.pressed_width) & footprint.is_in_lane(ends)
        nearest = ends - (gaps - SCANS.resolution).clip(0) * normals
        self.obstacles = placed(nearest[is_sure], robot)

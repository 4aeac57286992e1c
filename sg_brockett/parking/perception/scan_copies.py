"""Notices a driver that goes on sending its last ranges under new stamps."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, separation
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.perception.tuning import PERCEPTION


class Copies:
    def __init__(self) -> None:
        self._original: tuple[Array, Pose] | None = None
        """The newest ranges, and where the robot was when they first came."""
        self._has_noise: bool | None = None
        """By the first two scans. A simulated scanner without any may rightly repeat itself."""

    def is_frozen(self, scan: Scan, robot: Pose) -> bool:
        """Call it once for each scan."""
        ranges, seen_from = self._original or (np.zeros(0), robot)
        is_copy = np.array_equal(scan.ranges, ranges, equal_nan=True)
        if self._original and self._has_noise is None:
            self._has_noise = not is_copy
        if not is_copy:
            self._original = scan.ranges, robot
            return False
        has_returns = ((ranges > scan.range_min) & (ranges < scan.range_max)).any()
        has_moved = not separation(robot, seen_from).within(PERCEPTION.motion_step)
        return bool(self._has_noise and has_returns and has_moved)

"""How near some poses of the robot are to what it must not touch."""

from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array


class Proximity(NamedTuple):
    """An entry for each pair of a pose and a point near it."""

    pose: Array
    """Its index."""
    slack: Array
    point: Array
    normal: Array
    """The point, and the direction in which its distance grows, in the frame of the robot."""

    def least_slack(self, count: int, most: float) -> Array:
        """For each of ``count`` poses."""
        least = np.full(count, most)
        np.minimum.at(least, self.pose, self.slack)
        return least

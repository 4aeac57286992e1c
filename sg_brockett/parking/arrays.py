"""Arrays of points and of beams. They are apart from ``geometry``, which must not load NumPy."""

import cmath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sg_brockett.parking.geometry import Pose

Array = NDArray[Any]


def placed(points: Array, pose: Pose) -> Array:
    """The points are given in the frame of this pose."""
    return np.asarray(pose.position + points * cmath.rect(1.0, pose.yaw))


def seen_from(points: Array, pose: Pose) -> Array:
    """It is the inverse of ``placed``."""
    return np.asarray((points - pose.position) * cmath.rect(1.0, -pose.yaw))


def runs_of(is_first: Array, is_round: bool = True) -> Array:
    """A number for each entry that tells its run. In a ring, the last run goes on into the first.

    >>> runs_of(np.array([False, True, False, True])).tolist()
    [0, 1, 1, 0]
    """
    runs = np.cumsum(is_first)
    return runs % max(1, np.count_nonzero(is_first)) if is_round else runs

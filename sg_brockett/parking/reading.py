"""A pose with its time, as a caller has given it."""

from __future__ import annotations

from typing import NamedTuple

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.parameters import MAX_COORDINATE

SAME_TIME = 1e-6  # seconds
MAX_TIME = 1e12  # seconds; beyond it a double cannot resolve a sample


class Reading(NamedTuple):
    time: float
    pose: Pose


def read(t: float, state: Vector) -> Reading | None:
    """None if it is not three finite numbers of a sane size, and a time."""
    try:
        x, y, yaw = state
        if abs(x) + abs(y) + abs(yaw) <= 2 * MAX_COORDINATE and abs(t) < MAX_TIME:
            return Reading(float(t), Pose.of((x, y, yaw)))
    except (TypeError, ValueError, OverflowError):
        pass
    return None

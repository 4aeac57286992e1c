"""Where a law leads, on an ideal base."""

from __future__ import annotations

from sg_brockett.parking.geometry import Pose, Spread, drive, wrap
from sg_brockett.parking.motion.law import ParkingLaw, Situation, close_enough

_MOST_POSES = 150  # bounds the cost, and the size of the message
_TURN_STEP = 0.15  # radians between two poses: an arc still looks round
_STRAIGHT = 0.02  # share of the top turn rate under which the way counts as straight
_STRAIGHT_STEPS = 8  # a long straight needs few points


def roll_out(law: ParkingLaw, start: Pose, tolerances: Spread) -> list[Pose]:
    """Poses in the frame of the goal."""
    linear, angular = law.limits.linear, law.limits.angular
    path = [start]
    while len(path) < _MOST_POSES and not close_enough(path[-1], tolerances):
        step = _TURN_STEP / angular.top
        (v, omega), time_left, _ = law.decide(Situation(path[-1], tolerances.position, step, 1.0))
        if abs(omega) < _STRAIGHT * angular.top and abs(v) == linear.top:
            step = max(step, (time_left or 0.0) / _STRAIGHT_STEPS)
        position, yaw = drive(path[-1], v * step, omega * step)
        path.append(Pose(position, wrap(yaw)))
    return path

"""The seam at which a parking law, ours or a peer's, plugs into the regulator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from sg_brockett.parking.geometry import Pose, Spread, Twist
from sg_brockett.parking.motion.limits import Limits

# The share of the position tolerance by which the aim may be off to the side. The time to remove
# a sideways error grows as its square root, so noise would swing the heading for ever without it.
SIDEWAYS_SHARE = 0.55
# The robot stops within these shares of the tolerances, to leave room for noise and creep. The
# first must exceed SIDEWAYS_SHARE, or the point aimed at would not be close enough.
POSITION_SHARE, _YAW_SHARE = 0.72, 0.5


class Situation(NamedTuple):
    pose: Pose
    """Of the middle of the axle, in the frame of the goal, when the command will take effect."""
    tolerance: float
    reaction: float
    """Seconds that the loop takes to react; a law slows down to suit them."""
    turn_gain: float


class Decision(NamedTuple):
    speed: Twist
    """Before the acceleration limits."""
    time_left: float | None
    """The goal function, scaled to about seconds; None for a law that has none."""
    detour: float = 0.0
    """How much further from the goal the law may lead, in multiples of the distance."""


class ParkingLaw(ABC):
    uses_prediction = True
    """If false, the law is given the pose as it was measured."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits

    @abstractmethod
    def decide(self, situation: Situation) -> Decision: ...


def close_enough(pose: Pose, tolerances: Spread) -> bool:
    """Whether to stop at this pose, which is in the frame of the goal."""
    return (
        abs(pose.yaw) <= _YAW_SHARE * tolerances.yaw
        and abs(pose.position) <= POSITION_SHARE * tolerances.position
    )

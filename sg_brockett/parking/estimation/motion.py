"""The verdict on how the base answers its commands."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from sg_brockett.control.status import Report
from sg_brockett.parking.geometry import STOP, Twist


class Movement(Enum):
    MOVING = auto()
    """The robot moves, or has not been pushed far enough to show that it does not."""
    STANDING = auto()
    """It is not told to move, and its wheels stand."""
    STALLED = auto()
    """It is told to move, and stands."""
    SPINNING = auto()
    """It is told to move and its wheels turn, but it is seen to stand."""
    FROZEN = auto()
    """It is told to move and is seen to, but its odometry stands."""


class Motion(NamedTuple):
    verdict: Movement = Movement.MOVING
    push: Twist = STOP
    """The metres and radians that were commanded in vain."""
    seconds: float = 0.0
    """How long those commands lasted."""
    until: float = 0.0
    """The time of the last measurement that bears this out."""
    fault: Report | None = None
    """Why the base is of no use: it ignores its commands, or answers them wrongly."""
    is_ignoring: bool = False
    """Whether it has ignored them for a while, and still does."""
    seen_from: float = -math.inf
    """The scanner has borne out the motion of the wheels from this time on."""

    @property
    def is_held(self) -> bool:
        """Whether something keeps the robot from moving as it is told."""
        return self.verdict in (Movement.STALLED, Movement.SPINNING)

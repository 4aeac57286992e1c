"""How a run has ended, by the true pose."""

import math
from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Outcome(NamedTuple):
    cause: str
    is_false: bool
    hit: float
    """The speed of the fastest touch in m/s, or zero."""
    push: float
    """The seconds of the longest push."""
    time: float
    error: PositionYaw = PositionYaw(math.inf, math.inf)
    reason: str = ''
    advice: str | None = None
    causes: frozenset = frozenset()
    """All that were reported on the way."""
    top_speed: float = 0.0

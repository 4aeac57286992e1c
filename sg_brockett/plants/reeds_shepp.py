"""The Reeds-Shepp time: what the two speed limits alone allow. Reports measure runs against it.

It is the least time to the origin for a unicycle with |v| <= 1 and |omega| <= 1, over the words of
Reeds and Shepp (1990). Lengths are in units of v_max / omega_max, and times in 1 / omega_max. An
arc lies on a circle whose centre is ``side`` to the left of the robot.
"""

from __future__ import annotations

import cmath
import math
from math import acos, asin, atan2, pi, remainder, sqrt, tau

from sg_brockett.parking.geometry import Pose

_QUARTER = pi / 2
_SIDES = (1.0, -1.0)


def reeds_shepp_time(pose: Pose) -> float:
    position, yaw = pose
    left = cmath.rect(1.0, yaw + _QUARTER)
    best = math.inf
    for a in _SIDES:
        for b in _SIDES:
            # From the centre of the first circle to that of the last.
            gap, bearing = cmath.polar(1j * b - position - a * left)
            diagonal = sqrt(gap * gap - 4) if gap >= 2 else -1.0
            # Arc, straight, arc, with or without a cusp and a quarter turn at either end.
            for before, after in ((0, 0), (1, 0), (0, 1), (1, 1)):
                offset = (-b if after else b) - (-a if before else a)
                reach = diagonal if offset else gap
                straight = reach - 2 * (before + after)
                fixed = straight + _QUARTER * (before + after)
                if straight < 0 or fixed >= best:
                    continue
                for way in _SIDES:
                    heading = bearing - atan2(offset, way * reach)
                    into, out = -a * way * _QUARTER * before, -b * way * _QUARTER * after
                    first = remainder(heading - into - yaw, tau)
                    last = remainder(-heading - out, tau)
                    best = min(best, fixed + abs(first) + abs(last))
            if gap > 4.5:
                continue
            for heading, second, third in _inner_arcs(a, b, gap, bearing):
                first = remainder(heading - yaw, tau)
                last = remainder(-heading - second - third, tau)
                best = min(best, abs(first) + abs(second) + abs(third) + abs(last))
    return best


def _inner_arcs(
    a: float, b: float, gap: float, bearing: float
) -> tuple[tuple[float, float, float], ...]:
    """One or two arcs that join the end circles: the heading on entry, and their turns."""
    if a == b:
        if gap > 4:
            return ()
        half = a * asin(gap / 4)
        return (bearing + half, -2 * half, 0.0), (bearing + pi - half, 2 * half, 0.0)
    across = bearing + a * _QUARTER
    if gap <= 2:
        turn = acos((2 + gap) / 4)
        return (across - turn, turn, turn), (across + turn, -turn, -turn)
    turn = acos((20 - gap * gap) / 16)
    tilt = atan2(math.sin(turn), 2 - math.cos(turn))
    return (across + tilt, turn, -turn), (across - tilt, -turn, turn)

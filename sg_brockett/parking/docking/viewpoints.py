"""Where to go and look for a dock that is not in view."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from sg_brockett.parking.docking.site import Site
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import Pose


def facing(position: complex, place: complex, entry: float) -> Pose:
    """With the end of the robot that goes into the dock."""
    return Pose(position, cmath.phase(entry * (place - position)))


def next_viewpoint(
    site: Site, tried: Sequence[complex], dock: Pose | None, entry: float
) -> Pose | None:
    """A short straight move from the last of those tried, with room to turn at its end.

    It is toward the front of where the dock may be, with a clear view of that if it can. With no
    such pose it is as far as can be from the others, but not far from the first.
    """
    obstacles, here = site.perception.obstacles, tried[-1]
    if obstacles is None or len(tried) > DOCKING.viewpoints:
        return None
    import numpy as np

    points = obstacles.near(here)
    room = obstacles.footprint.radius + site.settings['clearance'] + DOCKING.turning_room

    def clearance(start: complex, end: complex) -> float:
        shares = ((points - start) / (end - start)).real.clip(0, 1)
        return float(np.abs(points - start - shares * (end - start)).min(initial=math.inf))

    def is_free(place: complex) -> bool:
        is_new = min(abs(place - each) for each in tried) > DOCKING.short_move / 2
        has_room = np.abs(points - place).min(initial=math.inf) > room
        is_near = abs(place - tried[0]) < 2 * DOCKING.short_move
        return is_new and is_near and has_room and clearance(here, place) > DOCKING.turning_room

    def cost(place: complex) -> float:
        if dock is None:
            return -min(abs(place - each) for each in tried) - clearance(here, place) / 4
        front = dock.position - entry * cmath.rect(DOCKING.short_move, dock.yaw)
        is_hidden = clearance(place, dock.position) < DOCKING.turning_room
        return abs(place - front) + is_hidden

    ring = [here + cmath.rect(DOCKING.short_move, n * math.tau / 12) for n in range(12)]
    place = min(filter(is_free, ring), key=cost, default=None)
    if place is None:
        return None
    return facing(place, dock.position, entry) if dock else Pose(place, cmath.phase(place - here))

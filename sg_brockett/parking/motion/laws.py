"""The law that a set of parameters names."""

from __future__ import annotations

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.motion.clarke import ClarkeLaw
from sg_brockett.parking.motion.law import ParkingLaw, Stretch
from sg_brockett.parking.motion.limits import Limits


def law_for(settings: Settings, among_obstacles: bool, limits: Limits) -> ParkingLaw:
    if settings['goal_function'] == 'clarke':
        return ClarkeLaw(limits)
    distance = settings['approach_distance']
    stretch = Stretch(distance, settings['approach_direction']) if distance else None
    if among_obstacles:
        from sg_brockett.parking.routing.route_law import RouteLaw  # it loads SciPy

        return RouteLaw(limits, stretch)
    from sg_brockett.parking.motion.min_time import MinTimeLaw  # it loads NumPy

    return MinTimeLaw(limits, stretch)

"""The law that a set of parameters names."""

from __future__ import annotations

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.motion.clarke import ClarkeLaw
from sg_brockett.parking.motion.law import ParkingLaw, Stretch
from sg_brockett.parking.motion.limits import Limits


def law_for(settings: Settings, limits: Limits) -> ParkingLaw:
    if settings['goal_function'] == 'clarke':
        return ClarkeLaw(limits)
    from sg_brockett.parking.motion.min_time import MinTimeLaw  # it loads NumPy

    distance = settings['approach_distance']
    return MinTimeLaw(
        limits, Stretch(distance, settings['approach_direction']) if distance else None
    )

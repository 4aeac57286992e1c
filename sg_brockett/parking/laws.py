"""The law that a set of parameters names. Each is imported when it is needed, as NumPy is slow."""

from __future__ import annotations

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.background import InBackground, Worker
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.clarke import ClarkeLaw
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.law import ParkingLaw


def law_for(
    settings: Settings, among_obstacles: bool, worker: Worker, limits: Limits
) -> ParkingLaw:
    if settings['goal_function'] == 'clarke':
        return ClarkeLaw(limits)
    from sg_brockett.parking.mpc.law import MinTimeLaw

    approach = FinalApproach(settings['approach_distance'], settings['approach_direction'])
    if among_obstacles:
        from sg_brockett.parking.planning.subgoals import AlongPath

        return InBackground(MinTimeLaw(limits, approach, AlongPath), worker)
    return MinTimeLaw(limits, approach)

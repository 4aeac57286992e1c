"""States the problem for a situation: the base as it is known, and the weight of each cost."""

from __future__ import annotations

from functools import partial

import numpy as np

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import STOP, Twist
from sg_brockett.parking.law import POSITION_SHARE, YAW_SHARE, Situation
from sg_brockett.parking.mpc.costs import out_of_view
from sg_brockett.parking.mpc.problem import Problem
from sg_brockett.parking.mpc.trajectory import Start
from sg_brockett.parking.mpc.tuning import MPC


def time_to_goal(
    situation: Situation,
    limits: Limits,
    back_off: int,
    terminal_factor: float = 1.0,
    withheld: Twist = STOP,
) -> Problem:
    """With no obstacles. ``withheld`` is what the deadband has kept from the speeds, as shares."""
    linear, angular = limits.linear, limits.angular
    gains, period = situation.gains, situation.period
    briskest = 1 / period  # a command is held for a period, so top speed takes one at least
    # A base that runs faster than it is told is still bound by its own acceleration.
    accelerations = Twist(
        min(linear.acceleration / max(1.0, gains.v) / linear.top, briskest),
        min(angular.acceleration / max(1.0, gains.omega) / angular.top, briskest),
    )
    v, omega = situation.speed
    start = Start(
        situation.pose,
        Twist(v / linear.top + withheld.v, omega / angular.top + withheld.omega),
        Twist(linear.top * gains.v, angular.top * gains.omega),
    )
    (position, yaw), grain = situation.tolerances, max(period, MPC.shortest_duration)
    sizes = [
        POSITION_SHARE * position,
        MPC.sideways_allowance * POSITION_SHARE * position,
        YAW_SHARE * yaw,
    ]
    weights = [MPC.terminal_cost * terminal_factor / size**2 for size in sizes]
    weights += [(MPC.rest_speed * grain * acceleration) ** -2 for acceleration in accelerations]
    return Problem(
        start,
        accelerations,
        grain,
        MPC.speed_barrier,
        MPC.acceleration_barrier * MPC.barrier_growth**back_off,
        MPC.reserve + MPC.reserve_growth * back_off,
        np.zeros(5),
        2 * np.array(weights),
        (partial(out_of_view, situation.view),) if situation.view else (),
    )

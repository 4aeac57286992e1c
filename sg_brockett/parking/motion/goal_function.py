"""The numbers in Q: its margins, and what it charges for missing the goal."""

from __future__ import annotations

from functools import partial

import numpy as np

from sg_brockett.parking.geometry import Twist
from sg_brockett.parking.motion.law import POSITION_SHARE, YAW_SHARE, Situation
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.problem import Problem
from sg_brockett.parking.motion.view import out_of_view
from sg_brockett.parking.motion.way import Start

# Weights of the barriers, and the share of the accelerations that a way keeps for later. Together
# they cost about 3% of the time, and absorb about as large an error of the model.
_SPEED_MARGIN, _ACCELERATION_MARGIN, _RESERVE = 0.003, 0.016, 0.03
# Each level of caution multiplies the second, and the shortest way, and adds to the reserve.
_GENTLER, _LONGER, _MORE_RESERVE = 2.7, 1.5, 0.06
_SHORTEST = 0.04  # seconds, or a period if that is longer: no command is finer
_CHARGE = 0.5  # seconds, for a way that ends at the edge of the region in which the robot stops
# A sideways error is charged as if that region were this much wider. The time to remove one grows
# as its square root, so near the goal the law would otherwise shunt after noise.
_SIDEWAYS = 2.0
# A command is held for a period, and cannot follow a way that is much brisker. So top speed
# takes a period at least, and more of them once poses are about this many seconds apart.
_SLOW_POSES = 0.25
_REST = 0.3  # share of one period's braking that a final speed may be, for a second's charge


def time_to_goal(
    situation: Situation, limits: Limits, owed: Twist, caution: int, insistence: float
) -> Problem:
    """``owed`` is added to the speeds, as shares; ``insistence`` multiplies the charge."""
    linear, angular, gains, period = (
        limits.linear,
        limits.angular,
        situation.gains,
        situation.period,
    )
    briskest = 1 / (period * (1 + period / _SLOW_POSES))
    # A base that runs faster than it is told is still bound by its own acceleration.
    accelerations = Twist(
        min(linear.acceleration / max(1.0, gains.v) / linear.top, briskest),
        min(angular.acceleration / max(1.0, gains.omega) / angular.top, briskest),
    )
    v, omega = situation.speed
    start = Start(
        situation.pose,
        Twist(v / linear.top + owed.v, omega / angular.top + owed.omega),
        Twist(linear.top * gains.v, angular.top * gains.omega),
    )
    (position, yaw), grain = situation.tolerances, max(period, _SHORTEST)
    sizes = [POSITION_SHARE * position, _SIDEWAYS * POSITION_SHARE * position, YAW_SHARE * yaw]
    weights = [_CHARGE * insistence / size**2 for size in sizes]
    weights += [(_REST * grain * acceleration) ** -2 for acceleration in accelerations]
    return Problem(
        start,
        accelerations,
        max(period, _SHORTEST * _LONGER**caution),
        _SPEED_MARGIN,
        _ACCELERATION_MARGIN * _GENTLER**caution,
        _RESERVE + _MORE_RESERVE * caution,
        np.zeros(5),
        2 * np.array(weights),
        partial(out_of_view, situation.view) if situation.view else None,
    )

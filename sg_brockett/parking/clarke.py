"""The paper's law, in the coordinates in which a unicycle is the Brockett integrator."""

from __future__ import annotations

import cmath
import math

from sg_brockett.control.brockett import BrockettIntegrator, ClarkeGoal
from sg_brockett.control.speed_gradient import Normalized, SpeedGradient
from sg_brockett.parking.geometry import Twist, clip
from sg_brockett.parking.law import Decision, ParkingLaw, Situation

_GOAL = ClarkeGoal()
_LAW = SpeedGradient(BrockettIntegrator(), _GOAL, Normalized(1.0))
# The share of the position tolerance by which the robot may be off to the side. The time to remove
# a sideways error grows as its square root, so noise would swing the heading for ever without it.
_SIDEWAYS_SHARE = 0.55
_LEAST_LENGTH = 0.1  # turning radii; the unit of length must not vanish with the error
# The law circles at a radius of |x3|, so the unit of length keeps x3 under half a turn, and the
# distance of the same order.
_MOST_X3, _MOST_DISTANCE = 2, 4
_DETOUR = 3.0  # those circles are about twice as wide as the robot is far from its goal


class ClarkeLaw(ParkingLaw):
    def decide(self, situation: Situation) -> Decision:
        linear, angular = self.limits.linear, self.limits.angular
        position, yaw = situation.pose
        seen = position * cmath.rect(1.0, -yaw)
        lon, lat = seen.real, -seen.imag
        x3 = yaw * lon - 2 * lat
        x3 -= clip(x3, 2 * _SIDEWAYS_SHARE * situation.tolerances.position)
        length = max(
            _LEAST_LENGTH * linear.top / angular.top,
            abs(x3) / _MOST_X3,
            abs(position) / _MOST_DISTANCE,
        )
        x = (yaw, lon / length, x3 / length)
        u1, u2 = _LAW(x)
        v, omega = length * u2 + u1 * lat, u1 / situation.gains.omega
        size = math.hypot(*x) / 2
        # Slow enough for both axes to follow the circling, and to stop at the origin.
        gain = min(
            linear.top / (abs(v) or 1e-12),
            angular.top / (abs(omega) or 1e-12),
            angular.stopping_speed(size, situation.reaction),
            linear.stopping_speed(size * length, situation.reaction) / length,
        )
        time_left = math.sqrt(_GOAL.value(x, 0.0)) * length / linear.top
        return Decision(Twist(gain * v, gain * omega), time_left, detour=_DETOUR)

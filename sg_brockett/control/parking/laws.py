"""The Speed-Gradient laws that park a unicycle. Poses are in the frame of the goal."""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from sg_brockett.control.brockett import BrockettIntegrator, ClarkeGoal
from sg_brockett.control.parking.geometry import Pose, Twist
from sg_brockett.control.parking.limits import Axis, clip
from sg_brockett.control.parking.manoeuvres import Segment, fastest, speed_gradient
from sg_brockett.control.speed_gradient import Normalized, SpeedGradient

# The share of the position tolerance by which the aim may be off to the side. The time to remove
# a sideways error grows as its square root, so noise would swing the heading for ever without it.
_SIDEWAYS_SHARE = 0.55


class ParkingLaw(ABC):
    """The speeds wanted at a pose, before acceleration limits."""

    def __init__(self, linear: Axis, angular: Axis, allow_reverse: bool) -> None:
        self._linear, self._angular, self._allow_reverse = linear, angular, allow_reverse
        self.remaining = math.inf
        """The goal function at the last call, scaled to about seconds."""

    @abstractmethod
    def __call__(self, pose: Pose, tolerance: float, response: float, turn_gain: float) -> Twist:
        """``response`` is how long the loop takes to react; the law slows down to suit it."""


class MinTimeLaw(ParkingLaw):
    """A pseudogradient law on Q = the minimum time to the goal within the two speed limits.

    Steepest descent of Q drives each axis at its limit against the sign of its speed gradient,
    along the fastest manoeuvre. This law takes the mean of that over a short horizon, and slows
    each axis so that it can stop where its sign changes next.
    """

    _on_the_spot = False

    def __call__(self, pose: Pose, tolerance: float, response: float, turn_gain: float) -> Twist:
        rate = self._angular.top * turn_gain
        radius = self._linear.top / rate
        aim = self._aim(pose, tolerance, radius)
        duration, segments = fastest((aim / radius, pose[1]), self._allow_reverse)
        self.remaining = duration / rate
        if duration < 1e-12:
            return 0.0, 0.0
        horizon = min(0.15 * duration, 4 * response * rate)
        v, omega = self._follow(segments, horizon, radius, response, turn_gain)
        if self._allow_reverse:
            by_travel, by_turn = speed_gradient(segments)
            if by_travel * v / radius + by_turn * omega * turn_gain >= 0:
                # The mean broke the acute-angle condition, which steepest descent cannot.
                return self._follow(segments, 0.0, radius, response, turn_gain)
        return v, omega

    def _aim(self, pose: Pose, tolerance: float, radius: float) -> complex:
        """The position relative to the point aimed at, which gives way as steering runs out."""
        if not self._allow_reverse:
            # Having passed the goal by a hair must not send the robot round again.
            self._on_the_spot = abs(pose[0]) <= (0.7 if self._on_the_spot else 0.45) * tolerance
            return 0j if self._on_the_spot else pose[0]
        axis = cmath.rect(1.0, pose[1] / 2)
        offset = pose[0] / axis
        steerable = (radius * pose[1] ** 2 + offset.real**2 / radius) / 4
        slack = _SIDEWAYS_SHARE * max(0.0, tolerance - steerable / 10)
        return complex(offset.real, offset.imag - clip(offset.imag, slack)) * axis

    def _follow(
        self,
        segments: Sequence[Segment],
        horizon: float,
        radius: float,
        response: float,
        turn_gain: float,
    ) -> Twist:
        linear, angular = self._linear, self._angular
        share, run = _ahead(segments, 0, horizon or 1e-13)
        v = clip(linear.approach(run * radius, response), share * linear.top)
        share, run = _ahead(segments, 1, horizon or 1e-13)
        omega = clip(angular.approach(run / turn_gain, response), share * angular.top)
        return (v if self._allow_reverse else max(v, 0.0)), omega


def _ahead(segments: Sequence[Segment], axis: int, horizon: float) -> tuple[float, float]:
    """An axis's mean share of its top speed over the horizon, and its run until it turns back."""
    left, mean, run = horizon, 0.0, 0.0
    for segment in segments:
        duration = max(abs(segment[0]), abs(segment[1]))
        move = segment[axis]
        if duration <= left:
            mean += move
            run += move
        elif left > 0:
            part = move * left / duration
            mean += part
            if move * mean <= 0:
                return abs(mean) / horizon, mean
            run += move
        elif move * mean > 0:
            run += move
        elif duration:
            break
        left -= duration
    return abs(mean) / horizon, run


class ClarkeLaw(ParkingLaw):
    """The paper's law, in the coordinates in which a unicycle is the Brockett integrator."""

    _GOAL = ClarkeGoal()
    _LAW = SpeedGradient(BrockettIntegrator(), _GOAL, Normalized(1.0))

    def __call__(self, pose: Pose, tolerance: float, response: float, turn_gain: float) -> Twist:
        linear, angular = self._linear, self._angular
        yaw = pose[1]
        seen = pose[0] * cmath.rect(1.0, -yaw)
        lon, lat = seen.real, -seen.imag
        twist = yaw * lon - 2 * lat
        twist -= clip(twist, 2 * _SIDEWAYS_SHARE * tolerance)
        # The law circles at a radius of |x3|, so the length keeps that under half a turn.
        length = max(0.1 * linear.top / angular.top, abs(twist) / 2, abs(pose[0]) / 4)
        x = (yaw, lon / length, twist / length)
        self.remaining = math.sqrt(self._GOAL.value(x, 0.0)) * length / linear.top
        u1, u2 = self._LAW(x)
        v, omega = length * u2 + u1 * lat, u1 / turn_gain
        size = math.hypot(*x) / 2
        # Slow enough for both axes to follow the circling, and to stop at the origin.
        gain = min(
            linear.top / (abs(v) or 1e-12),
            angular.top / (abs(omega) or 1e-12),
            angular.approach(size, response),
            linear.approach(size * length, response) / length,
        )
        return gain * v, gain * omega


LAWS: dict[str, type[ParkingLaw]] = {'min_time': MinTimeLaw, 'clarke': ClarkeLaw}

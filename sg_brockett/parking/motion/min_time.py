"""The Speed-Gradient law on the minimum time. Poses are in the frame of the goal."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from sg_brockett.parking.geometry import STOP, Pose, Twist, clip
from sg_brockett.parking.motion.law import SIDEWAYS_SHARE, Decision, ParkingLaw, Situation
from sg_brockett.parking.motion.manoeuvres import Segment, fastest, speed_gradient

# The mean is over this share of the time left, so that it hardly bends the way; and over at most
# this many reaction times, which is enough to keep the loop from ringing.
_HORIZON_SHARE, _HORIZON_REACTIONS = 0.15, 4
# With no reverse, the robot only turns once it is within the first share of the tolerance, and
# until it is beyond the second; the gap keeps noise from switching between the two.
_ON_THE_SPOT, _OFF_THE_SPOT = 0.45, 0.7
_EASY_STEERING = 10  # tolerances; with this much room to steer sideways, the aim is exact


class MinTimeLaw(ParkingLaw):
    """A pseudogradient law on Q = the minimum time to the goal within the two speed limits.

    Steepest descent of Q drives each axis at its limit against the sign of its speed gradient,
    along the fastest manoeuvre. This law takes the mean of that over a short horizon, and slows
    each axis so that it can stop where its sign changes next.
    """

    _on_the_spot = False

    def decide(self, situation: Situation) -> Decision:
        pose, tolerance, reaction, turn_gain = situation
        rate = self.limits.angular.top * turn_gain
        radius = self.limits.linear.top / rate
        aim = self._aim(pose, tolerance, radius)
        duration, segments = fastest(Pose(aim / radius, pose.yaw), self.limits.allow_reverse)
        if duration < 1e-12:
            return Decision(STOP, 0.0)
        horizon = min(_HORIZON_SHARE * duration, _HORIZON_REACTIONS * reaction * rate)
        v, omega = self._follow(segments, horizon, radius, reaction, turn_gain)
        if self.limits.allow_reverse:
            by_travel, by_turn = speed_gradient(segments)
            if by_travel * v / radius + by_turn * omega * turn_gain >= 0:
                # The mean broke the acute-angle condition, which steepest descent cannot.
                v, omega = self._follow(segments, 0.0, radius, reaction, turn_gain)
        return Decision(Twist(v, omega), duration / rate)

    def _aim(self, pose: Pose, tolerance: float, radius: float) -> complex:
        """The position relative to the point aimed at, which gives way as steering runs out."""
        if not self.limits.allow_reverse:
            # Having passed the goal by a hair must not send the robot round again.
            share = _OFF_THE_SPOT if self._on_the_spot else _ON_THE_SPOT
            self._on_the_spot = abs(pose.position) <= share * tolerance
            return 0j if self._on_the_spot else pose.position
        axis = cmath.rect(1.0, pose.yaw / 2)
        offset = pose.position / axis
        steerable = (radius * pose.yaw**2 + offset.real**2 / radius) / 4
        slack = SIDEWAYS_SHARE * max(0.0, tolerance - steerable / _EASY_STEERING)
        return complex(offset.real, offset.imag - clip(offset.imag, slack)) * axis

    def _follow(
        self,
        segments: Sequence[Segment],
        horizon: float,
        radius: float,
        reaction: float,
        turn_gain: float,
    ) -> Twist:
        linear, angular = self.limits.linear, self.limits.angular
        share, run = _ahead(segments, 0, horizon or 1e-13)
        v = clip(linear.approach(run * radius, reaction), share * linear.top)
        share, run = _ahead(segments, 1, horizon or 1e-13)
        omega = clip(angular.approach(run / turn_gain, reaction), share * angular.top)
        return Twist(v if self.limits.allow_reverse else max(v, 0.0), omega)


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

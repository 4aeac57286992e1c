"""Dead reckoning of a base that obeys the commands sent, without delay."""

from __future__ import annotations

from bisect import bisect
from typing import NamedTuple

from sg_brockett.parking.base.limits import AxisLimits, Limits
from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import ORIGIN, Pose, Twist, clip, drive


class Reckoning(NamedTuple):
    """All but the pose is as commanded, without the base's gains."""

    pose: Pose
    travel: float
    turn: float
    v: float
    omega: float
    driven_travel: float
    """Without what it rolls on beyond the command, which a base with better brakes does not."""
    driven_turn: float


class CommandModel:
    def __init__(self, t: float) -> None:
        self._times = [t - ESTIMATION.command_memory, t]
        self._track = [Reckoning(ORIGIN, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)] * 2

    @property
    def latest(self) -> Reckoning:
        return self._track[-1]

    def advance(self, t: float, command: Twist, limits: Limits, gains: Twist) -> None:
        """Move on to ``t``, with ``command`` held since the last call."""
        dt, last = t - self._times[-1], self.latest
        if dt <= 0:
            return
        v, travel = _ramp(last.v, command.v, limits.linear, gains.v, dt)
        omega, turn = _ramp(last.omega, command.omega, limits.angular, gains.omega, dt)
        pose = drive(last.pose, travel * gains.v, turn * gains.omega)
        self._times.append(t)
        self._track.append(
            Reckoning(
                pose,
                last.travel + travel,
                last.turn + turn,
                v,
                omega,
                last.driven_travel + clip(travel, abs(command.v) * dt),
                last.driven_turn + clip(turn, abs(command.omega) * dt),
            )
        )
        if self._times[1] < t - 2 * ESTIMATION.command_memory:
            old = bisect(self._times, t - ESTIMATION.command_memory) - 1
            del self._times[:old], self._track[:old]

    def at(self, t: float) -> Reckoning:
        """At an earlier time."""
        times = self._times
        i = bisect(times, t, 1, len(times) - 1)
        a, b = self._track[i - 1], self._track[i]
        f = max(0.0, (t - times[i - 1]) / (times[i] - times[i - 1]))
        return Reckoning(
            Pose(
                a.pose.position + f * (b.pose.position - a.pose.position),
                a.pose.yaw + f * (b.pose.yaw - a.pose.yaw),
            ),
            a.travel + f * (b.travel - a.travel),
            a.turn + f * (b.turn - a.turn),
            a.v + f * (b.v - a.v),
            a.omega + f * (b.omega - a.omega),
            a.driven_travel + f * (b.driven_travel - a.driven_travel),
            a.driven_turn + f * (b.driven_turn - a.driven_turn),
        )


def _ramp(
    speed: float, target: float, axis: AxisLimits, gain: float, dt: float
) -> tuple[float, float]:
    """The speed after ``dt``, and the distance covered."""
    if gain > 1:  # the limit is on the true acceleration
        axis = AxisLimits(axis.top, axis.least, axis.acceleration / gain)
    after = speed + clip(target - speed, axis.acceleration * dt)
    return after, axis.covered(speed, after, dt)

"""Our own kind of law, time-optimal MPC, as a user would write it with CasADi and IPOPT."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.bench.collocation import Solution, Task, search, solve
from sg_brockett.parking.geometry import STOP, Pose, PositionYaw, Twist, wrap
from sg_brockett.parking.law import Decision, ParkingLaw, Situation

_INTERVALS = 20
_AIM = PositionYaw(0.5, 0.3)  # shares of the tolerances, inside those at which the regulator stops
# It plans with this share of the accelerations, and takes the rest only where the plan would
# otherwise be later by this many seconds. With no such reserve it overshoots at every stop.
_PLANNED, _SETBACK = 0.92, 0.1


class Ipopt(ParkingLaw):
    """Solves the whole problem with IPOPT for each pose, starting from the last solution."""

    title = 'the same problem, solved by IPOPT'
    _last: Solution | None = None

    def restart(self) -> None:
        self._last = None

    def decide(self, situation: Situation) -> Decision:
        last, period, gains = self._last, situation.period, situation.gains
        if last:
            best = solve(self._task(situation, _PLANNED), last)
            if best.cost > last.cost + _SETBACK:
                best = min(best, solve(self._task(situation, 1.0), last), key=lambda s: s.cost)
            if best.cost > last.cost + 3 * _SETBACK:
                best = min(
                    best, search(self._task(situation, 1.0), _INTERVALS), key=lambda s: s.cost
                )
        else:
            best = search(self._task(situation, _PLANNED), _INTERVALS)
        self._last = best if math.isfinite(best.cost) else None
        if self._last is None:
            return Decision(STOP, None)
        duration, times = best.unknowns[0], np.linspace(0, best.unknowns[0], _INTERVALS + 1)
        v, omega = (np.interp(min(period, duration / 2), times, best.knots[:, i]) for i in (3, 4))
        return Decision(Twist(float(v) / gains.v, float(omega) / gains.omega), None)

    def _task(self, situation: Situation, share: float) -> Task:
        (position, yaw), gains, limits = situation.pose, situation.gains, self.limits
        if self._last:
            yaw = self._last.knots[0, 2] + wrap(yaw - self._last.knots[0, 2])
        linear, angular = (
            axis._replace(acceleration=axis.acceleration * share * min(1.0, gain))
            for axis, gain in zip((limits.linear, limits.angular), gains, strict=True)
        )
        return Task(
            Pose(position, yaw),
            Twist(situation.speed.v * gains.v, situation.speed.omega * gains.omega),
            limits._replace(linear=linear, angular=angular),
            gains,
            PositionYaw(
                situation.tolerances.position * _AIM.position, situation.tolerances.yaw * _AIM.yaw
            ),
        )

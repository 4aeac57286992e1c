"""Nav2's docking law and pose filter, re-implemented from their formulas, at their defaults."""

from __future__ import annotations

import cmath
import math

from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import STOP, Pose, Twist, clip, compose, relative, wrap
from sg_brockett.parking.perception.sighting import Sighting
from sg_brockett.simulation.bench.peers import graceful_curvature

_K_PHI, _K_DELTA, _BETA = 3.0, 2.0, 0.4
_SLOWEST, _FASTEST, _TOP_RATE, _SLOWDOWN_RADIUS = 0.1, 0.25, 0.75, 0.25
_FILTER, _TIMEOUT = 0.1, 1.0  # the weight of a detection, and the seconds for which it is valid
_BEYOND = Pose(0.25 + 0j, 0.0)  # it steers for a pose this far behind the dock


class Nav2Docking:
    """``threshold`` is the distance at which it counts as docked. It makes no second attempt."""

    def __init__(self, goal: Pose, threshold: float) -> None:
        self._goal, self._threshold, self._history = goal, threshold, History()
        self._dock: Pose | None = None
        self._seen_at, self.status = math.inf, 'active'

    def take(self, sighting: Sighting) -> None:
        seen, before = compose(self._history.at(sighting.time), sighting.pose), self._dock
        before, self._seen_at = before or seen, sighting.time
        self._dock = Pose(
            before.position + _FILTER * (seen.position - before.position),
            before.yaw + _FILTER * wrap(seen.yaw - before.yaw),
        )

    def step(self, t: float, pose: Pose) -> Twist:
        self._history.add(t, pose)
        if self._dock is None or self.status != 'active':
            return STOP
        target = compose(self._dock, self._goal)
        position, yaw = relative(pose, compose(target, _BEYOND))
        if abs(pose.position - target.position) < self._threshold:
            self.status = 'arrived'
        elif t - self._seen_at > _TIMEOUT:
            self.status = 'stalled'
        distance, bearing = cmath.polar(-position)
        curvature = graceful_curvature(_K_PHI, _K_DELTA, distance, bearing, yaw)
        v = _FASTEST * min(1 / (1 + _BETA * curvature**2), distance / _SLOWDOWN_RADIUS)
        v = max(v, _SLOWEST)
        omega = clip(curvature * v, _TOP_RATE)
        return (
            Twist(omega / curvature if curvature else v, omega) if self.status == 'active' else STOP
        )

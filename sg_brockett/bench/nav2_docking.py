"""Nav2's docking law and pose filter, re-implemented from their formulas."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from sg_brockett.bench.peers import graceful_curvature
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import STOP, Pose, Twist, clip, compose, relative, wrap

_BETA, _TOP_RATE = 0.4, 0.75
_FREQUENCY, _TIMEOUT = 50.0, 1.0  # of its filter; and the seconds for which a detection is valid
_BEYOND = Pose(0.25 + 0j, 0.0)  # it steers for a pose this far behind the dock


class Nav2Settings(NamedTuple):
    """Under Nav2's names. The defaults are those of its bringup file."""

    docking_threshold: float = 0.05
    k_phi: float = 3.0
    k_delta: float = 2.0
    v_linear_min: float = 0.15
    v_linear_max: float = 0.15
    slowdown_radius: float = 0.25
    filter_coef: float = 0.1


class Nav2Docking:
    """From the staging pose. It makes no second attempt, which Nav2 does if it loses the marker."""

    def __init__(self, goal: Pose, settings: Nav2Settings, period: float) -> None:
        self._goal, self._settings, self._history = goal, settings, History()
        self._weight = 1 - (1 - min(settings.filter_coef, 1.0)) ** (_FREQUENCY * period)
        self._seen: Pose | None = None
        self._dock: Pose | None = None
        self._seen_at, self.status = math.inf, 'active'

    def take(self, sighting: Sighting) -> None:
        if self._history.covers(sighting.time, 0.0):
            self._seen = compose(self._history.at(sighting.time), sighting.pose)
            self._seen_at = sighting.time

    def step(self, t: float, pose: Pose) -> Twist:
        self._history.add(t, pose)
        if self._seen is None or self.status != 'active':
            return STOP
        seen, before, own = self._seen, self._dock or self._seen, self._settings
        self._dock = Pose(
            before.position + self._weight * (seen.position - before.position),
            before.yaw + self._weight * wrap(seen.yaw - before.yaw),
        )
        target = compose(self._dock, self._goal)
        if abs(pose.position - target.position) < own.docking_threshold:
            self.status = 'arrived'
        elif t - self._seen_at > _TIMEOUT:
            self.status = 'stalled'
        if self.status != 'active':
            return STOP
        position, yaw = relative(pose, compose(target, _BEYOND))
        distance, bearing = cmath.polar(-position)
        curvature = graceful_curvature(own.k_phi, own.k_delta, distance, bearing, yaw)
        v = own.v_linear_max * min(1 / (1 + _BETA * curvature**2), distance / own.slowdown_radius)
        v = min(max(v, own.v_linear_min), own.v_linear_max)
        omega = clip(curvature * v, _TOP_RATE)
        return Twist(omega / curvature if curvature else v, omega)

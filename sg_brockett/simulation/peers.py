"""Other parking laws, re-implemented from their formulas, to measure ours against.

Each runs inside our regulator, so it has the same limits and the same test for arrival.
"""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from itertools import product
from typing import ClassVar

from sg_brockett.parking.geometry import Twist, clip, wrap
from sg_brockett.parking.motion.law import POSITION_SHARE, Decision, ParkingLaw, Situation
from sg_brockett.parking.motion.limits import Limits

_THERE = 0.5  # share of the tolerance within which a peer only turns; it drives again as we would
_PASSED = 0.05  # metres; a goal this near that changes sides was passed, so the peer turns back


class Peer(ParkingLaw):
    """Drives to the position, backward if the goal is behind, and then turns in place."""

    title: ClassVar[str]
    candidates: ClassVar[tuple[tuple[float, ...], ...]]
    """The gains that the benchmark tries; the last of each is that of turns in place."""

    def __init__(self, gains: tuple[float, ...], predict: bool, limits: Limits) -> None:
        super().__init__(limits)
        self.gains, self.uses_prediction = gains, predict
        self._there, self._way = False, 0

    def decide(self, situation: Situation) -> Decision:
        pose, tolerance = situation.pose, situation.tolerance
        distance, bearing = cmath.polar(-pose.position)
        self._there = distance <= (POSITION_SHARE if self._there else _THERE) * tolerance
        if self._there:
            self._way = 0
            return Decision(Twist(0.0, self._turn(-pose.yaw)), None)
        behind = abs(wrap(bearing - pose.yaw)) > math.pi / 2
        if not self._way or (behind == (self._way > 0) and distance < _PASSED):
            self._way = self._choose_way(bearing, pose.yaw, behind)
        # Backward is forward for a robot, and a goal, that face the other way.
        bearing = wrap(bearing + math.pi * (self._way < 0))
        v, omega = self._approach(distance, bearing, pose.yaw)
        return Decision(Twist(self._way * v, omega), None)

    def _choose_way(self, bearing: float, yaw: float, behind: bool) -> int:
        return -1 if behind else 1

    def _turn(self, angle: float) -> float:
        return clip(self.gains[-1] * angle, self.limits.angular.top)

    @abstractmethod
    def _approach(self, distance: float, bearing: float, yaw: float) -> tuple[float, float]: ...


class Graceful(Peer):
    """Park and Kuipers' law, as in Nav2's graceful controller and docking."""

    title = 'Nav2 graceful'
    candidates = tuple(
        (k_phi, k_delta, least, 4.0)
        for (k_phi, k_delta), least in product(
            ((3, 2), (2, 1), (1, 2), (1, 4), (0.5, 4)), (0.1, 0.04)
        )
    )

    def _approach(self, distance: float, bearing: float, yaw: float) -> tuple[float, float]:
        k_phi, k_delta, least, _ = self.gains
        phi, delta, top = wrap(-bearing), wrap(yaw - bearing), self.limits.linear.top
        curvature = (
            -(
                k_delta * (delta - math.atan(-k_phi * phi))
                + (1 + k_phi / (1 + (k_phi * phi) ** 2)) * math.sin(delta)
            )
            / distance
        )
        v = max(min(top / (1 + 0.4 * curvature**2), top * distance / 0.25), least)
        omega = clip(curvature * v, self.limits.angular.top)
        return (omega / curvature if curvature else v), omega


class MoveToPose(Peer):
    """The polar law of PythonRobotics' move_to_pose."""

    title = 'move_to_pose'
    candidates = tuple(product((0.1, 0.13, 0.17, 0.22, 0.3), (3.0, 5.0)))

    def _approach(self, distance: float, bearing: float, yaw: float) -> tuple[float, float]:
        alpha, beta, scale = wrap(bearing - yaw), wrap(-bearing), self.gains[0]
        return (
            clip(9 * scale * distance, self.limits.linear.top),
            clip(scale * (15 * alpha - 3 * beta), self.limits.angular.top),
        )


class TurnDriveTurn(Peer):
    title = 'turn, drive, turn'
    candidates = tuple(product((2.0, 3.5, 6.0), (0.15, 0.5), (3.0, 5.0)))

    def _choose_way(self, bearing: float, yaw: float, behind: bool) -> int:
        forward = abs(wrap(bearing - yaw)) + abs(bearing)
        return 1 if forward <= math.pi else -1  # backward, the two turns add up to 2 pi less this

    def _approach(self, distance: float, bearing: float, yaw: float) -> tuple[float, float]:
        gain, aligned, _ = self.gains
        alpha = wrap(bearing - yaw)
        return clip(gain * distance, self.limits.linear.top) * (abs(alpha) < aligned), self._turn(
            alpha
        )


PEERS = (Graceful, MoveToPose, TurnDriveTurn)

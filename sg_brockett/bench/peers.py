"""Other parking laws, re-implemented from their formulas, to measure ours against.

Each runs inside our regulator, so it has the same prediction, limits and test for arrival. It also
gets the gains that have been learnt, and slows along the base's braking curve.
"""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from typing import ClassVar

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Twist, clip, wrap
from sg_brockett.parking.law import POSITION_SHARE, Decision, ParkingLaw, Situation

_THERE = 0.5  # share of the tolerance within which a peer only turns; it drives again as we would
_LEAST_SHARE = 0.2  # of the top speed, under which the graceful law does not slow by itself
_PASSED = 0.05  # metres; a goal this near that changes sides was passed, so the peer turns back


class Peer(ParkingLaw):
    """Drives to the position, backward if the goal is behind, and then turns in place."""

    title: ClassVar[str]
    first_gains: ClassVar[tuple[float, ...]]
    """Where the search for the best gains starts; the last is that of turns in place."""

    def __init__(self, gains: tuple[float, ...], limits: Limits) -> None:
        super().__init__(limits)
        self.gains = gains
        self._there, self._way = False, 0

    def decide(self, situation: Situation) -> Decision:
        (position, yaw), tolerance = situation.pose, situation.tolerances.position
        self._situation, gains = situation, situation.gains
        distance, bearing = cmath.polar(-position)
        self._there = distance <= (POSITION_SHARE if self._there else _THERE) * tolerance
        if self._there:
            self._way = 0
            return Decision(Twist(0.0, self._turn(-yaw) / gains.omega), None)
        behind = abs(wrap(bearing - yaw)) > math.pi / 2
        if not self._way or (behind == (self._way > 0) and distance < _PASSED):
            self._way = self._choose_way(bearing, yaw, behind)
        # Backward is forward for a robot, and a goal, that face the other way.
        bearing = wrap(bearing + math.pi * (self._way < 0))
        linear = self.limits.linear
        fastest = gains.v * min(
            linear.top, linear.stopping_speed(distance / gains.v, situation.reaction)
        )
        v, omega = self._approach(distance, bearing, yaw, fastest)
        return Decision(Twist(self._way * v / gains.v, omega / gains.omega), None)

    def _choose_way(self, bearing: float, yaw: float, behind: bool) -> int:
        return -1 if behind else 1

    @property
    def _top_rate(self) -> float:
        return self.limits.angular.top * self._situation.gains.omega

    def _turn(self, angle: float) -> float:
        gain, reaction = self._situation.gains.omega, self._situation.reaction
        fastest = gain * self.limits.angular.stopping_speed(abs(angle) / gain, reaction)
        return clip(self.gains[-1] * angle, min(fastest, self._top_rate))

    @abstractmethod
    def _approach(self, distance: float, bearing: float, yaw: float, fastest: float) -> Twist:
        """True speeds; ``fastest`` is that from which the base can stop at the goal."""


def graceful_curvature(
    k_phi: float, k_delta: float, distance: float, bearing: float, yaw: float
) -> float:
    """``bearing`` is that of the goal, and with ``yaw`` is taken from the goal's heading."""
    phi, delta = wrap(-bearing), wrap(yaw - bearing)
    steering = k_delta * (delta - math.atan(-k_phi * phi))
    return -(steering + (1 + k_phi / (1 + (k_phi * phi) ** 2)) * math.sin(delta)) / distance


class Graceful(Peer):
    """Park and Kuipers' law, as in Nav2's graceful controller and docking."""

    title = 'Nav2 graceful'
    first_gains = (1.0, 3.0, 0.3, 0.15, 4.0)

    def _approach(self, distance: float, bearing: float, yaw: float, fastest: float) -> Twist:
        k_phi, k_delta, beta, slowdown_radius, _ = self.gains
        top = self.limits.linear.top
        curvature = graceful_curvature(k_phi, k_delta, distance, bearing, yaw)
        v = min(top / (1 + beta * curvature**2), top * distance / slowdown_radius)
        v = min(max(v, _LEAST_SHARE * top), fastest)
        omega = clip(curvature * v, self._top_rate)
        return Twist(omega / curvature if curvature else v, omega)


class MoveToPose(Peer):
    """The polar law of PythonRobotics' move_to_pose."""

    title = 'move_to_pose'
    first_gains = (1.5, 2.5, 0.5, 4.0)

    def _approach(self, distance: float, bearing: float, yaw: float, fastest: float) -> Twist:
        k_rho, k_alpha, k_beta, _ = self.gains
        omega = k_alpha * wrap(bearing - yaw) - k_beta * wrap(-bearing)
        return Twist(min(k_rho * distance, fastest), clip(omega, self._top_rate))


class TurnDriveTurn(Peer):
    title = 'turn, drive, turn'
    first_gains = (6.0, 0.4, 6.0)

    def _choose_way(self, bearing: float, yaw: float, behind: bool) -> int:
        forward = abs(wrap(bearing - yaw)) + abs(bearing)
        return 1 if forward <= math.pi else -1  # backward, the two turns add up to 2 pi less this

    def _approach(self, distance: float, bearing: float, yaw: float, fastest: float) -> Twist:
        gain, aligned, _ = self.gains
        alpha = wrap(bearing - yaw)
        return Twist(min(gain * distance, fastest) * (abs(alpha) < aligned), self._turn(alpha))


PEERS = (Graceful, MoveToPose, TurnDriveTurn)

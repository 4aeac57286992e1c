"""Other parking laws, re-implemented from their formulas, to measure ours against.

Each runs inside our regulator, so it has the same limits and the same test for arrival.
"""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from itertools import product
from typing import Any, ClassVar

from sg_brockett.control.parking.geometry import Pose, Twist, wrap
from sg_brockett.control.parking.laws import ParkingLaw
from sg_brockett.control.parking.limits import clip
from sg_brockett.control.parking.regulator import PoseRegulator


class Peer(ParkingLaw):
    """Drives to the position, backward if the goal is behind, and then turns in place."""

    title: ClassVar[str]
    candidates: ClassVar[tuple[tuple[float, ...], ...]]
    """The gains that the benchmark tries; the last of each is that of turns in place."""
    gains: tuple[float, ...]
    _there = False
    _way = 0

    def __call__(self, pose: Pose, tolerance: float, response: float, turn_gain: float) -> Twist:
        distance, bearing = cmath.polar(-pose[0])
        self._there = distance <= (0.72 if self._there else 0.5) * tolerance
        if self._there:
            self._way = 0
            return 0.0, self._turn(-pose[1])
        behind = abs(wrap(bearing - pose[1])) > math.pi / 2
        if not self._way or (behind == (self._way > 0) and distance < 0.05):
            self._way = self._choose_way(bearing, pose[1], behind)
        # Backward is forward for a robot, and a goal, that face the other way.
        bearing = wrap(bearing + math.pi * (self._way < 0))
        v, omega = self._approach(distance, bearing, pose[1])
        return self._way * v, omega

    def _choose_way(self, bearing: float, yaw: float, behind: bool) -> int:
        return -1 if behind else 1

    def _turn(self, angle: float) -> float:
        return clip(self.gains[-1] * angle, self._angular.top)

    @abstractmethod
    def _approach(self, distance: float, bearing: float, yaw: float) -> Twist: ...


class Graceful(Peer):
    """Park and Kuipers' law, as in Nav2's graceful controller and docking."""

    title = 'Nav2 graceful'
    candidates = tuple(
        (k_phi, k_delta, least, 4.0)
        for (k_phi, k_delta), least in product(
            ((3, 2), (2, 1), (1, 2), (1, 4), (0.5, 4)), (0.1, 0.04)
        )
    )

    def _approach(self, distance: float, bearing: float, yaw: float) -> Twist:
        k_phi, k_delta, least, _ = self.gains
        phi, delta, top = wrap(-bearing), wrap(yaw - bearing), self._linear.top
        curvature = (
            -(
                k_delta * (delta - math.atan(-k_phi * phi))
                + (1 + k_phi / (1 + (k_phi * phi) ** 2)) * math.sin(delta)
            )
            / distance
        )
        v = max(min(top / (1 + 0.4 * curvature**2), top * distance / 0.25), least)
        omega = clip(curvature * v, self._angular.top)
        return (omega / curvature if curvature else v), omega


class MoveToPose(Peer):
    """The polar law of PythonRobotics' move_to_pose."""

    title = 'move_to_pose'
    candidates = tuple(product((0.1, 0.13, 0.17, 0.22, 0.3), (3.0, 5.0)))

    def _approach(self, distance: float, bearing: float, yaw: float) -> Twist:
        alpha, beta, scale = wrap(bearing - yaw), wrap(-bearing), self.gains[0]
        return (
            clip(9 * scale * distance, self._linear.top),
            clip(scale * (15 * alpha - 3 * beta), self._angular.top),
        )


class TurnDriveTurn(Peer):
    title = 'turn, drive, turn'
    candidates = tuple(product((2.0, 3.5, 6.0), (0.15, 0.5), (3.0, 5.0)))

    def _choose_way(self, bearing: float, yaw: float, behind: bool) -> int:
        forward = abs(wrap(bearing - yaw)) + abs(bearing)
        return 1 if forward <= math.pi else -1  # backward, the two turns add up to 2 pi less this

    def _approach(self, distance: float, bearing: float, yaw: float) -> Twist:
        gain, aligned, _ = self.gains
        alpha = wrap(bearing - yaw)
        return clip(gain * distance, self._linear.top) * (abs(alpha) < aligned), self._turn(alpha)


PEERS = (Graceful, MoveToPose, TurnDriveTurn)


class PeerRegulator(PoseRegulator):
    def __init__(
        self, peer: type[Peer], gains: tuple[float, ...], predict: bool, **parameters: Any
    ) -> None:
        self._peer, self._gains, self._predict = peer, gains, predict
        super().__init__(**parameters)

    def _make_law(self, settings: dict[str, Any]) -> ParkingLaw:
        law = self._peer(self._linear, self._angular, True)
        law.gains = self._gains
        return law

    def _patience(self) -> float:
        return math.inf  # a peer has no goal function to watch

    def _decide(self, t: float, measured: Pose, pose: Pose, forecast: Pose) -> Twist:
        return super()._decide(t, measured, pose, forecast if self._predict else pose)

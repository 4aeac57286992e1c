"""Planar poses and speeds."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple


class Pose(NamedTuple):
    position: complex
    """x + iy, in metres."""
    yaw: float

    @classmethod
    def of(cls, state: Sequence[float]) -> Pose:
        x, y, yaw = state
        return cls(complex(x, y), float(yaw))

    @property
    def state(self) -> tuple[float, float, float]:
        return self.position.real, self.position.imag, self.yaw


class Twist(NamedTuple):
    v: float
    omega: float


class PositionYaw(NamedTuple):
    """A size in metres and one in radians, such as a pose's tolerances or standard deviations."""

    position: float
    yaw: float

    def within(self, bounds: PositionYaw) -> bool:
        return self.position <= bounds.position and self.yaw <= bounds.yaw


ORIGIN = Pose(0j, 0.0)
STOP = Twist(0.0, 0.0)
EXACT = PositionYaw(0.0, 0.0)


def clip(value: float, bound: float) -> float:
    return bound if value > bound else -bound if value < -bound else value


def wrap(angle: float) -> float:
    """The same angle in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def relative(pose: Pose, frame: Pose) -> Pose:
    """``pose`` as seen from ``frame``."""
    offset = pose.position - frame.position
    return Pose(offset * cmath.rect(1.0, -frame.yaw), wrap(pose.yaw - frame.yaw))


def compose(frame: Pose, pose: Pose) -> Pose:
    """The inverse of ``relative``."""
    return Pose(frame.position + pose.position * cmath.rect(1.0, frame.yaw), frame.yaw + pose.yaw)


def ahead(pose: Pose, metres: float) -> Pose:
    """Straight on from it; back, if negative."""
    return compose(pose, Pose(complex(metres), 0.0))


def blend(a: Pose, b: Pose, share: float) -> Pose:
    """So far from the first to the second, the shorter way round."""
    return Pose(a.position + share * (b.position - a.position), a.yaw + share * wrap(b.yaw - a.yaw))


def unmount(pose: Pose, offset: Pose) -> Pose:
    """The pose of a base, from that of a frame that is fixed to it at ``offset``."""
    return pose if offset == ORIGIN else compose(pose, relative(ORIGIN, offset))


def separation(a: Pose, b: Pose) -> PositionYaw:
    return PositionYaw(abs(a.position - b.position), abs(wrap(a.yaw - b.yaw)))


def drive(pose: Pose, travel: float, turn: float) -> Pose:
    """The pose after a circular arc of signed length ``travel`` that turns by ``turn``."""
    half = turn / 2
    chord = travel * math.sin(half) / half if half else travel
    return Pose(pose.position + cmath.rect(chord, pose.yaw + half), pose.yaw + turn)


def end_of(corners: tuple[float, ...], direction: float) -> float:
    """The metres from the axle to the front, or for -1 to the back.

    The corners are x, y, x, y and so on. A round robot has none, and counts as a point.
    """
    return max((direction * x for x in corners[::2]), default=0.0)


def swing_of(corners: tuple[float, ...], direction: float) -> float:
    """The metres by which a turn on the spot takes a corner beyond that end of the robot."""
    radius = max(map(math.hypot, corners[::2], corners[1::2]), default=0.0)
    return radius - end_of(corners, direction)

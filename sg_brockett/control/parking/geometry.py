"""Planar poses as (position, yaw), the position a complex number."""

from __future__ import annotations

import cmath
import math

Pose = tuple[complex, float]
Twist = tuple[float, float]


def wrap(angle: float) -> float:
    """The same angle in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def relative(pose: Pose, frame: Pose) -> Pose:
    """``pose`` as seen from ``frame``."""
    return (pose[0] - frame[0]) * cmath.rect(1.0, -frame[1]), wrap(pose[1] - frame[1])


def compose(frame: Pose, pose: Pose) -> Pose:
    """The inverse of ``relative``."""
    return frame[0] + pose[0] * cmath.rect(1.0, frame[1]), frame[1] + pose[1]


def drive(pose: Pose, travel: float, turn: float) -> Pose:
    """The pose after a circular arc of signed length ``travel`` that turns by ``turn``."""
    half = turn / 2
    chord = travel * math.sin(half) / half if half else travel
    return pose[0] + cmath.rect(chord, pose[1] + half), pose[1] + turn

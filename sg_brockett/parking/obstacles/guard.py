"""The last word on each command: the base must be able to stop from it before it touches."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import STOP, Twist
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.way import Array
from sg_brockett.parking.obstacles.room import Room

_BRAKING = 0.9  # share of its braking that an axis has when it stops late
_PLANNING = 0.03  # seconds by which planning may delay the next command
_SPACING, _MOST_POSES = 0.015, 150  # metres that the footprint moves between two tested poses
_NO_NEARER = 1e-5  # metres, for rounding
# Stops are tested in which each axis is late (1) or prompt (0). A turn that ends early is as
# dangerous as one that ends late.
_STOPS = np.array([(1.0, 1.0), (1.0, 0.0), (0.0, 1.0)])


def guarded(
    wanted: Twist, speed: Twist, estimate: Estimate, limits: Limits, room: Room
) -> Twist | None:
    """``wanted`` if the base could stop from its next speeds, and else slower ones.

    None if even a ramp to rest would use up the margin: then the command has to be zero at once.
    """
    go, brake = (limits.toward(speed, each, estimate.dt) for each in (wanted, STOP))
    if go == STOP or _shortfall(go, estimate, limits, room) <= 0:
        return wanted
    half = Twist((go.v + brake.v) / 2, (go.omega + brake.omega) / 2)
    for command in dict.fromkeys((half, Twist(brake.v, go.omega), Twist(go.v, brake.omega))):
        if command not in (go, brake) and _shortfall(command, estimate, limits, room) <= 0:
            return command
    return STOP if _shortfall(brake, estimate, limits, room) < room.clearance / 2 else None


def _shortfall(command: Twist, estimate: Estimate, limits: Limits, room: Room) -> float:
    """Metres by which a stop breaks into the margin. A robot that is in it may still move out."""
    positions, headings = _stops(command, estimate, limits, room.footprint.radius)
    spare = room.spare(positions.ravel(), headings.ravel(), room.margin)
    return float(min(0.0, spare[0] - _NO_NEARER) - spare.min())


def _stops(
    command: Twist, estimate: Estimate, limits: Limits, radius: float
) -> tuple[Array, Array]:
    """Poses of a base that follows the command until the loop has reacted, and then brakes."""
    faster = [max(pair, key=abs) for pair in zip(command, estimate.speed, strict=True)]
    gains = np.array(estimate.calibration.gains)
    speeds = np.where(_STOPS, faster, command) * gains
    hidden = np.abs(speeds) * (estimate.calibration.hidden_gain, 0.0)
    speeds += _STOPS * np.sign(speeds) * np.clip(estimate.speed_doubt, hidden, np.abs(speeds))
    doubt = estimate.reaction - estimate.period
    held = np.where(_STOPS, estimate.reaction + _PLANNING, max(0.0, estimate.period / 2 - doubt))
    # The limits are those of the command, so a base that answers weakly brakes weakly too.
    braking = np.minimum(1.0, gains) * (limits.linear.acceleration, limits.angular.acceleration)
    braking = braking * np.where(_STOPS, _BRAKING, 1.0)
    slowing = np.abs(speeds) / braking
    seconds = float((held + slowing).max())
    metres = np.abs(speeds[0]) @ (1.0, radius) * seconds
    times = np.linspace(0.0, seconds, min(math.ceil(metres / _SPACING), _MOST_POSES) + 2)[
        :, None, None
    ]
    slowed = (times - held).clip(0, slowing)
    ways = speeds * (np.minimum(times, held) + slowed) - np.sign(speeds) * braking * slowed**2 / 2
    headings = estimate.forecast.yaw + ways[..., 1]
    steps = np.diff(ways[..., 0], axis=0) * np.exp(0.5j * (headings[1:] + headings[:-1]))
    travelled = np.vstack((np.zeros(len(_STOPS)), np.cumsum(steps, axis=0)))
    return estimate.forecast.position + travelled, headings

"""The last word on each command: the base must be able to stop from it before it touches."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.braking import BRAKING_SHARE, stopping_profile
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import STOP, Twist

_NO_NEARER = 1e-5  # metres, for rounding
# Stops are tested in which each axis is late (1) or prompt (0). A turn that ends early is as
# dangerous as one that ends late.
_STOPS = np.array([(1.0, 1.0), (1.0, 0.0), (0.0, 1.0)])


def guarded(
    wanted: Twist, speed: Twist, estimate: Estimate, limits: Limits, checker: CollisionChecker
) -> Twist | None:
    """``wanted`` if the base could stop from its next speeds, and else slower ones.

    None if even a ramp to rest would use up the margin: then the command has to be zero at once.
    """
    go, brake = (limits.toward(speed, each, estimate.dt) for each in (wanted, STOP))
    if go == STOP or _shortfall(go, estimate, limits, checker) <= 0:
        return wanted
    half = Twist((go.v + brake.v) / 2, (go.omega + brake.omega) / 2)
    for command in dict.fromkeys((half, Twist(brake.v, go.omega), Twist(go.v, brake.omega))):
        if command not in (go, brake) and _shortfall(command, estimate, limits, checker) <= 0:
            return command
    return STOP if _shortfall(brake, estimate, limits, checker) < checker.clearance / 2 else None


def _shortfall(
    command: Twist, estimate: Estimate, limits: Limits, checker: CollisionChecker
) -> float:
    """Metres by which a stop breaks into the margin. A robot that is in it may still move out."""
    positions, headings = _stops(command, estimate, limits, checker.footprint.radius)
    slack = checker.slack(positions.ravel(), headings.ravel(), checker.margin)
    return float(min(0.0, slack[0] - _NO_NEARER) - slack.min())


def _stops(
    command: Twist, estimate: Estimate, limits: Limits, radius: float
) -> tuple[Array, Array]:
    """Poses of a base that follows the command until the loop has reacted, and then brakes."""
    faster = [max(pair, key=abs) for pair in zip(command, estimate.speed, strict=True)]
    gains = np.array(estimate.calibration.gains)
    speeds = np.where(_STOPS, faster, command) * gains
    hidden = np.abs(speeds) * (estimate.calibration.hidden_gain, 0.0)
    speeds += _STOPS * np.sign(speeds) * np.clip(estimate.speed_error, hidden, np.abs(speeds))
    delay_error = estimate.reaction - estimate.period
    held = np.where(
        _STOPS,
        estimate.reaction + COLLISION.planning_delay,
        max(0.0, estimate.period / 2 - delay_error),
    )
    # The limits are those of the command, so a base that answers weakly brakes weakly too.
    braking = np.minimum(1.0, gains) * (limits.linear.acceleration, limits.angular.acceleration)
    braking = braking * np.where(_STOPS, BRAKING_SHARE, 1.0)
    seconds = float((held + np.abs(speeds) / braking).max())
    metres = np.abs(speeds[0]) @ (1.0, radius) * seconds
    times = np.linspace(
        0.0, seconds, min(math.ceil(metres / COLLISION.stop_spacing), COLLISION.most_stop_poses) + 2
    )
    covered = stopping_profile(times[:, None, None], speeds, braking, held)
    headings = estimate.forecast.yaw + covered[..., 1]
    steps = np.diff(covered[..., 0], axis=0) * np.exp(0.5j * (headings[1:] + headings[:-1]))
    travelled = np.vstack((np.zeros(len(_STOPS)), np.cumsum(steps, axis=0)))
    return estimate.forecast.position + travelled, headings

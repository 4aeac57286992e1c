"""A barrier just beyond the goal, which keeps a final approach from passing it."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.mpc.costs.running import CostRate, relaxed_barrier
from sg_brockett.parking.mpc.tuning import MPC


def overshoot(
    direction: float, allowed: float, positions: Array, headings: Array, softness: float
) -> CostRate:
    """``direction`` is 1 for a forward approach, and ``allowed`` the metres beyond the goal."""
    slack = allowed - direction * positions.real
    cost, slope, curvature = relaxed_barrier(slack, MPC.overshoot_edge * softness)
    weight = MPC.overshoot_weight * math.sqrt(softness)
    gradient, hessian = np.zeros((*slack.shape, 3)), np.zeros((*slack.shape, 3, 3))
    gradient[..., 0], hessian[..., 0, 0] = -direction * weight * slope, weight * curvature
    return CostRate(weight * cost, gradient, hessian, slack)

"""A barrier between the footprint and each obstacle point."""

from __future__ import annotations

import cmath
from typing import TYPE_CHECKING

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.mpc.costs.running import CostRate, relaxed_barrier
from sg_brockett.parking.mpc.tuning import MPC

if TYPE_CHECKING:
    from sg_brockett.parking.collision.checker import CollisionChecker

_TERMS = 1 + 3 + 6  # a cost, its gradient, and one triangle of its Hessian
_ROWS, _COLUMNS = np.triu_indices(3)
_HESSIAN = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])


def near_obstacles(
    checker: CollisionChecker, goal: Pose, positions: Array, headings: Array, softness: float
) -> CostRate:
    shape, count, edge = positions.shape, positions.size, MPC.obstacle_edge * softness**0.5
    places = goal.position + np.nan_to_num(positions.ravel()) * cmath.rect(1.0, goal.yaw)
    headings, reach = np.nan_to_num(headings.ravel()), checker.range + edge
    near = checker.proximity(places, headings + goal.yaw, reach)
    pose, slack, local, normals = near
    cost, slope, curvature = relaxed_barrier(slack / reach, edge / reach)
    away = -normals * np.exp(1j * headings).take(pose)
    slopes = np.array((away.real, away.imag, (local * normals.conj()).imag))
    terms = np.empty((_TERMS, len(slack)))
    # The linear term makes the barrier end smoothly at its range.
    terms[0] = cost + slack / reach - 1
    terms[1:4] = slopes * ((slope + 1) / reach)
    terms[4:] = (slopes * (curvature / reach**2))[_ROWS] * slopes[_COLUMNS]
    sums = np.array([np.bincount(pose, each, count) for each in terms]).T * MPC.obstacle_weight
    sums = sums.reshape(*shape, _TERMS)
    return CostRate(
        sums[..., 0],
        sums[..., 1:4],
        sums[..., _HESSIAN],
        near.least_slack(count, reach).reshape(shape),
    )

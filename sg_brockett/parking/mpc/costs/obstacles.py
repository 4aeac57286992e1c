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

_TERMS = 1 + 3 + 9  # a cost, its gradient and its Hessian


def near_obstacles(
    checker: CollisionChecker, goal: Pose, positions: Array, headings: Array, softness: float
) -> CostRate:
    shape, count, edge = positions.shape, positions.size, MPC.obstacle_edge * softness**0.5
    places = goal.position + np.nan_to_num(positions.ravel()) * cmath.rect(1.0, goal.yaw)
    headings, reach = np.nan_to_num(headings.ravel()), checker.range + edge
    near = checker.proximity(places, headings + goal.yaw, reach)
    felt = np.flatnonzero(near.slack < reach)
    pose, slack, local, normals = (part[felt] for part in near)
    cost, slope, curvature = relaxed_barrier(slack / reach, edge / reach)
    away = -normals * np.exp(1j * headings).take(pose)
    slopes = np.stack((away.real, away.imag, (local * normals.conj()).imag), axis=1)
    terms = np.empty((len(slack), _TERMS))
    # The linear term makes the barrier end smoothly at its range.
    terms[:, 0] = cost + slack / reach - 1
    terms[:, 1:4] = slopes * ((slope + 1) / reach)[:, None]
    scaled = slopes * (curvature / reach**2)[:, None]
    terms[:, 4:] = (scaled[:, :, None] * slopes[:, None, :]).reshape(-1, 9)
    bins = (pose[:, None] * _TERMS + np.arange(_TERMS)).ravel()
    sums = MPC.obstacle_weight * np.bincount(bins, terms.ravel(), count * _TERMS).reshape(
        *shape, _TERMS
    )
    return CostRate(
        sums[..., 0],
        sums[..., 1:4],
        sums[..., 4:].reshape(*shape, 3, 3),
        near.least_slack(count, reach).reshape(shape),
    )

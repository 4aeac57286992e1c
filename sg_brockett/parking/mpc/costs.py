"""What each second of a trajectory costs, besides its time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from sg_brockett.parking.arrays import Array, placed
from sg_brockett.parking.collision.proximity import Proximity
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.law import Face, KeepInView
from sg_brockett.parking.mpc.tuning import MPC

if TYPE_CHECKING:
    from sg_brockett.parking.collision.checker import CollisionChecker

_TERMS = 1 + 3 + 6  # These are a cost, its gradient, and one triangle of its Hessian.
_ROWS, _COLUMNS = np.triu_indices(3)
_HESSIAN = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])


class CostRate(NamedTuple):
    """The cost of each second spent at some poses, with its derivatives by x, y and yaw."""

    cost: Array
    gradient: Array
    hessian: Array
    slack: Array
    """Metres to spare; negative where the pose is not allowed."""


class RunningCost(Protocol):
    """Poses are in the frame of the goal. ``softness`` is 1, or more early in a search."""

    def __call__(self, positions: Array, headings: Array, softness: float) -> CostRate: ...


def total(rates: Sequence[CostRate]) -> CostRate:
    a, *others = rates
    for b in others:
        slack = np.minimum(a.slack, b.slack)
        a = CostRate(a.cost + b.cost, a.gradient + b.gradient, a.hessian + b.hessian, slack)
    return a


def relaxed_barrier(slack: Array, edge: float) -> tuple[Array, Array, Array]:
    """-log(slack) and its two derivatives; within ``edge`` a parabola, so that it is finite."""
    inside = np.maximum(slack, edge)
    beyond = (slack - inside) / edge
    return -np.log(inside) - beyond + beyond * beyond / 2, (beyond - 1) / inside, inside**-2.0


def near_obstacles(
    checker: CollisionChecker, goal: Pose, positions: Array, headings: Array, softness: float
) -> CostRate:
    """A barrier between the footprint and each obstacle point."""
    edge = MPC.obstacle_edge * softness**0.5
    places = placed(np.nan_to_num(positions.ravel()), goal)
    yaws = np.nan_to_num(headings.ravel())
    near = checker.proximity(places, yaws + goal.yaw, COLLISION.range + edge)
    return _barriers(near, headings, edge)


def near_a_face(
    face: Face, corners: Array, positions: Array, headings: Array, softness: float
) -> CostRate:
    """The same barrier between each corner of the robot and the face of a dock."""
    edge = MPC.obstacle_edge * softness**0.5
    places, turns = positions.reshape(-1, 1), np.exp(1j * headings.reshape(-1, 1))
    slack = ((face.place - places - turns * corners) / face.inward).real
    pose, corner = np.nonzero(slack < COLLISION.range + edge)
    near = Proximity(pose, slack[pose, corner], corners[corner], face.inward / turns[pose, 0])
    return _barriers(near, headings, edge)


def _barriers(near: Proximity, headings: Array, edge: float) -> CostRate:
    shape = headings.shape
    count = headings.size
    reach = COLLISION.range + edge
    pose, slack, local, normals = near
    cost, slope, curvature = relaxed_barrier(slack / reach, edge / reach)
    away = -normals * np.exp(1j * np.nan_to_num(headings.ravel())).take(pose)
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


def overshoot(
    direction: float, allowed: float, positions: Array, headings: Array, softness: float
) -> CostRate:
    """A barrier ``allowed`` metres beyond the goal. ``direction`` is 1 for a forward approach."""
    slack = allowed - direction * positions.real
    cost, slope, curvature = relaxed_barrier(slack, MPC.overshoot_edge * softness)
    weight = MPC.overshoot_weight * math.sqrt(softness)
    gradient, hessian = np.zeros((*slack.shape, 3)), np.zeros((*slack.shape, 3, 3))
    gradient[..., 0] = -direction * weight * slope
    hessian[..., 0, 0] = weight * curvature
    return CostRate(weight * cost, gradient, hessian, slack)


def out_of_view(view: KeepInView, positions: Array, headings: Array, softness: float) -> CostRate:
    """For a dock that the camera does not see. That looks the way the dock lies at the goal."""
    offsets = view.dock - positions
    looks = headings + math.atan2(view.dock.imag, view.dock.real)
    bearing = np.angle(offsets * np.exp(-1j * looks))
    excess = (
        np.sign(bearing)
        * np.maximum(0.0, np.abs(bearing) - MPC.view_share * view.angle / 2)
        / MPC.view_fade
    )
    swing = -1j * offsets / (np.abs(offsets) ** 2 + MPC.view_nearest**2)
    slopes = np.stack((swing.real, swing.imag, -np.ones_like(bearing)), axis=-1) / MPC.view_fade
    weight = (2 * MPC.view_weight / (1 + excess**2) ** 2)[..., None]
    stiffness = weight * slopes * (excess != 0)[..., None]
    return CostRate(
        MPC.view_weight * excess**2 / (1 + excess**2),
        stiffness * excess[..., None],
        stiffness[..., None] * slopes[..., None, :],
        np.full(bearing.shape, np.inf),
    )

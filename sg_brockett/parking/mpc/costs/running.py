"""What all running costs share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from sg_brockett.parking.arrays import Array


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

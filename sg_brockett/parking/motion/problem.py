"""The goal function, as a problem of optimal control: Q is the least cost of any way.

The cost of a way is its duration, plus a logarithmic barrier at each limit, plus a quadratic
charge on what it misses the goal by. The barriers leave a small margin for feedback to draw on.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from sg_brockett.parking.geometry import Twist
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.way import KNOTS, SHARES, SIZE, Array, N, Start

# The reserve is released over this first share of a way.
_RESERVED = np.tile(np.minimum(1, KNOTS[:-1] / 0.2), 2)


class Repulsion(NamedTuple):
    """A cost for each second spent at a pose, with its derivatives by x, y and yaw."""

    cost: Array
    gradient: Array
    hessian: Array
    room: Array
    """Metres to spare; negative where the pose is not allowed."""


class Field(Protocol):
    def __call__(self, positions: Array, headings: Array, softness: float) -> Repulsion: ...


def joined(one: Field | None, other: Field) -> Field:
    if one is None:
        return other

    def both(positions: Array, headings: Array, softness: float) -> Repulsion:
        a, b = one(positions, headings, softness), other(positions, headings, softness)
        room = np.minimum(a.room, b.room)
        return Repulsion(a.cost + b.cost, a.gradient + b.gradient, a.hessian + b.hessian, room)

    return both


class Problem(NamedTuple):
    start: Start
    """In the frame of the goal."""
    accelerations: Twist
    """In shares of the top commands a second."""
    shortest: float
    """The least duration of a way."""
    speed_margin: float
    acceleration_margin: float
    """Weights of the barriers, in seconds for each second of the way."""
    reserve: float
    """The share of the accelerations that is not counted on until the time has come."""
    aim: Array
    """x, y, yaw, v and omega to end with."""
    weights: Array
    """Twice the seconds charged for the square of each of those errors."""
    field: Field | None = None
    softness: float = 1.0

    def softened(self, factor: float) -> Problem:
        """An easier problem with nearly the same solution, to start a search on."""
        return self._replace(
            speed_margin=self.speed_margin * factor,
            acceleration_margin=self.acceleration_margin * factor,
            weights=self.weights / factor**2,
            softness=factor,
        )


def barrier(room: Array, edge: float) -> tuple[Array, Array, Array]:
    """-log(room) and its two derivatives; within ``edge`` a parabola, so that it is finite."""
    inside = np.maximum(room, edge)
    beyond = (room - inside) / edge
    return -np.log(inside) - beyond + beyond * beyond / 2, (beyond - 1) / inside, inside**-2.0


class Constraints:
    """The base's limits as A z <= b, for the unknowns z of a way."""

    def __init__(self, limits: Limits) -> None:
        same, change, none = np.eye(N), np.eye(N) - np.eye(N, k=-1), np.zeros((N, N))
        sides = _sides(limits)
        blocks = [[change, none], [-change, none], [none, change], [none, -change]]
        blocks += [[a * same, b * same] for a, b, _ in sides]
        self.matrix = np.zeros((N * len(blocks) + 1, SIZE))
        self.matrix[:-1, :-1], self.matrix[-1, -1] = np.block(blocks), -1
        self.bounds = np.concatenate((np.zeros(4 * N), *(np.full(N, c) for _, _, c in sides), [0]))
        self._shares = np.append(np.tile(SHARES, len(blocks)), SHARES[-1])
        self.weights = self._shares.copy()
        """Of each limit's barrier, for each second of the way."""

    def fit(self, problem: Problem) -> None:
        (v, omega), shares = problem.start.speed, self._shares
        usable = shares[: 2 * N] * (1 - problem.reserve * _RESERVED)
        self.matrix[: 2 * N, -1] = -problem.accelerations.v * usable
        self.matrix[2 * N : 4 * N, -1] = -problem.accelerations.omega * usable
        self.bounds[0 : 4 * N : N], self.bounds[-1] = (v, -v, omega, -omega), -problem.shortest
        self.weights[: 4 * N] = problem.acceleration_margin * shares[: 4 * N]
        self.weights[4 * N :] = problem.speed_margin * shares[4 * N :]

    def scale(self, ways: Array) -> Array:
        """The room that each limit leaves a base at rest."""
        scale = -ways[:, -1:] * self.matrix[:, -1]
        scale[:, 4 * N : -1] = 1
        return np.asarray(scale)


def _sides(limits: Limits) -> list[tuple[float, float, float]]:
    """Each (a, b, c) says that a v + b omega <= c."""
    sides = [
        (1.0, 0.0, 1.0),
        (-1.0, 0.0, float(limits.allow_reverse)),
        (0, 1.0, 1.0),
        (0, -1.0, 1.0),
    ]
    if limits.wheel < math.inf:
        a = limits.linear.top / limits.wheel
        b = limits.angular.top * limits.half_track / limits.wheel
        ways = (1, -1) if limits.allow_reverse else (1,)
        sides += [(way * a, side * b, 1.0) for way in ways for side in (1, -1)]
    return sides

"""The optimal control problem whose least cost is Q, and the base's limits as its constraints."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Twist
from sg_brockett.parking.mpc.costs import RunningCost
from sg_brockett.parking.mpc.trajectory import KNOTS, SHARES, SIZE, N, Start
from sg_brockett.parking.mpc.tuning import MPC

_RESERVED = np.tile(np.minimum(1, KNOTS[:-1] / MPC.reserve_release), 2)


class Problem(NamedTuple):
    """A trajectory costs its duration, a barrier at each limit, running and terminal costs."""

    start: Start
    """In the frame of the goal."""
    accelerations: Twist
    """In shares of the top commands a second."""
    shortest: float
    """The least duration."""
    speed_barrier: float
    acceleration_barrier: float
    """Their weights, in seconds for each second. They leave a margin for feedback to draw on."""
    reserve: float
    """The share of the accelerations that is not counted on until the time has come."""
    end: Array
    """x, y, yaw, v and omega to end with."""
    terminal_weights: Array
    """Twice the seconds that the square of each of those errors costs."""
    running_costs: tuple[RunningCost, ...] = ()
    time_to_go: float = 0.0
    """From the end to the goal, if the end is a subgoal."""
    softness: float = 1.0

    def softened(self, factor: float) -> Problem:
        """An easier problem with nearly the same solution, to start a search on."""
        return self._replace(
            speed_barrier=self.speed_barrier * factor,
            acceleration_barrier=self.acceleration_barrier * factor,
            terminal_weights=self.terminal_weights / factor**2,
            softness=factor,
        )


class Constraints:
    """The base's limits as A z <= b, for the unknowns z of a trajectory."""

    def __init__(self, limits: Limits) -> None:
        same = np.eye(N)
        change = np.eye(N) - np.eye(N, k=-1)
        none = np.zeros((N, N))
        sides = _sides(limits)
        blocks = [[change, none], [-change, none], [none, change], [none, -change]]
        blocks += [[a * same, b * same] for a, b, _ in sides]
        self.matrix = np.zeros((N * len(blocks) + 1, SIZE))
        self.matrix[:-1, :-1] = np.block(blocks)
        self.matrix[-1, -1] = -1
        self.bounds = np.concatenate((np.zeros(4 * N), *(np.full(N, c) for _, _, c in sides), [0]))
        self._shares = np.append(np.tile(SHARES, len(blocks)), SHARES[-1])
        self.weights = self._shares.copy()
        """Of each limit's barrier, for each second of the trajectory."""

    def fit(self, problem: Problem) -> None:
        (v, omega), shares = problem.start.speed, self._shares
        usable = shares[: 2 * N] * (1 - problem.reserve * _RESERVED)
        self.matrix[: 2 * N, -1] = -problem.accelerations.v * usable
        self.matrix[2 * N : 4 * N, -1] = -problem.accelerations.omega * usable
        self.bounds[0 : 4 * N : N] = (v, -v, omega, -omega)
        self.bounds[-1] = -problem.shortest
        self.weights[: 4 * N] = problem.acceleration_barrier * shares[: 4 * N]
        self.weights[4 * N :] = problem.speed_barrier * shares[4 * N :]

    def scale(self, trajectories: Array) -> Array:
        """The slack that each limit leaves a base at rest."""
        scale = -trajectories[:, -1:] * self.matrix[:, -1]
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
        signs = (1, -1) if limits.allow_reverse else (1,)
        sides += [(sign * a, side * b, 1.0) for sign in signs for side in (1, -1)]
    return sides

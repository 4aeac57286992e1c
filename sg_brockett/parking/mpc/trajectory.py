"""A trajectory, as a row of numbers, and where it leads.

It is the two speeds at a row of knots, with straight lines between, and its duration. Speeds are
shares of the top commands. Several trajectories are handled at once, as the rows of an array.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, Twist

# The relative lengths of the intervals. They are short at the start, which is what the base is
# about to do, and at the end, where it brakes. The middle is refined as it comes nearer.
_INTERVALS = np.array([1, 1.6, 2.5, 3.6, 5, 6.5, 8, 9, 9.5, 9.5, 9, 8, 6.5, 5, 3.5, 2.5])
SHARES = _INTERVALS / _INTERVALS.sum()
KNOTS = np.concatenate(([0], np.cumsum(SHARES)))
N = len(SHARES)
V = slice(0, N)
OMEGA = slice(N, 2 * N)
DURATION = 2 * N
SIZE = 2 * N + 1
_TRAPEZOIDS = np.vstack(
    (np.zeros(N + 1), np.cumsum((np.eye(N, N + 1) + np.eye(N, N + 1, 1)) * SHARES[:, None] / 2, 0))
)


def sampling(at: Array) -> tuple[Array, Array]:
    """Matrices that give a speed, and its integral, at shares of the duration from all knots."""
    index = np.minimum(np.searchsorted(KNOTS, at, side='right') - 1, N - 1)
    length, rows = SHARES[index], np.arange(len(at))
    part = (at - KNOTS[index]) / length
    value, integral = np.zeros((len(at), N + 1)), _TRAPEZOIDS[index]
    value[rows, index], value[rows, index + 1] = 1 - part, part
    integral[rows, index] += length * (part - part * part / 2)
    integral[rows, index + 1] += length * part * part / 2
    return value, integral


def _in_each_interval(*parts: float) -> Array:
    return np.asarray((KNOTS[:-1, None] + SHARES[:, None] * np.array(parts)).ravel())


# Gauss's rule with two points an interval. Its partial sums give the positions at the checkpoints,
# which are the middle and the end of each interval.
_VALUE, _INTEGRAL = sampling(_in_each_interval(0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5))
_TO_CHECKPOINTS = sampling(_in_each_interval(0.5, 1.0))[1]
CHECKPOINT_SHARES = np.repeat(SHARES, 2) / 2
_WHOLE = _TRAPEZOIDS[-1]


def mean_of(speeds: Array) -> float:
    """Over a trajectory from rest."""
    return float(speeds @ _WHOLE[1:])


class Start(NamedTuple):
    pose: Pose
    speed: Twist
    """As shares of the top commands."""
    top: Twist
    """The true speeds at the top commands, in m/s and rad/s."""


class Rollout:
    """Where trajectories lead, and the slopes of that by their unknowns."""

    def __init__(self, trajectories: Array, start: Start) -> None:
        self._trajectories = trajectories
        self._start = start
        duration = trajectories[:, -1:]
        headings, self.by_heading = self._headings(_INTEGRAL)
        self._ahead = np.exp(1j * headings) * (duration * (start.top.v * CHECKPOINT_SHARES))
        self.steps = self._ahead * (
            trajectories[:, V] @ _VALUE[:, 1:].T + start.speed.v * _VALUE[:, 0]
        )

    def _headings(self, integral: Array) -> tuple[Array, Array]:
        trajectories, start = self._trajectories, self._start
        duration, rate = trajectories[:, -1:], start.top.omega
        turn = rate * (
            trajectories[:, OMEGA] @ integral[:, 1:].T + start.speed.omega * integral[:, 0]
        )
        slopes = np.zeros((*turn.shape, SIZE))
        slopes[:, :, OMEGA], slopes[:, :, -1] = (
            (rate * duration)[:, :, None] * integral[:, 1:],
            turn,
        )
        return start.pose.yaw + duration * turn, slopes

    def end(self) -> tuple[Array, Array]:
        """x, y, yaw, v and omega at the end, and their slopes."""
        trajectories, start = self._trajectories, self._start
        travel = self.steps.sum(axis=1)
        moves = 1j * (self.steps[:, None, :] @ self.by_heading)[:, 0]
        moves[:, V] = self._ahead @ _VALUE[:, 1:]
        moves[:, -1] += travel / trajectories[:, -1]
        heading, by_heading = self._headings(_TRAPEZOIDS[-1:])
        values, slopes = np.empty((len(trajectories), 5)), np.zeros((len(trajectories), 5, SIZE))
        slopes[:, 0], slopes[:, 1], slopes[:, 2] = moves.real, moves.imag, by_heading[:, 0]
        slopes[:, 3, N - 1] = slopes[:, 4, 2 * N - 1] = 1
        travel += start.pose.position
        values[:, 0], values[:, 1], values[:, 2] = travel.real, travel.imag, heading[:, 0]
        values[:, 3], values[:, 4] = trajectories[:, N - 1], trajectories[:, 2 * N - 1]
        return values, slopes

    def checkpoints(self) -> tuple[Array, Array]:
        """Positions and headings along the trajectories."""
        positions = self._start.pose.position + np.cumsum(self.steps, axis=1)
        return positions, self._headings(_TO_CHECKPOINTS)[0]

    def checkpoint_slopes(self) -> Array:
        """Of x, y and yaw at each checkpoint."""
        moves = 1j * self.steps[:, :, None] * self.by_heading
        moves[:, :, V] = self._ahead[:, :, None] * _VALUE[:, 1:]
        moves[:, :, -1] += self.steps / self._trajectories[:, -1:]
        moves = np.cumsum(moves, axis=1)
        return np.stack((moves.real, moves.imag, self._headings(_TO_CHECKPOINTS)[1]), axis=2)


def poses_along(trajectory: Array, start: Start, count: int) -> tuple[Array, Array]:
    """Positions and headings at equal steps of time, the start included."""
    at = np.linspace(0, 1, 2 * count + 1)
    value, integral = sampling(at)
    turn = integral @ np.append(start.speed.omega, trajectory[OMEGA])
    headings = start.pose.yaw + start.top.omega * trajectory[DURATION] * turn
    velocity = (
        start.top.v * (value @ np.append(start.speed.v, trajectory[V])) * np.exp(1j * headings)
    )
    steps = (
        (velocity[:-1:2] + 4 * velocity[1::2] + velocity[2::2]) * trajectory[DURATION] / (6 * count)
    )
    return start.pose.position + np.append(0, np.cumsum(steps)), headings[::2]


def shifted(trajectory: Array, speed: Twist, seconds: float, shortest: float) -> Array:
    """What is left of a trajectory after some time."""
    left, times = np.empty(SIZE), KNOTS * trajectory[DURATION]
    left[DURATION] = max(trajectory[DURATION] - seconds, shortest)
    at = seconds + KNOTS[1:] * left[DURATION]
    left[V] = np.interp(at, times, np.concatenate(((speed.v,), trajectory[V])))
    left[OMEGA] = np.interp(at, times, np.concatenate(((speed.omega,), trajectory[OMEGA])))
    return left

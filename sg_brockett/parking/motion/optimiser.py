"""Newton's method on ways: a primal-dual interior-point method with a convex Hessian."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.motion.problem import Constraints, Problem
from sg_brockett.parking.motion.way import SHARES, SIZE, STATION_SHARES, Array, Track, without_start

_TO_THE_LIMIT, _TO_ZERO = 0.9, 0.99  # shares of a slack, and of a multiplier, that a step may take
# The most that one step may change a heading, in radians, and the duration, as a share. Beyond
# them the linear model of the way is poor.
_LARGEST_TURN, _LARGEST_STRETCH = 0.5, 0.35
_LARGEST_SHIFT = 0.06  # metres beyond the room that a station has, so as not to leap an obstacle
_FRESH_SLACK, _KEPT_SLACK = 0.003, 0.02  # shares of a limit's room, for one that is broken
# Many ways are equally quick where one axis has time to spare. This much damping, in seconds for
# each second of the way, keeps a step from wandering among them.
_DAMPING = 0.01 * np.diag(np.concatenate((SHARES, SHARES, [0.0])))
_EACH, _ROUNDING = np.arange(SIZE), 1e-13


class Ways:
    """Ways that are being improved. ``windings`` are added to the yaw that each has to end with."""

    def __init__(self, unknowns: Array, windings: Array) -> None:
        self.unknowns, self.windings = unknowns, windings
        self.forces = np.zeros((len(unknowns), 5))
        """The slopes of Q by the final errors: the costate at the end."""
        self.errors = np.zeros((len(unknowns), 5))
        """The final errors, as the last step foresees them."""
        self.gains = np.zeros((len(unknowns), SIZE, 3))
        """How the best unknowns change with a disturbance of the final x, y and yaw."""
        self.room = np.full(len(unknowns), np.inf)
        """The least metres to spare in the field, before the last step."""
        self._slacks = self._duals = np.zeros((len(unknowns), 0))
        self._moved = False

    def pick(self, index: int) -> Ways:
        rows = slice(index, index + 1)
        way = Ways(self.unknowns[rows], self.windings[rows])
        way.forces, way._slacks, way._duals = (
            self.forces[rows],
            self._slacks[rows],
            self._duals[rows],
        )
        return way

    def advance(self, before: Problem, seconds: float, shortest: float) -> None:
        """Leave out the start of a single way."""
        self.unknowns = without_start(self.unknowns[0], before.start.speed, seconds, shortest)[None]
        self._moved = True

    def misses(self, problem: Problem, track: Track) -> tuple[Array, Array]:
        """The final errors, and their slopes."""
        errors, slopes = track.end()
        errors -= problem.aim
        errors[:, 2] -= self.windings
        return errors, slopes

    def improve(self, problem: Problem, limits: Constraints) -> Array:
        """One step. Returns the share of it that each way could take."""
        z, matrix = self.unknowns, limits.matrix
        track = Track(z, problem.start)
        errors, slopes = self.misses(problem, track)
        barrier, room = z[:, -1:] * limits.weights, limits.bounds - z @ matrix.T
        slacks, duals = self._interior(room, barrier, limits)
        stiffness, pull, charged = (
            duals / slacks,
            barrier / slacks,
            slopes * problem.weights[:, None],
        )
        # Of the way's own curvature only this part is kept: bending a stretch shortens its reach.
        bending = np.abs(((self.forces[:, :1] - 1j * self.forces[:, 1:2]) * track.steps).real)
        hessian = (
            (matrix.T * stiffness[:, None, :]) @ matrix
            + (track.by_heading.transpose(0, 2, 1) * bending[:, None, :]) @ track.by_heading
            + charged.transpose(0, 2, 1) @ slopes
            + _DAMPING * z[:, -1, None, None]
        )
        gradient = (pull + stiffness * (slacks - room)) @ matrix + (errors[:, None] @ charged)[:, 0]
        # Each of the four barriers is on an acceleration, and so on a slack over the duration.
        gradient[:, -1] += 1 + 4 * problem.acceleration_margin
        reach = self._add_field(problem, track, gradient, hessian) if problem.field else None
        right = np.concatenate((gradient[:, None], charged[:, :3]), axis=1)
        # Limits and tolerances may lie many orders of magnitude apart.
        hessian[:, _EACH, _EACH] *= 1 + _ROUNDING
        try:
            solved = -np.linalg.solve(hessian, right.transpose(0, 2, 1))
        except np.linalg.LinAlgError:  # the regulator stops the robot on a command like this
            solved = np.full((len(z), SIZE, 4), np.nan)
        step, self.gains = solved[:, :, 0], solved[:, :, 1:]
        slack_step = room - slacks - step @ matrix.T
        dual_step = pull - duals - stiffness * slack_step
        excess = [
            np.ones(len(z)),
            (-slack_step / slacks).max(axis=1) / _TO_THE_LIMIT,
            np.abs(track.by_heading @ solved[:, :, :1]).max(axis=(1, 2)) / _LARGEST_TURN,
            np.abs(step[:, -1]) / z[:, -1] / _LARGEST_STRETCH,
        ]
        if reach is not None:
            excess.append(np.abs(reach @ solved[:, :, :1]).max(axis=(1, 2)))
        share = 1 / np.max(excess, axis=0)[:, None]
        dual_share = 1 / np.maximum(1, (-dual_step / duals).max(axis=1, keepdims=True) / _TO_ZERO)
        self.unknowns, self._slacks = z + share * step, slacks + share * slack_step
        self._duals = duals + dual_share * dual_step
        change = (slopes @ solved[:, :, :1])[:, :, 0]
        self.forces = self.forces + share * (problem.weights * (errors + change) - self.forces)
        self.errors = errors + share * change
        return np.asarray(share[:, 0])

    def _interior(self, room: Array, barrier: Array, limits: Constraints) -> tuple[Array, Array]:
        """Positive slacks and multipliers, though the way may break a limit."""
        if not self._slacks.size:
            slacks = np.maximum(room, _FRESH_SLACK * limits.scale(self.unknowns))
            return slacks, barrier / slacks
        if self._moved:
            self._moved = False
            least = np.minimum(self._slacks / 2, _KEPT_SLACK * limits.scale(self.unknowns))
            return np.maximum(room, least), self._duals
        return self._slacks, self._duals

    def _add_field(self, problem: Problem, track: Track, gradient: Array, hessian: Array) -> Array:
        """Returns the slopes of the stations' x and y, over how far each may move in one step."""
        assert problem.field
        repulsion = problem.field(*track.stations(), problem.softness)
        slopes, count = track.station_slopes(), len(self.unknowns)
        seconds = (self.unknowns[:, -1:] * STATION_SHARES)[:, :, None]
        flat = slopes.reshape(count, -1, SIZE)
        gradient += ((seconds * repulsion.gradient).reshape(count, 1, -1) @ flat)[:, 0]
        gradient[:, -1] += repulsion.cost @ STATION_SHARES
        curved = (seconds[..., None] * repulsion.hessian) @ slopes
        hessian += flat.transpose(0, 2, 1) @ curved.reshape(count, -1, SIZE)
        self.room = repulsion.room.min(axis=1)
        allowed = np.maximum(repulsion.room, 0) + _LARGEST_SHIFT
        return np.asarray((slopes[:, :, :2] / allowed[:, :, None, None]).reshape(count, -1, SIZE))

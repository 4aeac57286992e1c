"""One step of a primal-dual interior-point Newton method, with only the convex part of the Hessian.

It works on several trajectories at once: each array has a row for each.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.mpc.costs import total
from sg_brockett.parking.mpc.problem import Constraints, Problem
from sg_brockett.parking.mpc.trajectory import CHECKPOINT_SHARES, SIZE, Rollout
from sg_brockett.parking.mpc.tuning import MPC

_DIAGONAL, _ROUNDING = np.arange(SIZE), 1e-13


class Iterate(NamedTuple):
    """Trajectories, with the multipliers and slacks that the next step starts from."""

    unknowns: Array
    windings: Array
    """Whole turns that are added to the yaw which each has to end with."""
    costate: Array
    """The slopes of Q by the terminal errors."""
    obstacle_slack: Array
    """The least metres to spare in the running costs, before the last step."""
    slacks: Array
    duals: Array
    """Of the base's limits; empty before the first step."""
    is_shifted: bool = False
    """Whether the unknowns have been moved on in time since the last step."""

    @classmethod
    def of(cls, unknowns: Array, windings: Array) -> Iterate:
        count = len(unknowns)
        empty = np.zeros((count, 0))
        return cls(unknowns, windings, np.zeros((count, 5)), np.full(count, np.inf), empty, empty)

    def row(self, index: int) -> Iterate:
        unknowns, windings, costate, _, slacks, duals = (a[index : index + 1] for a in self[:6])
        return Iterate(unknowns, windings, costate, np.full(1, np.inf), slacks, duals)

    def terminal_errors(self, problem: Problem, rollout: Rollout) -> tuple[Array, Array]:
        """And their slopes by the unknowns."""
        errors, slopes = rollout.end()
        errors -= problem.end
        errors[:, 2] -= self.windings
        return errors, slopes


class NewtonStep(NamedTuple):
    iterate: Iterate
    errors: Array
    """The terminal errors after it, to first order."""
    sensitivity: Array
    """How the best unknowns change with a disturbance of the terminal x, y and yaw."""


def newton_step(iterate: Iterate, problem: Problem, limits: Constraints) -> NewtonStep:
    """``limits`` have been fitted to the problem."""
    z = iterate.unknowns
    matrix = limits.matrix
    costate = iterate.costate
    rollout = Rollout(z, problem.start)
    errors, slopes = iterate.terminal_errors(problem, rollout)
    barrier, spare = z[:, -1:] * limits.weights, limits.bounds - z @ matrix.T
    slacks, duals = _interior(iterate, spare, barrier, limits)
    stiffness, pull = duals / slacks, barrier / slacks
    weighted, by_heading = slopes * problem.terminal_weights[:, None], rollout.by_heading
    # Of the dynamics' own curvature only this part is kept: bending a path shortens its reach.
    bending = np.abs(((costate[:, :1] - 1j * costate[:, 1:2]) * rollout.steps).real)
    hessian = (
        (matrix.T * stiffness[:, None, :]) @ matrix
        + (by_heading.transpose(0, 2, 1) * bending[:, None, :]) @ by_heading
        + weighted.transpose(0, 2, 1) @ slopes
    )
    gradient = (pull + stiffness * (slacks - spare)) @ matrix + (errors[:, None] @ weighted)[:, 0]
    # Each of the four barriers is on an acceleration, and so on a slack over the duration.
    gradient[:, -1] += 1 + 4 * problem.acceleration_barrier
    reach, obstacle_slack = None, iterate.obstacle_slack
    if problem.running_costs:
        reach, obstacle_slack = _add_running_costs(z, problem, rollout, gradient, hessian)
    solved = _solve(hessian, np.concatenate((gradient[:, None], weighted[:, :3]), axis=1))
    step, column = solved[:, :, 0], solved[:, :, :1]
    slack_step = spare - slacks - step @ matrix.T
    dual_step = pull - duals - stiffness * slack_step
    # The step is shortened to stay inside the limits, and inside a trust region.
    excess = [
        np.ones(len(z)),
        (-slack_step / slacks).max(axis=1) / MPC.to_the_boundary,
        np.abs(by_heading @ column).max(axis=(1, 2)) / MPC.trust_turn,
        np.abs(step[:, -1]) / z[:, -1] / MPC.trust_duration,
    ]
    if reach is not None:
        excess.append(np.abs(reach @ column).max(axis=(1, 2)))
    share = 1 / np.max(excess, axis=0)[:, None]
    dual_share = 1 / np.maximum(1, (-dual_step / duals).max(axis=1, keepdims=True) / MPC.to_zero)
    change = (slopes @ column)[:, :, 0]
    after = Iterate(
        z + share * step,
        iterate.windings,
        costate + share * (problem.terminal_weights * (errors + change) - costate),
        obstacle_slack,
        slacks + share * slack_step,
        duals + dual_share * dual_step,
    )
    return NewtonStep(after, errors + share * change, solved[:, :, 1:])


def _solve(hessian: Array, right: Array) -> Array:
    # Limits and tolerances may lie many orders of magnitude apart.
    hessian[:, _DIAGONAL, _DIAGONAL] *= 1 + _ROUNDING
    try:
        return -np.linalg.solve(hessian, right.transpose(0, 2, 1))
    except np.linalg.LinAlgError:  # the regulator stops the robot on a command like this
        return np.full((len(hessian), SIZE, right.shape[1]), np.nan)


def _interior(
    iterate: Iterate, spare: Array, barrier: Array, limits: Constraints
) -> tuple[Array, Array]:
    """Positive slacks and multipliers, though a trajectory may break a limit."""
    if not iterate.slacks.size:
        slacks = np.maximum(spare, MPC.fresh_slack * limits.scale(iterate.unknowns))
        return slacks, barrier / slacks
    if iterate.is_shifted:
        least = np.minimum(iterate.slacks / 2, MPC.kept_slack * limits.scale(iterate.unknowns))
        return np.maximum(spare, least), iterate.duals
    return iterate.slacks, iterate.duals


def _add_running_costs(
    z: Array, problem: Problem, rollout: Rollout, gradient: Array, hessian: Array
) -> tuple[Array, Array]:
    """Returns the checkpoints' slopes over how far each may move in a step, and the least slack."""
    poses = rollout.checkpoints()
    slopes = rollout.checkpoint_slopes()
    count = len(z)
    rate = total([cost(*poses, problem.softness) for cost in problem.running_costs])
    seconds, flat = (z[:, -1:] * CHECKPOINT_SHARES)[:, :, None], slopes.reshape(count, -1, SIZE)
    gradient += ((seconds * rate.gradient).reshape(count, 1, -1) @ flat)[:, 0]
    gradient[:, -1] += rate.cost @ CHECKPOINT_SHARES
    curved = (seconds[..., None] * rate.hessian) @ slopes
    hessian += flat.transpose(0, 2, 1) @ curved.reshape(count, -1, SIZE)
    allowed = np.maximum(rate.slack, 0) + MPC.trust_shift
    reach = (slopes[:, :, :2] / allowed[:, :, None, None]).reshape(count, -1, SIZE)
    return reach, rate.slack.min(axis=1)

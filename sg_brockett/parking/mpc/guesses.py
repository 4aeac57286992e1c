"""Rough trajectories to start Newton's method from, one for each kind of manoeuvre.

Each turns to a heading in the middle, and then to the last. That heading faces the goal, or has
its back to it, or lies a little to either side of the mean heading, for a shunt sideways.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import wrap
from sg_brockett.parking.mpc.newton import Iterate
from sg_brockett.parking.mpc.problem import Problem
from sg_brockett.parking.mpc.trajectory import (
    CHECKPOINT_SHARES,
    KNOTS,
    OMEGA,
    SIZE,
    N,
    Rollout,
    V,
    mean_of,
)
from sg_brockett.parking.mpc.tuning import MPC

_CHECKPOINTS = np.cumsum(CHECKPOINT_SHARES)
# A guess is fitted to a path with this much weight, in metres or radians, on each change of speed
# and on the final speed.
_SMOOTH = 0.03 * np.vstack((np.diff(np.eye(N), axis=0), 10 * np.eye(N)[-1:]))


def _ramp_time(span: float, acceleration: float) -> float:
    """From rest to rest. ``span`` is in seconds at top speed, and ``acceleration`` in 1/s."""
    span = abs(span)
    return (
        2 * math.sqrt(span / acceleration) if span < 1 / acceleration else span + 1 / acceleration
    )


def guesses(problem: Problem, reverses: bool) -> Iterate:
    (position, yaw), top = problem.start.pose, problem.start.top
    distance, bearing = cmath.polar(complex(*problem.end[:2]) - position)
    final = problem.end[2]
    near = yaw + wrap(final - yaw)
    middles = [(yaw + wrap(bearing - yaw), 1)]
    if reverses:
        middles.append((yaw + wrap(bearing + math.pi - yaw), -1))
    else:
        middles.append((middles[0][0] - math.copysign(math.tau, middles[0][0] - yaw), 1))
    kinds = [(middle, middle + wrap(final - middle), sign) for middle, sign in middles]
    if reverses:
        shunt = min(MPC.widest_shunt, 2 * math.sqrt(distance * top.omega / top.v))
        shunt = shunt if abs(near - yaw) < 2 * shunt else MPC.least_shunt
        ends = [near]
        if abs(near - yaw) > math.pi - 2 * MPC.least_shunt:
            ends.append(near + math.copysign(math.tau, yaw - near))
        kinds += [((yaw + end) / 2 + side * shunt, end, 0) for end in ends for side in (1, -1)]
    else:
        kinds.append(((yaw + near) / 2, near, 1))
    rows = [_manoeuvre(problem, distance, *kind) for kind in kinds]
    return Iterate.of(np.array(rows), np.array([end - final for _, end, _ in kinds]))


def _manoeuvre(
    problem: Problem, distance: float, middle: float, end: float, direction: int
) -> Array:
    start = problem.start
    accelerations = problem.accelerations
    at = KNOTS[1:]
    braking = [abs(s) / a for s, a in zip(start.speed, accelerations, strict=True)]
    coasted = start.speed.omega * braking[1] * MPC.guess_slowness / 2
    turns = (middle - start.pose.yaw) / start.top.omega - coasted, (end - middle) / start.top.omega
    first, last = (_ramp_time(turn, accelerations.omega) for turn in turns)
    drive = _ramp_time(distance / start.top.v, accelerations.v) + problem.shortest
    whole = first + drive + last
    duration = MPC.guess_slowness * whole + MPC.guess_brakings * max(braking)
    guess = np.zeros(SIZE)
    for turn, time, gone in ((turns[0], first, at), (turns[1], last, 1 - at)):
        share = max((time + MPC.turn_overlap * drive) / whole, 2 * (1 - KNOTS[-2]))
        guess[OMEGA] += _hump(np.minimum(gone / share, 1), turn / duration)
    guess[V] = _hump(at, direction * distance / start.top.v / duration)
    for axis, speed, time in zip((V, OMEGA), start.speed, braking, strict=True):
        guess[axis] += speed * np.maximum(0, 1 - duration * at / (MPC.guess_slowness * time or 1.0))
    guess[-1] = duration
    return guess


def _hump(at: Array, mean: float) -> Array:
    shape = np.sin(np.pi * at)
    return np.asarray(shape * (mean / mean_of(shape)))


def along_path(
    problem: Problem, reverses: bool, times: Array, positions: Array, headings: Array
) -> Iterate:
    """The trajectory nearest to a timed path: first in its headings, then in its positions."""
    guess, at = np.zeros((1, SIZE)), _CHECKPOINTS * times[-1]
    guess[0, -1] = max(times[-1], 2 * problem.shortest)
    rollout = Rollout(guess, problem.start)
    missing = np.interp(at, times, headings) - rollout.checkpoints()[1][0]
    guess[0, OMEGA] = _fit(rollout.checkpoint_slopes()[0, :, 2, OMEGA], missing).clip(
        -MPC.fastest_guess, MPC.fastest_guess
    )
    rollout = Rollout(guess, problem.start)
    missing = np.interp(at, times, positions) - rollout.checkpoints()[0][0]
    speeds = _fit(rollout.checkpoint_slopes()[0, :, :2, V].reshape(-1, N), missing.view(float))
    guess[0, V] = speeds.clip(
        -MPC.fastest_guess if reverses else 1 - MPC.fastest_guess, MPC.fastest_guess
    )
    turns = round((headings[-1] - problem.end[2]) / math.tau)
    return Iterate.of(guess, np.array([math.tau * turns]))


def _fit(slopes: Array, wanted: Array) -> Array:
    return np.asarray(np.linalg.solve(slopes.T @ slopes + _SMOOTH.T @ _SMOOTH, slopes.T @ wanted))


def together(*each: Iterate) -> Iterate:
    return Iterate.of(
        np.vstack([w.unknowns for w in each]), np.concatenate([w.windings for w in each])
    )

"""Rough ways to start Newton's method from, one for each kind of manoeuvre.

Each turns to a heading in the middle, and then to the last. That heading faces the goal, or has
its back to it, or lies a little to either side of the mean heading, for a shunt sideways.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from sg_brockett.parking.geometry import wrap
from sg_brockett.parking.motion.optimiser import Ways
from sg_brockett.parking.motion.problem import Problem
from sg_brockett.parking.motion.way import (
    KNOTS,
    OMEGA,
    SIZE,
    STATION_SHARES,
    Array,
    N,
    Track,
    V,
    mean_of,
)

_LEISURE = 1.5  # times the time of turning, driving and turning, so that a guess keeps the limits
_BRAKINGS = 3  # a base that has to stop needs about twice as long again to come back
_OVERLAP = 0.3  # share of the driving that each turn reaches into
_WIDEST_SHUNT, _LEAST_SHUNT = 1.2, 0.3  # radians


_STATIONS = np.cumsum(STATION_SHARES)
# A way is fitted to a path with this much weight, in metres or radians, on each change of speed
# and on the final speed.
_SMOOTH = 0.03 * np.vstack((np.diff(np.eye(N), axis=0), 10 * np.eye(N)[-1:]))
_FASTEST = 0.97  # share of the top speeds; a guess has to lie inside the limits


def ramp_time(way: float, acceleration: float) -> float:
    """From rest to rest. ``way`` is in seconds at top speed, and ``acceleration`` in 1/s."""
    way = abs(way)
    return 2 * math.sqrt(way / acceleration) if way < 1 / acceleration else way + 1 / acceleration


def guesses(problem: Problem, reverses: bool) -> Ways:
    (position, yaw), top = problem.start.pose, problem.start.top
    distance, bearing = cmath.polar(complex(*problem.aim[:2]) - position)
    aim = problem.aim[2]
    near = yaw + wrap(aim - yaw)
    middles = [(yaw + wrap(bearing - yaw), 1)]
    if reverses:
        middles.append((yaw + wrap(bearing + math.pi - yaw), -1))
    else:
        middles.append((middles[0][0] - math.copysign(math.tau, middles[0][0] - yaw), 1))
    kinds = [(middle, middle + wrap(aim - middle), way) for middle, way in middles]
    if reverses:
        shunt = min(_WIDEST_SHUNT, 2 * math.sqrt(distance * top.omega / top.v))
        shunt = shunt if abs(near - yaw) < 2 * shunt else _LEAST_SHUNT
        ends = [near]
        if abs(near - yaw) > math.pi - 2 * _LEAST_SHUNT:
            ends.append(near + math.copysign(math.tau, yaw - near))
        kinds += [((yaw + end) / 2 + side * shunt, end, 0) for end in ends for side in (1, -1)]
    else:
        kinds.append(((yaw + near) / 2, near, 1))
    rows = [_way(problem, distance, *kind) for kind in kinds]
    return Ways(np.array(rows), np.array([end - aim for _, end, _ in kinds]))


def _way(problem: Problem, distance: float, middle: float, end: float, direction: int) -> Array:
    start, accelerations, at = problem.start, problem.accelerations, KNOTS[1:]
    braking = [abs(s) / a for s, a in zip(start.speed, accelerations, strict=True)]
    coasted = start.speed.omega * braking[1] * _LEISURE / 2
    turns = (middle - start.pose.yaw) / start.top.omega - coasted, (end - middle) / start.top.omega
    first, last = (ramp_time(turn, accelerations.omega) for turn in turns)
    drive = ramp_time(distance / start.top.v, accelerations.v) + problem.shortest
    whole = first + drive + last
    duration = _LEISURE * whole + _BRAKINGS * max(braking)
    way = np.zeros(SIZE)
    for turn, time, gone in ((turns[0], first, at), (turns[1], last, 1 - at)):
        share = max((time + _OVERLAP * drive) / whole, 2 * (1 - KNOTS[-2]))
        way[OMEGA] += _hump(np.minimum(gone / share, 1), turn / duration)
    way[V] = _hump(at, direction * distance / start.top.v / duration)
    for axis, speed, time in zip((V, OMEGA), start.speed, braking, strict=True):
        way[axis] += speed * np.maximum(0, 1 - duration * at / (_LEISURE * time or 1.0))
    way[-1] = duration
    return way


def _hump(at: Array, mean: float) -> Array:
    shape = np.sin(np.pi * at)
    return np.asarray(shape * (mean / mean_of(shape)))


def along(
    problem: Problem, reverses: bool, times: Array, positions: Array, headings: Array
) -> Ways:
    """The way that keeps nearest to a timed path: first in its headings, then in its positions."""
    way, at = np.zeros((1, SIZE)), _STATIONS * times[-1]
    way[0, -1] = max(times[-1], 2 * problem.shortest)
    track = Track(way, problem.start)
    missing = np.interp(at, times, headings) - track.stations()[1][0]
    way[0, OMEGA] = _fit(track.station_slopes()[0, :, 2, OMEGA], missing).clip(-_FASTEST, _FASTEST)
    track = Track(way, problem.start)
    missing = np.interp(at, times, positions) - track.stations()[0][0]
    speeds = _fit(track.station_slopes()[0, :, :2, V].reshape(-1, N), missing.view(float))
    way[0, V] = speeds.clip(-_FASTEST if reverses else 1 - _FASTEST, _FASTEST)
    turns = round((headings[-1] - problem.aim[2]) / math.tau)
    return Ways(way, np.array([math.tau * turns]))


def _fit(slopes: Array, wanted: Array) -> Array:
    return np.asarray(np.linalg.solve(slopes.T @ slopes + _SMOOTH.T @ _SMOOTH, slopes.T @ wanted))


def together(*each: Ways) -> Ways:
    return Ways(np.vstack([w.unknowns for w in each]), np.concatenate([w.windings for w in each]))

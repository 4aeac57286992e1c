"""The equation of an implicit step, r(z) = 0, for a residual r that may jump across zero.

Filippov's answer is a point around which zero is a weighted mean of values of r. Nothing is asked
of r but its values. The search moves along r, so it finds only surfaces that attract. Lengths are
in units of the step's tolerance.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import mul
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

Point = list[float]
Residual = Callable[[Point], Point]

_RESOLUTION = 0.004  # of a jump's place; the next prediction magnifies that error up to 64 times
_SETTLED = 0.05  # what may be left of the smooth part of the residual
_KEPT = 0.02  # of the change of r along a line, which a jump keeps through the bisection
_JUMP = 100.0  # times the distance between two points, by which r differs across a jump
# Where the jump is nearly tangent to its surface, a small error across that needs a correction
# along the jump that is many times greater. Up to this many times, it is no error.
_LENIENCE = 300.0
_WIDENING = 7.0  # of a line on which r has not yet turned; three times reach that lenience
_ROUNDS = 7  # of bisection; each after the second settles one more stiff state
_STIFFEST = 300.0  # times the reach, from which what is left on one surface is taken for another
# A bundle shrinks by this factor to this radius, which is coarser as its samples cost more. With
# more samples than these for each state, a shorter step is the quicker way.
_SHRINK, _BUNDLE_RESOLUTION, _SAMPLES_PER_STATE = 5.0, 0.02, 60


class Root(NamedTuple):
    point: Point
    sides: list[tuple[float, Point]]
    """On a jump, the points around it with their weights; else empty."""
    jump: Point | None = None
    """On a single surface, the unit vector along which r jumps."""

    def errors(self, rows: np.ndarray) -> np.ndarray:
        """The sizes of these corrections. Along the jump, the surface fixes the state."""
        if self.jump:
            rows = rows - np.outer(rows @ self.jump, self.jump) * (1 - 1 / _LENIENCE)
        return np.asarray(np.sqrt(np.square(rows).sum(axis=1)))


def find_root(residual: Residual, count: int, reach: float) -> Root | None:
    """None if there is none whose error is within ``reach``.

    Bisection settles one surface in a few evaluations; where several meet, a bundle takes over.
    """
    z, tried = [0.0] * count, []
    for attempt in range(_ROUNDS):
        near = residual(z)
        size = math.hypot(*near)
        if size < _SETTLED:
            return _within(Root(_moved(z, near, 1.0), []), reach)
        if not (size < math.inf and (line := _bracket(residual, z, near, reach))):
            if not size <= reach:
                return None
            z = _moved(z, near, 1.0)
            continue
        # The first round only has to find the smooth part.
        root, left = _bisect(residual, z, line, bool(attempt))
        if math.hypot(*left) > _STIFFEST * reach:
            return _enclose(residual, z, reach) if line.length <= reach else None
        tried += [(root.point, left)] if attempt else []
        move = _accelerated(tried) if tried[1:] else left
        length = math.hypot(*move)
        z = _moved(root.point, move, min(1.0, reach / (length or 1.0)))
        if attempt and length < _SETTLED:
            return _within(root._replace(point=z), reach)
        if attempt and length > reach and len(tried) >= count:
            return _enclose(residual, [0.0] * count, reach) if line.length <= reach else None
    return _enclose(residual, z, reach) if math.hypot(*z) <= reach else None


def _accelerated(tried: list[tuple[Point, Point]]) -> Point:
    """Anderson's move from the last of these points on the surface, for motion that is stiff."""
    points, lefts = np.array(tried).transpose(1, 0, 2)
    changes = lefts[:-1] - lefts[-1]
    weights = np.linalg.lstsq(changes.T, -lefts[-1], rcond=1e-3)[0]
    return list((lefts[-1] + weights @ (changes + points[:-1] - points[-1])).tolist())


def _within(root: Root, reach: float) -> Root | None:
    return root if root.errors(np.array([root.point]))[0] <= reach else None


def _dot(a: Point, b: Point) -> float:
    return float(sum(map(mul, a, b)))


def _moved(z: Point, way: Point, length: float) -> Point:
    return [a + length * b for a, b in zip(z, way, strict=True)]


class _Line(NamedTuple):
    way: Point
    length: float
    near: Point
    far: Point
    """The values of r at its ends."""


def _bracket(residual: Residual, z: Point, near: Point, reach: float) -> _Line | None:
    """A line from z, along which r turns round."""
    size = math.hypot(*near)
    way = along = [each / size for each in near]
    length, longest = min(size, reach), min(size, _LENIENCE * reach)
    while _dot(far := residual(_moved(z, way, length)), along) > 0:
        if length >= longest:
            return None
        # The other states follow; on a surface of second order only they cross it.
        response = _moved(far, near, -1.0)
        way = _moved(way, _moved(response, along, -_dot(response, along)), 1 / length)
        way = way if math.hypot(*way) < 2 else along
        length = min(longest, length * _WIDENING)
    return _Line(way, length, near, far)


def _bisect(residual: Residual, z: Point, line: _Line, finely: bool) -> tuple[Root, Point]:
    """Where r turns round, and what is left of it there."""
    low, (way, high, near, far) = 0.0, line
    while finely and high - low > _RESOLUTION:
        middle = (low + high) / 2
        value = residual(_moved(z, way, middle))
        if _dot(value, line.near) > 0:
            low, near = middle, value
        else:
            high, far = middle, value
    change = _moved(far, near, -1.0)
    size = math.hypot(*change)
    share = min(1.0, max(0.0, -_dot(near, change) / (size * size)))
    left = _moved(near, change, share)
    point = _moved(z, way, low + share * (high - low))
    if size < max(_JUMP * (high - low), _KEPT * math.dist(line.near, line.far)):
        return Root(point, []), left
    sides = [(1 - share, _moved(z, way, low)), (share, _moved(z, way, high))]
    return Root(point, sides, [each / size for each in change]), left


def _enclose(residual: Residual, z: Point, reach: float) -> Root | None:
    """Gradient sampling: goes along the shortest mean of the values within a shrinking radius."""
    radius, points, values = reach / _SHRINK, [z], [residual(z)]
    for _ in range(_SAMPLES_PER_STATE * (len(z) + 1)):
        if (weights := _shortest_mean(values)) is None:
            return None
        mean = _mean(weights, values)
        size = math.hypot(*mean)
        if size <= radius:
            z = trial = _moved(_mean(weights, points), mean, 1.0)
            if radius <= _BUNDLE_RESOLUTION:
                sides = [each for each in zip(weights, points, strict=True) if each[0]]
                is_jump = _dot(weights, [math.dist(mean, each) for each in values]) > radius * _JUMP
                return Root(z, sides if is_jump else [])
            radius /= _SHRINK
        else:
            trial = _moved(z, mean, radius / size)
        value = residual(trial)
        if size > radius and _dot(value, mean) > size * size / 2:
            z = trial
        if not math.hypot(*z) <= reach:
            return None
        kept = [
            i for i, each in enumerate(points) if weights[i] and math.dist(each, z) < 2.5 * radius
        ]
        points, values = [*(points[i] for i in kept), trial], [*(values[i] for i in kept), value]
    return None


def _mean(weights: Point, rows: list[Point]) -> Point:
    return [sum(map(mul, weights, column)) for column in zip(*rows, strict=True)]


def _shortest_mean(values: list[Point]) -> Point | None:
    """The weights of the point of their convex hull that is nearest to the origin."""
    if len(values) == 1:
        return [1.0]
    scale = math.hypot(*values[0]) + math.hypot(*values[-1])
    matrix = np.array([[*each, scale] for each in values]).T
    wanted = [0.0] * len(values[0]) + [scale]  # so the weights add up to about one
    try:
        weights = nnls(matrix, wanted, maxiter=30 * len(values))[0].tolist()
    except (RuntimeError, ValueError):  # it has not converged, or a value is not finite
        return None
    total = sum(weights)
    return [each / total for each in weights] if total else None

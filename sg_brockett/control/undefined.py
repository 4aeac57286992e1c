"""A design's functions, giving not-a-number where they cannot be evaluated, as at 0/0."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from sg_brockett.control.speed_gradient import Dynamics, GoalFunction, Matrix, Vector

T = TypeVar('T')


def _value_or(function: Callable[[Vector, float], T], x: Vector, t: float, otherwise: T) -> T:
    try:
        return function(x, t)
    except (ArithmeticError, ValueError):
        return otherwise


class TotalGoal(GoalFunction):
    def __init__(self, goal: GoalFunction) -> None:
        self._goal = goal

    def value(self, x: Vector, t: float) -> float:
        return _value_or(self._goal.value, x, t, math.nan)

    def supergradient(self, x: Vector, t: float) -> Vector:
        return _value_or(self._goal.supergradient, x, t, [math.nan] * len(x))


class TotalDynamics:
    def __init__(self, plant: Dynamics, count: int) -> None:
        self._plant = plant
        self.state_names = getattr(plant, 'state_names', [f'x{i + 1}' for i in range(count)])
        self._unknown: Matrix = [[math.nan]] * count

    def drift(self, x: Vector, t: float) -> Vector:
        return _value_or(self._plant.drift, x, t, [math.nan] * len(x))

    def input_matrix(self, x: Vector, t: float) -> Matrix:
        return _value_or(self._plant.input_matrix, x, t, self._unknown)

"""The Brockett integrator and the paper's goal function for it (Section 4).

Throughout, s = hypot(x1, x2) is the paper's sigma, and a = |x3|.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable

from sg_brockett.control.speed_gradient import GoalFunction, Matrix, Vector
from sg_brockett.errors import ParameterError

AxisDirection = Vector | Callable[[float], Vector]


class BrockettIntegrator:
    """Equation (1): x1' = u1, x2' = u2, x3' = x1 u2 - x2 u1."""

    def drift(self, x: Vector, t: float) -> Vector:
        return (0.0, 0.0, 0.0)

    def input_matrix(self, x: Vector, t: float) -> Matrix:
        return ((1.0, 0.0), (0.0, 1.0), (-x[1], x[0]))


def hold(x: Vector, u: Vector, period: float) -> Vector:
    """The state after ``period`` under a constant control; exact, as x3' is then constant."""
    sweep = x[0] * u[1] - x[1] * u[0]
    if abs(sweep) <= 1e-15 * abs(x[0] * u[1]):
        sweep = 0.0  # only rounding, which would tip the state off the repelling plane x3 = 0
    return (x[0] + u[0] * period, x[1] + u[1] * period, x[2] + sweep * period)


class AxialGoal(GoalFunction):
    """A goal function of s and a alone, so with kinks on the x3 axis and the plane x3 = 0.

    ``axis_direction`` is the paper's v, or a function v(x3): the way to leave the axis.
    """

    def __init__(self, axis_direction: AxisDirection = (1.0, 0.0)) -> None:
        self._axis_direction = axis_direction
        if not callable(axis_direction):
            self.outward((0.0, 0.0, 1.0))

    @abstractmethod
    def slopes(self, s: float, a: float) -> tuple[float, float]:
        """The partial derivatives with respect to s and a."""

    def outward(self, x: Vector) -> tuple[float, float]:
        """The unit vector away from the x3 axis; on the axis, v."""
        if x[0] or x[1]:
            v: Vector = x
        else:
            choice = self._axis_direction
            v = choice(x[2]) if callable(choice) else choice
        norm = math.hypot(v[0], v[1])
        if not norm:
            raise ParameterError('axis_direction must not be zero')
        return v[0] / norm, v[1] / norm

    def supergradient(self, x: Vector, t: float) -> Vector:
        # With v for the outward direction on the axis, and sign(0) = 0 on the plane, this one
        # formula is all four cases of the paper's control law.
        by_s, by_a = self.slopes(math.hypot(x[0], x[1]), abs(x[2]))
        outward = self.outward(x)
        return (by_s * outward[0], by_s * outward[1], by_a * sign(x[2]))


def sign(value: float) -> float:
    """The paper's sign: zero at zero."""
    return math.copysign(1.0, value) if value else 0.0


def clarke_slopes(gap: float, a: float) -> tuple[float, float]:
    """The slopes of Clarke's function, from gap = s - a, which a solver keeps more exactly."""
    return 2 * gap, 2 * (a - gap)


class ClarkeGoal(AxialGoal):
    """Q = (s - a)^2 + a^2, the paper's goal function.

    >>> ClarkeGoal().value((3, 4, 1), 0)
    17.0
    """

    def value(self, x: Vector, t: float) -> float:
        gap = math.hypot(x[0], x[1]) - abs(x[2])
        return gap * gap + x[2] * x[2]

    def slopes(self, s: float, a: float) -> tuple[float, float]:
        return clarke_slopes(s - a, a)

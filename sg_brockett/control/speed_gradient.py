"""Section 3 of Dolgopolik and Fradkov, "Speed-Gradient Control of the Brockett Integrator".

A plant x' = f(x, t) + G(x, t) u and a goal function Q(x, t) with a supergradient w give the
speed gradient g = G^T w. An algorithm turns g into a control.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import mul
from typing import Protocol

from sg_brockett.control import differences
from sg_brockett.errors import DesignError, ParameterError

Vector = Sequence[float]
Matrix = Sequence[Sequence[float]]
Algorithm = Callable[[Vector, Vector, float], Vector]
"""The control as a function of the speed gradient, the state and the time."""
Bounds = Sequence[tuple[float, float]]
"""The least and the greatest value of each control."""

_ROUNDING = 4e-15


class Dynamics(Protocol):
    """A system that is affine in its control: n states, m controls."""

    def drift(self, x: Vector, t: float) -> Vector:
        """f(x, t), of length n."""

    def input_matrix(self, x: Vector, t: float) -> Matrix:
        """G(x, t), n rows of length m."""


class GoalFunction(ABC):
    """A nonnegative Q(x, t) that is zero on the goal."""

    @abstractmethod
    def value(self, x: Vector, t: float) -> float:
        """Q(x, t)."""

    def supergradient(self, x: Vector, t: float) -> Vector:
        """An element of the superdifferential in x: the gradient, where there is one.

        Unless you give it, it is found from differences of Q.
        """
        return differences.supergradient(lambda state: self.value(state, t), x)


def dot(a: Vector, b: Vector) -> float:
    return float(sum(map(mul, a, b)))


def velocity(plant: Dynamics, x: Vector, u: Vector, t: float) -> list[float]:
    """F(x, u, t), the right-hand side of equation (2)."""
    drift, matrix = plant.drift(x, t), plant.input_matrix(x, t)
    rates = [float(f + sum(map(mul, row, u))) for f, row in zip(drift, matrix, strict=True)]
    if 0 in x:  # rounding must not tip a state off a plane that repels, such as Brockett's x3 = 0
        for index, row in enumerate(matrix):
            if not x[index] and abs(rates[index]) < _ROUNDING * max(map(abs, map(mul, row, u))):
                rates[index] = 0.0
    return rates


def _check_gain(gamma: float, name: str = 'gamma') -> float:
    if not 0 < gamma < math.inf:
        raise ParameterError(f'{name} must be a positive number, not {gamma!r}')
    return float(gamma)


class Linear:
    """u = -Gamma g, for a positive number or a positive definite matrix Gamma.

    >>> Linear([[2, 0], [0, 1]])((1, 1), (), 0)
    (-2.0, -1.0)
    """

    def __init__(self, gain: float | Matrix) -> None:
        import numpy as np

        matrix = np.asarray(gain, dtype=float)
        if matrix.ndim == 0:
            _check_gain(float(matrix))
        elif not (
            matrix.ndim == 2
            and matrix.shape[0] == matrix.shape[1]
            and np.isfinite(matrix).all()
            and np.linalg.eigvalsh(matrix + matrix.T).min() > 0
        ):
            raise ParameterError('the gain must be a square, positive definite matrix')
        self._gain = matrix.tolist()

    def __call__(self, g: Vector, x: Vector, t: float) -> Vector:
        if isinstance(self._gain, float):
            return tuple(-self._gain * component for component in g)
        if len(g) != len(self._gain):
            raise DesignError(f'the gain has {len(self._gain)} rows for {len(g)} controls')
        return tuple(-dot(row, g) for row in self._gain)


class Normalized:
    """u = -gamma g / |g|, and zero where g is: the paper's law of norm gamma.

    >>> Normalized(10)((3, -4), (), 0)
    [-6.0, 8.0]
    """

    def __init__(self, gamma: float) -> None:
        self._gamma = _check_gain(gamma)

    def __call__(self, g: Vector, x: Vector, t: float) -> Vector:
        norm = math.hypot(*g) or math.inf
        return [-self._gamma * (component / norm) for component in g]


class Relay:
    """Each control is -gamma times the sign of its component of g.

    >>> Relay(10)((3, -4, 0), (), 0)
    [-10.0, 10.0, 0.0]
    """

    def __init__(self, gamma: float) -> None:
        self._gamma = _check_gain(gamma)

    def __call__(self, g: Vector, x: Vector, t: float) -> Vector:
        return [-self._gamma * (each / abs(each)) if each else 0.0 for each in g]


class Saturated:
    """The normalized law, made linear where |g| is under ``boundary_layer``.

    >>> Saturated(10, boundary_layer=10)((3, -4), (), 0)
    [-3.0, 4.0]
    """

    def __init__(self, gamma: float, boundary_layer: float = 1.0) -> None:
        self._gamma = _check_gain(gamma)
        self._layer = _check_gain(boundary_layer, 'boundary_layer')

    def __call__(self, g: Vector, x: Vector, t: float) -> Vector:
        norm = max(math.hypot(*g), self._layer)
        return [-self._gamma * (component / norm) for component in g]


@dataclass(frozen=True)
class Bounded:
    """Another algorithm, with each control cut to its bounds."""

    algorithm: Algorithm
    bounds: Bounds

    def __call__(self, g: Vector, x: Vector, t: float) -> Vector:
        return clipped(self.algorithm(g, x, t), self.bounds)


def clipped(u: Vector, bounds: Bounds) -> Vector:
    return [min(max(each, low), high) for each, (low, high) in zip(u, bounds, strict=True)]


class Pseudogradient:
    """u = gamma psi(x, u, t), solved for u when psi depends on it.

    Raises DesignError where there is no solution, or where it breaks the acute-angle
    condition g . psi <= 0.
    """

    def __init__(self, gamma: float, psi: Callable[[Vector, Vector, float], Vector]) -> None:
        self._gamma = _check_gain(gamma)
        self._psi = psi

    def __call__(self, g: Vector, x: Vector, t: float) -> Vector:
        def image(u: Vector) -> list[float]:
            return [self._gamma * float(component) for component in self._psi(x, u, t)]

        def residual(u: Vector) -> list[float]:
            return [a - b for a, b in zip(u, image(u), strict=True)]

        u = image([0.0] * len(g))
        if any(residual(u)):
            from scipy.optimize import root

            scale = math.hypot(*u)
            for guess in (u, [0.0] * len(g)):
                u = root(residual, guess, tol=1e-13).x.tolist()
                if math.hypot(*residual(u)) <= 1e-9 * max(scale, math.hypot(*u)):
                    break
            else:
                raise DesignError(f'u = gamma psi(x, u, t) has no solution at x = {tuple(x)}')
        if not is_acute(g, u):
            raise DesignError(f'psi breaks the acute-angle condition at x = {tuple(x)}')
        return u


def is_acute(g: Vector, u: Vector) -> bool:
    """The acute-angle condition g . u <= 0, to rounding."""
    return dot(g, u) <= 1e-12 * math.hypot(*g) * math.hypot(*u)


@dataclass(frozen=True)
class SpeedGradient:
    """The feedback law made of a plant, a goal function and an algorithm: ``u = law(x, t)``."""

    plant: Dynamics
    goal: GoalFunction
    algorithm: Algorithm

    def gradient(self, x: Vector, t: float = 0.0) -> Vector:
        """The speed gradient g(x, t), of length m."""
        w = self.goal.supergradient(x, t)
        columns = zip(*self.plant.input_matrix(x, t), strict=True)
        return [float(sum(map(mul, column, w))) for column in columns]

    def __call__(self, x: Vector, t: float = 0.0) -> Vector:
        return self.algorithm(self.gradient(x, t), x, t)

"""The vibrating string and its energy goal functions (Section 5). x = (q1, q2, p1, p2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from sg_brockett.control.brockett import sign
from sg_brockett.control.speed_gradient import GoalFunction, Matrix, Vector


@dataclass(frozen=True)
class VibratingString:
    """q' = p, p' = -omega0^2 (1 + K |q|^2) q + u, with K the ``nonlinearity``.

    >>> VibratingString(omega0=1, nonlinearity=1).energy((1, 0, 0, 1))
    1.25
    """

    omega0: float
    nonlinearity: float

    def stiffness(self, q1: float, q2: float) -> float:
        return self.omega0 * self.omega0 * (1 + self.nonlinearity * (q1 * q1 + q2 * q2))

    def drift(self, x: Vector, t: float) -> Vector:
        stiffness = self.stiffness(x[0], x[1])
        return (x[2], x[3], -stiffness * x[0], -stiffness * x[1])

    def input_matrix(self, x: Vector, t: float) -> Matrix:
        return ((0.0, 0.0), (0.0, 0.0), (1.0, 0.0), (0.0, 1.0))

    def energy(self, x: Vector) -> float:
        """The Hamiltonian H(q, p)."""
        square = x[0] * x[0] + x[1] * x[1]
        potential = self.omega0 * self.omega0 * square * (1 + self.nonlinearity * square / 2)
        return (x[2] * x[2] + x[3] * x[3] + potential) / 2

    def energy_gradient(self, x: Vector) -> Vector:
        stiffness = self.stiffness(x[0], x[1])
        return (stiffness * x[0], stiffness * x[1], x[2], x[3])


class Hamiltonian(Protocol):
    def energy(self, x: Vector) -> float: ...

    def energy_gradient(self, x: Vector) -> Vector: ...


class EnergyGoal(GoalFunction):
    """Q = |H - H*|, for any system with ``energy(x)`` and ``energy_gradient(x)``.

    On the goal the supergradient is taken as zero, as Remark 3 allows. ``target`` is H*, or a
    function of time that gives it.
    """

    def __init__(self, system: Hamiltonian, target: float | Callable[[float], float]) -> None:
        self._system, self._target = system, target

    def excess(self, x: Vector, t: float) -> float:
        """H - H*."""
        target = self._target
        return self._system.energy(x) - (target(t) if callable(target) else target)

    def value(self, x: Vector, t: float) -> float:
        return abs(self.excess(x, t))

    def supergradient(self, x: Vector, t: float) -> Vector:
        slope = self._slope(self.excess(x, t))
        return [slope * component for component in self._system.energy_gradient(x)]

    def _slope(self, excess: float) -> float:
        return sign(excess)


class SmoothEnergyGoal(EnergyGoal):
    """Q = (H - H*)^2 / 2, from Remark 6."""

    def value(self, x: Vector, t: float) -> float:
        excess = self.excess(x, t)
        return excess * excess / 2

    def _slope(self, excess: float) -> float:
        return excess

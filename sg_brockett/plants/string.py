"""The vibrating string as a plant."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from sg_brockett.control.speed_gradient import (
    Algorithm,
    Dynamics,
    GoalFunction,
    Linear,
    Matrix,
    Normalized,
    Vector,
    dot,
)
from sg_brockett.control.string import EnergyGoal, SmoothEnergyGoal, VibratingString
from sg_brockett.errors import DesignError
from sg_brockett.ode.switches import Switches
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.plant import Plant

_GOALS = {'nonsmooth': EnergyGoal, 'smooth': SmoothEnergyGoal}

# Yoshida's (1990) sixth-order composition of leapfrog steps. It is symplectic, so the error in
# the energy of the unforced string stays bounded.
_OUTER = (0.784513610477560, 0.235573213359357, -1.17767998417887)
_KICKS = (*_OUTER, 1 - 2 * sum(_OUTER), *reversed(_OUTER))
_DRIFTS = tuple((a + b) / 2 for a, b in pairwise((0.0, *_KICKS, 0.0)))
_STEP_ANGLE = 0.06  # radians of the fastest oscillation
_MAX_STEPS = 20_000


class StringPlant(Plant):
    name = 'string'
    state_names = ('q1', 'q2', 'p1', 'p2')
    control_names = ('u1', 'u2')
    velocity_count = 2
    parameters = (
        Parameter(
            'gamma',
            0.5,
            'Gain of the linear law, or norm of the normalized one.',
            above=0,
            node='controller',
            live=True,
        ),
        Parameter('target_energy', 1.0, "The paper's H*.", low=0, node='controller', live=True),
        Parameter(
            'goal_function',
            'nonsmooth',
            "|H - H*|, or Remark 6's (H - H*)^2 / 2.",
            choices=tuple(_GOALS),
            node='controller',
            live=True,
        ),
        Parameter(
            'algorithm',
            'linear',
            "The paper's law, or its form of norm gamma.",
            choices=('linear', 'normalized'),
            node='controller',
            live=True,
        ),
        Parameter('omega0', 1.0, "The paper's omega_0.", unit='rad/s', above=0, high=1e6),
        Parameter('nonlinearity', 1.0, "The paper's K.", low=0, high=1e12),
        replace(common.TOLERANCE, description='It has arrived when |H - H*| stays within this.'),
        common.BUILT_IN_SAMPLING,
        Parameter('initial_state', (0.1, 0.0, 0.0, 0.05), '[q1, q2, p1, p2].', node='simulator'),
    )

    @cached_property
    def _string(self) -> VibratingString:
        return VibratingString(self.settings['omega0'], self.settings['nonlinearity'])

    def drift(self, x: Vector, t: float) -> Vector:
        return self._string.drift(x, t)

    def input_matrix(self, x: Vector, t: float) -> Matrix:
        return self._string.input_matrix(x, t)

    def energy(self, x: Vector) -> float:
        return self._string.energy(x)

    def goal_function(self) -> EnergyGoal:
        return _GOALS[self.settings['goal_function']](self._string, self.settings['target_energy'])

    def algorithm(self) -> Algorithm:
        kind = Linear if self.settings['algorithm'] == 'linear' else Normalized
        return kind(self.settings['gamma'])

    def error(self, x: Vector, t: float) -> float:
        return self.energy(x) - float(self.settings['target_energy'])

    def stall_reason(self, x: Vector, t: float, period: float) -> str | None:
        if not any(x):
            return 'at rest in the origin, where the law gives no force; pluck the string'
        gamma = self.settings['gamma']
        if (
            self.settings['algorithm'] == 'normalized'
            and (self._shortens or not period)
            and math.hypot(x[2], x[3]) <= gamma * max(2 * period, 1e-5)
            and math.hypot(*self.drift(x, t)[2:]) <= gamma * (1 + 1e-4)
            and self.error((x[0], x[1], 0.0, 0.0), t) > 0
        ):
            return (
                'stuck above the target energy, as under dry friction; '
                'lower gamma or take algorithm:=linear'
            )
        return None

    @property
    def _shortens(self) -> bool:
        return bool(self.settings['sampling'] == common.SHORTENED)

    def _switches(self, dynamics: Dynamics, goal: GoalFunction | None = None) -> Switches:
        return Switches()

    def sampled_control(self, x: Vector, t: float, period: float) -> Vector:
        u = self._law(x, t)
        if not self._shortens:
            return u
        # The work of one held step, at most; a step that would pass H* is scaled to end on it.
        work = abs(dot(x[2:], u)) * period + dot(u, u) * period * period / 2
        error = abs(self.error(x, t))
        return u if work <= error else [component * error / work for component in u]

    def hold(self, x: Vector, u: Vector, t: float, period: float) -> Vector:
        string = self._string
        # The frequency at the widest swing that this energy allows.
        push = math.hypot(*u) * period
        energy = 2 * string.energy(x) + push * push
        frequency = math.sqrt(
            string.omega0**2 + 6 * string.omega0 * math.sqrt(string.nonlinearity * energy)
        )
        steps = frequency * period / _STEP_ANGLE
        if not steps <= _MAX_STEPS:
            raise DesignError(f'the string swings at {frequency:.3g} rad/s, too fast for this rate')
        h = period / math.ceil(steps)
        q1, q2, p1, p2 = x
        for _ in range(math.ceil(steps)):
            for drift, kick in zip(_DRIFTS, (*_KICKS, 0.0), strict=True):
                q1, q2 = q1 + drift * h * p1, q2 + drift * h * p2
                stiffness = string.stiffness(q1, q2)
                p1 += kick * h * (u[0] - stiffness * q1)
                p2 += kick * h * (u[1] - stiffness * q2)
        return q1, q2, p1, p2


class String(LawModel, design=StringPlant):
    error_name = '|H - H*|'
    keeps_its_goal = True

"""What the commands, the nodes and the reports need to know of a plant."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from random import Random
from typing import Any, ClassVar, NamedTuple, Protocol

from sg_brockett.control.controller import Controller
from sg_brockett.control.speed_gradient import (
    Algorithm,
    GoalFunction,
    Matrix,
    Normalized,
    SpeedGradient,
    Vector,
    velocity,
)
from sg_brockett.errors import DesignError
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter, Settings, resolve
from sg_brockett.plants.law_controller import LawController


class Simulator(Protocol):
    """A plant in motion, under sampled and held control."""

    @property
    def state(self) -> Vector:
        """The true state."""

    def measure(self) -> Vector:
        """The state as the controller gets it."""

    def advance(self, control: Vector, period: float) -> None:
        """Hold ``control`` for ``period`` seconds."""


class Solution(NamedTuple):
    """A closed loop in continuous time."""

    at: Callable[[float], tuple[Vector, bool]]
    """The state at a time, and whether the law is acting then."""
    changes: list[tuple[float, str, str]]
    """Time, status and reason."""


class Model(ABC):
    """Anything that can be controlled, simulated and recorded, with its settings."""

    name: ClassVar[str]
    state_names: ClassVar[tuple[str, ...]]
    control_names: ClassVar[tuple[str, ...]]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    """Its own parameters. One with the name of a common parameter replaces that."""
    default_duration: ClassVar[float] = 60.0
    _goal_budget: ClassVar[int] = 400_000
    """How many values of Q an analysis can afford."""
    _wiring: ClassVar[str]
    """The key by which the upper layers pick its topics, measures and figures."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings: dict[str, Any] = resolve(self._declared(), settings or {})

    @classmethod
    def _common(cls) -> tuple[Parameter, ...]:
        return (common.plant(cls.name), common.COMMAND_TIMEOUT, *common.GRAPH)

    @classmethod
    def _declared(cls) -> tuple[Parameter, ...]:
        own = {parameter.name for parameter in cls.parameters}
        return (*cls.parameters, *(p for p in cls._common() if p.name not in own))

    @abstractmethod
    def _controller(self) -> Controller: ...

    @abstractmethod
    def _simulator(self) -> Simulator: ...

    @abstractmethod
    def error(self, x: Vector, t: float) -> float:
        """How far from the goal; arrival is judged by its magnitude."""

    @abstractmethod
    def _goal_value(self, x: Vector, t: float) -> float: ...

    def minimum_time(self, x: Vector) -> float | None:
        """The time before which no control can arrive from x, where that is known."""
        return None

    def random_state(self, random: Random) -> Vector:
        """A start for sweeps."""
        return [random.uniform(-1, 1) for _ in self.state_names]

    @property
    def _has_goal(self) -> bool:
        return True

    def _final_errors(self, x: Vector, t: float) -> dict[str, float]:
        return {'final_error': abs(self.error(x, t))}

    @abstractmethod
    def _within_tolerance(self, x: Vector, t: float) -> bool: ...

    def _advice(self) -> str:
        """Why a sampled run with these settings is unlikely to arrive, and what to try."""
        return ''


class Plant(Model):
    """A system x' = f + G u with a Speed-Gradient design. Subclass it to add your own.

    Give ``name``, ``state_names``, ``control_names``, ``drift``, ``input_matrix`` and
    ``goal_function``; the rest has defaults. ``self.settings`` holds the parameters' values.
    """

    velocity_count: ClassVar[int] = 0
    """How many of the last states travel as JointState.velocity; the others are positions."""
    _wiring = 'joint_state'

    @abstractmethod
    def drift(self, x: Vector, t: float) -> Vector:
        """f(x, t)."""

    @abstractmethod
    def input_matrix(self, x: Vector, t: float) -> Matrix:
        """G(x, t), one row for each state."""

    @abstractmethod
    def goal_function(self) -> GoalFunction:
        """Q, for the present settings."""

    def algorithm(self) -> Algorithm:
        return Normalized(self.settings['gamma'])

    def error(self, x: Vector, t: float) -> float:
        """Q by default. Give it a sign, such as H - H*, if solutions can cross the goal."""
        return self._goal_value(x, t)

    def stall_reason(self, x: Vector, t: float, period: float) -> str | None:
        """Why the law can make no progress from x, if so. ``period`` is 0 in continuous time."""
        return None

    def sampled_control(self, x: Vector, t: float, period: float) -> Vector:
        """The control to hold for ``period``. Override it to shorten the last step."""
        return self._law(x, t)

    def hold(self, x: Vector, u: Vector, t: float, period: float) -> Vector:
        """The state after holding u for ``period``."""
        from scipy.integrate import solve_ivp

        result = solve_ivp(
            lambda time, state: velocity(self, state, u, time),
            (t, t + period),
            x,
            method='DOP853',
            rtol=1e-10,
            atol=1e-12,
            first_step=period * (1 - 1e-9),
        )
        if not result.success:
            raise DesignError(f'{self.name} cannot be integrated at {t:g} s: {result.message}')
        return tuple(result.y[:, -1].tolist())

    @cached_property
    def _law(self) -> SpeedGradient:
        return SpeedGradient(self, self.goal_function(), self.algorithm())

    @property
    def _resolution(self) -> float:
        """The error at which a continuous run counts the goal as met, and the control stops."""
        return min(1e-9, float(self.settings['tolerance']) / 2)

    def _special_solution(self, duration: float) -> Solution | None:
        """A way to solve the closed loop that beats integrating its plain equations."""
        return None

    @classmethod
    def _common(cls) -> tuple[Parameter, ...]:
        start = Parameter(
            'initial_state',
            (0.0,) * len(cls.state_names),
            'Where the simulator starts.',
            node='simulator',
        )
        gamma = Parameter(
            'gamma', 1.0, 'Gain of the algorithm.', above=0, node='controller', live=True
        )
        return (
            start,
            gamma,
            common.TOLERANCE,
            common.STATE_TIMEOUT,
            common.RATE,
            *super()._common(),
        )

    def _goal_value(self, x: Vector, t: float) -> float:
        return self._law.goal.value(x, t)

    def _within_tolerance(self, x: Vector, t: float) -> bool:
        return bool(abs(self.error(x, t)) <= self.settings['tolerance'])

    def _controller(self) -> Controller:
        return LawController(self)

    def _simulator(self) -> Simulator:
        return _HeldPlant(self)


class _HeldPlant:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._time = plant, 0.0
        self.state: Vector = plant.settings['initial_state']

    def measure(self) -> Vector:
        return self.state

    def advance(self, control: Vector, period: float) -> None:
        state = self._plant.hold(self.state, control, self._time, period)
        if not math.isfinite(math.hypot(*state)):
            raise DesignError(f'the state overflowed at {self._time:g} s; lower gamma or the start')
        self.state, self._time = state, self._time + period

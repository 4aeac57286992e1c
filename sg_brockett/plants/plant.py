"""The public base class of a plant with a Speed-Gradient design."""

from __future__ import annotations

import importlib
import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from sg_brockett.control.feedback import Feedback, Law, StaticLaw
from sg_brockett.control.speed_gradient import (
    Algorithm,
    Dynamics,
    GoalFunction,
    Matrix,
    Normalized,
    SpeedGradient,
    Vector,
    dot,
    velocity,
)
from sg_brockett.errors import DesignError
from sg_brockett.ode.switches import Switches, jumps
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter, Settings, flattened, resolve
from sg_brockett.plants.shapes import NO_GRADIENT, check_acts, check_shapes

if TYPE_CHECKING:
    from sg_brockett.ode.active_set import Piecewise


class Plant(ABC):
    """A system x' = f + G u with a Speed-Gradient design. Subclass it to add your own.

    Give ``name``, ``state_names``, ``control_names``, ``drift``, ``input_matrix`` and
    ``goal_function``; the rest has defaults. ``self.settings`` holds the parameters' values.
    """

    name: ClassVar[str]
    state_names: ClassVar[tuple[str, ...]]
    control_names: ClassVar[tuple[str, ...]]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    """Its own parameters. One with the name of a common parameter replaces that."""
    default_duration: ClassVar[float] = 60.0
    velocity_count: ClassVar[int] = 0
    """How many of the last states travel as JointState.velocity; the others are positions."""

    def __init__(self, settings: Settings | None = None) -> None:
        given = flattened(settings or {}, [common.TRUE])
        self.settings: dict[str, Any] = resolve(parameters_of(type(self)), given)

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
        return self._law.goal.value(x, t)

    def plant_disturbance(self, x: Vector, t: float) -> Vector:
        """Added to the rates of the simulated plant. No controller ever calls it."""
        return (0.0,) * len(x)

    def stall_reason(self, x: Vector, t: float, period: float) -> str | None:
        """Why the law can make no progress from x, if so. ``period`` is 0 in continuous time."""
        return None

    def sampled_control(self, x: Vector, t: float, period: float) -> Vector:
        """The control to hold for ``period``. Override it to shorten the last step."""
        return self._law(x, t)

    def hold(self, x: Vector, u: Vector, t: float, period: float) -> Vector:
        """The state after holding u for ``period``."""
        return held(self, self._switches(self), x, u, t, period)

    def minimum_time(self, x: Vector) -> float | None:
        """The time before which no control can arrive from x, where that is known."""
        return None

    def random_state(self, random: Random) -> Vector:
        """A start for sweeps."""
        return [random.uniform(-1, 1) for _ in self.state_names]

    @cached_property
    def _law(self) -> Law:
        """It need not act, as the true plant may have lost an actuator."""
        return _well_formed_law(self)

    @cached_property
    def _feedback(self) -> Feedback | None:
        """The law, unless it is a Speed-Gradient algorithm in finite form."""
        return None

    def _never_acts(self) -> bool:
        """Whether g is known to be zero at all states and times, which no samples can show."""
        return False

    def _idle_parameters(self) -> dict[str, list[str]]:
        """The names of those that are known to change nothing, by the reason."""
        return {}

    def _switches(self, dynamics: Dynamics, goal: GoalFunction | None = None) -> Switches:
        """Those of ``dynamics``, which is this plant or its true counterpart, and of ``goal``.

        With no formulas to go by, they are the jumps in time that one state would meet.
        """
        weights = [1 / (index + math.e) for index in range(len(self.state_names))]
        x = [a + b / 100 for a, b in zip(self.settings['initial_state'], weights, strict=False)]
        u = [1 / (index + math.pi) for index in range(len(self.control_names))]

        def probe(t: float) -> float:
            try:
                return dot(velocity(dynamics, x, u, t), weights) + (goal.value(x, t) if goal else 0)
            except (ArithmeticError, ValueError):
                return 0.0

        return Switches(lambda start, end: list(jumps(probe, start, end)))

    def _switches_in(self, mode: str, dynamics: Dynamics) -> Switches:
        """Those of the closed loop in this mode, whose state ends with the law's own states."""
        times, surfaces = self._switches(dynamics, self._law.goal)[:2]
        count = len(self.state_names)
        return Switches(times, (lambda x, t: surfaces(x[:count], t)) if surfaces else None)

    def _piecewise(self, true: Plant, mode: str = '') -> Piecewise | None:
        """The closed loop in this mode, with the ``true`` plant, if its surfaces are known."""
        return None


def held(
    dynamics: Dynamics, switches: Switches, x: Vector, u: Vector, t: float, period: float
) -> Vector:
    """The state after a held control, by numerical integration."""
    from sg_brockett.ode.filippov import advance

    def rates(time: float, state: Vector) -> Vector:
        return velocity(dynamics, state, u, time)

    return tuple(advance(rates, t, x, period, switches))


class Link(NamedTuple):
    command_delay: float
    plant_delay: float
    state_noise: float
    seed: int

    @classmethod
    def of(cls, plant: Plant) -> Link:
        """A plant's own parameter with one of these names means something else.

        One that only has another default keeps its meaning.
        """
        own = {parameter.name: parameter.description for parameter in plant.parameters}
        told, true, noise, seed = (
            plant.settings[p.name] if own.get(p.name, p.description) == p.description else p.default
            for p in common.LINK
        )
        return cls(told, told if true is None else true, noise, seed)

    @property
    def is_ideal(self) -> bool:
        return not (self.command_delay or self.plant_delay or self.state_noise)


def load_solver(plant: Plant) -> None:
    """That of ``hold`` and of a law's states; or a node would stand still for it on the way."""
    kind = type(plant)
    is_disturbed = kind.plant_disturbance is not Plant.plant_disturbance
    if kind.hold is Plant.hold or is_disturbed or (plant._feedback and plant._feedback.state_names):
        importlib.import_module('sg_brockett.ode.filippov')


def _well_formed_law(plant: Plant) -> Law:
    """A feedback with memory is held as it starts."""
    law: Law
    if feedback := plant._feedback:
        law = StaticLaw(plant, plant.goal_function(), partial(feedback.control, feedback.start))
    else:
        law = SpeedGradient(plant, plant.goal_function(), plant.algorithm())
    if len(start := plant.settings['initial_state']) == len(plant.state_names):
        check_shapes(law, start, len(plant.control_names))
    return law


def law_of(plant: Plant) -> Law:
    """Raises if the design cannot work."""
    load_solver(plant)
    law = _well_formed_law(plant)
    if not isinstance(law, SpeedGradient):
        return law
    if plant._never_acts():
        raise DesignError(NO_GRADIENT)
    if len(start := plant.settings['initial_state']) == len(plant.state_names):
        check_acts(law, start)
    return law


def parameters_of(kind: type[Plant]) -> tuple[Parameter, ...]:
    """Its own, the common ones that they do not replace, and the true value of each of its own."""
    start = Parameter(
        'initial_state',
        (0.0,) * len(kind.state_names),
        'Where the simulator starts.',
        node='simulator',
    )
    shared = (
        start,
        common.GAMMA,
        common.TOLERANCE,
        common.STATE_TIMEOUT,
        common.RATE,
        common.SAMPLING,
        common.plant(kind.name),
        common.COMMAND_TIMEOUT,
        *common.GRAPH,
        *common.LINK,
    )
    own = {parameter.name for parameter in kind.parameters}
    of_every_plant = {parameter.name for parameter in shared}
    truths = (
        _true_value(parameter)
        for parameter in kind.parameters
        if parameter.node != 'controller'
        and parameter.name not in of_every_plant
        and not parameter.name.startswith(common.TRUE)
    )
    return (*kind.parameters, *(p for p in (*shared, *truths) if p.name not in own))


def _true_value(parameter: Parameter) -> Parameter:
    is_list = isinstance(parameter.default, tuple)
    return replace(
        parameter,
        name=common.TRUE + parameter.name,
        default=None,
        description=f"The simulated plant's `{parameter.name}`; unset, the controller's.",
        kind=parameter.value_type,
        length=len(parameter.default) if is_list else parameter.length,
        node='simulator',
        live=False,
    )

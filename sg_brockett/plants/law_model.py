"""A ``Plant`` as a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from random import Random
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from sg_brockett.control.arrival import Stay
from sg_brockett.control.controller import Controller
from sg_brockett.control.feedback import Feedback, Law, Switch
from sg_brockett.control.speed_gradient import GoalFunction, Vector, velocity
from sg_brockett.ode.switches import Switches, joined
from sg_brockett.parameters.common import OF_THE_NODES, SHORTENED, STATE_TIMEOUT
from sg_brockett.parameters.declaration import Settings
from sg_brockett.plants.law_controller import LawController
from sg_brockett.plants.link.held_plant import HeldPlant
from sg_brockett.plants.model import Model, Simulator
from sg_brockett.plants.plant import Link, Plant, law_of, parameters_of
from sg_brockett.plants.truth import TruePlant, true_values

if TYPE_CHECKING:
    from sg_brockett.ode.active_set import Piecewise


class Slide(NamedTuple):
    """A stretch of sliding motion."""

    start: float
    end: float
    entry: tuple[float, ...]
    exit: tuple[float, ...]
    """The states at those two times."""
    surface: str
    """In words, such as 'along Q = 0'."""


class Solution(NamedTuple):
    """A closed loop in continuous time."""

    state: Callable[[float], Vector]
    control: Callable[[Vector, float], Vector]
    knots: Sequence[tuple[float, Vector]] = ()
    """The times and states at which the solver's steps have ended."""
    stall: tuple[float, str] | None = None
    """From when the law could make no progress, and why."""
    slides: tuple[Slide, ...] = ()
    notes: tuple[tuple[float, str], ...] = ()
    """Each with the time from which it applies."""
    switching: Callable[[float], Sequence[tuple[float, Vector]]] = lambda t: ()
    """The controls that it switches among while it slides, with their shares of the time."""
    law_states: Callable[[float], Vector] = lambda t: ()
    switches: tuple[Switch, ...] = ()


class LawModel(Model):
    """Subclass it as ``class Pendulum(LawModel, design=PendulumPlant)``.

    The controller has the ``design``. The simulator has the ``truth``, by which a run is judged.
    """

    node_parameters = (*OF_THE_NODES, STATE_TIMEOUT)
    goal_budget = 400_000
    error_name = ''
    """What the tolerance is of, where that has a name."""
    keeps_its_goal = False
    """Whether the plant is known to stay on its goal when it is left alone."""
    position_count: ClassVar[int]
    velocity_count: ClassVar[int]
    """How the state is split in a JointState."""
    _design: ClassVar[type[Plant]]

    def __init_subclass__(cls, design: type[Plant]) -> None:
        cls._design, cls.name, cls.parameters = design, design.name, parameters_of(design)
        cls.state_names, cls.control_names = design.state_names, design.control_names
        cls.default_duration, cls.velocity_count = design.default_duration, design.velocity_count
        cls.error_name = cls.error_name or 'Q' * (design.error is Plant.error)
        cls.position_count = len(design.state_names) - design.velocity_count

    def __init__(self, settings: Settings | None = None) -> None:
        self.design = self._design(settings or {})
        self.settings = self.design.settings
        self.truth = TruePlant(self.design)

    @cached_property
    def law(self) -> Law:
        return law_of(self.design)

    @property
    def feedback(self) -> Feedback | None:
        """The law, if it has states or modes. Then ``law`` is only what it does at the start."""
        feedback = self.design._feedback
        return feedback if feedback and feedback.has_memory else None

    @cached_property
    def piecewise(self) -> Piecewise | None:
        return self.design._piecewise(self.truth.plant)

    @cached_property
    def switches(self) -> Switches:
        """Those of the closed loop. The law has its own by the controller's parameters."""
        switches = self.truth.plant._switches(self.truth, self.law.goal)
        if true_values(self.settings):
            switches = joined(switches, self.design._switches(self.design, self.law.goal))
        return switches._replace(times=cache(switches.times))

    @cached_property
    def _true_goal(self) -> GoalFunction:
        return self.truth.plant.goal_function()

    @property
    def stays_once_there(self) -> bool:
        """Whether the controller leaves it alone on its goal, and nothing else then moves it."""
        link = Link.of(self.design)
        is_left_alone = self.settings['sampling'] == SHORTENED
        is_foreseen = self.truth.is_as_modelled and link.plant_delay == link.command_delay
        return self.keeps_its_goal and is_left_alone and is_foreseen

    def stay(self, memory: int | None = None) -> Stay:
        """A new judge of whether a run has arrived."""
        return Stay(self.settings['tolerance'], self.stays_once_there, memory)

    @property
    def resolution(self) -> float:
        """The error at which a continuous run counts the goal as met, and the control stops."""
        is_q = self.error_name == 'Q'  # which is often a square
        return min(1e-13 if is_q else 1e-9, float(self.settings['tolerance']) / 2)

    def special_solution(self, duration: float) -> Solution | None:
        """A way to solve the closed loop that beats integrating its plain equations."""
        return None

    def controller(self) -> Controller:
        return LawController(self.design)

    def simulator(self) -> Simulator:
        return HeldPlant(self.truth)

    def error(self, x: Vector, t: float) -> float:
        """Infinite for a state that is too large to compute with."""
        try:
            return self.truth.plant.error(x, t)
        except OverflowError:
            return math.inf

    def goal_value(self, x: Vector, t: float) -> float:
        try:
            return self._true_goal.value(x, t)
        except OverflowError:
            return math.inf

    def within_tolerance(self, x: Vector, t: float) -> bool:
        return bool(abs(self.error(x, t)) <= self.settings['tolerance'])

    def start_advice(self) -> str:
        x = self.settings['initial_state']
        if any(x) or any(each.name == 'initial_state' for each in self.design.parameters):
            return ''
        if self.within_tolerance(x, 0.0):
            return 'It starts at zero, which is on the goal already; set initial_state.'
        if not self.feedback and not any(velocity(self.truth, x, self.law(x, 0.0), 0.0)):
            return 'It starts at zero, where neither the drift nor the law acts; set initial_state.'
        return ''

    def minimum_time(self, x: Vector) -> float | None:
        return self.truth.plant.minimum_time(x)

    def random_state(self, random: Random) -> Vector:
        return self.design.random_state(random)

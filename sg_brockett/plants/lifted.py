"""One mode of a feedback with memory, as a plant under a static law.

The law's states are further states of that plant, and their rates are further controls.
"""

from __future__ import annotations

from functools import cached_property

from sg_brockett.control.feedback import Memory, StaticLaw
from sg_brockett.control.speed_gradient import Dynamics, GoalFunction, Matrix, Vector
from sg_brockett.ode.active_set import Piecewise
from sg_brockett.ode.switches import Switches
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.plant import Plant
from sg_brockett.plants.truth import TruePlant


class _Goal(GoalFunction):
    def __init__(self, goal: GoalFunction, count: int) -> None:
        self._goal = goal
        self._count = count

    def value(self, x: Vector, t: float) -> float:
        return self._goal.value(x[: self._count], t)

    def supergradient(self, x: Vector, t: float) -> Vector:
        return [*self._goal.supergradient(x[: self._count], t), *[0.0] * (len(x) - self._count)]


def lifted(model: LawModel, mode: str) -> LawModel:
    feedback, count, design = model.feedback, len(model.state_names), model.design
    assert feedback
    names, first = feedback.state_names, feedback.start.states
    own = range(len(names))
    zeros = [0.0 for _ in own]
    rows = [[0.0] * len(model.control_names) + [float(i == j) for j in own] for i in own]

    def control(state: Vector, t: float) -> Vector:
        x, memory = state[:count], Memory(mode, tuple(state[count:]))
        u = feedback.control(memory, x, t)
        return (*u, *feedback.rates(memory, x, u, t))

    class Lifted(Plant):
        name = model.name
        state_names = (*model.state_names, *names)
        control_names = (*model.control_names, *(f'{each}_rate' for each in names))

        def __init__(self, plant: Plant, dynamics: Dynamics) -> None:
            self._plant = plant
            self._dynamics = dynamics
            start = (*plant.settings['initial_state'], *first)
            self.settings = plant.settings | {'initial_state': start}

        def drift(self, x: Vector, t: float) -> Vector:
            return [*self._dynamics.drift(x[:count], t), *zeros]

        def input_matrix(self, x: Vector, t: float) -> Matrix:
            return [*([*row, *zeros] for row in self._dynamics.input_matrix(x[:count], t)), *rows]

        def goal_function(self) -> GoalFunction:
            return _Goal(self._plant.goal_function(), count)

        def error(self, x: Vector, t: float) -> float:
            return self._plant.error(x[:count], t)

        def stall_reason(self, x: Vector, t: float, period: float) -> str | None:
            return self._plant.stall_reason(x[:count], t, period)

        def _switches(self, dynamics: Dynamics, goal: GoalFunction | None = None) -> Switches:
            return self._plant._switches_in(mode, self._dynamics)

    class Model(LawModel, design=Lifted):
        error_name = model.error_name
        keeps_its_goal = model.keeps_its_goal
        resolution = model.resolution

        def __init__(self) -> None:
            self.design = Lifted(design, design)
            self.settings = self.design.settings
            self.truth = TruePlant(Lifted(model.truth.plant, model.truth))

        @cached_property
        def law(self) -> StaticLaw:
            return StaticLaw(self.design, self.design.goal_function(), control)

        @cached_property
        def piecewise(self) -> Piecewise | None:
            return design._piecewise(model.truth.plant, mode)

    return Model()

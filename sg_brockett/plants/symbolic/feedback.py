"""The ``Feedback`` that is made of formulas."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy

from sg_brockett.control.feedback import Feedback, Memory
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.ode.switches import Switches, label_changes
from sg_brockett.parameters.declaration import Settings
from sg_brockett.plants.symbolic import switching
from sg_brockett.plants.symbolic.code import method
from sg_brockett.plants.symbolic.formulas import Formulas
from sg_brockett.plants.symbolic.modes import Mode

Method = Callable[..., Any]


class ModeCode(NamedTuple):
    """The methods of one mode. They take x and z as one state; ``rates`` and ``labels`` u too."""

    control: Method
    rates: Method
    labels: Method | None
    """Of the times at which the rates change their formula."""
    due: Method
    """The number of the first transition whose guard holds, or -1."""
    resets: tuple[tuple[str, Method], ...]


def code_of(formulas: Formulas, mode: Mode) -> ModeCode:
    both = formulas._replace(states=formulas.states + formulas.law_states)
    held = both._replace(states=both.states + formulas.controls)
    labels = switching.time_labels(held, mode.rates)
    cases = ((index, each.guard) for index, each in enumerate(mode.transitions))
    return ModeCode(
        method(both, mode.control),
        method(held, mode.rates),
        method(held, labels) if labels else None,
        method(both, sympy.Piecewise(*cases, (-1, True))),
        tuple((each.after, method(both, each.reset)) for each in mode.transitions),
    )


class SymbolicFeedback(Feedback):
    def __init__(self, formulas: Formulas, code: dict[str, ModeCode], settings: Settings) -> None:
        self._code = code
        self._values = tuple(settings[name] for name in formulas.names(formulas.parameters))
        self.modes = tuple(filter(None, code))
        self.state_names = formulas.names(formulas.law_states)
        self.start = Memory(
            settings['initial_mode'] if self.modes else '',
            settings['initial_law_state'] if self.state_names else (),
        )

    def control(self, memory: Memory, x: Vector, t: float) -> Vector:
        u: Vector = self._code[memory.mode].control(self, (*x, *memory.states), t)
        return u

    def rates(self, memory: Memory, x: Vector, u: Vector, t: float) -> Vector:
        rates: Vector = self._code[memory.mode].rates(self, (*x, *memory.states, *u), t)
        return rates

    def switch(self, memory: Memory, x: Vector, t: float) -> Memory | None:
        code, state = self._code[memory.mode], (*x, *memory.states)
        if (index := int(code.due(self, state, t))) < 0:
            return None
        after, reset = code.resets[index]
        return Memory(after, reset(self, state, t))

    def switches_of(self, memory: Memory, x: Vector, u: Vector) -> Switches:
        if not (labels := self._code[memory.mode].labels):
            return Switches()
        state = (*x, *memory.states, *u)
        return Switches(lambda a, b: label_changes(lambda t: labels(self, state, t), a, b, 1))

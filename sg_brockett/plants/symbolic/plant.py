"""The ``Plant`` that is made of formulas."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from random import Random
from typing import Any, ClassVar

import sympy

from sg_brockett.control.differential import Differential
from sg_brockett.control.feedback import Feedback
from sg_brockett.control.speed_gradient import (
    Algorithm,
    Bounded,
    Bounds,
    Dynamics,
    GoalFunction,
    SpeedGradient,
    Vector,
    dot,
)
from sg_brockett.errors import DesignError, ParameterError, SgError
from sg_brockett.ode.active_set import Piecewise
from sg_brockett.ode.switches import Switches, joined, label_changes
from sg_brockett.parameters.common import TRUE
from sg_brockett.parameters.declaration import Parameter, Settings, flattened, unknown_name
from sg_brockett.plants.plant import Plant, parameters_of
from sg_brockett.plants.shapes import NO_GRADIENT
from sg_brockett.plants.symbolic import switching
from sg_brockett.plants.symbolic.algorithms import Form
from sg_brockett.plants.symbolic.closed_loop import Design, closed_loop
from sg_brockett.plants.symbolic.code import method
from sg_brockett.plants.symbolic.display import Display
from sg_brockett.plants.symbolic.feedback import Method, ModeCode, SymbolicFeedback, code_of
from sg_brockett.plants.symbolic.formulas import Formulas, speed_gradient
from sg_brockett.plants.symbolic.reading import name_of

_BESIDE = 1e-12  # of the size of the state, at which the gradient beside a kink is taken
_CANCELLED = 1e-9  # of the gradients beside a kink, under which a part of their mean is zero
_LOOKS = 2003  # at the switching functions in a whole run; the number is in step with no period
_PROBES = 100
_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)  # As exponentials, their identities cancel.


class SymbolicPlant(Plant):
    _formulas: ClassVar[Formulas]
    _form: ClassVar[Form | None]
    """None for a law of the user's."""
    _modes: ClassVar[dict[str, ModeCode]]
    _bounds_at: ClassVar[Method]
    _goal: ClassVar[type[_Goal]]
    _made: ClassVar[dict[str, Method]]
    """The methods that give the rates, as they were made from the formulas."""
    _switching: ClassVar[dict[tuple[bool, bool], tuple[Method | None, Method | None]]]
    """The labels of time and the surfaces, by whether the disturbance and the law count."""

    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__(settings)
        names = self._formulas.names(self._formulas.parameters)
        self._values = tuple(self.settings[name] for name in names)
        self._bounds: Bounds = self._bounds_at([0.0] * len(self.state_names), 0.0)
        for name, (low, high) in zip(self.control_names, self._bounds, strict=False):
            if not (low <= 0 <= high and low < high):
                raise ParameterError(
                    f'the bounds of {name}, {low:g} and {high:g}, must be apart and include zero, '
                    'which is the control of a controller that has stopped'
                )

    def goal_function(self) -> GoalFunction:
        return self._goal(self)

    def algorithm(self) -> Algorithm:
        if not self._form:
            raise DesignError(f'{self.name} has a law in the place of an algorithm')
        finite = self._form.algorithm(self.settings)
        is_whole = not self._form.is_differential
        return Bounded(finite, self._bounds) if self._bounds and is_whole else finite

    @cached_property
    def _feedback(self) -> Feedback | None:
        if not self._form:
            if type(self).algorithm is not SymbolicPlant.algorithm:
                raise DesignError(f'{self.name} has a law, so its algorithm() would not be used')
            return SymbolicFeedback(self._formulas, self._modes, self.settings)
        if not self._form.is_differential:
            return None
        start = self.settings['initial_control']
        bounds = self._bounds or [(-math.inf, math.inf)] * len(start)
        if not all(low <= u <= high for u, (low, high) in zip(start, bounds, strict=True)):
            raise ParameterError('initial_control must be within the bounds')
        finite = SpeedGradient(self, self.goal_function(), self.algorithm())
        return Differential(finite, self.settings['gamma'], self.control_names, start, bounds)

    def _switches(self, dynamics: Dynamics, goal: GoalFunction | None = None) -> Switches:
        if self._has_other_dynamics:
            return super()._switches(dynamics, goal)
        labels, surfaces = self._switching[dynamics is not self, bool(goal)]
        return self._located(
            labels, surfaces, self.settings['initial_state'], _LOOKS if goal else 1
        )

    def _switches_in(self, mode: str, dynamics: Dynamics) -> Switches:
        if self._form:
            return super()._switches_in(mode, dynamics)
        lifted = self._formulas.lifted(mode)
        start = (*self.settings['initial_state'], *[0.0] * len(self._formulas.law_states))
        found = _switching(lifted, *lifted.disturbance, *lifted.law, *lifted.guards)
        times = self._switches(dynamics, self._law.goal).times  # A subclass may have others.
        return joined(self._located(*found, start, _LOOKS), Switches(times))

    def _piecewise(self, true: Plant, mode: str = '') -> Piecewise | None:
        assert isinstance(true, SymbolicPlant)
        if self._has_other_dynamics or type(self).goal_function is not SymbolicPlant.goal_function:
            return None
        form, design = self._form, Design()
        if form and form.is_differential:
            is_pure = not form.finite and type(self).algorithm is SymbolicPlant.algorithm
            finite = None if is_pure else self.algorithm()
            design = Design(finite, self.settings['gamma'], self._bounds)
        elif form:
            design = Design(self.algorithm())
        return closed_loop(self._formulas_in, mode, design, self._values, true._values)

    @classmethod
    def _formulas_in(cls, mode: str) -> Formulas:
        return cls._formulas if cls._form else cls._formulas.lifted(mode)

    @property
    def _has_other_dynamics(self) -> bool:
        """Whether a subclass has replaced one of their formulas."""
        return any(getattr(type(self), name) is not made for name, made in self._made.items())

    def _located(
        self, labels: Method | None, surfaces: Method | None, start: Vector, looks: int
    ) -> Switches:
        def label(t: float) -> object:
            try:
                return labels(self, start, t) if labels else None
            except (ArithmeticError, ValueError):
                return None

        def times(begin: float, end: float) -> list[float]:
            return label_changes(label, begin, end, looks) if labels else []

        return Switches(times, partial(surfaces, self) if surfaces else None)

    @property
    def _is_only_formulas(self) -> bool:
        """A subclass may have replaced any of them, and may read any setting."""
        return '_made' in vars(type(self))

    def _never_acts(self) -> bool:
        assert isinstance(self._law, SpeedGradient) and self._form
        if not self._is_only_formulas or callable(self._form.finite):
            return False
        x = [1 / (index + math.e) for index in range(len(self.state_names))]
        try:
            if math.hypot(*self._law.gradient(x, 1 / math.pi)) > _CANCELLED:
                return False  # That spares most designs the algebra.
        except (ArithmeticError, ValueError):
            return False
        values = dict(zip(self._formulas.parameters, map(sympy.Float, self._values), strict=True))
        g = (each.xreplace(values) for each in speed_gradient(self._formulas))
        return all(each.rewrite(_WAVES, sympy.exp).expand().is_zero for each in g)

    def _idle_parameters(self) -> dict[str, list[str]]:
        if not self._is_only_formulas:
            return {}
        given = self._formulas
        parts = [given.drift, given.input_matrix, given.disturbance, given.goal, given.error or 0]
        of_the_plant = sympy.Tuple(*sympy.flatten(parts)).free_symbols
        laws: list[Any] = [given.bounds]
        for mode in given.modes.values():
            laws += [mode.control, mode.rates, *((t.guard, t.reset) for t in mode.transitions)]
        of_the_law = sympy.Tuple(*sympy.flatten(laws)).free_symbols
        others = [each for each in given.parameters if each not in of_the_plant]
        unused = given.names(each for each in others if each not in of_the_law)
        user = 'algorithm' if self._form else 'law'
        return {
            'no formula has that symbol': [*unused, *(TRUE + name for name in unused)],
            'only the law has that symbol': [
                TRUE + name for name in given.names(others) if name not in unused
            ],
            f'the {user} does not use it': ['gamma'] * self._ignores_gamma(),
        }

    def _ignores_gamma(self) -> bool:
        """By the algorithm's values for gradients, states and times of many sizes."""
        if not self._form or self._form.is_differential:
            return not self._form and 'gamma' not in self._formulas.names(self._formulas.parameters)
        random, gamma = Random(0), self.settings['gamma']
        try:
            changed = (self.settings | {'gamma': gamma * each} for each in (1, 1e-3, 1e3))
            algorithms = list(map(self._form.algorithm, changed))
            for _ in range(_PROBES):
                g, x = (
                    [random.gauss(0, 10 ** random.uniform(-3, 3)) for _ in names]
                    for names in (self.control_names, self.state_names)
                )
                t = 10 ** random.uniform(-2, 3)
                if len({tuple(each(g, x, t)) for each in algorithms}) > 1:
                    return False
        except (SgError, ArithmeticError, ValueError):
            return False
        return True

    @classmethod
    def law(cls, mode: str | None = None) -> Any:
        """The control away from the kinks of Q: a SymPy column, in your symbols and gamma."""
        return Display(cls._formulas, cls._form).law(mode)

    @classmethod
    def speed_gradient(cls) -> Any:
        """g, as a SymPy column."""
        return Display(cls._formulas, cls._form).speed_gradient()

    @classmethod
    def goal_rate(cls, closed_loop: bool = False, mode: str | None = None) -> Any:
        """The rate of Q on the model: in the controls, or with the law in their place."""
        return Display(cls._formulas, cls._form).goal_rate(closed_loop, mode)


def _switching(formulas: Formulas, *more: Any) -> tuple[Method | None, Method | None]:
    rates = [*sympy.flatten([formulas.drift, formulas.input_matrix]), *more]
    labels = switching.time_labels(formulas, [*rates, formulas.goal])
    surfaces = switching.surfaces(formulas, rates)
    return (
        method(formulas, labels) if labels else None,
        method(formulas, surfaces) if surfaces else None,
    )


class _Goal(GoalFunction):
    _gradient: ClassVar[Callable[..., Vector | None]]
    """None on a kink."""

    def __init__(self, plant: SymbolicPlant) -> None:
        self._plant, self._values = plant, plant._values

    def _at_kink(self, x: Vector, t: float) -> Vector:
        """The mean of the gradients on two sides, which is the paper's sign(0) = 0.

        On a concave kink that and each of the two is a supergradient. The mean keeps the motion on
        the kink, so one side is taken unless the mean gives a control and leads to the goal.
        """
        means: list[Vector] = []
        columns, value = list(zip(*self._plant.input_matrix(x, t), strict=True)), self.value(x, t)
        for way, ahead, behind in self._sides(x, t) if value else ():
            least = _CANCELLED * math.hypot(*ahead, *behind)
            pairs = zip(ahead, behind, strict=True)
            means.append([(a + b) / 2 if abs(a + b) > least else 0.0 for a, b in pairs])
            mean_acts, side_acts = (
                any(abs(dot(each, w)) > least for each in columns) for w in (means[0], ahead)
            )
            if mean_acts and self._leads_to_the_goal(x, t, means[0], value):
                break
            if side_acts and dot(ahead, way) < dot(behind, way) - least:
                return ahead
        if value and not means:  # a norm is zero all round here, as within a dead zone
            return GoalFunction.supergradient(self, x, t)
        return means[0] if means else [0.0] * len(x)

    def _leads_to_the_goal(self, x: Vector, t: float, w: Vector, value: float) -> bool:
        """By Newton's step, for a Q that is a distance or the square of one."""
        steps = (power * value / dot(w, w) for power in (1, 2))
        ends = ([a - step * b for a, b in zip(x, w, strict=True)] for step in steps)
        try:
            return any(self.value(end, t) < _CANCELLED * value for end in ends)
        except (ArithmeticError, ValueError):
            return False

    def _sides(self, x: Vector, t: float) -> Iterator[tuple[Vector, Vector, Vector]]:
        """Directions that lead off the kink, with the gradients a little way along and back."""
        step, indices = _BESIDE * (max(map(abs, x)) or 1.0), range(len(x))
        axes = ([float(i == j) for j in indices] for i in indices)
        for way in (*axes, [1 / math.sqrt(i + 1) for i in indices]):
            ahead, behind = (
                self._gradient([a + length * b for a, b in zip(x, way, strict=True)], t)
                for length in (step, -step)
            )
            if ahead and behind:
                yield way, ahead, behind


def subclass(
    name: str, formulas: Formulas, defaults: Mapping[Any, Any], form: Form | None
) -> type[SymbolicPlant]:
    if not (isinstance(name, str) and name):
        raise DesignError(f'the first argument is the name of the plant, not {name!r}')
    if form and not callable(form.finite) and all(each == 0 for each in speed_gradient(formulas)):
        raise DesignError(NO_GRADIENT)
    if not form and 'gamma' in defaults and 'gamma' not in formulas.names(formulas.parameters):
        raise DesignError('gamma is given, but the law has no symbol of that name')
    made = {
        'drift': method(formulas, formulas.drift),
        'input_matrix': method(formulas, formulas.input_matrix),
        'plant_disturbance': Plant.plant_disturbance,
    }
    if any(each != 0 for each in formulas.disturbance):
        made['plant_disturbance'] = method(formulas, formulas.disturbance)
    added = {
        (is_true, acts): formulas.disturbance * is_true + formulas.law * acts
        for is_true in (False, True)
        for acts in (False, True)
    }
    found = {more: _switching(formulas, *more) for more in set(added.values())}
    goal = {
        'value': method(formulas, formulas.goal),
        'supergradient': method(formulas, formulas.gradient, _Goal._at_kink),
        '_gradient': method(formulas, formulas.gradient, lambda *_: None),
    }
    members = {
        'name': name,
        'state_names': formulas.names(formulas.states),
        'control_names': formulas.names(formulas.controls),
        **made,
        '_made': made,
        '_switching': {key: found[more] for key, more in added.items()},
        '_formulas': formulas,
        '_form': form,
        '_modes': {name: code_of(formulas, mode) for name, mode in formulas.modes.items()},
        '_bounds_at': method(formulas, formulas.bounds),
        '_goal': type('Goal', (_Goal,), goal),
    }
    if formulas.error is not None:
        members['error'] = method(formulas, formulas.error)
    kind: type[SymbolicPlant] = type(SymbolicPlant)(name, (SymbolicPlant,), members)  # type: ignore[misc]
    kind.parameters = tuple(_of_the_law(formulas, form))
    kind.parameters += tuple(_symbols(kind, defaults))
    declared = (*kind.parameters, *_other_defaults(kind, defaults))
    kind.parameters = tuple({each.name: each for each in declared}.values())
    return kind


def _of_the_law(formulas: Formulas, form: Form | None) -> Iterator[Parameter]:
    if form:
        yield from form.parameters(len(formulas.controls))
    if modes := tuple(filter(None, formulas.modes)):
        words = 'The mode in which the law starts.'
        yield Parameter('initial_mode', modes[0], words, choices=modes, node='controller')
    if names := formulas.names(formulas.law_states):
        words = f"Where the law's states start: [{', '.join(names)}]."
        yield Parameter('initial_law_state', (0.0,) * len(names), words, node='controller')


def _other_defaults(kind: type[SymbolicPlant], defaults: Mapping[Any, Any]) -> Iterator[Parameter]:
    """Of the parameters that the plant has anyway."""
    declared = {each.name: each for each in parameters_of(kind)}
    named = {key: value for key, value in defaults.items() if isinstance(key, str)}
    for name, value in flattened(named, [TRUE]).items():
        if name not in declared:
            raise unknown_name('parameter', name, declared)
        yield replace(declared[name], default=declared[name].coerce(value))


def _symbols(kind: type[SymbolicPlant], defaults: Mapping[Any, Any]) -> Iterator[Parameter]:
    common = {each.name for each in parameters_of(kind)}
    for key, value in defaults.items():
        if isinstance(key, str):
            continue
        if (name := name_of(key)) in common or not re.fullmatch(r'[A-Za-z_]\w*', name, re.ASCII):
            taken = 'the plant has a parameter of that name already; rename the symbol'
            why = taken if name in common else 'ROS allows only letters, digits and _'
            raise DesignError(f'a symbol among the parameters cannot be called {name}: {why}')
        above, low = 0 if key.is_positive else None, 0 if key.is_nonnegative else -1e50
        own = Parameter(name, 0.0, 'A symbol of the formulas.', above=above, low=low)
        yield replace(own, default=own.coerce(value))

"""The ``Plant`` that is made of formulas."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any, ClassVar

import sympy

from sg_brockett.control.speed_gradient import (
    Algorithm,
    Dynamics,
    GoalFunction,
    Linear,
    Normalized,
    SpeedGradient,
    Vector,
    dot,
)
from sg_brockett.errors import DesignError, SgError
from sg_brockett.ode.switches import Switches, label_changes
from sg_brockett.parameters.common import TRUE
from sg_brockett.parameters.declaration import Parameter, Settings, flattened, unknown_name
from sg_brockett.plants.plant import Plant, parameters_of
from sg_brockett.plants.shapes import NO_GRADIENT
from sg_brockett.plants.symbolic import switching
from sg_brockett.plants.symbolic.code import method
from sg_brockett.plants.symbolic.formulas import Formulas

_ALGORITHMS = {'normalized': Normalized, 'linear': Linear}
_BESIDE = 1e-12  # of the size of the state, at which the gradient beside a kink is taken
_CANCELLED = 1e-9  # of the gradients beside a kink, under which a part of their mean is zero
_LOOKS = 2003  # at the switching functions in a whole run; the number is in step with no period
_PROBES = 100
_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)  # As exponentials, their identities cancel.

Method = Callable[..., Any]


class SymbolicPlant(Plant):
    _formulas: ClassVar[Formulas]
    _algorithm: ClassVar[Callable[[float], Algorithm]]
    _goal: ClassVar[type[_Goal]]
    _made: ClassVar[dict[str, Method]]
    """The methods that give the rates, as they were made from the formulas."""
    _switching: ClassVar[dict[bool, tuple[Method | None, Method | None]]]
    """The labels of time and the surfaces, by whether the disturbance counts."""

    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__(settings)
        names = self._formulas.names(self._formulas.parameters)
        self._values = tuple(self.settings[name] for name in names)

    def goal_function(self) -> GoalFunction:
        return self._goal(self)

    def algorithm(self) -> Algorithm:
        return type(self)._algorithm(self.settings['gamma'])

    def _switches(self, dynamics: Dynamics, goal: GoalFunction | None = None) -> Switches:
        kind = type(self)
        if any(getattr(kind, name) is not made for name, made in self._made.items()):
            return super()._switches(dynamics, goal)  # A subclass has replaced a formula.
        labels, surfaces = self._switching[dynamics is not self]
        start = self.settings['initial_state']

        def label(t: float) -> object:
            try:
                return labels(self, start, t) if labels else None
            except (ArithmeticError, ValueError):
                return None

        def times(begin: float, end: float) -> list[float]:
            looks = _LOOKS if goal else 1
            return label_changes(label, begin, end, looks) if labels else []

        return Switches(times, partial(surfaces, self) if surfaces else None)

    @property
    def _is_only_formulas(self) -> bool:
        """A subclass may have replaced any of them, and may read any setting."""
        return '_made' in vars(type(self))

    def _never_acts(self) -> bool:
        assert isinstance(self._law, SpeedGradient)
        if not self._is_only_formulas or type(self)._algorithm not in _ALGORITHMS.values():
            return False
        x = [1 / (index + math.e) for index in range(len(self.state_names))]
        try:
            if math.hypot(*self._law.gradient(x, 1 / math.pi)) > _CANCELLED:
                return False  # That spares most designs the algebra.
        except (ArithmeticError, ValueError):
            return False
        values = dict(zip(self._formulas.parameters, map(sympy.Float, self._values), strict=True))
        g = _speed_gradient(self._formulas).xreplace(values)
        return all(each.rewrite(_WAVES, sympy.exp).expand().is_zero for each in g)

    def _idle_parameters(self) -> dict[str, list[str]]:
        if not self._is_only_formulas:
            return {}
        given = self._formulas
        parts = [given.drift, given.input_matrix, given.disturbance, given.goal, given.error or 0]
        used = sympy.Tuple(*sympy.flatten(parts)).free_symbols
        unused = given.names(each for each in given.parameters if each not in used)
        return {
            'no formula has that symbol': [*unused, *(TRUE + name for name in unused)],
            'the algorithm does not use it': ['gamma'] * self._ignores_gamma(),
        }

    def _ignores_gamma(self) -> bool:
        """By the algorithm's values for gradients, states and times of many sizes."""
        random, gamma = Random(0), self.settings['gamma']
        try:
            algorithms = [type(self)._algorithm(gamma * each) for each in (1, 1e-3, 1e3)]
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
    def law(cls) -> Any:
        """The control away from the kinks of Q: a SymPy column, in your symbols and gamma."""
        formulas, gamma = cls._formulas, sympy.Symbol('gamma', positive=True)
        g = _speed_gradient(formulas).applyfunc(_tidy)
        if cls._algorithm is Linear:
            u = -gamma * g
        elif cls._algorithm is not Normalized:
            raise DesignError('law() has formulas for the normalized and linear algorithms only')
        elif len(g) == 1:
            u = -gamma * g.applyfunc(sympy.sign)
        else:
            u = -gamma * g / sympy.sqrt(sum(each**2 for each in g))
        return sympy.ImmutableMatrix(u.xreplace(formulas.theirs))


def _speed_gradient(formulas: Formulas) -> Any:
    return sympy.Matrix(formulas.input_matrix).T * sympy.Matrix(formulas.gradient)


def _switching(formulas: Formulas, *more: Any) -> tuple[Method | None, Method | None]:
    rates = [*sympy.flatten([formulas.drift, formulas.input_matrix]), *more]
    labels = switching.time_labels(formulas, [*rates, formulas.goal])
    surfaces = switching.surfaces(formulas, rates)
    return (
        method(formulas, labels) if labels else None,
        method(formulas, surfaces) if surfaces else None,
    )


def _tidy(expression: Any) -> Any:
    """The shorter of two forms; ``simplify`` can take minutes."""
    return min(sympy.factor_terms(expression), expression, key=sympy.count_ops)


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
    name: str, formulas: Formulas, defaults: Mapping[Any, Any], algorithm: Any
) -> type[SymbolicPlant]:
    if not (isinstance(name, str) and name):
        raise DesignError(f'the first argument is the name of the plant, not {name!r}')
    if not callable(algorithm) and algorithm not in tuple(_ALGORITHMS):
        raise unknown_name('algorithm', str(algorithm), _ALGORITHMS)
    if not callable(algorithm) and all(each == 0 for each in _speed_gradient(formulas)):
        raise DesignError(NO_GRADIENT)
    made = {
        'drift': method(formulas, formulas.drift),
        'input_matrix': method(formulas, formulas.input_matrix),
        'plant_disturbance': Plant.plant_disturbance,
    }
    of_the_model = of_the_plant = _switching(formulas)
    if any(each != 0 for each in formulas.disturbance):
        made['plant_disturbance'] = method(formulas, formulas.disturbance)
        of_the_plant = _switching(formulas, *formulas.disturbance)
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
        '_switching': {False: of_the_model, True: of_the_plant},
        '_formulas': formulas,
        '_algorithm': algorithm if callable(algorithm) else _ALGORITHMS[algorithm],
        '_goal': type('Goal', (_Goal,), goal),
    }
    if formulas.error is not None:
        members['error'] = method(formulas, formulas.error)
    kind: type[SymbolicPlant] = type(SymbolicPlant)(name, (SymbolicPlant,), members)  # type: ignore[misc]
    kind.parameters = tuple(_symbols(kind, defaults))
    kind.parameters += tuple(_other_defaults(kind, defaults))
    return kind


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
    names = iter(kind._formulas.names(kind._formulas.parameters))
    for key, value in defaults.items():
        if isinstance(key, str):
            continue
        if (name := next(names)) in common or not re.fullmatch(r'[A-Za-z_]\w*', name, re.ASCII):
            taken = 'every plant has a parameter of that name; rename the symbol'
            why = taken if name in common else 'ROS allows only letters, digits and _'
            raise DesignError(f'a symbol among the parameters cannot be called {name}: {why}')
        above, low = 0 if key.is_positive else None, 0 if key.is_nonnegative else -1e50
        own = Parameter(name, 0.0, 'A symbol of the formulas.', above=above, low=low)
        yield replace(own, default=own.coerce(value))

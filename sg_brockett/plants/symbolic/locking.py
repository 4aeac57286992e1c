"""Formulas in which a symbol stands for the sign of each switching function."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any

import sympy

_NESTED = 3  # signs in one switching function; each doubles the number of its surfaces
_SATURATING = (sympy.exp, sympy.tanh, sympy.erf)
_ORDERS = (sympy.StrictGreaterThan, sympy.GreaterThan, sympy.StrictLessThan, sympy.LessThan)


class NotLockable(Exception):
    """The formulas jump on surfaces that cannot be listed."""


class Pick(sympy.Function):
    """The second argument where the first is positive, and else the third."""

    nargs = 3

    @classmethod
    def eval(cls, sign: Any, positive: Any, negative: Any) -> Any:
        return (positive if sign > 0 else negative) if sign.is_Number else None

    def fdiff(self, argindex: int = 1) -> Any:
        if argindex == 1:
            return sympy.S.Zero
        return Pick(self.args[0], int(argindex == 2), int(argindex == 3))


class Symbols:
    """Which of some symbols an expression has. It remembers that of every part."""

    def __init__(self, wanted: Iterable[Any]) -> None:
        self._known = {each: frozenset([each]) for each in wanted}

    def add(self, symbol: Any) -> None:
        self._known[symbol] = frozenset([symbol])

    def __call__(self, expression: Any) -> frozenset[Any]:
        if expression not in self._known:
            self._known[expression] = frozenset().union(*map(self, expression.args))
        return self._known[expression]


class Locker:
    """Each surface has two symbols of one value: one for jumps, and one for kinks.

    While the motion slides on a surface, only what jumps there needs a mean of the two sides.
    """

    def __init__(self, states: Iterable[Any], time: Any) -> None:
        self.surfaces: list[Any] = []
        self.jumps: list[Any] = []
        self.kinks: list[Any] = []
        self.origins: dict[Any, str] = {}
        """For the symbol of a jump, the ``origin`` that was set when it was first met."""
        self.origin = ''
        self.jumps_in = Symbols(())
        self._states_in = Symbols(states)
        self._time_in = Symbols([time])
        self._indices: dict[Any, int] = {}
        self._locked: dict[Any, Any] = {}

    def __call__(self, expression: Any) -> Any:
        """What switches with the time alone is left as it is, as steps end at its break times."""
        if not (expression.args and self._states_in(expression)):
            return expression
        if expression not in self._locked:
            self._locked[expression] = self._lock(expression)
        return self._locked[expression]

    def _lock(self, node: Any) -> Any:
        if isinstance(node, sympy.floor | sympy.ceiling | sympy.Mod):
            raise NotLockable
        parts = list(map(self, node.args))
        if isinstance(node, sympy.sign):
            return self._sign(parts[0], self.jumps)
        if isinstance(node, sympy.Heaviside):
            sign = self._sign(parts[0], self.jumps)
            return (
                (1 + sign) / 2
                if sign.is_Symbol or (-sign).is_Symbol
                else node.func(sign, *parts[1:])
            )
        if isinstance(node, _ORDERS):
            return node.func(self._sign(parts[0] - parts[1], self.jumps), 0)
        if isinstance(node, sympy.Abs):
            return parts[0] * self._kink(parts[0])
        if isinstance(node, sympy.Max):
            return reduce(lambda a, b: Pick(self._kink(a - b), a, b), parts)
        if isinstance(node, sympy.Min):
            return reduce(lambda a, b: Pick(self._kink(a - b), b, a), parts)
        if node.is_Pow and not node.exp.is_Integer and isinstance(node.base, sympy.Abs):
            return abs(self(node.base.args[0])) ** parts[1]  # It has no value past the surface.
        return node if tuple(parts) == node.args else node.func(*parts)

    def _kink(self, function: Any) -> Any:
        """A kink that cannot be locked does no harm but to shorten the steps."""
        try:
            return self._sign(function, self.kinks)
        except NotLockable:
            return sympy.sign(function, evaluate=False)

    def _sign(self, function: Any, symbols: list[Any], is_nested: bool = False) -> Any:
        inner = self.jumps_in(function)
        is_timed = (is_nested or inner) and self._time_in(function)
        if not (self._states_in(function) or is_timed or (inner and function.is_Mul)):
            return function if function in inner else sympy.sign(function, evaluate=not inner)
        if function.is_Add and 0 < len(inner) <= _NESTED:
            function = sympy.factor_terms(function)
        if function.is_Mul:
            return sympy.Mul(*(self._sign(each, symbols, is_nested) for each in function.args))
        if function.is_Pow and function.exp.is_Number:
            return self._sign(function.base, symbols, is_nested) ** (
                2 if function.exp.is_even else 1
            )
        if len(inner) > _NESTED:
            raise NotLockable
        if inner:
            first = min(inner, key=str)
            sides = (function.xreplace({first: sympy.S(side)}) for side in (1, -1))
            positive, negative = (self._sign(each, symbols, True) for each in sides)
            return positive if positive == negative else Pick(first, positive, negative)
        return self._surface(function, symbols)

    def _surface(self, function: Any, symbols: list[Any]) -> Any:
        """Functions that differ only by a factor share one surface.

        One that is flat but for a narrow bump gets a kink on the bump's flank, where a step ends.
        """
        for bump in sorted(function.atoms(*_SATURATING), key=str):
            self._kink(bump.args[0] + 1)
        exact = function.xreplace(
            {each: sympy.Rational(each) for each in function.atoms(sympy.Float)}
        )
        key = exact.primitive()[1]
        if -key in self._indices:
            side, key = -1, -key
        else:
            side = 1
        if key not in self._indices:
            self._indices[key] = len(self.surfaces)
            self.jumps.append(sympy.Symbol(f'_j{len(self.surfaces)}', real=True))
            self.kinks.append(sympy.Symbol(f'_k{len(self.surfaces)}', real=True))
            self.jumps_in.add(self.jumps[-1])
            self.surfaces.append(function)
        symbol = symbols[self._indices[key]]
        self.origins.setdefault(symbol, self.origin)
        return side * symbol

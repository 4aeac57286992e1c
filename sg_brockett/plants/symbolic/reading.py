"""A user's SymPy objects, checked and put in real symbols of our own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from sg_brockett.errors import DesignError

_ROLES = {'x': 'state', 'u': 'control', 'z': "law's state", 'p': 'parameter', 't': 'time'}


def name_of(symbol: Any) -> str:
    if isinstance(symbol, sympy.Derivative):
        return f'{name_of(symbol.expr)}_dot'
    return re.sub(r'[\\{}]', '', str(symbol.name))  # as in LaTeX, which ROS has no use for


def listed(given: Any) -> list[Any]:
    is_many = isinstance(given, Iterable | sympy.MatrixBase) and not isinstance(given, str)
    return list(given) if is_many else [given]


def kept(given: Any) -> Any:
    """With lists in the place of iterators, which could be read only once."""
    if isinstance(given, Mapping):
        return {key: kept(value) for key, value in given.items()}
    return list(given) if isinstance(given, Iterator) else given


def symbols_in(given: Any) -> set[Any]:
    """Those of all formulas in nested lists and in the values of mappings."""
    if isinstance(given, Mapping):
        given = list(given.values())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return set().union(*map(symbols_in, given))
    return set(getattr(given, 'free_symbols', ()))


class Reader:
    """``groups`` has the user's symbols by our letter for them. Ours are then in ``own``."""

    def __init__(self, **groups: Any) -> None:
        self._ours: dict[Any, Any] = {}
        self._names: set[str] = set()
        self.own: dict[str, tuple[Any, ...]] = {}
        for letter, given in groups.items():
            group = listed(given)
            self.own[letter] = tuple(self._add(each, letter, i) for i, each in enumerate(group))
        self.theirs = {own: each for each, own in self._ours.items()}

    def _add(self, symbol: Any, letter: str, index: int) -> Any:
        if not isinstance(symbol, sympy.Symbol | AppliedUndef | sympy.Derivative):
            what = 'the time' if letter == 't' else f'the {_ROLES[letter]}s'
            raise DesignError(f'{what} must be SymPy symbols, and {symbol!r} is none')
        if not isinstance(symbol, sympy.Dummy) or letter != 't':
            if (name := name_of(symbol)) in self._names:
                raise DesignError(f'{name} is given twice, as state, control, parameter or time')
            self._names.add(name)
        self._ours[symbol] = sympy.Symbol(f'_{letter}{index}', real=True)
        return self._ours[symbol]

    def name(self, own: Any) -> str:
        return name_of(self.theirs[own])

    def expression(self, what: str, given: Any, letters: str) -> Any:
        """It may have the symbols of these groups."""
        if isinstance(given, sympy.MatrixBase) and given.shape == (1, 1):
            given = given[0]
        try:
            found = sympy.sympify(given, strict=True)
        except sympy.SympifyError:
            found = None
        if not isinstance(found, sympy.Expr) or found.is_Matrix:
            raise DesignError(f'{what} must be one SymPy expression, not {given!r}')
        return self._in_ours(what, found, letters)

    def column(self, what: str, given: Any, rows: str, letters: str) -> tuple[Any, ...]:
        """An expression for each symbol of the group ``rows``."""
        if len(given := listed(given)) != len(symbols := self.own[rows]):
            counts = f'{len(given)} rows for {len(symbols)} {_ROLES[rows]}s'
            raise DesignError(f'{what} has {counts}')
        pairs = zip(symbols, given, strict=True)
        return tuple(self.expression(f'{what} of {self.name(s)}', e, letters) for s, e in pairs)

    def condition(self, what: str, given: Any, letters: str) -> Any:
        given = sympy.true if given is True else given
        if not isinstance(given, Boolean) or given.is_Symbol or given is sympy.false:
            raise DesignError(f'{what} must be a condition, such as x > 1, not {given!r}')
        found = self._in_ours(what, given, letters)
        if any(each.has(*self.own['x'], *self.own['t']) for each in found.atoms(sympy.Eq)):
            raise DesignError(f'{what} has an equality, which holds only for an instant; use >=')
        return found

    def _in_ours(self, what: str, formula: Any, letters: str) -> Any:
        found = formula.xreplace(self._ours)
        for each in found.atoms(sympy.Derivative):
            moves = each.expr.has(*self.own['x'], *self.own['u'], *self.own['z'])
            if moves and self.own['t'][0] in each.variables:  # SymPy would take it for zero.
                rate = each.xreplace(self.theirs)
                raise DesignError(f'{what} has {rate}, which is no state; write that rate out')
        found = found.doit()
        found = found.replace(sympy.sinc, lambda a: sympy.sinc(a).rewrite(sympy.sin))
        for stray in sorted(found.free_symbols, key=str):
            if stray not in self.theirs:
                hint = 'list it as a state or a control, or give it in parameters, or as time'
                if str(stray) in self._names:
                    hint = 'it was made with other assumptions than the listed symbol of that name'
                raise DesignError(f'{what} has the unknown symbol {stray}; {hint}')
            if (letter := stray.name[1]) not in letters:
                role = _ROLES[letter]
                raise DesignError(f'{what} must not depend on the {role} {self.theirs[stray]}')
        if found.has(sympy.I, sympy.nan, sympy.zoo):
            raise DesignError(f'{what} is not real and finite')
        return found

"""From a user's dynamics and Q to the drift, the input matrix and the gradient."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from sg_brockett.errors import DesignError


class Formulas(NamedTuple):
    """In real symbols of our own, so that no name of the user's gets into the code."""

    states: tuple[Any, ...]
    controls: tuple[Any, ...]
    parameters: tuple[Any, ...]
    time: Any
    drift: tuple[Any, ...]
    input_matrix: tuple[tuple[Any, ...], ...]
    goal: Any
    gradient: tuple[Any, ...]
    error: Any
    """None where it is Q."""
    disturbance: tuple[Any, ...]
    """Empty where there is none."""
    theirs: dict[Any, Any]
    """The user's symbol for each of ours."""

    def names(self, symbols: Iterable[Any]) -> tuple[str, ...]:
        return tuple(_name(self.theirs[each]) for each in symbols)


class _RealAbs(sympy.Function):
    """SymPy's own is that of a complex number, wherever it cannot prove its argument real."""

    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.sign(self.args[0])


class _Floor(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.S.Zero


def _name(symbol: Any) -> str:
    if isinstance(symbol, sympy.Derivative):
        return f'{_name(symbol.expr)}_dot'
    return re.sub(r'[\\{}]', '', str(symbol.name))  # as in LaTeX, which ROS has no use for


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable | sympy.MatrixBase) else [given]


def _symbols(what: str, given: Any) -> list[Any]:
    symbols = [given] if isinstance(given, str) else _listed(given)
    for each in symbols:
        if not isinstance(each, sympy.Symbol | AppliedUndef | sympy.Derivative):
            raise DesignError(f'{what} must be SymPy symbols, and {each!r} is none')
    return symbols


def _expression(what: str, given: Any) -> Any:
    if isinstance(given, sympy.MatrixBase) and given.shape == (1, 1):
        given = given[0]
    try:
        found = sympy.sympify(given, strict=True)
    except sympy.SympifyError:
        found = None
    if not isinstance(found, sympy.Expr) or found.is_Matrix:
        raise DesignError(f'{what} must be one SymPy expression, not {given!r}')
    return found


def by_symbols(parameters: Mapping[Any, Any], *formulas: Any) -> dict[Any, Any]:
    """With each name of a symbol in these formulas replaced by that symbol."""
    parts = (each for given in formulas for each in _listed(given))
    named = {str(each): each for part in parts for each in getattr(part, 'free_symbols', ())}
    return {named.get(key, key): value for key, value in parameters.items()}


def derive(
    states: Any,
    controls: Any,
    dynamics: Any,
    goal: Any,
    error: Any,
    disturbance: Any,
    parameters: Any,
    time: Any,
) -> Formulas:
    groups = {
        'x': _symbols('the states', states),
        'u': _symbols('the controls', controls),
        'p': _symbols('the parameters', parameters),
        't': _symbols('the time', sympy.Dummy('t') if time is None else time),
    }
    names = [_name(each) for group in list(groups.values())[:3] for each in group]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise DesignError(f'{", ".join(twice)} is given twice, as state, control or parameter')
    if not (groups['x'] and groups['u']):
        raise DesignError('a plant needs a state and a control at least')
    ours = {
        each: sympy.Symbol(f'_{letter}{index}', real=True)
        for letter, group in groups.items()
        for index, each in enumerate(group)
    }
    theirs = {own: each for each, own in ours.items()}
    x, u, p, (t,) = (tuple(ours[each] for each in group) for group in groups.values())

    def read(what: str, given: Any, allowed: tuple[Any, ...]) -> Any:
        found = _expression(what, given).xreplace(ours).doit()
        found = found.replace(sympy.sinc, lambda a: sympy.sinc(a).rewrite(sympy.sin))
        for stray in sorted(found.free_symbols - {*allowed, *p, t}, key=str):
            if stray in u:
                raise DesignError(f'{what} must not depend on the control {theirs[stray]}')
            hint = 'list it as a state or a control, or give it in parameters, or as time'
            if str(stray) in names:
                hint = 'it was made with other assumptions than the listed symbol of that name'
            raise DesignError(f'{what} has the unknown symbol {stray}; {hint}')
        if found.has(sympy.I, sympy.nan, sympy.zoo):
            raise DesignError(f'{what} is not real and finite')
        return found

    if len(rows := _listed(dynamics)) != len(x):
        raise DesignError(f'the dynamics have {len(rows)} rows for {len(x)} states')
    split = []
    for name, row in zip(names, rows, strict=False):
        what = f'the rate of {name}'
        split.append(_split(what, read(what, row, x + u), u, theirs))
    q = read('Q', goal, x)
    gradient = tuple(derivative(q, each) for each in x)
    error = None if error is None else read('the error', error, x)
    drift, matrix = zip(*split, strict=True)
    if disturbance is not None and len(rows := _listed(disturbance)) != len(x):
        raise DesignError(f'the disturbance has {len(rows)} rows for {len(x)} states')
    pairs = () if disturbance is None else zip(names, rows, strict=False)
    added = tuple(read(f'the disturbance of {name}', row, x) for name, row in pairs)
    return Formulas(x, u, p, t, drift, matrix, q, gradient, error, added, theirs)


def derivative(expression: Any, symbol: Any) -> Any:
    """Wherever there is one."""
    found = expression.replace(sympy.Mod, lambda a, b: a - b * sympy.floor(a / b))
    found = found.replace(sympy.ceiling, lambda a: -sympy.floor(-a))
    found = found.replace(sympy.floor, _Floor).replace(sympy.Abs, _RealAbs).diff(symbol)
    found = found.replace(_RealAbs, sympy.Abs).replace(_Floor, sympy.floor)
    return found.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)


def _split(what: str, rate: Any, u: tuple[Any, ...], theirs: Any) -> tuple[Any, tuple[Any, ...]]:
    """Into its drift, and its row of the input matrix."""

    def row_of(term: Any) -> tuple[Any, ...] | None:
        row = (term.diff(each) for each in u)
        tidy = tuple(sympy.expand(each) if each.has(*u) else each for each in row)
        return None if any(each.has(*u) for each in tidy) else tidy

    if (row := row_of(rate)) is None:
        terms = sympy.Add.make_args(sympy.expand(rate))
        term = next((each for each in terms if row_of(each) is None), rate)
        raise DesignError(
            f'{what} is not affine in the controls: it has the term {term.xreplace(theirs)}; '
            'make that control a state, and control its rate'
        )
    return rate.xreplace(dict.fromkeys(u, sympy.S.Zero)), row

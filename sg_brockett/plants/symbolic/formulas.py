"""From a user's dynamics and Q to the drift, the input matrix and the gradient."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy

from sg_brockett.errors import DesignError
from sg_brockett.plants.symbolic.modes import Mode
from sg_brockett.plants.symbolic.reading import Reader, listed, name_of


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
    law_states: tuple[Any, ...]
    modes: dict[str, Mode]
    """Empty for a Speed-Gradient algorithm. A law without modes has one, whose name is empty."""
    bounds: tuple[tuple[Any, Any], ...]
    """The least and the greatest of each control, in the parameters; or empty."""

    def names(self, symbols: Iterable[Any]) -> tuple[str, ...]:
        return tuple(name_of(self.theirs[each]) for each in symbols)

    @property
    def law(self) -> tuple[Any, ...]:
        """The control, within its bounds, if that is a formula of the states and the time alone."""
        return self.modes[''].control if '' in self.modes and not self.law_states else ()

    @property
    def guards(self) -> tuple[Any, ...]:
        return tuple(each.guard for each in self.modes[''].transitions) if self.law else ()

    def lifted(self, mode: str) -> Formulas:
        """In this mode, with the law's states as further states, and their rates as controls."""
        own, z, zero = self.modes[mode], self.law_states, sympy.S.Zero
        v, zeros = sympy.symbols(f'_v:{len(z)}', real=True), (zero,) * len(z)
        applied = dict(zip(self.controls, own.control, strict=True))
        law = own.control + tuple(rate.xreplace(applied) for rate in own.rates)
        rows = ((zero,) * len(applied) + tuple(sympy.S(int(a == b)) for b in z) for a in z)
        return self._replace(
            states=self.states + z,
            controls=self.controls + v,
            drift=self.drift + zeros,
            input_matrix=(*(row + zeros for row in self.input_matrix), *rows),
            gradient=self.gradient + zeros,
            disturbance=self.disturbance and self.disturbance + zeros,
            theirs=self.theirs | {each: each for each in v},
            law_states=(),
            modes={'': Mode(law, (), own.transitions)},
            bounds=(),
        )


class _RealAbs(sympy.Function):
    """SymPy's own is that of a complex number, wherever it cannot prove its argument real."""

    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.sign(self.args[0])


class _Greater(sympy.Function):
    """Nested, these give the slope of one argument for any signs. SymPy's Max may give none."""

    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.Heaviside(self.args[argindex - 1] - self.args[2 - argindex])


class _Lesser(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.Heaviside(self.args[2 - argindex] - self.args[argindex - 1])


class _Floor(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.S.Zero


def derive(reader: Reader, dynamics: Any, goal: Any, error: Any, disturbance: Any) -> Formulas:
    """Those of the plant, with no law yet."""
    x, u, z, p, (t,) = (reader.own[letter] for letter in 'xuzpt')
    if not (x and u):
        raise DesignError('a plant needs a state and a control at least')
    if len(rows := listed(dynamics)) != len(x):
        raise DesignError(f'the dynamics have {len(rows)} rows for {len(x)} states')
    split = []
    for state, row in zip(x, rows, strict=True):
        what = f'the rate of {reader.name(state)}'
        split.append(_split(what, reader.expression(what, row, 'xupt'), u, reader.theirs))
    q = reader.expression('Q', goal, 'xpt')
    gradient = partials(q, x)
    error = None if error is None else reader.expression('the error', error, 'xpt')
    drift, matrix = zip(*split, strict=True)
    added = () if disturbance is None else reader.column('the disturbance', disturbance, 'x', 'xpt')
    return Formulas(x, u, p, t, drift, matrix, q, gradient, error, added, reader.theirs, z, {}, ())


def speed_gradient(formulas: Formulas) -> tuple[Any, ...]:
    zero = sympy.S.Zero
    return tuple(
        sympy.Add(*(a * w for a, w in zip(column, formulas.gradient, strict=True) if a is not zero))
        for column in zip(*formulas.input_matrix, strict=True)
    )


def partials(expression: Any, symbols: Sequence[Any]) -> tuple[Any, ...]:
    """Term by term, so that a sum over a network takes time in proportion to its size."""
    parts: dict[Any, list[Any]] = {}
    wanted = set(symbols)
    for term in sympy.Add.make_args(expression):
        for symbol in term.free_symbols & wanted:
            factor, rest = term.as_independent(symbol, as_Add=False)
            if rest.is_Add:
                slope = partials(rest, [symbol])[0]
            else:
                slope = sympy.S.One if rest == symbol else derivative(rest, symbol)
            parts.setdefault(symbol, []).append(factor * slope)
    return tuple(sympy.Add(*parts[each]) if each in parts else sympy.S.Zero for each in symbols)


def derivative(expression: Any, symbol: Any) -> Any:
    """Wherever there is one."""
    if isinstance(expression, sympy.Abs):
        return sympy.sign(inner := expression.args[0]) * partials(inner, [symbol])[0]
    found = expression.replace(sympy.Mod, lambda a, b: a - b * sympy.floor(a / b))
    found = found.replace(sympy.ceiling, lambda a: -sympy.floor(-a))
    found = found.replace(sympy.Max, lambda *parts: reduce(_Greater, parts))
    found = found.replace(sympy.Min, lambda *parts: reduce(_Lesser, parts))
    found = found.replace(sympy.floor, _Floor).replace(sympy.Abs, _RealAbs).diff(symbol)
    found = found.replace(_RealAbs, sympy.Abs).replace(_Floor, sympy.floor)
    found = found.replace(_Greater, sympy.Max).replace(_Lesser, sympy.Min)
    return found.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)


def _split(what: str, rate: Any, u: tuple[Any, ...], theirs: Any) -> tuple[Any, tuple[Any, ...]]:
    """Into its drift, and its row of the input matrix."""

    def has_control(term: Any) -> bool:
        return bool(term.args and term.has(*u)) or (term.is_Symbol and term in u)

    def row_of(term: Any) -> tuple[Any, ...] | None:
        row = partials(term, u)
        tidy = tuple(sympy.expand(each) if has_control(each) else each for each in row)
        return None if any(map(has_control, tidy)) else tidy

    if (row := row_of(rate)) is None:
        terms = sympy.Add.make_args(sympy.expand(rate))
        term = next((each for each in terms if row_of(each) is None), rate)
        raise DesignError(
            f'{what} is not affine in the controls: it has the term {term.xreplace(theirs)}; '
            'make that control a state, and control its rate'
        )
    return rate.xreplace(dict.fromkeys(u, sympy.S.Zero)), row

"""Formulas as methods in plain Python, which need no wrapper as those of ``lambdify`` would."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import sympy
from sympy.printing.pycode import PythonCodePrinter

from sg_brockett.errors import DesignError
from sg_brockett.plants.symbolic.formulas import Formulas
from sg_brockett.plants.symbolic.locking import Pick

_MOST_EXPONENT = 350.0  # so that a steep logistic function, and its square, do not overflow
_METHOD = """def made(self, x, _t0):
    {states}, = x
    {body}"""
_AT_KINKS = """try:
        {body}
    except ZeroDivisionError:
        return at_kink(self, x, _t0)"""


class _Printer(PythonCodePrinter):
    """With ``stops_at_kinks``, the code divides by zero exactly where a slope jumps."""

    def __init__(self, stops_at_kinks: bool) -> None:
        super().__init__({'fully_qualified_modules': False, 'order': 'none'})
        self._stops = stops_at_kinks
        self._uses: Counter[Any] = Counter()
        self._names: dict[Any, str] = {}
        self._lines: list[str] = []
        self._depth = 0
        """Of the branches that it is in."""

    def body(self, result: Any) -> list[str]:
        """The lines that return an expression or nested tuples."""
        self._count(result)
        returned = self._nested(result)
        return [*self._lines, f'return {returned}']

    def _count(self, part: Any) -> None:
        if isinstance(part, tuple):
            for each in part:
                self._count(each)
        elif part.args:
            self._uses[part] += 1
            if self._uses[part] == 1:
                self._count(part.args)

    def _nested(self, part: Any) -> str:
        if isinstance(part, tuple):
            return f'({"".join(f"{self._nested(each)}, " for each in part)})'
        return repr(float(part)) if part.is_Number else self._print(part)

    def _print(self, part: Any, **options: Any) -> str:
        """What is used twice gets a line of its own, but never for a branch that may not hold."""
        if not isinstance(part, sympy.Expr):
            return str(super()._print(part, **options))
        if part in self._names:
            return self._names[part]
        is_branching = isinstance(part, sympy.Piecewise | Pick)
        self._depth += is_branching
        code = str(super()._print(part, **options))
        self._depth -= is_branching
        if self._depth or self._uses[part] < 2:
            return code
        self._names[part] = name = f'_c{len(self._names)}'
        self._lines.append(f'{name} = {code}')
        return name

    def _print_Pick(self, call: Any) -> str:
        sign, positive, negative = map(self._print, call.args)
        return f'({positive} if {sign} > 0 else {negative})'

    def _print_Float(self, number: Any) -> str:
        return repr(float(number))

    def _print_sign(self, call: Any) -> str:
        value = self._print(call.args[0])
        if self._stops:
            return f'((_s := {value}) / abs(_s))'
        return f'(1.0 if (_s := {value}) > 0 else -1.0 if _s else 0.0)'

    def _print_Max(self, call: Any) -> str:
        """Ubuntu 22.04's SymPy cannot."""
        return f'{type(call).__name__.lower()}({", ".join(map(self._print, call.args))})'

    _print_Min = _print_Max

    def _print_exp(self, call: Any) -> str:
        return f'exp(min({self._print(call.args[0])}, {_MOST_EXPONENT}))'

    def _print_Heaviside(self, call: Any) -> str:
        if self._stops:
            return f'(0.5 + 0.5 * {self._print_sign(call)})'
        return f'({self._print(call.rewrite(sympy.Piecewise))})'

    def _print_Piecewise(self, call: Any) -> str:
        pieces = (
            f'({self._print(value)}) if {self._print(case)} else ' for value, case in call.args
        )
        return f'({"".join(pieces)}nan)'

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent == 2 and base.is_Symbol:
            return f'({base} * {base})'
        if exponent.is_Integer or abs(exponent) == sympy.S.Half:
            return str(super()._print_Pow(power, rational))
        return f'power({self._print(base)}, {self._print(exponent)})'

    def _print_not_supported(self, call: Any) -> str:
        name = type(call).__name__
        raise DesignError(f'{name} cannot be turned into Python; write it with other functions')

    _print_Function = _print_Derivative = _print_Subs = _print_not_supported


def _power(base: float, exponent: float) -> float:
    """Never complex, as ``**`` would be; but like that, it divides by zero."""
    return math.pow(base, exponent) if base else float(base**exponent)


def _defined(source: str, **names: Any) -> Callable[..., Any]:
    scope = {name: getattr(math, name) for name in dir(math) if name not in ('pow', '__name__')}
    scope |= {'power': _power, **names}
    exec(compile(source, '<formulas>', 'exec'), scope)
    made: Callable[..., Any] = scope['made']
    return made


def _targets(symbols: Iterable[Any]) -> str:
    return f'({"".join(f"{each.name}, " for each in symbols)})'


class Call(NamedTuple):
    """A function in Python, whose results some formulas have as symbols."""

    results: tuple[Any, ...]
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


def function(
    arguments: Sequence[Any], result: Any, calls: Sequence[Call] = ()
) -> Callable[..., Any]:
    """An argument is a symbol, a tuple of them, or a list of tuples that all get its values."""
    names = []
    lines: list[str] = []
    for index, each in enumerate(arguments):
        groups = each if isinstance(each, list) else [each] * isinstance(each, tuple)
        names.append(f'_a{index}' if groups else each.name)
        lines += (f'{_targets(group)} = _a{index}' for group in groups)
    for index, call in enumerate(calls):
        lines.append(f'{_targets(call.results)} = _f{index}{_targets(call.arguments)}')
    body = '\n    '.join([*lines, *_Printer(False).body(result)])
    called = {f'_f{index}': call.function for index, call in enumerate(calls)}
    return _defined(f'def made({", ".join(names)}):\n    {body}', **called)


def method(
    formulas: Formulas, result: Any, at_kink: Callable[..., Any] | None = None
) -> Callable[..., Any]:
    """``method(self, x, t)``, for an expression or nested tuples. It reads ``self._values``."""
    lines = _Printer(at_kink is not None).body(result)
    if any('_p' in line for line in lines):
        lines.insert(0, f'{", ".join(map(str, formulas.parameters))}, = self._values')
    body = '\n    '.join(lines)
    if at_kink:
        # NumPy's numbers would only warn of the division.
        body = _AT_KINKS.format(body='\n        '.join(lines))
    source = _METHOD.format(states=', '.join(map(str, formulas.states)), body=body)
    if at_kink:
        source = source.replace(', = x', ', = x if type(x[0]) is float else map(float, x)', 1)
    return _defined(source, at_kink=at_kink)

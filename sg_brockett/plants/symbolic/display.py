"""The law, g and the rate of Q as formulas for people. All hold away from the kinks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import Any

import sympy

from sg_brockett.errors import DesignError
from sg_brockett.plants.symbolic.algorithms import Form
from sg_brockett.plants.symbolic.formulas import Formulas, derivative, speed_gradient
from sg_brockett.plants.symbolic.modes import clipped

_FEW_OPERATIONS = 2  # A part with no more than these is clearer without a name.
_MOST_OPERATIONS = 120  # A longer formula is not expanded in search of a shorter form.


class Column(sympy.ImmutableDenseMatrix):
    """A column that prints as a paper would have it, with names for what recurs in it."""

    equations: tuple[tuple[Any, Any], ...] = ()
    """Empty in what is computed from it, which prints as any matrix."""

    def __str__(self) -> str:
        lines = [f'{left} = {right}' for left, right in self.equations]
        return '\n'.join(lines) or str(sympy.ImmutableMatrix(self.tolist()))

    __repr__ = __str__

    def _latex(self, printer: Any) -> str:
        lines = r' \\ '.join(' &= '.join(map(printer.doprint, each)) for each in self.equations)
        if not lines:
            return str(printer.doprint(sympy.ImmutableMatrix(self.tolist())))
        return rf'\begin{{aligned}} {lines} \end{{aligned}}'


class Display:
    def __init__(self, formulas: Formulas, form: Form | None) -> None:
        self._formulas = formulas
        self._form = form
        self._taken = set(formulas.names(formulas.theirs))
        self._parts: dict[Any, Any] = {}
        """The formulas that have a symbol: square roots, and the arguments of kinks."""
        self._g = [self._short(each) for each in speed_gradient(formulas)]

    def speed_gradient(self) -> Column:
        return self._column(list(zip(self._g_symbols(), self._g, strict=True)))

    def law(self, mode: str | None) -> Column:
        formulas = self._formulas
        control, named, rates = self._control(mode)
        lines = list(zip(formulas.controls, control, strict=True))
        return self._column(lines, named, [(self._dotted(z), rate) for z, rate in rates])

    def goal_rate(self, closed_loop: bool, mode: str | None) -> Any:
        formulas, form = self._formulas, self._form
        pairs = zip(formulas.gradient, formulas.drift, strict=True)
        free = derivative(formulas.goal, formulas.time) + sum(w * f for w, f in pairs)
        if mode is not None and not closed_loop:
            raise DesignError('the rate of Q depends on the mode only with closed_loop=True')
        u, named, _ = self._control(mode) if closed_loop else (formulas.controls, [], [])
        if closed_loop and form == Form('normalized', False) and not formulas.bounds:
            forced = -_positive('gamma') * self._norm()
        else:
            forced = sympy.Add(*(g * each for g, each in zip(self._g, u, strict=True)))
            forced = forced.xreplace(dict(named)).xreplace({self._norm_symbol: self._norm()})
        total = self._short(free) + (self._short(forced) if closed_loop else forced)
        return self._in_theirs(self._written_out(total))

    def _control(self, mode: str | None) -> tuple[Any, list[Any], list[Any]]:
        """The control, the values of the symbols of g in it, and the rates of the law's states."""
        formulas, form = self._formulas, self._form
        if (mode or '') not in (formulas.modes or ['']):
            names = ', '.join(formulas.modes)
            raise DesignError(f'name one of the modes {names}' if names else 'the law has no modes')
        if not form:
            own = formulas.modes[mode or '']
            return own.control, [], list(zip(formulas.law_states, own.rates, strict=True))
        if callable(form.finite):
            raise DesignError('an algorithm that is a function of your own has no formulas')
        has_norm = form.finite in ('normalized', 'saturated') and len(self._g) > 1
        g = self._g_symbols() if has_norm or (form.is_differential and form.finite) else self._g
        named = [pair for pair in zip(g, self._g, strict=True) if g is not self._g]
        norm = self._norm_symbol if has_norm else abs(g[0])
        shapes = {
            None: lambda each: 0,
            'linear': lambda each: each,
            'relay': sympy.sign,
            'normalized': (lambda each: each / norm) if has_norm else sympy.sign,
            'saturated': lambda each: each / sympy.Max(norm, _positive('boundary_layer')),
        }
        u = [-_positive(form.gain) * shapes[form.finite](each) for each in g]
        rates = []
        if form.is_differential:
            z = [self._fresh(f'{name}_integral') for name in formulas.names(formulas.controls)]
            u = [a + b for a, b in zip(z, u, strict=True)]
            rates = [(a, -_positive('gamma') * b) for a, b in zip(z, g, strict=True)]
        return clipped(u, formulas.bounds) if formulas.bounds else u, named, rates

    def _column(self, lines: list[Any], named: Iterable[Any] = (), rates: Any = ()) -> Column:
        """The right sides of ``lines``. A part keeps its symbol if it is printed more than once."""
        values = sympy.Matrix([right for _, right in lines]).xreplace(dict(named))
        if values.has(self._norm_symbol):
            values = values.xreplace({self._norm_symbol: sympy.sqrt(sum(g**2 for g in self._g))})
            values = values.applyfunc(sympy.factor_terms)
        column = Column(self._in_theirs(self._written_out(values)))
        shown = [*lines, *rates, *named]
        uses = Counter(each for _, right in shown for each in sympy.preorder_traversal(right))
        inline = {symbol: part for symbol, part in self._parts.items() if uses[symbol] < 2}
        shown = [(left, right.xreplace(inline)) for left, right in shown]
        shown += [pair for pair in self._parts.items() if pair[0] not in inline]
        column.equations = tuple(tuple(map(self._in_theirs, pair)) for pair in shown)
        return column

    @property
    def _norm_symbol(self) -> Any:
        return _positive(f'|{self._g_name}|')

    @property
    def _g_name(self) -> str:
        """Gravity, for one, may have taken the usual name."""
        is_free = not any(name.rstrip('0123456789') == 'g' for name in self._taken)
        return 'g' if is_free else 'psi'

    def _g_symbols(self) -> list[Any]:
        numbers = range(1, len(self._g) + 1) if len(self._g) > 1 else ['']
        return [self._fresh(f'{self._g_name}{number}') for number in numbers]

    def _norm(self) -> Any:
        if len(self._g) == 1:
            return abs(self._g[0])
        return sympy.sqrt(self._short(sum(each**2 for each in self._g)))

    def _fresh(self, name: str, **assumptions: bool) -> Any:
        names = (f'{name}_{number}' if number > 1 else name for number in count(1))
        used = self._taken | {str(each) for each in self._parts}
        return sympy.Symbol(next(n for n in names if n not in used), real=True, **assumptions)

    def _dotted(self, state: Any) -> Any:
        return sympy.Symbol(f"{self._formulas.theirs.get(state, state)}'")

    def _in_theirs(self, formula: Any) -> Any:
        return formula.xreplace(self._formulas.theirs)

    def _written_out(self, formula: Any) -> Any:
        return formula.xreplace(self._parts)

    def _symbol_for(self, part: Any, name: str, **assumptions: bool) -> Any:
        part = self._written_out(part)
        known = (symbol for symbol, each in self._parts.items() if each == part)
        symbol = next(known, None) or self._fresh(name, **assumptions)
        self._parts[symbol] = part
        return symbol

    def _with_symbols(self, formula: Any) -> Any:
        def named(node: Any) -> Any:
            if not (node.args and node.args[0].is_Add):
                return node
            if node.is_Pow and (2 * node.exp).is_odd:
                root = self._symbol_for(sympy.sqrt(node.base), 'sigma', positive=True)
                return root ** (2 * node.exp)
            is_kink = isinstance(node, sympy.sign | sympy.Abs)
            if is_kink and sympy.count_ops(node.args[0]) > _FEW_OPERATIONS:
                return node.func(self._symbol_for(node.args[0], 's'))
            return node

        return formula.replace(lambda node: isinstance(node, sympy.Expr), named)

    def _short(self, formula: Any) -> Any:
        """The shortest of a few forms; ``simplify`` can take minutes."""
        formula = self._with_symbols(sympy.sympify(formula))
        for symbol, part in self._parts.items():
            formula = formula.xreplace({part: symbol, -part: -symbol})
        forms = [formula]
        if sympy.count_ops(formula) < _MOST_OPERATIONS:
            forms.append(formula := _expanded(formula))
            for symbol, root in self._parts.items():
                if root.is_Pow and (term := root.base.as_ordered_terms()[0]).is_Pow:
                    formula = formula.subs(term, symbol**2 - root.base + term)
            forms.append(_expanded(formula))
        return min((*map(sympy.factor_terms, forms), *forms), key=sympy.count_ops)


def _positive(name: str) -> Any:
    return sympy.Symbol(name, positive=True)


def _expanded(formula: Any) -> Any:
    """With a sign squared as 1, and with |a| sign a as a. What is within a function is kept."""
    signs = {each: sympy.Dummy(real=True) for each in formula.atoms(sympy.sign)}
    sizes = {abs(each.args[0]): s * each.args[0] for each, s in signs.items()}
    plain = {size: product for size, product in sizes.items() if size.args and size.args[0].is_Atom}
    calls = {each: sympy.Dummy(real=True) for each in formula.atoms(sympy.Function)}
    found = formula.xreplace(calls | signs | plain).expand()
    found = found.replace(
        lambda node: node.is_Pow and node.base in signs.values() and node.exp.is_Integer,
        lambda node: node.base ** (node.exp % 2),
    )
    found = found.subs([(product, size) for size, product in plain.items()])
    return found.xreplace({dummy: each for each, dummy in (calls | signs).items()})

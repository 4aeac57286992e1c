"""Filippov's mean of locked formulas, for signs between -1 and 1.

A sign s stands for the side + with the share (1 + s) / 2, and the surfaces are taken to switch
independently. What is affine in each sign is its own mean. Any other term is averaged by itself,
over the few signs that it has, so the work does not double with every surface.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy

from sg_brockett.ode.active_set import corners
from sg_brockett.plants.symbolic.code import Call, function
from sg_brockett.plants.symbolic.locking import Pick, Symbols

_NARROW = 3  # signs in a norm, up to which it is averaged side by side
_SIDES = np.array([[1.0], [-1.0]])

Values = Sequence[float]


def _mean(terms: Callable[..., Values], count: int, *arguments: float) -> Values:
    """The first ``count`` arguments are signs."""
    signs = arguments[:count]
    if signs.count(1.0) + signs.count(-1.0) == count:
        return terms(*arguments)
    rest, total = arguments[count:], None
    for share, corner in corners(signs):
        values = terms(*corner, *rest)
        pairs = zip(total or [0.0] * len(values), values, strict=True)
        total = [before + share * value for before, value in pairs]
    return total or ()


def _harmonic_mean(
    divisor: Callable[..., Any], parts: Callable[..., Any], *arguments: float
) -> Values:
    """That of one over a ``divisor`` which depends on |g|², for a g that is affine in many signs.

    With it, the mean of g over the divisor is a mean of the sides too, with other shares. It is
    exact on one surface. On several, it adds up what each of them changes by itself.
    """
    square, listed, others = parts(*arguments)
    signs, along, own = np.array(listed).reshape(3, -1)
    square += (1 - signs * signs) @ own
    squares = abs(square + (_SIDES - signs) * (2 * (along - signs * own)))
    middle = divisor(square, *others)
    changes = np.vdot(1 + _SIDES * signs, divisor(squares, *others) - middle) / 2
    return (1 / float(middle + changes),)


class Averager:
    def __init__(self, signs_in: Symbols) -> None:
        self._signs_in = signs_in
        self._means: dict[Any, Any] = {}
        self._terms: dict[frozenset[Any], dict[Any, Any]] = {}
        """The terms that are not affine, each with its symbol, by their signs."""
        self._norms: dict[Any, Call | None] = {}
        self._names = sympy.numbered_symbols('_m', real=True)

    def __call__(self, expression: Any) -> Any:
        if expression.is_Symbol or not self._signs_in(expression):
            return expression
        if expression not in self._means:
            self._means[expression] = self._average(expression)
        return self._means[expression]

    def calls(self) -> list[Call]:
        """They give the symbols in the means their values."""
        calls = [call for call in self._norms.values() if call]
        for signs, terms in self._terms.items():
            arguments = (*_sorted(signs), *_sorted(sympy.Tuple(*terms).free_symbols - signs))
            mean = partial(_mean, function(arguments, tuple(terms)), len(signs))
            calls.append(Call(tuple(terms.values()), mean, arguments))
        return calls

    def _average(self, expression: Any) -> Any:
        if expression.is_Add:
            return sympy.Add(*map(self, expression.args))
        if not expression.is_Mul:
            return self._term(expression)
        groups: list[tuple[frozenset[Any], list[Any]]] = []
        means = []
        for factor in expression.args:
            if norm := self._norm(factor):
                means.append(norm.results[0])
                continue
            signs, factors = self._signs_in(factor), [factor]
            for group in [group for group in groups if group[0] & signs]:
                groups.remove(group)
                signs, factors = signs | group[0], factors + group[1]
            groups.append((signs, factors))
        means += (self._term(sympy.Mul(*each)) if each[1:] else self(each[0]) for _, each in groups)
        return sympy.Mul(*means)

    def _term(self, term: Any) -> Any:
        terms = self._terms.setdefault(self._signs_in(term), {})
        return terms.setdefault(term, next(self._names))

    def _norm(self, factor: Any) -> Call | None:
        """For a divisor that has many signs, and all of them in one sum of squares."""
        if not (factor.is_Pow and factor.exp.is_negative and len(self._signs_in(factor)) > _NARROW):
            return None
        if factor not in self._norms:
            self._norms[factor] = self._new_norm(factor)
        return self._norms[factor]

    def _new_norm(self, factor: Any) -> Call | None:
        signs_in, square = self._signs_in, sympy.Symbol('_n', positive=True)
        sums = (each for each in sympy.preorder_traversal(factor) if each.is_Add)
        total = next((each for each in sums if any(map(self._square, each.args))), None)
        if total is None or signs_in(outer := factor.xreplace({total: square})):
            return None
        along: dict[Any, list[Any]] = {sign: [] for sign in _sorted(signs_in(total))}
        own: dict[Any, list[Any]] = {sign: [] for sign in along}
        for term in filter(signs_in, total.args):
            if not (found := self._square(term)):
                return None
            weight, g = found
            for sign in signs_in(g):
                if signs_in(slope := g.diff(sign)):
                    return None
                along[sign].append(weight * g * slope)
                own[sign].append(weight * slope**2)
        listed = (*along, *(sympy.Add(*terms) for terms in (*along.values(), *own.values())))
        arguments, others = _sorted(factor.free_symbols), _sorted(outer.free_symbols - {square})
        parts = function(arguments, (total, listed, others))
        divisor = (1 / outer).replace(Pick, lambda s, a, b: sympy.Piecewise((a, s > 0), (b, True)))
        mean = partial(_harmonic_mean, sympy.lambdify((square, *others), divisor, 'numpy'), parts)
        return Call((next(self._names),), mean, arguments)

    def _square(self, term: Any) -> tuple[Any, Any] | None:
        """Its weight and its base, if it is a square of something with signs."""
        factors = sympy.Mul.make_args(term)
        signed = list(filter(self._signs_in, factors))
        if len(signed) != 1 or not (signed[0].is_Pow and signed[0].exp == 2):
            return None
        if not signed[0].base.is_polynomial(*self._signs_in(term)):
            return None
        return sympy.Mul(*(each for each in factors if each is not signed[0])), signed[0].base


def _sorted(symbols: Any) -> tuple[Any, ...]:
    return tuple(sorted(symbols, key=lambda each: each.name))

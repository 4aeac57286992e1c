"""The switching functions of formulas: the expressions whose signs decide which piece holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import sympy
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from sg_brockett.plants.symbolic.formulas import Formulas, derivative


def _arguments(node: Any) -> list[Any]:
    """The expressions at whose zeros this node switches."""
    if isinstance(node, Relational):
        return [node.lhs - node.rhs]
    if isinstance(node, sympy.sign | sympy.Abs | sympy.Heaviside):
        return [node.args[0]]
    if isinstance(node, sympy.Min | sympy.Max):
        return [a - b for a, b in combinations(node.args, 2)]
    return []


def _counted(node: Any) -> list[Any]:
    """The expressions at whose whole values this node jumps."""
    if isinstance(node, sympy.Mod):
        return [node.args[0] / node.args[1]]
    return [node.args[0]] if isinstance(node, sympy.floor | sympy.ceiling) else []


def _nodes(expressions: Iterable[Any]) -> Iterator[Any]:
    for expression in dict.fromkeys(expressions):
        yield from sympy.preorder_traversal(expression)


def time_labels(formulas: Formulas, expressions: Iterable[Any]) -> tuple[Any, ...]:
    """Whole numbers that depend on the time alone, and change wherever a pulse may begin."""
    t = formulas.time
    labels: list[Any] = []

    def timed(found: Iterable[Any]) -> list[Any]:
        return [each for each in found if each.has(t) and not each.has(*formulas.states)]

    for node in _nodes(expressions):
        arguments = timed(_arguments(node))
        labels += map(sympy.floor, timed(_counted(node)))
        labels += map(sympy.sign, arguments)
        # A function can cross zero twice in a moment, but only round one of its extremes.
        waves = (each for each in _nodes(arguments) if isinstance(each, TrigonometricFunction))
        labels += (sympy.floor(2 * each.args[0] / sympy.pi) for each in timed(waves))
        # A smooth pulse, such as a Gaussian, peaks at an extreme or a zero of an argument too.
        if isinstance(node, sympy.exp | sympy.tanh | sympy.cosh | sympy.atan | sympy.erf):
            arguments = timed(node.args)
            labels += map(sympy.sign, arguments)
        elif isinstance(node, sympy.Pow) and node.exp.is_negative:
            arguments = timed([node.base])
        labels += (sympy.sign(derivative(each, t)) for each in arguments)
    return tuple(dict.fromkeys(each for each in labels if each.has(t)))


def surfaces(formulas: Formulas, expressions: Iterable[Any]) -> tuple[Any, ...]:
    """The switching functions of the state. One alone bounds no piece that could be passed over."""
    found: dict[Any, None] = {}
    for node in _nodes(expressions):
        whole = (sympy.sin(sympy.pi * each) for each in _counted(node))
        for each in (*_arguments(node), *whole):
            if each.has(*formulas.states) and -each not in found:
                found[each] = None
    return tuple(found) if len(found) > 1 else ()

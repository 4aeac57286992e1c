"""The true plant under its law, as one system whose switching surfaces are known."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import sympy

from sg_brockett.control.speed_gradient import (
    Algorithm,
    Bounded,
    Bounds,
    Linear,
    Normalized,
    Relay,
    Saturated,
)
from sg_brockett.ode.active_set import Piecewise
from sg_brockett.plants.symbolic.averaging import Averager
from sg_brockett.plants.symbolic.code import function
from sg_brockett.plants.symbolic.formulas import Formulas, partials, speed_gradient
from sg_brockett.plants.symbolic.locking import Locker, NotLockable, Pick
from sg_brockett.plants.symbolic.modes import Mode

_GAINS = _GAIN, _LAYER, _INTEGRAL_GAIN = sympy.symbols('_gain _layer _integral_gain', positive=True)
_TINY = sympy.Float(1e-300)  # It is added to |g|², so that the control is zero where g is.
_GENTLE = (sympy.sin, sympy.cos, Pick)
_CACHED = 64


class Design(NamedTuple):
    """A Speed-Gradient law; or with all of its defaults, the law that the formulas have."""

    finite: Algorithm | None = None
    integral_gain: float = 0.0
    bounds: Bounds = ()


class _Shape(NamedTuple):
    """What decides the formulas of a design. Its gains do not, so a sweep has only one."""

    kind: type | None
    matrix: tuple[tuple[float, ...], ...]
    is_differential: bool
    bounds: Bounds


def closed_loop(
    formulas_in: Callable[[str], Formulas],
    mode: str,
    design: Design,
    values: Sequence[float],
    true_values: Sequence[float],
) -> Piecewise | None:
    """None if the algorithm has no formulas, or the surfaces cannot be listed.

    The code is kept for each ``formulas_in`` and ``mode``. The law is given the parameters'
    ``values``, and the plant their ``true_values``.
    """
    finite, integral_gain, bounds = design
    if isinstance(finite, Bounded):
        bounds = finite.bounds
        finite = finite.algorithm
    kind = type(finite) if finite else None
    if kind not in (Linear, Normalized, Relay, Saturated, None):
        return None
    own = vars(finite) if finite else {}
    gain = own.get('_gamma') or own.get('_gain', 1.0)
    matrix = tuple(map(tuple, gain)) if isinstance(gain, list) else ()
    limits = tuple((low, high) for low, high in bounds)
    shape = _Shape(kind, matrix, bool(integral_gain), limits)
    differs = tuple(a != b for a, b in zip(values, true_values, strict=True))
    if not (system := _compiled(formulas_in, mode, shape, differs)):
        return None
    numbers = (*values, *true_values, gain, own.get('_layer', 1.0), integral_gain)
    return system._replace(
        rates=partial(system.rates, numbers),
        control=partial(system.control, numbers),
        surfaces=partial(system.surfaces, numbers),
        slopes=partial(system.slopes, numbers),
    )


@lru_cache(_CACHED)
def _compiled(
    formulas_in: Callable[[str], Formulas], mode: str, shape: _Shape, differs: tuple[bool, ...]
) -> Piecewise | None:
    """Its functions take the numbers first."""
    formulas = formulas_in(mode)
    if shape.is_differential:
        formulas = _with_integral(formulas, shape)
    x, t, own = formulas.states, formulas.time, formulas.parameters
    true = sympy.symbols(f'_q:{len(own)}', real=True)
    truth = {a: b for a, b, is_other in zip(own, true, differs, strict=True) if is_other}
    lock = Locker(x, t)
    try:
        rates, control = _locked(formulas, shape, truth, lock)
    except NotLockable:
        return None
    is_gentle = _is_gentle(sympy.Tuple(*rates, *lock.surfaces))
    mean, used = Averager(lock.jumps_in), lock.jumps_in(sympy.Tuple(*rates, *control))
    rates, control = tuple(map(mean, rates)), tuple(map(mean, control))
    calls, moves = mean.calls(), sympy.symbols(f'_d:{len(x) + 1}', real=True)
    move_of = dict(zip((*x, t), moves, strict=True))
    slopes = tuple(_slope(h, move_of) for h in lock.surfaces)
    signs = [tuple(lock.jumps), tuple(lock.kinks)]
    arguments = ((*own, *true, *_GAINS), x, t, signs)
    return Piecewise(
        function(arguments, rates, calls),
        function(arguments, control, calls),
        function(arguments, tuple(lock.surfaces)),
        function((*arguments, moves[:-1], moves[-1]), slopes),
        tuple(lock.origins[sign] if sign in used else '' for sign in lock.jumps),
        is_gentle,
    )


def _is_gentle(formulas: Any) -> bool:
    """Sums and products of sines and low powers are."""
    parts = formulas.atoms(sympy.Function, sympy.Pow, sympy.Max, sympy.Min)
    return all(isinstance(each, _GENTLE) or (each.is_Pow and each.exp in (2, 3)) for each in parts)


def _slope(surface: Any, moves: dict[Any, Any]) -> Any:
    symbols = list(surface.free_symbols & moves.keys())
    pairs = zip(partials(surface, symbols), symbols, strict=True)
    return sympy.Add(*(slope * moves[each] for slope, each in pairs))


def _with_integral(formulas: Formulas, shape: _Shape) -> Formulas:
    """The differential form, whose integrals stop at the bounds."""
    g, z = speed_gradient(formulas), sympy.symbols(f'_z:{len(formulas.controls)}', real=True)
    finite = _algorithm(shape, g) if shape.kind else [0] * len(g)
    control = _clipped([a + b for a, b in zip(z, finite, strict=True)], shape)
    rates = [-_INTEGRAL_GAIN * each for each in g]
    for index, (low, high) in enumerate(shape.bounds):
        rate, own = rates[index], z[index]
        falling = Pick(sympy.sign(own - low), rate, 0) if low > -math.inf else rate
        rising = Pick(sympy.sign(high - own), rate, 0) if high < math.inf else rate
        rates[index] = Pick(sympy.sign(g[index]), falling, rising)
    return formulas._replace(law_states=z, modes={'': Mode(control, tuple(rates), ())}).lifted('')


def _locked(
    formulas: Formulas, shape: _Shape, truth: dict[Any, Any], lock: Locker
) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The rates and the control."""
    lock.origin = 'on a jump of the dynamics'
    drift = [lock(each.xreplace(truth)) for each in formulas.drift]
    for index, each in enumerate(formulas.disturbance):
        drift[index] += lock(each.xreplace(truth))
    rows = [
        {
            index: lock(each.xreplace(truth))
            for index, each in enumerate(row)
            if each is not sympy.S.Zero
        }
        for row in formulas.input_matrix
    ]
    if not formulas.law:
        lock.origin = 'on a kink of Q'
        g = speed_gradient(formulas)
        for each in g:
            lock(each)
        lock.origin = 'where g is zero'
        control = tuple(map(lock, _clipped(_algorithm(shape, g), shape)))
    else:
        lock.origin = 'where the law switches'
        control = tuple(map(lock, formulas.law))
    for guard in formulas.guards:
        lock(guard)
    rates = (
        sympy.Add(f, *(each * control[index] for index, each in row.items()))
        for f, row in zip(drift, rows, strict=True)
    )
    return tuple(rates), control


def _algorithm(shape: _Shape, g: Sequence[Any]) -> list[Any]:
    """SymPy would take long to find that it cannot simplify a sign, a Min or a Max."""
    if shape.matrix:
        u = list(-sympy.Matrix(shape.matrix) * sympy.Matrix(g))
    elif shape.kind is Linear:
        u = [-_GAIN * each for each in g]
    elif shape.kind is Relay or (shape.kind is Normalized and sum(each != 0 for each in g) == 1):
        u = [-_GAIN * sympy.sign(each, evaluate=each == 0) for each in g]
    else:
        norm = sympy.sqrt(sympy.Add(_TINY, *(each**2 for each in g)))
        scale = 1 / (sympy.Max(norm, _LAYER, evaluate=False) if shape.kind is Saturated else norm)
        u = [sympy.Mul(-_GAIN, each, scale) for each in g]
    return u


def _clipped(u: list[Any], shape: _Shape) -> tuple[Any, ...]:
    for index, (low, high) in enumerate(shape.bounds):
        if low > -math.inf:
            u[index] = sympy.Max(u[index], low, evaluate=False)
        if high < math.inf:
            u[index] = sympy.Min(u[index], high, evaluate=False)
    return tuple(u)

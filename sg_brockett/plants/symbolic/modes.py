"""From a user's law, with its states, switches and bounds, to the formulas of each mode."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy

from sg_brockett.errors import DesignError
from sg_brockett.plants.symbolic.reading import Reader, listed

_OF_A_LAW = 'xzpt'  # The groups of symbols that a law may have.


class Transition(NamedTuple):
    guard: Any
    after: str
    reset: tuple[Any, ...]
    """All of the law's states after it."""


class Mode(NamedTuple):
    control: tuple[Any, ...]
    rates: tuple[Any, ...]
    """Those of the law's states. They may have the controls."""
    transitions: tuple[Transition, ...]


def read_bounds(reader: Reader, bounds: Any) -> tuple[tuple[Any, Any], ...]:
    if bounds is None:
        return ()
    controls = reader.own['u']
    if len(rows := listed(bounds)) != len(controls):
        raise DesignError(f'bounds has {len(rows)} entries for {len(controls)} controls')

    def pair(control: Any, given: Any) -> tuple[Any, Any]:
        what = f'the bound of {reader.name(control)}'
        ends = listed(sympy.oo if given is None else given)
        if len(ends) not in (1, 2):
            raise DesignError(f'{what} must be a number or a pair (low, high), not {given!r}')
        ends = [reader.expression(what, each, 'p') for each in ends]
        return (ends[0] if len(ends) == 2 else -ends[0]), ends[-1]

    return tuple(map(pair, controls, rows))


def clipped(u: Any, bounds: tuple[tuple[Any, Any], ...]) -> tuple[Any, ...]:
    pairs = zip(u, bounds or [(-sympy.oo, sympy.oo)] * len(u), strict=True)
    return tuple(sympy.Max(low, sympy.Min(high, each)) for each, (low, high) in pairs)


def read_modes(
    reader: Reader, law: Any, law_states: Mapping[Any, Any], switches: Any, bounds: Any
) -> dict[str, Mode]:
    """A law without modes has one, whose name is empty."""
    if law is None:
        if law_states or switches:
            raise DesignError(f'{"law_states" if law_states else "switches"} need a law')
        return {}
    if isinstance(law, Mapping) and not (law and all(isinstance(n, str) and n for n in law)):
        raise DesignError("law must be a list of formulas, or have one for each mode's name")
    laws = dict(law) if isinstance(law, Mapping) else {'': law}
    if switches and '' in laws:
        raise DesignError("switches need modes: give the law as {'name': [u1, ...], ...}")
    transitions = [_transition(reader, each, list(laws)) for each in listed(switches or ())]
    modes = {}
    for name, given in laws.items():
        control = reader.column(f'the law{_in(name)}', given, 'u', _OF_A_LAW)
        pairs = zip(reader.own['z'], law_states.values(), strict=True)
        modes[name] = Mode(
            clipped(control, bounds) if bounds else control,
            tuple(_rate(reader, z, rate, name, list(laws)) for z, rate in pairs),
            tuple(each for before, each in transitions if before == name),
        )
    return modes


def _in(mode: str) -> str:
    return f' in {mode}' if mode else ''


def _rate(reader: Reader, state: Any, given: Any, mode: str, modes: list[str]) -> Any:
    what = f'the rate of {reader.name(state)}'
    if isinstance(given, Mapping):
        if set(given) != set(modes) or not mode:
            wanted = f', or have one for each of the modes {", ".join(modes)}' if mode else ''
            raise DesignError(f'{what} must be one formula{wanted}')
        given = given[mode]
    return reader.expression(what + _in(mode), given, _OF_A_LAW + 'u')


def _transition(reader: Reader, given: Any, modes: list[str]) -> tuple[str, Transition]:
    """With the mode that it leaves."""
    if not (isinstance(given, tuple | list) and len(given) in (3, 4)):
        form = '(mode, guard, next mode), with perhaps a reset as a fourth'
        raise DesignError(f'each of the switches must be {form}, not {given!r}')
    before, guard, after = given[:3]
    reset = given[3] if len(given) == 4 else {}
    for name in (before, after):
        if not isinstance(name, str) or name not in modes:
            raise DesignError(f'a switch has the unknown mode {name}; there are {", ".join(modes)}')
    what = f'from {before} to {after}'
    states = {reader.theirs[z]: z for z in reader.own['z']}
    if not isinstance(reset, Mapping) or set(reset) - set(states):
        raise DesignError(f'the reset {what} must map some of law_states to values, not {reset!r}')
    if before == after and not reset:
        raise DesignError(f'the switch {what} changes nothing, so it would switch for ever')
    values = (
        reader.expression(f'the reset {what}', reset.get(each, each), _OF_A_LAW) for each in states
    )
    condition = reader.condition(f'the guard {what}', guard, _OF_A_LAW)
    return before, Transition(condition, after, tuple(values))

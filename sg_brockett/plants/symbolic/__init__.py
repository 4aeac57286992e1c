"""Plants from formulas. SymPy is loaded only when one is made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from sg_brockett.errors import DesignError

if TYPE_CHECKING:
    from sg_brockett.plants.symbolic.plant import SymbolicPlant


def symbolic_plant(
    name: str,
    states: Iterable[Any],
    controls: Iterable[Any],
    dynamics: Iterable[Any],
    goal: Any,
    *,
    parameters: Mapping[Any, Any] | None = None,
    time: Any = None,
    algorithm: Any = None,
    error: Any = None,
    disturbance: Iterable[Any] | None = None,
    law: Any = None,
    law_states: Mapping[Any, Any] | None = None,
    switches: Iterable[tuple[Any, ...]] | None = None,
    bounds: Iterable[Any] | None = None,
) -> type[SymbolicPlant]:
    """A subclass of ``Plant`` for x' = ``dynamics`` and Q = ``goal``, given in SymPy.

    ``parameters`` maps symbols to their defaults. By name, it also gives other defaults to
    ``gamma``, ``initial_state`` and the rest of the parameters that every plant has. ``time`` is
    the symbol for the time. Arrival is judged by the size of ``error``, which is Q unless given.
    ``disturbance`` is added to the rates of the simulated plant, and no controller sees it.

    ``algorithm`` is 'normalized' (the default), 'linear', 'relay', 'saturated', 'differential',
    'combined', a pair such as ('differential', 'relay'), or a function that makes an algorithm from
    gamma. ``bounds`` has a size or a pair (low, high) for each control.

    In the place of an algorithm, ``law`` is a formula for each control, or maps the names of modes
    to such lists. ``law_states`` maps the law's own states to their rates. Each of ``switches`` is
    (mode, guard, next mode), with perhaps a fourth that maps some of those states to new values.
    Raises DesignError.
    """
    import sympy

    from sg_brockett.plants.symbolic.algorithms import Form
    from sg_brockett.plants.symbolic.formulas import derive
    from sg_brockett.plants.symbolic.modes import read_bounds, read_modes
    from sg_brockett.plants.symbolic.plant import subclass
    from sg_brockett.plants.symbolic.reading import Reader, kept, listed, symbols_in

    if law is not None and algorithm is not None:
        raise DesignError('a law takes the place of an algorithm, so give only one of the two')
    for what, table in {'parameters': parameters, 'law_states': law_states}.items():
        if not isinstance(table, Mapping | None):
            raise DesignError(f'{what} must be a dict, not {table!r}')
    states, controls = listed(states), listed(controls)
    law_states = law_states or {}
    dynamics, disturbance, law, switches, bounds = map(
        kept, (dynamics, disturbance, law, switches, bounds)
    )
    in_law = symbols_in([law, law_states, switches, bounds])
    # The law's gamma is the parameter that every plant has.
    gamma = [each for each in in_law - {*states, *controls, *law_states} if str(each) == 'gamma']
    used = in_law | symbols_in([dynamics, goal, error, disturbance])
    keys = {str(each): each for each in used.difference(gamma)} | dict.fromkeys(gamma, 'gamma')
    given = {keys.get(key, key): value for key, value in (parameters or {}).items()}
    own = [key for key in given if not isinstance(key, str)]
    time = sympy.Dummy('t') if time is None else [time]
    reader = Reader(x=states, u=controls, z=list(law_states), p=own + gamma[:1], t=time)
    formulas = derive(reader, dynamics, goal, error, disturbance)
    limits = read_bounds(reader, bounds)
    modes = read_modes(reader, law, law_states, switches, limits)
    form = None if modes else Form.of('normalized' if algorithm is None else algorithm)
    return subclass(name, formulas._replace(modes=modes, bounds=limits), given, form)

"""Plants from formulas. SymPy is loaded only when one is made."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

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
    algorithm: Any = 'normalized',
    error: Any = None,
    disturbance: Iterable[Any] | None = None,
) -> type[SymbolicPlant]:
    """A subclass of ``Plant`` for x' = ``dynamics`` and Q = ``goal``, given in SymPy.

    ``parameters`` maps symbols to their defaults. By name, it also gives other defaults to
    ``gamma``, ``initial_state`` and the rest of the parameters that every plant has. ``time`` is
    the symbol for the time. ``algorithm`` is 'normalized', 'linear', or a function that makes an
    algorithm from gamma. Arrival is judged by the size of ``error``, which is Q unless given.
    ``disturbance`` is added to the rates of the simulated plant, and no controller sees it.
    Raises DesignError.
    """
    from sg_brockett.plants.symbolic.formulas import by_symbols, derive
    from sg_brockett.plants.symbolic.plant import subclass

    dynamics = list(dynamics) if isinstance(dynamics, Iterator) else dynamics
    disturbance = list(disturbance) if isinstance(disturbance, Iterator) else disturbance
    given = by_symbols(parameters or {}, dynamics, goal, error, disturbance)
    own = {key: value for key, value in given.items() if not isinstance(key, str)}
    formulas = derive(states, controls, dynamics, goal, error, disturbance, own, time)
    return subclass(name, formulas, given, algorithm)

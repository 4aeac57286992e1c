"""The delay of a ``Plant``, from how its recorded states followed the controls."""

from __future__ import annotations

from typing import Any

import numpy as np

from sg_brockett.errors import SgError
from sg_brockett.plants.link.controls import Controls
from sg_brockett.plants.link.delay_fit import DelayFit
from sg_brockett.plants.truth import TruePlant
from sg_brockett.simulation.trace import Trace

_DELAYS = np.arange(1001) / 1000
_MOST_STATES = 1500  # from the first control on
_SIGMAS, _MAX_UNCERTAINTY = 5.0, 0.05  # the uncertainty is in seconds, either way


def identify_delay(plant: TruePlant, trace: Trace) -> dict[str, Any]:
    """The second pass starts from what the first has found, as each is right to first order."""
    unknown = {'command_delay': None, 'command_delay_uncertainty': None}
    try:
        fit = _fit(plant, trace, _fit(plant, trace, 0.0).best)
    except (SgError, ArithmeticError, ValueError):
        return unknown | {'why': 'the plant cannot be integrated from these states'}
    uncertainty = float(np.abs(_DELAYS[fit.plausible(_SIGMAS)] - fit.best).max(initial=0.001))
    if not (
        uncertainty <= _MAX_UNCERTAINTY
        and fit.best < _DELAYS[-1]
        and np.isfinite(fit.misfits).all()
    ):
        return unknown | {'why': 'the controls change too little, or the states do not follow them'}
    return {'command_delay': fit.best, 'command_delay_uncertainty': round(uncertainty, 3)}


def _fit(plant: TruePlant, trace: Trace, delay: float) -> DelayFit:
    fit, controls, sent = DelayFit(_DELAYS), Controls(len(plant.control_names)), 0
    acting = np.flatnonzero(np.nan_to_num(trace.controls).any(axis=1))
    if not len(acting):
        return fit
    # Only a zero shows that nothing else was in flight: a recorder may miss the first controls.
    begun = trace.control_times[acting[0]] + _DELAYS[-1] * (acting[0] == 0)
    first = int(np.searchsorted(trace.times, begun))
    times, states = (a[first : first + _MOST_STATES].tolist() for a in (trace.times, trace.states))
    for start, end, before, after in zip(times, times[1:], states, states[1:], strict=False):
        while sent < len(trace.controls) and trace.control_times[sent] < end:
            control = np.nan_to_num(trace.controls[sent]).tolist()
            controls.add(float(trace.control_times[sent]), control, 2 * _DELAYS[-1] + end - start)
            sent += 1
        if end > start and np.isfinite([before, after]).all():
            error = np.subtract(after, controls.act(plant, before, start, end - start, delay))
            fit.add(
                plant, controls, (start, end), delay, (np.add(before, after) / 2).tolist(), error
            )
    return fit

"""The picture of a comparison: its runs over one another."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from sg_brockett.analysis.effort import Effort
from sg_brockett.analysis.figures import styled, thin, track_of
from sg_brockett.analysis.measures import tolerance_of
from sg_brockett.analysis.tabular import as_label
from sg_brockett.simulation.trace import Trace

_POINTS = 20_000  # at which the error of a run is found
_DASHES = ('-', '--', '-.', ':')  # so that runs can be told apart in print, and where they coincide
_FLOOR = 1e-4  # of the least tolerance, under which errors are not shown


def _draw_error(axes: Any, trace: Trace, style: dict[str, Any]) -> None:
    stride = len(trace.times) // _POINTS + 1
    times, states = trace.times[::stride], trace.states[::stride]
    errors = np.abs([*map(trace.plant.error, states.tolist(), times.tolist())])
    axes.plot(*thin(times, errors), **style)


def _title(titles: set[str], otherwise: str) -> str:
    return as_label(titles.pop()) if len(titles) == 1 else otherwise


def overlay(runs: list[tuple[str, Trace, Effort]], make: Callable[..., Any]) -> Any:
    """The error, the first two states, the control, and the energy that it has spent."""
    plants = [trace.plant for _, trace, _ in runs]
    has_plane = all(len(plant.state_names) > 1 for plant in plants)
    is_scalar = all(len(plant.control_names) == 1 for plant in plants)
    with styled(), np.errstate(all='ignore'):
        figure = make(figsize=(10, 6.4), layout='constrained')
        (error, state), (control, energy) = figure.subplots(2, 2)
        for index, (name, trace, effort) in enumerate(runs):
            style = {'color': f'C{index}', 'linestyle': _DASHES[index % len(_DASHES)]}
            _draw_error(error, trace, style)
            path = track_of(trace).T[:2] if has_plane else thin(trace.times, trace.states[:, 0])
            state.plot(*path, **style)
            norms = np.hypot.reduce(np.abs(trace.controls), axis=1)
            curve = thin(trace.control_times, trace.controls[:, 0] if is_scalar else norms)
            control.plot(*curve, drawstyle='default' if trace.solution else 'steps-post', **style)
            energy.plot(*thin(effort.times, effort.energy), label=as_label(name), **style)
        tolerances = set(map(tolerance_of, plants))
        for tolerance in tolerances:
            error.axhline(tolerance, color='0.5', linewidth=0.6, label='tolerance')
        error.set_yscale('log')
        error.set_ylim(bottom=max(error.get_ylim()[0], _FLOOR * min(tolerances)))
        error.set_ylim(top=3 * max(error.dataLim.y1, *tolerances))
        first = _title({plant.state_names[0] for plant in plants}, 'first state')
        if has_plane:
            second = _title({plant.state_names[1] for plant in plants}, 'second state')
            state.set(title='Path', xlabel=first, ylabel=second)
        else:
            state.set(title='State', xlabel='time (s)', ylabel=first)
        control.update_datalim([(0, 0)])
        control.autoscale_view()
        title = 'Control' if is_scalar else 'Norm of the control'
        title += ' (its mean, where it slides)' * any(np.isinf(e.switches) for *_, e in runs)
        for axes, words in ((error, 'Error'), (control, title), (energy, 'Energy spent')):
            axes.set(title=words, xlabel='time (s)')
        lines = [*energy.lines, error.lines[-1]]
        figure.legend(handles=lines, loc='outside lower center', ncols=min(len(lines), 4))
    return figure

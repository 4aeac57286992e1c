"""Phase portraits."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from sg_brockett.analysis.tabular import as_label
from sg_brockett.control.speed_gradient import velocity
from sg_brockett.plants.law_model import LawModel
from sg_brockett.simulation.trace import Array, Trace

SLIDING = 'darkorange'
_POINTS = 20_000
_MOST_PLANES = 2


def planes(plant: LawModel, states: Array) -> list[tuple[int, int | None]]:
    """States with their rates, where the dynamics have such pairs; else the first two states.

    A lone state is drawn against its own rate, which has no index.
    """
    count = len(plant.state_names)
    x = np.nan_to_num(states[len(states) // 3]) + 0.01 * np.sqrt(np.arange(2, count + 2))
    try:
        drift, matrix = (
            plant.truth.drift(x.tolist(), 0.0),
            plant.truth.input_matrix(x.tolist(), 0.0),
        )
        rows = [(i, j) for i in range(count) for j in range(count) if i != j and drift[i] == x[j]]
        pairs: list[tuple[int, int | None]] = [(i, j) for i, j in rows if not any(matrix[i])]
    except (ArithmeticError, ValueError):
        pairs = []
    return pairs[:_MOST_PLANES] or [(0, 1 if count > 1 else None)]


def _with_rates(times: Array, values: Array) -> tuple[Array, Array, Array]:
    """Both ends of each period with its own mean rate, so that a jump of the rate stays one."""
    if len(times) < 2:
        return times, values, 0 * values
    with np.errstate(all='ignore'):
        rates = np.diff(values) / np.diff(times)
    return times.repeat(2)[1:-1], values.repeat(2)[1:-1], rates.repeat(2)


def draw_phase(axes: Any, trace: Trace, plane: tuple[int, int | None]) -> None:
    (first, second), names = plane, list(map(as_label, trace.plant.state_names))
    usable = np.flatnonzero((np.abs(trace.states) < 1e100).all(axis=1))
    usable = usable[:: len(usable) // _POINTS + 1]
    times, across = trace.times[usable], trace.states[usable, first]
    if second is not None:
        up, label = trace.states[usable, second], names[second]
    else:
        label = f'rate of {names[first]}'
        if trace.solution and isinstance(trace.plant, LawModel):
            rows = (each[usable].tolist() for each in (trace.states, trace.controls, trace.times))
            up = np.array(list(map(partial(velocity, trace.plant.truth), *rows)))[:, first]
        else:
            times, across, up = _with_rates(times, across)
    axes.plot(across, up, linewidth=0.8)
    slides = np.zeros(len(times), bool)
    for slide in trace.slides:
        slides |= (times >= slide.start) & (times <= slide.end)
    if slides.any():
        axes.plot(across, np.where(slides, up, np.nan), color=SLIDING, label='sliding')
    axes.plot(across[:1], up[:1], 'o', color='black', label='start')
    axes.plot(across[-1:], up[-1:], '*', color='crimson', markersize=10, label='end')
    axes.set(title='Phase portrait', xlabel=names[first], ylabel=label)

"""The picture of a sweep: a curve or a map of times, or the share of many runs that arrived."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from sg_brockett.analysis.figures import styled
from sg_brockett.analysis.tabular import as_label, shown
from sg_brockett.control.status import ACTIVE, ARRIVED, STALLED
from sg_brockett.simulation.score import percentile
from sg_brockett.simulation.sweep import NOT_RUN, REFUSED, Dimension, Sweep
from sg_brockett.simulation.trace import Array

_BINS = 8
_MOST_TICKS = 10
_MOST_NUMBERS = 14  # cells along a side of a large panel, up to which their values are written in
_MOST_PANELS, _PANELS_IN_A_ROW = 9, 3
_WIDE = 30.0  # the ratio of the longest time to the shortest, from which colours are logarithmic
_SHADES = {ACTIVE: '0.85', STALLED: '0.55', REFUSED: 'mistyrose', NOT_RUN: 'white'}
_OTHER_SHADE = 'indianred'
_TIME = 'time to arrive (s)'


class _Axis(NamedTuple):
    label: str
    cells: Array
    """The cell of each run."""
    values: list[Any]
    """That of each cell; numbers are in order."""

    @property
    def is_numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    @property
    def is_to_scale(self) -> bool:
        """Cells are of one size, so only evenly spaced values can be their places."""
        if not self.is_numeric or len(self.values) < 2:
            return False
        steps = np.diff(self.values)
        return bool(np.allclose(steps, steps[0], rtol=1e-6, atol=0))

    @property
    def places(self) -> Array:
        return np.array(self.values if self.is_to_scale else range(len(self.values)), float)

    @property
    def edges(self) -> Array:
        places = self.places
        half = (places[1] - places[0]) / 2 if len(places) > 1 else 0.5
        return np.append(places - half, places[-1] + half)

    def mark(self, axis: Any) -> None:
        axis.set_label_text(as_label(self.label))
        stride = math.ceil(len(self.values) / _MOST_TICKS)
        if stride == 1 or not self.is_to_scale:
            labels = [as_label(shown(value)) for value in self.values[::stride]]
            axis.set_ticks(self.places[::stride], labels)


def _axis(dimension: Dimension, values: list[Any]) -> _Axis:
    if dimension.span is not None:
        edges = np.linspace(*dimension.span, _BINS + 1)
        middles = ((edges[1:] + edges[:-1]) / 2).tolist()
        if edges[0] == edges[-1]:
            return _Axis(dimension.label, np.zeros(len(values), int), middles[:1])
        return _Axis(dimension.label, np.digitize(values, edges[1:-1]), middles)
    names = dict(zip(dimension.values, dimension.shown, strict=True))
    order = sorted(names) if all(type(each) in (int, float) for each in names) else list(names)
    cell = {value: index for index, value in enumerate(order)}
    return _Axis(dimension.label, np.array([cell[v] for v in values]), [names[v] for v in order])


def _axes_of(sweep: Sweep) -> list[_Axis]:
    """The first three things varied; or, if only the starts vary, their first two states."""
    cases = (sweep.case(run) for run in range(sweep.size))
    rows = [values[:3] or settings['initial_state'][:2] for values, settings in cases]
    columns = [list(column) for column in zip(*rows, strict=True)]
    starts = [f'{name} at the start' for name in sweep.kind.state_names]
    dimensions = [
        replace(each, label=starts[each.element])
        if each.name == 'initial_state' and each.element is not None
        else each
        for each in sweep.dimensions
    ] or [
        Dimension(label, '', None, span=(min(column), max(column)))
        for label, column in zip(starts, columns, strict=False)
    ]
    return [_axis(*each) for each in zip(dimensions, columns, strict=False)]


def _failures(statuses: Array) -> list[tuple[str, str]]:
    """The status and the colour of each kind of run that has no time."""
    return [(each, _SHADES.get(each, _OTHER_SHADE)) for each in sorted(set(statuses.tolist()))]


def _words(status: str) -> str:
    return {ACTIVE: 'did not arrive in time', ARRIVED: 'ended off the goal'}.get(status, status)


def _curve(figure: Any, axis: _Axis, times: Array, statuses: Array) -> None:
    axes, order = figure.subplots(), np.argsort(axis.cells)
    places = np.array(axis.values) if axis.is_numeric else axis.places
    times, statuses = times[order], statuses[order]
    failed = np.isinf(times)
    axes.plot(places, np.where(failed, np.nan, times), 'o-' if axis.is_numeric else 'o')
    for status, colour in _failures(statuses[failed]):
        where = places[failed & (statuses == status)]
        style = {'mfc': colour, 'mec': 'black', 'clip_on': False, 'label': _words(status)}
        axes.plot(where, np.ones(len(where)), '^', transform=axes.get_xaxis_transform(), **style)
    if not axis.is_numeric:
        axis.mark(axes.xaxis)
    elif 0 < _WIDE * places[0] < places[-1] and not axis.is_to_scale:
        axes.set_xscale('log')
    axes.update_datalim([(places[0], 0), (places[-1], 0)])
    axes.autoscale_view()
    axes.set(xlabel=as_label(axis.label), ylabel=_TIME, ylim=(0, 1.1 * axes.get_ylim()[1]))
    if failed.any():
        figure.legend(loc='outside lower center', ncols=3)


def _mesh(axes: Any, x: _Axis, y: _Axis, values: Array, **colours: Any) -> Any:
    """Each cell has an edge of its own colour, or a viewer of PDF would show seams."""
    axes.grid(False)
    x.mark(axes.xaxis)
    y.mark(axes.yaxis)
    masked = np.ma.masked_invalid(values)
    return axes.pcolormesh(x.edges, y.edges, masked, edgecolors='face', linewidth=0.2, **colours)


def _write_in(mesh: Any, x: _Axis, y: _Axis, values: Array) -> None:
    for (row, column), value in np.ndenumerate(values):
        if np.isfinite(value):
            colour = 'white' if sum(mesh.to_rgba(value)[:3]) < 1.4 else 'black'
            style = {'ha': 'center', 'va': 'center', 'fontsize': 8, 'color': colour}
            mesh.axes.text(x.places[column], y.places[row], f'{value:.3g}', **style)


def _maps(figure: Any, dimensions: list[_Axis], times: Array, statuses: Array) -> None:
    """A panel for each value of the third dimension, with one scale of colours."""
    x, y, z = dimensions
    arrived, failures = times[np.isfinite(times)], _failures(statuses[np.isinf(times)])
    least, most = (arrived.min(), arrived.max()) if len(arrived) else (0.0, 1.0)
    is_wide = 0 < _WIDE * least < most
    norm = LogNorm(least, most) if is_wide else Normalize(least * (least < most), most or 1.0)
    seconds, kinds = np.full((2, len(z.values), len(y.values), len(x.values)), np.nan)
    seconds[z.cells, y.cells, x.cells] = times
    for index, (status, _) in enumerate(failures):
        chosen = np.isinf(times) & (statuses == status)
        kinds[z.cells[chosen], y.cells[chosen], x.cells[chosen]] = index
    shades = ListedColormap([colour for _, colour in failures] or ['white'])
    rows, columns = _layout(len(z.values))
    for index, value in enumerate(z.values):
        axes = figure.add_subplot(rows, columns, index + 1)
        _mesh(axes, x, y, kinds[index], cmap=shades, vmin=-0.5, vmax=shades.N - 0.5)
        mesh = _mesh(axes, x, y, seconds[index], cmap='viridis_r', norm=norm)
        if max(seconds.shape[1:]) * min(columns, 2) <= _MOST_NUMBERS:
            _write_in(mesh, x, y, seconds[index])
        axes.set_title(as_label(f'{z.label} = {shown(value)}') if z.label else '')
    if len(arrived):
        ticks = LogLocator(subs=(1, 2, 5)) if is_wide else None
        bar = figure.colorbar(mesh, ax=figure.axes, label=_TIME, ticks=ticks, format='%g')
        bar.minorticks_off()
    if patches := [Patch(fc=colour, ec='0.3', label=_words(each)) for each, colour in failures]:
        figure.legend(handles=patches, loc='outside lower center', ncols=3)


def _layout(panels: int) -> tuple[int, int]:
    rows = math.ceil(panels / _PANELS_IN_A_ROW)
    return rows, math.ceil(panels / rows)


def _shares(figure: Any, x: _Axis, y: _Axis, times: Array) -> None:
    share, median = np.full((2, len(y.values), len(x.values)), np.nan)
    cell = y.cells * len(x.values) + x.cells
    order = np.argsort(cell, kind='stable')
    cells, firsts = np.unique(cell[order], return_index=True)
    for index, group in zip(cells, np.split(times[order], firsts[1:]), strict=True):
        arrived = group[np.isfinite(group)]
        if made := np.count_nonzero(~np.isnan(group)):
            share.flat[index] = 100 * len(arrived) / made
        median.flat[index] = percentile(arrived, 50) if len(arrived) else np.nan
    panels: Any = (
        (share, 'Arrived (%)', {'cmap': 'viridis', 'vmin': 0, 'vmax': 100}),
        (median, 'Median time of those (s)', {'cmap': 'viridis_r'}),
    )
    for axes, (values, title, colours) in zip(figure.subplots(1, 2), panels, strict=True):
        mesh = _mesh(axes, x, y, values, **colours)
        figure.colorbar(mesh)
        axes.set_title(title)
        if max(values.shape) <= _MOST_NUMBERS:
            _write_in(mesh, x, y, values)


def sweep_figure(
    sweep: Sweep, times: Array, statuses: Array, make: Callable[..., Any] = Figure
) -> Any:
    """The time of a failure is endless. Where a cell has several runs, it has their share."""
    varied = _axes_of(sweep)
    x, y, z = (*varied, *[_Axis('', np.zeros(len(times), int), [''])] * 2)[:3]
    cells = len(x.values) * len(y.values) * len(z.values)
    is_one_each = sweep.samples == 1 and not sweep.random and cells == math.prod(sweep.shape)
    with styled():
        if not (is_one_each and sweep.grid) or len(z.values) > _MOST_PANELS:
            figure = make(figsize=(11, 4.6 if len(y.values) > 1 else 2.4), layout='constrained')
            _shares(figure, x, y, np.where(statuses == NOT_RUN, np.nan, times))
        elif len(varied) == 1:
            figure = make(figsize=(6.4, 4.0), layout='constrained')
            _curve(figure, x, times, statuses)
        else:
            rows, columns = _layout(len(z.values))
            size = (3.2 * columns + 1, 3.0 * rows + 0.4) if len(z.values) > 1 else (6.4, 5.0)
            figure = make(figsize=size, layout='constrained')
            _maps(figure, [x, y, z], times, statuses)
    return figure

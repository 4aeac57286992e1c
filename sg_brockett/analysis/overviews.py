"""Pictures of many runs: the benchmark, and a sweep."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sg_brockett.analysis.figures import new_figure
from sg_brockett.simulation.score import percentile
from sg_brockett.simulation.sweep import Dimension
from sg_brockett.simulation.trace import Array

_BINS = 8
_MOST_CELLS = 16


def parking_figure(ratios: dict[str, dict[str, list[float]]], reference: str) -> Figure:
    """``ratios`` are by base and law."""
    figure = new_figure(11, 3.8)
    for axes, (base, by_law) in zip(
        figure.subplots(1, len(ratios), sharey=True, squeeze=False)[0], ratios.items(), strict=True
    ):
        for law, values in by_law.items():
            axes.step(
                np.minimum([min(values), *sorted(values)], 1e3),
                np.linspace(0, 100, len(values) + 1),
                where='post',
                linewidth=2.6 if law == 'min_time' else 1.2,
                label=law if axes is figure.axes[0] else None,
            )
        axes.set(title=base, xlim=(0.95, 3), xlabel=f'time / {reference}')
    figure.axes[0].set(ylabel='starts parked (%)', ylim=(0, 101))
    figure.legend(loc='outside lower center', ncols=4)
    return figure


def _cells(dimension: Dimension, values: list[Any]) -> tuple[Array, list[str]]:
    """The cell of each run along one dimension, and the cells' labels."""
    if dimension.span is None:
        order = {value: i for i, value in enumerate(dict.fromkeys(dimension.values))}
        labels = [f'{value:.4g}' if isinstance(value, float) else str(value) for value in order]
        return np.array([order[value] for value in values]), labels
    edges = np.linspace(*dimension.span, _BINS + 1)
    cells = np.digitize(values, edges[1:-1])
    return cells, [f'{middle:.3g}' for middle in (edges[1:] + edges[:-1]) / 2]


def heat_map(columns: list[tuple[Dimension, list[Any]]], times: Array) -> Figure:
    """Share arrived and median time, over the first two dimensions. A failure's time is inf."""
    (x, x_labels), (y, y_labels) = (
        [_cells(*column) for column in columns] + [(np.zeros(len(times), int), [''])]
    )[:2]
    share, median = np.full((2, len(y_labels), len(x_labels)), np.nan)
    cell = y * len(x_labels) + x
    order = np.argsort(cell, kind='stable')
    cells, firsts = np.unique(cell[order], return_index=True)
    for index, group in zip(cells, np.split(times[order], firsts[1:]), strict=True):
        arrived = group[np.isfinite(group)]
        share.flat[index] = 100 * len(arrived) / len(group)
        median.flat[index] = percentile(arrived, 50) if len(arrived) else np.nan
    figure = new_figure(11, 4.6 if len(y_labels) > 1 else 2.4)
    panels: Any = (
        (share, 'Arrived (%)', {'cmap': 'viridis', 'vmin': 0, 'vmax': 100}),
        (median, 'Median time of those (s)', {'cmap': 'viridis_r'}),
    )
    for axes, (values, title, colours) in zip(figure.subplots(1, 2), panels, strict=True):
        image = axes.imshow(values, origin='lower', aspect='auto', **colours)
        figure.colorbar(image)
        for axis, labels, column in zip(
            (axes.xaxis, axes.yaxis), (x_labels, y_labels), columns, strict=False
        ):
            stride = math.ceil(len(labels) / 10)
            axis.set_ticks(range(0, len(labels), stride), labels[::stride])
            axis.set_label_text(column[0].label)
        if len(columns) < 2:
            axes.set_yticks([])
        axes.set_title(title)
        axes.grid(False)
        for (row, place), value in (
            np.ndenumerate(values) if max(values.shape) <= _MOST_CELLS else ()
        ):
            if not np.isnan(value):
                dark = sum(image.to_rgba(value)[:3]) < 1.4
                axes.text(
                    place,
                    row,
                    f'{value:.3g}',
                    ha='center',
                    va='center',
                    fontsize=8,
                    color='white' if dark else 'black',
                )
    return figure

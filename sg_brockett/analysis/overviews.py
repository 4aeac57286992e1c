"""The picture of the benchmark."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from sg_brockett.analysis.figures import new_figure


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

"""``sweep``, for scripts and notebooks."""

from __future__ import annotations

import io
import math
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np

from sg_brockett.analysis.files import FileName, saved
from sg_brockett.analysis.run import AnyPlant, Run, source_of
from sg_brockett.analysis.shown import Shown
from sg_brockett.analysis.simulated import simulated
from sg_brockett.analysis.sweep_table import SweepTable, by_grid_point
from sg_brockett.analysis.tabular import Table, visible
from sg_brockett.errors import ParameterError
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter, flattened
from sg_brockett.plants import registry
from sg_brockett.plants.model import Model
from sg_brockett.simulation.score import Score
from sg_brockett.simulation.sweep import (
    DEFAULT_SAMPLES,
    MAX_RUNS,
    NOT_RUN,
    REFUSED,
    Dimension,
    Sweep,
    dimension_of,
    with_a_goal,
)
from sg_brockett.simulation.trace import Array

_NOT_RUN = Score(NOT_RUN, None, None, math.nan)
_MOST_SHOWN = 50  # grid points, up to which their table is printed
_SAMPLES = Parameter('samples', None, '', kind=int, low=1, high=MAX_RUNS)
_JOBS = Parameter('jobs', None, '', kind=int, low=1, high=1024)


class Swept(Shown):
    """What ``sweep`` returns. Its arrays are shaped as the grid, with a last axis for samples."""

    def __init__(self, sweep: Sweep, shape: tuple[int, ...], notes: list[str]) -> None:
        self._sweep = sweep
        self._shape = shape
        self._notes = notes
        self._scores: list[Score] = []
        self.grid = {dimension.label: np.array(dimension.values) for dimension in sweep.grid}
        """The values along each axis."""

    def resume(self, *, jobs: int | None = None, scheduler: Any = None) -> Swept:
        """Makes the runs that an interruption has left."""
        cores = -1 if jobs == -1 else _JOBS.coerce(jobs) or -1
        self._sweep.run_from(len(self._scores), self._scores.append, cores, scheduler)
        if self._interruption:
            print(self._interruption, file=sys.stderr)
        return self

    def _array(self, of: Callable[[Score], Any], kind: type = float) -> Array:
        rest = [_NOT_RUN] * (self._sweep.size - len(self._scores))
        return np.array([of(score) for score in self._scores + rest], kind).reshape(self._shape)

    @property
    def arrival_time(self) -> Array:
        """Not a number where it did not arrive."""
        return self._array(lambda score: score.time)

    @property
    def status(self) -> Array:
        return self._array(lambda score: score.status.partition(':')[0], str)

    @property
    def final_error(self) -> Array:
        return self._array(lambda score: score.final_error)

    @property
    def notes(self) -> tuple[str, ...]:
        refusals = (each.status for each in self._scores if each.status.startswith(REFUSED))
        refusal = next((f'The first that was {words}.' for words in refusals), '')
        return tuple(filter(None, (self._interruption, refusal, *self._notes)))

    @property
    def _interruption(self) -> str:
        done, size = len(self._scores), self._sweep.size
        return f'Interrupted after {done} of {size} runs; resume() goes on.' * (done < size)

    def run(self, *index: int) -> Run:
        """The run at this place of the arrays, simulated again, with its states."""
        numbers = np.arange(self._sweep.size).reshape(self._shape)
        if len(index) != numbers.ndim:
            raise ParameterError(f'run takes an index for each axis of the shape {self._shape}')
        return Run(simulated(*self._sweep.job(int(numbers[index]))))

    def to_csv(self, path: FileName | None = None) -> str | None:
        """A row for each run, as the command writes it. With no path, the text."""
        table, file = SweepTable(self._sweep), io.StringIO()
        table.write_to(file)
        for score in self._scores:
            table.add(score)
        return saved(file.getvalue(), path)

    def to_latex(self, path: FileName | None = None) -> str | None:
        """A tabular of the times over the grid. With no path, the text."""
        return saved(self._table().latex(), path)

    def _outcomes(self) -> tuple[Array, Array]:
        """The time of each run, which is endless for a failure, and its status."""
        times = self.arrival_time.ravel()
        return np.where(np.isnan(times), np.inf, times), self.status.ravel()

    def _table(self) -> Table:
        table = by_grid_point(self._sweep, *self._outcomes())
        return table._replace(notes=(*table.notes, *self.notes))

    def _drawn(self, make: Callable[..., Any]) -> Any:
        from sg_brockett.analysis.maps import sweep_figure

        return sweep_figure(self._sweep, *self._outcomes(), make)

    @property
    def _headline(self) -> str:
        counts = Counter(self.status.ravel().tolist()).most_common()
        statuses = ', '.join(f'{count} {status}' for status, count in counts)
        return f'A sweep of {self._sweep.kind.name}: {statuses}.'

    @property
    def _is_small(self) -> bool:
        return math.prod(self._sweep.shape) <= _MOST_SHOWN

    def __repr__(self) -> str:
        if self._is_small:
            return f'{visible(self._headline)}\n{self._table().text()}'
        return visible(' '.join((self._headline, *self.notes)))

    def _html(self) -> str:
        if self._is_small:
            return f'<p>{escape(self._headline)}</p>{self._table().html()}'
        return super()._html()


def _dimensions(given: Any, plant: Model, grid: bool) -> tuple[Dimension, ...]:
    if not isinstance(given, Mapping | None):
        name = 'grid' if grid else 'random'
        raise ParameterError(f"{name} has values by their names, as in {{'gamma': (1, 2)}}")
    named = flattened({str(key): each for key, each in (given or {}).items()}, [common.TRUE])
    return tuple(dimension_of(label, values, plant, grid) for label, values in named.items())


def sweep(
    plant: AnyPlant,
    /,
    grid: Mapping[Any, Any] | None = None,
    *,
    random: Mapping[Any, Any] | None = None,
    samples: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    **parameters: Any,
) -> Swept:
    """``simulate`` at each point of a grid, on all cores or on the Dask cluster ``scheduler``.

    ``grid`` has a list of values for each parameter that is varied; the name of a state varies its
    start. With ``samples``, each point is run that often: with other noise, with the parameters
    of ``random`` drawn from (low, high), and from random starts unless one is set or varied.
    Ctrl-C returns the runs that have finished.
    """
    if parameters.get('rate', 0) is None:
        del parameters['rate']
    source, settings = source_of(plant)
    model = with_a_goal(registry.kind_of(source)(settings | parameters))
    axes, draws = _dimensions(grid, model, True), _dimensions(random, model, False)
    varied = {dimension.name for dimension in axes + draws}
    count = _SAMPLES.coerce(samples) or (DEFAULT_SAMPLES if draws else None)
    if not (axes or count):
        raise ParameterError("sweep needs a grid, as in grid={'gamma': [1, 2]}, or samples")
    plan = Sweep(
        model.settings,
        axes,
        draws,
        samples=count or 1,
        random_starts=bool(count) and 'initial_state' not in {*settings, *parameters, *varied},
        seed=model.settings['seed'],
        duration=model.settings['duration'] or model.default_duration,
        has_rate='rate' in {*parameters, *varied},
        plant=model.settings['plant'] if isinstance(source, str) else source,
    )
    # The seed of the noise is that of the draws too, so it has an effect wherever there are any.
    unseeded = {'seed': common.SEED.default} if draws or plan.random_starts else {}
    notes = replace(plan, settings=plan.settings | unseeded).notes()
    shape = (*plan.shape, count) if count else plan.shape
    return Swept(plan, shape, notes).resume(jobs=jobs, scheduler=scheduler)

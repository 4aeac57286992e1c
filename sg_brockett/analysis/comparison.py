"""Runs side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sg_brockett.analysis.effort import Effort, effort_of
from sg_brockett.analysis.files import FileName, saved
from sg_brockett.analysis.measures import tolerance_of
from sg_brockett.analysis.result import Result
from sg_brockett.analysis.shown import Shown
from sg_brockett.analysis.tabular import Table
from sg_brockett.control.status import ARRIVED
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Parameter, unknown_name
from sg_brockett.progress import progress_bar

ARRIVAL = 'arrival'
_UNTIL = Parameter(f'until, if not {ARRIVAL!r},', 0.0, '', above=0)
_TITLES = {
    'status': 'status',
    'arrival_time': 'time to settle (s)',
    'final_error': 'final error',
    'peak': 'peak control',
    'energy': 'energy',
    'equivalent_energy': 'equivalent energy',
    'switches': 'switches',
    'measured_for': 'measured for (s)',
}
_OPEN = (
    'It slides on several surfaces at once, so its energy depends on how their switchings are '
    'interleaved, and may be several times more or less; take that from a sampled run.'
)


class Row(NamedTuple):
    status: str | None
    arrival_time: float | None
    final_error: float | None
    peak: float
    energy: float
    equivalent_energy: float
    switches: float
    measured_for: float


def _arrival_time(result: Result) -> float | None:
    """That of its last goal. A bag may have no status at all."""
    has_arrived = result.facts['status'] in (ARRIVED, None) and result.facts['goals']
    if not has_arrived or (goal := result.facts['goals'][-1])['time_to_arrive'] is None:
        return None
    return float(goal['time_to_arrive'])


def _end(name: Any, result: Result, until: float | str | None) -> float:
    last = float(result.trace.times[-1])
    if until is None:
        return last
    if isinstance(until, str):
        return last if (time := _arrival_time(result)) is None else time
    if until > last:
        raise ParameterError(f'until is {until:g} s, but the run {name!r} ends at {last:g} s')
    return until


def _row(result: Result, effort: Effort) -> Row:
    goals = result.facts['goals']
    return Row(
        result.facts['status'],
        _arrival_time(result),
        goals[-1].get('final_error') if goals else None,
        effort.peak,
        float(effort.energy[-1]),
        effort.equivalent_energy,
        effort.switches,
        float(effort.times[-1]),
    )


class Comparison(Shown):
    """What ``compare`` returns. ``table[name]`` has the measures of one run."""

    def __init__(self, runs: Sequence[tuple[Any, Result]], until: Any = None) -> None:
        if until is not None and not (isinstance(until, str) and until == ARRIVAL):
            until = _UNTIL.coerce(until)
        self._until = until
        self._names = [name for name, _ in runs]
        self._results = [result for _, result in runs]
        ends = [(result.trace, _end(name, result, until)) for name, result in runs]
        self._efforts = [effort_of(*each) for each in progress_bar(ends, unit='run')]
        self._rows = list(map(_row, self._results, self._efforts))

    def __getitem__(self, name: Any) -> Row:
        if name not in self._names:
            raise unknown_name('run', str(name), map(str, self._names))
        return self._rows[self._names.index(name)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._names)

    @property
    def _slides(self) -> bool:
        return any(math.isinf(row.switches) for row in self._rows)

    @property
    def _has_one_length(self) -> bool:
        return len({row.measured_for for row in self._rows}) == 1

    @property
    def notes(self) -> tuple[str, ...]:
        span = f'over {self._rows[0].measured_for:g} s'
        if not self._has_one_length:
            span = 'until each arrives or ends' if self._until else 'over runs of different lengths'
        notes = [f'The control is measured {span}; its energy is the integral of its squared norm.']
        if self._slides:
            notes.append(
                'A control that slides switches without end. The equivalent energy is that of '
                'its mean.'
            )
        plants = [result.trace.plant for result in self._results]
        criteria = {(getattr(each, 'error_name', ''), tolerance_of(each)) for each in plants}
        if len(criteria) > 1:
            notes.append('The runs differ in their tolerance, or in what it is of.')
        for name, result, effort in zip(self._names, self._results, self._efforts, strict=True):
            notes += [f'{name}: {_OPEN}'] * effort.is_open
            notes += (f'{name}: {note}' for note in result.trace.notes)
        return tuple(notes)

    def _fields(self, is_brief: bool = False) -> list[str]:
        """Those that say something. A page has no room for the ends of runs that all arrived."""
        is_plain = is_brief and all(row.arrival_time is not None for row in self._rows)
        hidden = {
            'status': is_plain,
            'final_error': is_plain,
            'equivalent_energy': not self._slides,
            'measured_for': self._has_one_length or (is_plain and self._until == ARRIVAL),
        }
        return [field for field in Row._fields if not hidden.get(field)]

    def _table(self, fields: Sequence[str] = ()) -> Table:
        fields = fields or self._fields()
        rows = [
            (str(name), *(getattr(row, field) for field in fields))
            for name, row in zip(self._names, self._rows, strict=True)
        ]
        return Table(('run', *(_TITLES[field] for field in fields)), rows, self.notes)

    def to_csv(self, path: FileName | None = None) -> str | None:
        """A row for each run, with all of its measures. With no path, the text."""
        rows = [(str(name), *row) for name, row in zip(self._names, self._rows, strict=True)]
        return saved(Table(('run', *Row._fields), rows).csv(), path)

    def to_latex(self, path: FileName | None = None, *, columns: Sequence[str] = ()) -> str | None:
        """The table as a tabular, or these of its measures. With no path, the text."""
        fields = [columns] if isinstance(columns, str) else list(columns)
        for field in fields:
            if field not in Row._fields:
                raise unknown_name('column', str(field), Row._fields)
        return saved(self._table(fields or self._fields(is_brief=True)).latex(), path)

    def _drawn(self, make: Callable[..., Any]) -> Any:
        from sg_brockett.analysis.overlay import overlay

        traces = (result.trace for result in self._results)
        return overlay(list(zip(map(str, self._names), traces, self._efforts, strict=True)), make)

    def __repr__(self) -> str:
        return self._table().text()

    def _html(self) -> str:
        return self._table().html()

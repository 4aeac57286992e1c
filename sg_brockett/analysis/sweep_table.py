"""A sweep's results: the little that its summary needs in memory, and all of them as CSV."""

from __future__ import annotations

import csv
import json
import math
import sys
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import IO, Any

import numpy as np

from sg_brockett.analysis.tabular import Table, as_text
from sg_brockett.control.status import STATUSES
from sg_brockett.errors import ParameterError
from sg_brockett.simulation.score import Score, percentile
from sg_brockett.simulation.sweep import REFUSED, Sweep
from sg_brockett.simulation.trace import Array


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    return json.dumps(value) if isinstance(value, bool | tuple) else value


class SweepTable:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._fingerprint = sweep, sweep.fingerprint
        self._file: IO[str] | None = None
        self.times, self.ratios = array('d'), array('d')
        self.statuses: list[str] = []
        starts = (f'start_{name}' for name in sweep.kind.state_names)
        labels = (dimension.label for dimension in sweep.dimensions)
        self._header = list(map(as_text, ['run', *labels, *starts, *Score._fields, 'sweep']))

    @property
    def count(self) -> int:
        return len(self.times)

    def add(self, score: Score) -> None:
        if self._file:
            values, settings = self._sweep.case(self.count)
            row = [self.count, *values, *settings['initial_state'], *score, self._fingerprint]
            csv.writer(self._file, lineterminator='\n').writerow(map(_cell, row))
            self._file.flush()
        self._note(score.status, score.time, score.ratio)

    def _note(self, status: str, time: float | None, ratio: float | None) -> None:
        self.statuses.append(sys.intern(status.partition(':')[0]))
        self.ratios.append(math.inf if time is None else math.nan if ratio is None else ratio)
        self.times.append(math.inf if time is None else time)

    @contextmanager
    def writing_to(self, name: str, resume: bool) -> Iterator[None]:
        path = Path(name)
        kept = self._read(path) if resume and path.exists() else 0
        with path.open('a', encoding='utf-8', newline='') as file:
            file.truncate(kept)
            self.write_to(file, has_header=bool(kept))
            yield

    def write_to(self, file: IO[str], has_header: bool = False) -> None:
        """The rows that are added from now on."""
        self._file = file
        if not has_header:
            csv.writer(file, lineterminator='\n').writerow(self._header)

    def _read(self, path: Path) -> int:
        """Take up the finished rows; returns their length, as a last row may be cut short."""
        kept = 0
        with path.open('rb') as file:
            for number, line in enumerate(file, 1):
                if number > 1 and not line.strip():
                    continue
                try:
                    cells = next(csv.reader([line.decode('utf-8-sig')]))
                    if number > 1 and not line.endswith(b'\n'):
                        break
                    self._take(cells, number)
                except (ValueError, csv.Error):
                    raise ParameterError(
                        f'{path}, line {number}: not a row of this sweep; resume needs the same '
                        'arguments, and the file as it was written'
                    ) from None
                kept = file.tell() if line.endswith(b'\n') else kept
        return kept

    def _take(self, cells: list[str], number: int) -> None:
        if number == 1:
            if cells != self._header:
                raise ValueError
            return
        row = dict(zip(self._header, cells, strict=True))
        if (row['run'], row['sweep']) != (str(self.count), self._fingerprint):
            raise ValueError
        if row['status'].partition(':')[0] not in (*STATUSES, REFUSED):
            raise ValueError
        self._note(
            row['status'], *(float(row[key]) if row[key] else None for key in ('time', 'ratio'))
        )


def by_grid_point(sweep: Sweep, times: Array, statuses: Array) -> Table:
    """The times, of which a failure's is endless. A grid of two dimensions is a matrix."""
    labels = [dimension.label for dimension in sweep.grid]
    points = list(product(*(dimension.shown for dimension in sweep.grid)))
    if sweep.samples > 1:
        rows = [
            (*point, int(np.isfinite(each).sum()), percentile(each, 50), percentile(each, 90))
            for point, each in zip(points, times.reshape(-1, sweep.samples), strict=True)
        ]
        note = 'The times are of all runs; one that did not arrive counts as endless.'
        arrived = f'arrived, of {sweep.samples}'
        return Table((*labels, arrived, 'median time (s)', '90th percentile (s)'), rows, [note])
    seconds = np.where(np.isfinite(times), times, np.nan)
    if len(labels) != 2:
        results = zip(points, statuses.tolist(), seconds.tolist(), strict=True)
        return Table((*labels, 'status', 'time (s)'), [(*point, *rest) for point, *rest in results])
    down, across = (dimension.shown for dimension in sweep.grid)
    lines = zip(down, seconds.reshape(sweep.shape).tolist(), strict=True)
    note = 'Seconds until arrival; a dash where it did not arrive.'
    return Table((' \\ '.join(labels), *across), [(a, *line) for a, line in lines], [note])

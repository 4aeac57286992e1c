"""A sweep's results: the little that its summary needs in memory, and all of them as CSV."""

from __future__ import annotations

import csv
import json
import math
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sg_brockett.analysis.table import as_text
from sg_brockett.control.status import STATUSES
from sg_brockett.errors import ParameterError
from sg_brockett.plants import registry
from sg_brockett.simulation.score import Score
from sg_brockett.simulation.sweep import REFUSED, Sweep


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    return json.dumps(value) if isinstance(value, bool | tuple) else value


class SweepTable:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._fingerprint = sweep, sweep.fingerprint
        self._file: IO[str] | None = None
        self.times, self.ratios = array('d'), array('d')
        self.statuses: Counter[str] = Counter()
        starts = (f'start_{name}' for name in registry.build(sweep.settings).state_names)
        labels = (dimension.label for dimension in sweep.dimensions)
        self._header = ['run', *labels, *starts, *Score._fields, 'sweep']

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
        self.statuses[status.partition(':')[0]] += 1
        self.ratios.append(math.inf if time is None else math.nan if ratio is None else ratio)
        self.times.append(math.inf if time is None else time)

    @contextmanager
    def writing_to(self, name: str, resume: bool) -> Iterator[None]:
        path = Path(name)
        kept = self._read(path) if resume and path.exists() else 0
        with path.open('a', encoding='utf-8', newline='') as self._file:
            self._file.truncate(kept)
            if not kept:
                csv.writer(self._file, lineterminator='\n').writerow(self._header)
            yield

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

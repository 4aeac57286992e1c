"""Runs as CSV: a row for each state, with the control in force."""

from __future__ import annotations

import csv
from typing import IO

import numpy as np

from sg_brockett.analysis.result import Result
from sg_brockett.analysis.tabular import as_text

_ROWS_AT_ONCE = 20_000


def write_csv(results: list[Result], file: IO[str]) -> None:
    """With several runs, a first column says which each row belongs to."""
    own = [('t', *r.trace.plant.state_names, *r.trace.plant.control_names) for r in results]
    columns = list(dict.fromkeys(name for names in own for name in names))
    several = len(results) > 1
    writer = csv.writer(file, lineterminator='\n')
    writer.writerow(['run'] * several + [as_text(name) for name in columns])
    for result, names in zip(results, own, strict=True):
        trace = result.trace
        before_any = np.full((1, trace.controls.shape[1]), np.nan)
        held = np.searchsorted(trace.control_times, trace.times, side='right')
        controls = np.vstack((before_any, trace.controls))
        # A node's parting zero bears the time of the last state, whose own answer came before it.
        answers = np.searchsorted(trace.control_times, trace.times) + 1
        held = np.where(controls[held].any(axis=1), held, np.minimum(held, answers))
        table = np.full((len(trace.times), len(columns)), np.nan)
        table[:, [columns.index(name) for name in names]] = np.column_stack(
            (trace.times, trace.states, controls[held])
        )
        label = [as_text(result.title)] * several
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows = table[start : start + _ROWS_AT_ONCE].tolist()
            writer.writerows(label + [x if x == x else '' for x in row] for row in rows)

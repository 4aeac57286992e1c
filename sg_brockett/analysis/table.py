"""Runs as CSV: a row for each state, with the control in force and the law's own states."""

from __future__ import annotations

import csv
from typing import IO

import numpy as np

from sg_brockett.analysis.result import Result
from sg_brockett.analysis.tabular import as_text
from sg_brockett.plants.law_model import LawModel
from sg_brockett.simulation.trace import Array, Trace

_ROWS_AT_ONCE = 20_000


def law_states(trace: Trace) -> tuple[tuple[str, ...], Array]:
    """Their names and their rows, which may be empty."""
    feedback = trace.plant.feedback if isinstance(trace.plant, LawModel) else None
    if feedback and trace.law_states is not None:
        return feedback.state_names, trace.law_states
    return (), np.empty((len(trace.times), 0))


def _names(trace: Trace) -> tuple[str, ...]:
    return 't', *trace.plant.state_names, *trace.plant.control_names, *law_states(trace)[0]


def write_csv(results: list[Result], file: IO[str]) -> None:
    """With several runs, a first column says which each row belongs to."""
    own = [_names(result.trace) for result in results]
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
            (trace.times, trace.states, controls[held], law_states(trace)[1])
        )
        label = [as_text(result.title)] * several
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows = table[start : start + _ROWS_AT_ONCE].tolist()
            writer.writerows(label + [x if x == x else '' for x in row] for row in rows)

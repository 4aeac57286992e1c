"""A run with its figures, whether it was simulated or recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sg_brockett.analysis import metrics
from sg_brockett.simulation.trace import Array, Trace


@dataclass
class Result:
    title: str
    trace: Trace
    facts: dict[str, Any]
    """What --json prints."""
    q: list[tuple[metrics.Leg, Array, Array]]
    """For each goal, the times and values of Q."""


def evaluate(title: str, trace: Trace) -> Result:
    q = [(leg, *metrics.goal_values(trace, leg)) for leg in metrics.legs(trace)]
    finite = trace.states[np.isfinite(trace.states).all(axis=1)]
    facts = {
        'plant': trace.plant.name,
        'status': trace.status if trace.events else None,
        'reason': trace.reason,
        'arrival_time': trace.arrival_time,
        'final_state': finite[-1].tolist() if len(finite) else None,
        'goals': [metrics.measure(trace, leg, values) for leg, _, values in q],
        'status_history': [
            {'time': event.time, 'status': event.status, 'reason': event.reason}
            for before, event in zip([None, *trace.events], trace.events, strict=False)
            if before is None or before.status != event.status
        ],
    }
    if trace.plant._wiring == 'drive':
        controls = np.abs(trace.controls[np.isfinite(trace.controls).all(axis=1)])
        facts |= {
            'path_length': np.hypot(*np.diff(finite[:, :2], axis=0).T).sum(),
            'max_linear_velocity': controls[:, 0].max() if len(controls) else None,
            'max_angular_velocity': controls[:, 1].max() if len(controls) else None,
        }
    return Result(title, trace, facts, q)

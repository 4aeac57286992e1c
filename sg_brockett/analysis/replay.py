"""The controller run again on the recorded states, against the recorded control."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from sg_brockett.analysis.timing import Timeline
from sg_brockett.bags.reader import Series
from sg_brockett.control.clock import StateClock
from sg_brockett.control.status import Report
from sg_brockett.parking.regulator import Regulator
from sg_brockett.simulation.trace import Trace


def replay(
    trace: Trace, timeline: Timeline, states: Series, records: list[dict[str, Any]], limit: int
) -> dict[str, Any] | None:
    """``records`` are the controller's events, each with ``at``, its time on the timeline."""
    controller = trace.plant.controller()
    clock = StateClock(trust_stamps=trace.plant.settings['lockstep'])
    begun = next((r['first_stamp'] for r in records if r.get('first_stamp') is not None), None)
    first = int(np.searchsorted(states.stamps, begun)) if begun and timeline.by_stamp else 0
    indexes, answers = np.unique(timeline.answered(trace.control_times), return_index=True)
    recorded = dict(zip(indexes.tolist(), answers.tolist(), strict=True))
    pending, flaw = deque(records), None
    statuses = deque(record for record in records if record['kind'] == 'status')
    deviations: list[float] = []
    last = min(first + limit, len(trace.times))
    for index in range(first, last):
        while pending and pending[0]['at'] < trace.times[index]:
            record = pending.popleft()
            if record['kind'] == 'stop':
                return _summary(deviations, True)
            if record['kind'] == 'set':
                controller.configure(**record['changes'])
            elif record['kind'] == 'cancel':
                controller.cancel()
            elif record['kind'] == 'drop' and isinstance(controller, Regulator):
                controller.drop(_report(record))
            elif 'silent' in record:
                controller.silence(record['silent'], _report(record))
        t = clock.tick(int(states.stamps[index]), int(states.receipts[index]))
        # The node may have refused a state for what the trace does not hold, such as its tilt.
        while statuses and statuses[0]['at'] <= trace.times[index]:
            status = statuses.popleft()
            flaw = _report(status) if status.get('rejected') else None
        control = (
            controller.reject(flaw) if flaw else controller.step(t, trace.states[index].tolist())
        )
        if index in recorded:
            deviations.append(np.abs(trace.controls[recorded[index]] - control).max())
    return _summary(deviations, last == len(trace.times))


def _report(record: dict[str, Any]) -> Report:
    return Report(record['status'], record['cause'], record['reason'])


def _summary(deviations: list[float], whole: bool) -> dict[str, Any] | None:
    if not deviations:
        return None
    return {
        'compared': len(deviations),
        'matching': int(np.count_nonzero(np.array(deviations) <= 1e-9)),
        'largest_deviation': np.max(deviations),
        'whole_run': whole,
    }

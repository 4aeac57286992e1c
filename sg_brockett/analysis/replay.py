"""The controller run again on the recorded states, against the recorded control."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from sg_brockett.analysis.clearance import Obstacles
from sg_brockett.analysis.inputs import Inputs
from sg_brockett.analysis.timing import Timeline
from sg_brockett.bags.series import Series
from sg_brockett.control.clock import StateClock
from sg_brockett.control.controller import Controller
from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.regulator import Regulator
from sg_brockett.parking.requests import from_record, submit
from sg_brockett.simulation.trace import Array, Trace

_LOOK, _MOST_LOOKS = 0.2, 200  # seconds between two looks at the obstacles, and their number
# In real time a control may be recorded only after the next state, so it may answer any of the last
# so many.
_CANDIDATES = 3


def replay(
    trace: Trace,
    timeline: Timeline,
    states: Series,
    records: list[dict[str, Any]],
    limit: int,
    inputs: Inputs,
    obstacles: Obstacles,
) -> dict[str, Any] | None:
    """``records`` are the controller's events, each with ``at``, its time on the timeline.

    What the controller comes to know of the obstacles is added to ``obstacles``, and its Q
    to the trace.
    """
    controller = trace.plant.controller()
    clock = StateClock(trust_stamps=trace.plant.settings['lockstep'])
    begun = next((r['first_stamp'] for r in records if r.get('first_stamp') is not None), None)
    first = int(np.searchsorted(states.stamps, begun)) if begun and timeline.by_stamp else 0
    last = min(first + limit, len(trace.times))
    answered = timeline.answered(trace.control_times)
    indexes, answers = np.unique(answered[: np.searchsorted(answered, last)], return_index=True)
    recorded = dict(zip(indexes.tolist(), answers.tolist(), strict=True))
    pending, flaw = deque(records), None
    statuses = deque(record for record in records if record['kind'] == 'status')
    deviations: list[float] = []
    recent: deque[Any] = deque(maxlen=1 if trace.plant.settings['lockstep'] else _CANDIDATES)
    look_due, between_looks = 0.0, max(_LOOK, trace.times[last - 1] / _MOST_LOOKS)
    status_before, trace.solved_q = '', np.full(len(trace.times), np.nan)
    for index in range(first, last):
        while pending and pending[0]['at'] < trace.times[index]:
            record = pending.popleft()
            if record['kind'] == 'stop':
                return _summary(deviations, True)
            _repeat(controller, record)
        if int(states.stamps[index]) in inputs.passed_over:
            continue
        t = clock.tick(int(states.stamps[index]), int(states.receipts[index]))
        # The node may have refused a state for what the trace does not hold, such as its tilt.
        while statuses and statuses[0]['at'] <= trace.times[index]:
            status = statuses.popleft()
            flaw = _report(status) if status.get('rejected') else None
        for measurement in inputs.before(int(states.stamps[index]), t):
            if isinstance(controller, Regulator):
                controller.take(measurement)
        control = (
            controller.reject(flaw) if flaw else controller.step(t, trace.states[index].tolist())
        )
        is_due = trace.times[index] >= look_due or controller.report.status != status_before
        if isinstance(controller, Regulator) and is_due:
            look_due, status_before = trace.times[index] + between_looks, controller.report.status
            _look(controller, obstacles, float(trace.times[index]), trace.states[index])
        recent.append(control)
        trace.solved_q[index] = controller.solved_q or np.nan
        if index in recorded:
            errors = np.abs(trace.controls[recorded[index]] - np.array(recent)).max(axis=1)
            deviations.append(errors.min())
    return _summary(deviations, last == len(trace.times))


def _repeat(controller: Controller, record: dict[str, Any]) -> None:
    robot = controller if isinstance(controller, Regulator) else None
    if robot and record.get('offer'):
        submit(from_record(record), robot)
    elif record['kind'] == 'set':
        controller.configure(**record['changes'])
    elif robot and record['kind'] == 'teach':
        robot.note_berth(float(record['entry']))
    elif record['kind'] == 'cancel':
        controller.cancel()
    elif robot and record['kind'] == 'drop':
        (robot.relocate if record['cause'] == Cause.POSE_FRAME else robot.drop)(_report(record))
    elif 'silent' in record:
        controller.silence(record['silent'], _report(record))


def _look(robot: Regulator, obstacles: Obstacles, t: float, state: Array) -> None:
    obstacles.dock = robot.dock_outline() or obstacles.dock
    points = robot.obstacles_near(complex(*state[:2])) if np.isfinite(state).all() else None
    if points is not None and len(points) and not np.array_equal(points, obstacles.seen_at(t)):
        obstacles.seen.append((t, points))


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

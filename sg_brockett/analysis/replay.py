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
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.regulator import Regulator
from sg_brockett.parking.requests import from_record, submit
from sg_brockett.simulation.trace import Array, Trace

_LOOK, _MOST_LOOKS = 0.2, 200  # seconds between two looks at the obstacles, and their number
# In real time a control may be recorded only after the next state, so it may answer any of the last
# so many.
_CANDIDATES = 3
# A replay costs what the run did. So by default a bag of up to so many states is replayed whole,
# and a longer one, which would be cut short anyway, only for a sample of so many.
_WHOLE, _SAMPLE = 15_000, 5_000


def replay(
    trace: Trace,
    timeline: Timeline,
    states: Series,
    records: list[dict[str, Any]],
    limit: int | None,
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
    if limit is None:
        limit = _WHOLE if len(trace.times) - first <= _WHOLE else _SAMPLE
    last = min(first + limit, len(trace.times))
    pending, flaw = deque(records), None
    statuses = deque(record for record in records if record['kind'] == 'status')
    robot = controller if isinstance(controller, Regulator) else None
    look_due, between_looks = 0.0, max(_LOOK, trace.times[last - 1] / _MOST_LOOKS)
    status_before, trace.solved_q = '', np.full(len(trace.times), np.nan)
    replayed: dict[int, Vector] = {}
    columns = trace.times, states.stamps, states.receipts, trace.states
    rows = zip(*(column[first:last].tolist() for column in columns), strict=True)
    for index, (at, stamp, receipt, state) in enumerate(rows, first):
        while pending and pending[0]['at'] < at and pending[0]['kind'] != 'stop':
            _repeat(controller, pending.popleft())
        if pending and pending[0]['at'] < at:
            return _compare(trace, timeline, replayed, True)
        if stamp in inputs.passed_over:
            continue
        t = clock.tick(stamp, receipt)
        # The node may have refused a state for what the trace does not hold, such as its tilt.
        while statuses and statuses[0]['at'] <= at:
            status = statuses.popleft()
            flaw = _report(status) if status.get('rejected') else None
        for measurement in inputs.before(stamp, t):
            if robot:
                robot.take(measurement)
        replayed[index] = controller.reject(flaw) if flaw else controller.step(t, state)
        trace.solved_q[index] = controller.solved_q or np.nan
        if robot and (at >= look_due or robot.report.status != status_before):
            look_due, status_before = at + between_looks, robot.report.status
            _look(robot, obstacles, at, trace.states[index])
    return _compare(trace, timeline, replayed, last == len(trace.times))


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


def _compare(
    trace: Trace, timeline: Timeline, replayed: dict[int, Vector], whole: bool
) -> dict[str, Any] | None:
    """``replayed`` has the control for the index of each state that was answered."""
    indexes, controls = np.array(list(replayed)), np.array(list(replayed.values()))
    answered, firsts = np.unique(timeline.answered(trace.control_times), return_index=True)
    _, ours, theirs = np.intersect1d(indexes, answered, assume_unique=True, return_indices=True)
    if not len(ours):
        return None
    back = np.arange(1 if trace.plant.settings['lockstep'] else _CANDIDATES)
    candidates = controls[np.maximum(ours[:, None] - back, 0)]
    deviations = np.abs(candidates - trace.controls[firsts[theirs], None]).max(axis=2).min(axis=1)
    return {
        'compared': len(deviations),
        'matching': int(np.count_nonzero(deviations <= 1e-9)),
        'largest_deviation': deviations.max(),
        'whole_run': whole,
    }

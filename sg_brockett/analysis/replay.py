"""The controller run again on the recorded states, against the recorded control."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from sg_brockett.analysis.clearance import RunObstacles
from sg_brockett.analysis.events import Record
from sg_brockett.analysis.inputs import Inputs
from sg_brockett.analysis.timing import Timeline
from sg_brockett.bags.series import Series
from sg_brockett.control.clock import StateClock
from sg_brockett.control.controller import Controller
from sg_brockett.control.feedback import Switch
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import SgError
from sg_brockett.parking.regulator import Regulator
from sg_brockett.parking.requests import from_record, submit
from sg_brockett.plants.law_controller import LawController
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.simulation.trace import Array, Trace

_LOOK, _MOST_LOOKS = 0.2, 200  # seconds between two looks at the obstacles, and their number
# In real time a control may be recorded only after the next state, so it may answer any of the last
# so many.
_CANDIDATES = 3
# A replay costs what the run did. So by default a bag of up to so many states is replayed whole,
# and a longer one, which would be cut short anyway, only for a sample of so many.
_WHOLE, _SAMPLE = 15_000, 5_000


class Replay:
    """What the controller comes to know is added to ``obstacles``, and its Q to the trace.

    So are the states and the switches of a law with memory, if the whole run is replayed.
    """

    def __init__(
        self,
        trace: Trace,
        timeline: Timeline,
        states: Series,
        inputs: Inputs,
        obstacles: RunObstacles,
    ) -> None:
        self._trace, self._timeline, self._states = trace, timeline, states
        self._inputs, self._obstacles = inputs, obstacles
        self._controls: dict[int, Vector] = {}
        """By the index of each state that was answered."""
        self._stops: list[int] = []
        """The states before which the node has sent a zero of its own accord."""
        self._lacking = self.shortened_steps = 0
        self._q = trace.solved_q = np.full(len(trace.times), np.nan)
        feedback = trace.plant.feedback if isinstance(trace.plant, LawModel) else None
        count = len(feedback.state_names) if feedback else 0
        self._law_states = np.full((len(trace.times), count), np.nan)
        self._switches: list[Switch] = []

    def run(self, records: list[Record], sent: Series, limit: int | None) -> dict[str, Any] | None:
        """``records`` are the controller's events, each with ``at``, its time on the timeline."""
        times, plant = self._trace.times, self._trace.plant
        starts = [0, *(n for n, record in enumerate(records) if 'restart' in record), len(records)]
        start = self._first_answered(records[: starts[1]]) or 0
        if limit is None:
            limit = _WHOLE if len(times) - start <= _WHOLE else _SAMPLE
        last = min(start + limit, len(times))
        self._between_looks = max(_LOOK, times[last - 1] / _MOST_LOOKS)
        for begin, following in pairwise(starts):
            own, end = records[begin:following], len(times)
            first = self._first_answered(own) if begin else start
            plant = type(plant)(own[0]['restart']) if begin else plant
            if own and (own[-1]['kind'] == 'stop' or following < len(records)):
                end = self._end_of(own, records[following:])
            if first is not None:
                self._run_one(plant, own, first, min(end, last))
        if not (plant.settings['lockstep'] or (records and records[-1]['kind'] == 'stop')):
            # The recorder has ended first, and may lack what else came with its last states.
            for index in range(len(times) - _CANDIDATES, len(times)):
                self._controls.pop(index, None)
        if end <= last:
            self._trace.switches = tuple(self._switches)
            self._trace.law_states = self._law_states if self._law_states.size else None
        return self._compare(sent, end <= last)

    def _first_answered(self, records: list[Record]) -> int | None:
        begun = next((r['first_stamp'] for r in records if r.get('first_stamp') is not None), None)
        if begun and self._timeline.by_stamp:
            return int(np.searchsorted(self._states.stamps, begun))
        return None if begun is None else int(np.searchsorted(self._trace.times, records[0]['at']))

    def _end_of(self, own: list[Record], later: list[Record]) -> int:
        """A process that was killed has left no word, and is followed until the next begins."""
        at = own[-1]['at'] if own[-1]['kind'] == 'stop' else later[0]['at']
        return int(np.searchsorted(self._trace.times, at, side='right'))

    def _run_one(self, plant: Model, records: list[Record], first: int, last: int) -> None:
        """The life of one process."""
        trace, states, inputs = self._trace, self._states, self._inputs
        controller = plant.controller()
        robot = controller if isinstance(controller, Regulator) else None
        memory = controller.memory if isinstance(controller, LawController) else None
        clock = StateClock(plant.settings['lockstep'], _first_time(records))
        pending, flaw, answers, look_due, status_before = deque(records), None, 0, 0.0, ''
        statuses = deque(record for record in records if record['kind'] == 'status')
        is_stopped = False
        self._stops += [last] * any(record['kind'] == 'stop' for record in records)
        columns = trace.times, states.stamps, states.receipts, trace.states
        rows = zip(*(column[first:last].tolist() for column in columns), strict=True)
        for index, (at, stamp, receipt, state) in enumerate(rows, first):
            while pending and pending[0]['at'] < at:
                self._lacking = max(self._lacking, pending[0].get('samples', 0) - answers)
                is_stopped |= pending[0]['kind'] in ('cancel', 'drop') or 'silent' in pending[0]
                _repeat(controller, pending.popleft())
            self._stops += [index] * is_stopped
            if stamp in inputs.passed_over:
                continue
            is_stopped = False
            t, answers = clock.tick(stamp, receipt), answers + 1
            # The node may have refused a state for what the trace does not hold, such as its tilt.
            while statuses and statuses[0]['at'] <= at:
                status = statuses.popleft()
                flaw = _report(status) if status.get('rejected') else None
            for measurement in inputs.before(stamp, t):
                if robot:
                    robot.take(measurement)
            self._controls[index] = controller.reject(flaw) if flaw else controller.step(t, state)
            self._q[index] = controller.solved_q or np.nan
            if memory:
                self._switches += (each._replace(time=at) for each in memory.take_switches())
                if self._law_states.size:
                    self._law_states[index] = memory.states
            if robot is None:
                continue
            robot.prepare()
            if at >= look_due or robot.report.status != status_before:
                look_due, status_before = at + self._between_looks, robot.report.status
                _look(robot, self._obstacles, at, trace.states[index])
        self.shortened_steps += controller.shortened_steps

    def _compare(self, sent: Series, whole: bool) -> dict[str, Any] | None:
        trace, replayed = self._trace, self._controls
        indexes, controls = np.array(list(replayed)), np.array(list(replayed.values()))
        follows, recorded = self._timeline.answered(sent), trace.controls
        back = np.arange(1 if trace.plant.settings['lockstep'] else _CANDIDATES)
        near_a_stop = np.isin(follows, np.add.outer(np.array(self._stops, int), [*back, *-back]))
        is_answer = recorded.any(axis=1) | ~near_a_stop
        answered, firsts = np.unique(follows[is_answer], return_index=True)
        _, ours, theirs = np.intersect1d(indexes, answered, assume_unique=True, return_indices=True)
        if not len(ours):
            return None
        candidates = controls[np.maximum(ours[:, None] - back, 0)]
        errors = (
            np.abs(candidates - recorded[is_answer][firsts[theirs], None]).max(axis=2).min(axis=1)
        )
        return {
            'compared': len(errors),
            'matching': int(np.count_nonzero(errors <= 1e-9)),
            'largest_deviation': errors.max(),
            'whole_run': whole,
            'lacking_states': self._lacking,
        }


def _first_time(records: list[Record]) -> int:
    """On the node's clock, in nanoseconds: it may have seen states before it answered one."""
    for record in records:
        if record.get('first_stamp'):
            return max(
                0, round(record['time'] * 1e9) - int(record['stamp'] - record['first_stamp'])
            )
    return 0


def _repeat(controller: Controller, record: Record) -> None:
    robot = controller if isinstance(controller, Regulator) else None
    if robot and record.get('offer'):
        submit(from_record(record), robot)
    elif record['kind'] == 'set':
        controller.configure(**record['changes'])
    elif robot and record['kind'] == 'teach':
        with suppress(SgError):  # A bag may lack the scans that it was taught by.
            robot.teach(str(record['dock']))
        robot.note_docked(float(record['entry']))
    elif record['kind'] == 'cancel':
        controller.cancel()
    elif robot and record['kind'] == 'drop':
        (robot.relocate if record['cause'] == Cause.POSE_FRAME else robot.drop)(_report(record))
    elif robot and record['kind'] == 'overdue':
        robot.stop_if_overdue(record['silent'])
    elif 'silent' in record:
        controller.silence(record['silent'], _report(record))


def _look(robot: Regulator, obstacles: RunObstacles, t: float, state: Array) -> None:
    obstacles.dock = (robot.docking and robot.docking.observer.outline()) or obstacles.dock
    points = robot.obstacles_near(complex(*state[:2])) if np.isfinite(state).all() else None
    if points is not None and len(points) and not np.array_equal(points, obstacles.seen_at(t)):
        obstacles.seen.append((t, points))


def _report(record: Record) -> Report:
    return Report(record['status'], record['cause'], record['reason'])

"""The controller's events in a bag, of any format version, as the present one has them."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from sg_brockett.analysis.selection import Selection
from sg_brockett.analysis.timing import Timeline
from sg_brockett.bags.reader import Bag
from sg_brockett.control.status import ARRIVED, STALLED, Cause
from sg_brockett.errors import BagError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.goals.goal import DOCK, ODOM
from sg_brockett.plants.model import Model
from sg_brockett.simulation.trace import Event

Record = dict[str, Any]

# A goal in another frame is judged by where the controller last placed it among the poses.
_AMONG_THE_POSES, _NOT_YET_PLACED = {'goal_frame': ODOM}, {'goal_frame': DOCK, 'dock_pose': None}

# Version 1 had no causes. For its status, the first of these whose words are in the reason applies.
_CAUSES_IN_VERSION_1 = {
    Cause.STARTING: 'no state yet',
    Cause.NO_GOAL: 'no goal',
    Cause.NO_BASE: 'waiting for a base',
    Cause.OUTAGE: 'in an outage',
    Cause.PUSHED_AWAY: 'moved away',
    Cause.TAKEN_OVER: 'taken over',
    Cause.GOAL_FRAME: 'the goal is in frame',
    Cause.POSE_FRAME: 'the frame of the pose',
    Cause.SHUT_DOWN: 'shut down',
    Cause.CANCELLED: '',
    Cause.UNDER_WAY: '',
    Cause.REACHED: '',
    Cause.NO_MOTION: 'does not follow',
    Cause.NO_PROGRESS: 'no progress',
    Cause.POSE_NOISE: 'pose noise',
    Cause.LAW_STALLED: '',
    Cause.NO_STATE: 'no state has arrived',
    Cause.STATE_TYPE: 'the controller expects',
    Cause.CLOCK: 'time ',
    Cause.STATE_TIMEOUT: '',
    Cause.POSE_JUMP: 'jumped',
    Cause.COMMAND_TYPE: 'cmd_vel_type',
    Cause.LAW_FAILED: 'the law cannot',
    Cause.BAD_STATE: '',
}


def _cause_of(status: str, reason: str) -> str:
    fitting = (
        c for c, words in _CAUSES_IN_VERSION_1.items() if c.status == status and words in reason
    )
    return next((cause.value for cause in fitting), '')


def to_events(records: list[Record], has_goal: bool) -> list[Event]:
    """``has_goal``: whether the run began with one, which is then the first."""
    events, in_force = [], 1 if has_goal else None
    is_action = has_let_go = False
    for record in records:
        is_the_end = record['kind'] == 'stop' and record is records[-1]
        if is_the_end or record['kind'] in ('docking', 'overdue'):
            continue
        changes, moves = dict(record.get('changes', {})), False
        if restart := record.get('restart'):  # the new process counts its goals from 1 again
            in_force = 1 if restart.get('goal') else None
            changes = {n: restart[n] for n in ('goal', 'goal_frame') if in_force and n in restart}
        action = record.get('offer', {}).get('action')
        if 'goal_id' in record and (changes.get('goal') or action):
            # What counts is not the goal that was offered, but what the controller made of it.
            changes.pop('goal', None)
            if record['goal']:
                moves, in_force = record['goal_id'] == in_force and not changes, record['goal_id']
                changes['goal'] = record['goal']
        if 'goal' in changes:
            is_action, has_let_go = bool(action), False
        anchor = record.get('offer', {}).get('anchor') or changes.pop('goal_frame', None)
        anchor = DOCK if action in ('dock', 'undock') else anchor
        target = None if has_let_go else record.get('target')
        if 'goal' in changes and target:
            changes, target = changes | {'goal': target, **_AMONG_THE_POSES}, None
        elif 'goal' in changes and anchor:
            changes |= _AMONG_THE_POSES if anchor == ODOM else _NOT_YET_PLACED
        # Only a change of settings counts from before the first state.
        at = record['at'] if record['kind'] == 'set' else max(record['at'], 0.0)
        if target:
            placed = {'goal': target, **_AMONG_THE_POSES}
            events.append(
                Event(at, record['status'], record['cause'], record['reason'], placed, True)
            )
        events.append(
            Event(at, record['status'], record['cause'], record['reason'], changes, moves, action)
        )
        if not (changes or has_let_go) and _lets_go(record, is_action):
            has_let_go = True
            events.append(replace(events[-1], changes={'goal': None}))
    return events


def _lets_go(record: Record, is_action: bool) -> bool:
    """Whether a robot's goal ends here, so that where others drive it next is no error of that."""
    is_over = record['status'] in (ARRIVED, STALLED) or record['kind'] == 'cancel'
    return bool(record['cause'] == Cause.TAKEN_OVER or (is_action and is_over))


def _is_restart(before: Record, record: Record) -> bool:
    """Each process has its own first state."""
    began = before.get('first_stamp')
    return bool(before['kind'] == 'stop' or began not in (None, record.get('first_stamp')))


def _parameters_between(selection: Selection, since: int, receipt: int) -> Settings:
    """Those that came nearest to a controller's first event, at ``receipt``."""
    later = [each for each in selection.later_parameters if each[0] > since]
    _, nearest = min(later or selection.later_parameters, key=lambda e: abs(e[0] - receipt))
    return dict(nearest['parameters'])


def _move_before(records: list[Record], at: float) -> None:
    """What a process said before its first state may have reached the recorder long after that."""
    for record in takewhile(lambda each: not each['state'], reversed(records)):
        record['at'] = min(record['at'], at - 1e-9)


def read_records(bag: Bag, selection: Selection, timeline: Timeline, plant: Model) -> list[Record]:
    """The controller's events, checked, each with the time of the last state before it."""
    records: list[Record] = []
    received = timeline.at_receipt(
        np.array([receipt for receipt, _ in selection.events], dtype=np.int64)
    )
    try:
        for (receipt, record), by_receipt in zip(selection.events, received.tolist(), strict=True):
            if records and _is_restart(records[-1], record):
                since = selection.events[len(records) - 1][0]
                record = record | {'restart': _parameters_between(selection, since, receipt)}
            if not timeline.by_stamp:
                at = by_receipt
            elif record['state']:
                at = float(timeline.at_stamp(int(record['stamp'])))
            else:
                at = min(by_receipt, -1e-9) if not records or records[-1]['at'] < 0 else by_receipt
            if record['kind'] == 'set':
                plant = type(plant)(plant.settings | record['changes'])
            for goal in filter(None, (record.get('goal'), record.get('target'))):
                type(plant)(plant.settings | {'goal': goal})
            if record['state'] and timeline.by_stamp:
                _move_before(records, at)
            at = max(at, records[-1]['at']) if records else at
            status, reason = str(record['status']), str(record['reason'])
            cause = str(record.get('cause') or _cause_of(status, reason))
            records.append(record | {'status': status, 'cause': cause, 'reason': reason, 'at': at})
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise BagError(f'{bag.path}: a recorded event cannot be used: {error!r}') from None
    return records

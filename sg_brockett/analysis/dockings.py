"""Each docking of a bag on its own: its states, its retries, and how it ended."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sg_brockett.analysis.events import Record

_OUTCOME = ('status', 'cause', 'reason')


def dockings_of(records: list[Record], end: float) -> list[dict[str, Any]]:
    """As ``--json`` has them. One with no outcome lasts until its controller or the bag ends."""
    dockings: list[dict[str, Any]] = []
    docking: dict[str, Any] | None = None
    for record in records:
        at = max(record['at'], 0.0)
        if docking and (record['kind'] == 'stop' or 'restart' in record):
            _end(docking, at)
            docking = None
        if record['kind'] != 'docking':
            continue
        progress = record['docking']
        if docking is None:
            docking = {'dock': str(progress['dock']), 'start': at, 'states': [], 'retries': []}
            docking |= dict.fromkeys(('docked', *_OUTCOME))
            dockings.append(docking)
        _advance(docking, progress, at)
        _end(docking, at if progress['outcome'] else end)
        if outcome := progress['outcome']:
            docking |= {key: str(outcome[key]) for key in _OUTCOME}
            docking = None
    return dockings


def _advance(docking: dict[str, Any], progress: Record, at: float) -> None:
    states, state = docking['states'], str(progress['state'])
    if not states or states[-1]['state'] != state:
        if states:
            states[-1]['end'] = at
        states.append({'state': state, 'start': at})
    if 'failure' in progress:
        failure = progress['failure'] or {}
        why = {key: str(failure.get(key, '')) for key in ('cause', 'reason')}
        docking['retries'].append({'time': at, **why})
    if 'docked' in progress:
        x, y, yaw = map(float, progress['docked'])
        docking['docked'] = (x, y, yaw) if math.isfinite(x + y + yaw) else None


def _end(docking: dict[str, Any], at: float) -> None:
    docking['end'] = docking['states'][-1]['end'] = at


def title(dockings: list[dict[str, Any]], index: int) -> str:
    name = dockings[index]['dock']
    count = f' {index + 1} of {len(dockings)}' * (len(dockings) > 1)
    return f'Docking{count}' + (f', at {name!r}' if name else '')


def rows(docking: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Its times are from its own start."""
    start = docking['start']
    ending = f'{docking["status"]} ({docking["cause"]}): {docking["reason"]}'
    yield 'outcome', ending if docking['status'] else 'none; the controller or the bag ended first'
    yield 'time', f'{docking["end"] - start:.1f} s, from {start:.1f} s'
    states = (
        f'{each["state"].replace("_", " ")} {each["end"] - each["start"]:.1f} s'
        for each in docking['states']
    )
    yield 'states', ', '.join(states)
    for number, retry in enumerate(docking['retries'], 1):
        why = f', after {retry["cause"]}: {retry["reason"]}' if retry['cause'] else ''
        yield f'retry {number}', f'at {retry["time"] - start:.1f} s{why}'

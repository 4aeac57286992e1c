"""Pictures of one docking, and of a taught dock."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sg_brockett.analysis.floor import CLOSEST, DOCK, SEEN
from sg_brockett.analysis.result import Result
from sg_brockett.parking.collision.points import as_rows
from sg_brockett.parking.docking.states import State
from sg_brockett.parking.geometry import Pose

_MOST_PICTURES = 12
_MARGIN = 0.25  # metres shown round the path
_PALETTE = (
    *('#868e96', '#5c7cfa', '#fab005', '#e64980', '#be4bdb', '#15aabf'),
    *('#1f77b4', '#2b8a3e', '#82c91e', '#d9480f', '#8d6e63', '#212529'),
)
_COLOURS = {state.name.lower(): _PALETTE[n % len(_PALETTE)] for n, state in enumerate(State)}


def worth_drawing(dockings: list[dict[str, Any]]) -> list[int]:
    """Their indexes. Of many dockings, those that failed or were retried come first."""

    def trouble(index: int) -> tuple[bool, bool]:
        return dockings[index]['status'] != 'arrived', bool(dockings[index]['retries'])

    return sorted(sorted(range(len(dockings)), key=trouble, reverse=True)[:_MOST_PICTURES])


def draw_docking(figure: Figure, result: Result, docking: dict[str, Any]) -> Figure:
    floor, line = figure.subplots(1, 2, width_ratios=(2, 3))
    _draw_path(floor, result, docking)
    _draw_time_line(line, docking)
    return figure


def _colour(state: dict[str, Any]) -> str:
    return _COLOURS.get(state['state'], _PALETTE[0])


def _draw_time_line(axes: Any, docking: dict[str, Any]) -> None:
    start, states = docking['start'], docking['states']
    names = list(dict.fromkeys(each['state'] for each in states))
    for each in states:
        row, seconds = names.index(each['state']), each['end'] - each['start']
        colour = _colour(each)
        axes.barh(row, seconds, 0.6, each['start'] - start, color=colour, edgecolor=colour)
    marks = [(retry['time'], f'retry: {retry["cause"]}', CLOSEST) for retry in docking['retries']]
    if docking['cause']:
        colour = DOCK if docking['status'] == 'arrived' else CLOSEST
        marks.append((docking['end'], docking['cause'], colour))
    for time, words, colour in marks:
        axes.axvline(time - start, color=colour, linestyle='--')
        place = {'xycoords': axes.get_xaxis_transform(), 'textcoords': 'offset points'}
        style = {'color': colour, 'rotation': 90, 'va': 'top', 'parse_math': False}
        axes.annotate(words[:40], (time - start, 1), (3, 0), **place, **style)
    labels = [name[:40].replace('_', ' ') for name in names]
    axes.set_yticks(range(len(names)), labels, parse_math=False)
    axes.invert_yaxis()
    axes.set(xlabel='time from its start (s)', xlim=(0, 1.05 * (docking['end'] - start) + 0.1))


def _draw_path(axes: Any, result: Result, docking: dict[str, Any]) -> None:
    trace, sweep = result.trace, result.sweep
    for each in docking['states']:
        first, last = np.searchsorted(trace.times, (each['start'], each['end']))
        poses = trace.states[first : last + 1]
        poses = poses[(np.abs(poses) < 1e9).all(axis=1)]
        axes.plot(*poses[:, :2].T, color=_colour(each), linewidth=2)
        if each is docking['states'][0]:
            axes.plot(*poses[:1, :2].T, 'o', color=_colour(each), label='start', zorder=3)
    if docking['docked']:
        docked = Pose.of(docking['docked'])
        axes.plot(*docked.state[:2], '+', color='black', markersize=10, label='docked pose')
        if sweep:
            axes.fill(*as_rows(sweep.outline_at(docked)).T, fill=False, linestyle='--')
    (left, bottom), (right, top) = axes.dataLim.padded(_MARGIN).get_points()
    # A simulator's scene is left out, as the poses drift from it. A replay may have ended before.
    if sweep and (seen := sweep.obstacles.seen):
        is_whole = (result.facts.get('replay') or {}).get('whole_run')
        if is_whole or seen[-1][0] >= docking['start']:
            points = as_rows(sweep.obstacles.seen_at(docking['end'])).T
            axes.plot(*points, '.', markersize=2, color=SEEN, label='sensed')
    if np.isfinite(left + right + bottom + top):
        x, y, half = (left + right) / 2, (bottom + top) / 2, max(right - left, top - bottom) / 2
        axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
    axes.set(aspect='equal', xlabel='x (m)', ylabel='y (m)')
    axes.legend(loc='best', fontsize='small')

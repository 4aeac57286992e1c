"""Pictures of runs."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from sg_brockett.analysis.dock_figures import draw_docking, worth_drawing
from sg_brockett.analysis.floor import swept_footprint
from sg_brockett.analysis.phase import SLIDING, draw_phase, planes
from sg_brockett.analysis.result import Result
from sg_brockett.analysis.table import law_states
from sg_brockett.analysis.tabular import as_label
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.trace import Array, Trace, finite_rows

_POINTS = 4000
_MOST_ARRIVALS = 20
_MOST_STATES = 24  # that get an axis each
_STYLE: Any = {
    'axes.formatter.limits': (-3, 5),
    'axes.grid': True,
    'grid.alpha': 0.3,
    'lines.linewidth': 1.2,
    'axes.spines.top': False,
    'axes.spines.right': False,
    'legend.frameon': False,
}


class _Look(NamedTuple):
    """How the runs of one kind of plant are drawn."""

    q_title: str
    q_scale: str
    on_floor: bool
    """Whether the state is a pose and the control two speeds, which have no common norm."""
    units: dict[str, str]


_PLAIN = _Look('Goal function Q', 'log', False, {})
_ROBOT = _Look(
    'Time left (s)',
    'linear',
    True,
    {'x': ' (m)', 'y': ' (m)', 'yaw': ' (rad)', 'v': ' (m/s)', 'omega': ' (rad/s)'},
)


def _look(result: Result) -> _Look:
    return _ROBOT if isinstance(result.trace.plant, Unicycle) else _PLAIN


def new_figure(width: float = 6.4, height: float = 4.4) -> Figure:
    matplotlib.rcParams.update(_STYLE)
    return Figure(figsize=(width, height), layout='constrained')


def styled() -> AbstractContextManager[None]:
    """Within it figures have our style, and the user's own are left alone."""
    return matplotlib.rc_context(_STYLE)


def render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({'pdf.fonttype': 42}):  # Publishers refuse fonts of Type 3.
        figure.savefig(buffer, format=kind, dpi=110)
    return buffer.getvalue()


def thin(times: Array, values: Array) -> tuple[Array, Array]:
    """Few enough points to draw, keeping the extremes of each stretch."""
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    size = len(values) // _POINTS
    if size < 3:
        return times, values
    blocks = np.nan_to_num(values[: len(values) // size * size]).reshape(-1, size)
    starts = np.arange(len(blocks)) * size
    kept = np.unique([*(starts + blocks.argmin(1)), *(starts + blocks.argmax(1)), len(values) - 1])
    return times[kept], values[kept]


def track_of(trace: Trace) -> Array:
    states = trace.states[(np.abs(trace.states) < 1e100).all(axis=1)]
    return np.vstack((states[:: max(1, len(states) // (3 * _POINTS))], states[-1:]))


def _draw_history(
    axes: Any, result: Result, times: Array, curves: dict[str, Array], **style: Any
) -> None:
    for label, values in curves.items():
        axes.plot(*thin(times, values), label=label, **style)
    for time in result.arrival_times[:_MOST_ARRIVALS]:
        axes.axvline(time, color='0.4', linestyle=':', label='arrival')
    if spans := [(slide.start, slide.end - slide.start) for slide in result.trace.slides]:
        shade = {'color': SLIDING, 'alpha': 0.12, 'linewidth': 0, 'label': 'sliding'}
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **shade)


def _history(result: Result, title: str, times: Array, curves: dict[str, Array]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    _draw_history(axes, result, times, curves)
    axes.set(title=title, xlabel='time (s)')
    return figure


def _legend(figure: Any, columns: int = 6) -> Any:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc='outside lower center', ncols=columns)
    return figure


def _labels(result: Result, names: tuple[str, ...]) -> list[str]:
    return [as_label(name) + _look(result).units.get(name, '') for name in names]


def _draw_states(figure: Any, result: Result) -> None:
    trace = result.trace
    own_names, own = law_states(trace)
    labels = _labels(result, (*trace.plant.state_names, *own_names)[:_MOST_STATES])
    changes = [each for each in trace.switches if each.before != each.after]
    column = figure.subplots(len(labels) + bool(changes), sharex=True, squeeze=False)[:, 0]
    for axes, label, values in zip(column, labels, (*trace.states.T, *own.T), strict=False):
        _draw_history(axes, result, trace.times, {'_': values})
        axes.set_ylabel(label)
    if changes:
        times = (trace.times[0], *(each.time for each in changes), trace.times[-1])
        modes = (changes[0].before, *(each.after for each in changes), changes[-1].after)
        column[-1].step(times, list(map(as_label, modes)), where='post')
        column[-1].set_ylabel('mode')
    column[0].set_title('State')
    column[-1].set_xlabel('time (s)')
    figure.align_ylabels(column)


def _draw_controls(axes: Any, result: Result) -> None:
    trace = result.trace
    curves = dict(zip(_labels(result, trace.plant.control_names), trace.controls.T, strict=True))
    _draw_history(axes, result, trace.control_times, curves, drawstyle='steps-post')
    if len(curves) > 1 and not _look(result).on_floor:
        norms = np.hypot.reduce(np.abs(trace.controls), axis=1)
        axes.plot(*thin(trace.control_times, norms), 'k--', label='|u|')
    axes.set(title='Control', xlabel='time (s)')


def _draw_q(axes: Any, result: Result, **style: Any) -> None:
    if not result.q:
        return
    times = np.concatenate([np.append(times, np.nan) for _, times, _ in result.q])
    values = np.concatenate([np.append(values, np.nan) for _, _, values in result.q])
    if (values > 0).any():
        axes.plot(*thin(times, np.where(values > 0, values, np.nan)), **style)
        if axes.get_yscale() == 'linear':  # among several runs, one that needs log decides
            axes.set_yscale(_look(result).q_scale)


def _draw_all_q(axes: Any, result: Result) -> None:
    trace = result.trace
    if not _look(result).on_floor:
        _draw_q(axes, result)
        if getattr(trace.plant, 'error_name', '') == 'Q':
            tolerance = trace.plant.settings['tolerance']
            axes.axhline(tolerance, color='0.5', linestyle='--', linewidth=0.8, label='tolerance')
        return
    if trace.solved_q is not None and np.isfinite(trace.solved_q).any():
        axes.plot(*thin(trace.times, trace.solved_q), label='Q, with any cost of a miss')
    _draw_q(axes, result, color='0.5', linestyle='--', label='Reeds-Shepp bound')


def _draw_path(axes: Any, result: Result, colour: str, label: str) -> None:
    track = track_of(result.trace)
    if not len(track):
        return
    axes.plot(track[:, 0], track[:, 1], color=colour, label=label)
    # Arrows evenly by distance and by turning, so that a turn in place shows too.
    steps = np.hypot(*np.diff(track[:, :2], axis=0).T)
    turns = np.abs(np.diff(np.unwrap(track[:, 2])))
    progress = np.cumsum(
        np.append(0, steps / (steps.sum() or 1) + 0.3 * turns / (turns.sum() or 1))
    )
    marks = np.searchsorted(progress, np.linspace(0, progress[-1], 16)).clip(max=len(track) - 1)
    robots = [leg.plant for leg, _, _ in result.q[:50] if isinstance(leg.plant, Unicycle)]
    goals = finite_rows(np.array([robot.true_goal.state for robot in robots]).reshape(-1, 3))
    for poses, shade, size in ((track[marks], '0.15', 0.22), (goals, 'crimson', 0.4)):
        axes.quiver(
            poses[:, 0],
            poses[:, 1],
            np.cos(poses[:, 2]),
            np.sin(poses[:, 2]),
            color=shade,
            angles='uv',
            scale=1 / size,
            scale_units='inches',
            width=0.0035,
            alpha=0.7,
        )
    fresh = 'start' not in axes.get_legend_handles_labels()[1]
    axes.plot(*track[0, :2], 'o', color='black', label='start' if fresh else None)
    if len(goals):
        axes.plot(
            *goals.T[:2], '*', color='crimson', markersize=12, label='goal' if fresh else None
        )
    axes.set(title='Path, with headings', xlabel='x (m)', ylabel='y (m)')
    axes.set_aspect('equal', adjustable='datalim')
    # Room for the arrows, which autoscaling does not see.
    points = np.vstack((track, goals))[:, :2]
    room = 0.13 * np.ptp(points, axis=0).max()
    axes.update_datalim((points.min(axis=0) - room, points.max(axis=0) + room))
    axes.autoscale_view()


def _path_in_space(trace: Trace) -> Figure:
    figure, track = new_figure(), track_of(trace)
    axes: Any = figure.add_subplot(projection='3d')
    axes.plot(*track.T, linewidth=0.9)
    axes.plot(*track[:1].T, 'o', color='black', label='start')
    axes.plot(*track[-1:].T, '*', color='crimson', markersize=10, label='end')
    x, y, z = map(as_label, trace.plant.state_names)
    axes.set(title='Path', xlabel=x, ylabel=y, zlabel=z)
    axes.locator_params(nbins=5)
    return figure


def _energy(result: Result, energy: Any) -> Figure:
    trace = result.trace
    stride = max(1, len(trace.times) // _POINTS)
    values = np.array([energy(x) for x in trace.states[::stride].tolist()])
    figure = _history(result, 'Energy', trace.times[::stride], {'H': values})
    for index, (leg, times, _) in enumerate(result.q[:50]):
        if 'target_energy' in leg.plant.settings and len(times):
            target = [leg.plant.settings['target_energy']] * 2
            figure.axes[0].plot(times[[0, -1]], target, 'k--', label=None if index else 'H*')
    return figure


def _height(result: Result, least: float) -> float:
    return max(least, 0.9 * min(_MOST_STATES, len(result.trace.plant.state_names)))


def overview(result: Result, make: Callable[..., Any]) -> Any:
    """All of a run in one figure."""
    with styled():
        figure, trace = make(figsize=(10, _height(result, 6.4)), layout='constrained'), result.trace
        left, right = figure.subfigures(1, 2)
        _draw_states(left, result)
        phase, controls, goal = right.subplots(3, height_ratios=(2, 1, 1))
        if isinstance(trace.plant, LawModel):
            draw_phase(phase, trace, planes(trace.plant, trace.states)[0])
        else:
            _draw_path(phase, result, 'C0', 'path')
        _draw_controls(controls, result)
        controls.set_xlabel('')
        _draw_history(goal, result, trace.times, {})
        _draw_all_q(goal, result)
        goal.set(title=_look(result).q_title, xlabel='time (s)', xlim=controls.get_xlim())
        _legend(figure, 8)
    return figure


def of_run(result: Result) -> Iterator[tuple[str, Figure]]:
    """The figures that suit the plant, each with a name for its file."""
    trace, plant, look = result.trace, result.trace.plant, _look(result)
    if look.on_floor:
        figure = new_figure()
        _draw_path(figure.subplots(), result, 'C0', 'path')
        yield 'path', _legend(figure)
    elif len(plant.state_names) == 3:
        yield 'path', _legend(_path_in_space(trace))
    if isinstance(plant, LawModel):
        figure, pairs = new_figure(), planes(plant, trace.states)
        for axes, plane in zip(
            figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True
        ):
            draw_phase(axes, trace, plane)
        yield 'phase', _legend(figure)
    if sweep := result.sweep:
        figure = new_figure()
        swept_footprint(sweep, figure.subplots())
        yield 'footprint', _legend(figure, 4)
    if sweep and sweep.facts():
        curve = {'clearance': sweep.clearances}
        figure = _history(result, 'Distance from the nearest obstacle (m)', sweep.times, curve)
        figure.axes[0].set_ylim(bottom=0)
        yield 'clearance', _legend(figure)
    figure = new_figure(height=_height(result, 4.4))
    _draw_states(figure, result)
    yield 'state', _legend(figure)
    if len(trace.controls):
        figure = new_figure()
        _draw_controls(figure.subplots(), result)
        yield 'control', _legend(figure)
    if isinstance(plant, LawModel) and (energy := getattr(plant.truth.plant, 'energy', None)):
        yield 'energy', _legend(_energy(result, energy))
    if result.q:
        figure = _history(result, look.q_title, trace.times, {})
        _draw_all_q(figure.axes[0], result)
        yield 'goal_function', _legend(figure)


def of_dockings(result: Result) -> Iterator[tuple[int, Figure]]:
    """Each with the index of its docking."""
    dockings = result.facts.get('dockings', [])
    for index in worth_drawing(dockings):
        yield index, draw_docking(new_figure(10.4, 3.6), result, dockings[index])


def comparison(results: list[Result]) -> Iterator[tuple[str, Figure]]:
    """Runs are numbered as in the report's table."""
    robots = [(i, r) for i, r in enumerate(results) if _look(r).on_floor]
    if len(robots) > 1:
        figure = new_figure()
        axes = figure.subplots()
        for index, result in robots:
            _draw_path(axes, result, f'C{index}', f'run {index + 1}')
        yield 'paths', _legend(figure)
    if sum(bool(result.q) for result in results) > 1:
        figure = new_figure()
        axes = figure.subplots()
        for index, result in enumerate(results):
            _draw_q(axes, result, color=f'C{index}', label=f'run {index + 1}')
        title = "Goal function Q, or a robot's Reeds-Shepp bound" if robots else 'Goal function Q'
        axes.set(title=title, xlabel='time (s)')
        yield 'goal_functions', _legend(figure)

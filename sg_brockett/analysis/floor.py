"""Pictures of a run among obstacles: the swept footprint, and an animation."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

from sg_brockett.analysis.clearance import Sweep
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.points import as_rows

WALL, SEEN, ROBOT, CLOSEST = '#aab2bd', '#d9480f', '#1f77b4', '#c2185b'
DOCK = '#2b8a3e'
_OUTLINES = 60  # of the footprint in one picture
_MARGIN = 0.7  # metres shown round the path
_FRAMES_A_SECOND, _MOST_FRAMES, _LAST_FRAME = 10, 150, 1500  # the last in milliseconds


def bounds(sweep: Sweep) -> tuple[Array, Array]:
    """The corners of the part of the floor that is shown."""
    path, rim = (
        as_rows(np.array([pose.position for pose in sweep.poses])),
        sweep.body.radius + _MARGIN,
    )
    return path.min(axis=0) - rim, path.max(axis=0) + rim


def last_motion(sweep: Sweep) -> int:
    """The index from which the robot stays within about its pose's noise of where it ends."""
    end = sweep.outline(-1)
    away = [i for i in range(len(sweep.poses)) if np.abs(sweep.outline(i) - end).max() > 0.01]
    return min(
        len(sweep.poses) - 1,
        int(np.searchsorted(sweep.times, sweep.times[max(away, default=0)] + 0.5)),
    )


def _draw_floor(axes: Any, sweep: Sweep) -> Any:
    """Returns the artist of the sensed points."""
    if scene := sweep.obstacles.scene:
        axes.add_collection(
            PolyCollection(list(map(as_rows, scene.polygons)), color=WALL, label='obstacles')
        )
        for x, y, radius in scene.circles:
            axes.add_patch(Circle((x, y), radius, color=WALL))
    if dock := sweep.obstacles.dock:
        outline = as_rows(sweep.outline_at(dock.docked))
        axes.fill(*outline.T, fill=False, color=DOCK, linestyle='--', label='docked', zorder=3)
        if dock.view:
            view = as_rows(np.array(dock.view)).T
            axes.plot(*view, '.', markersize=2.5, color=DOCK, label='taught view', zorder=2.5)
        if sweep.marker is not None:
            axes.plot(*as_rows(sweep.marker).T, color='black', linewidth=3, label='marker')
    (left, bottom), (right, top) = bounds(sweep)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect='equal')
    seen = as_rows(sweep.obstacles.seen_at(sweep.times[-1]))
    return axes.plot(*seen.T, '.', markersize=1, color=SEEN, label='sensed' if len(seen) else None)[
        0
    ]


def swept_footprint(sweep: Sweep, axes: Any) -> None:
    _draw_floor(axes, sweep)
    marks = np.linspace(0, last_motion(sweep), _OUTLINES).astype(int)
    outlines = [as_rows(sweep.outline(index)) for index in marks]
    style: dict[str, Any] = {
        'facecolor': 'none',
        'edgecolor': ROBOT,
        'linewidth': 0.4,
        'alpha': 0.6,
    }
    axes.add_collection(PolyCollection(outlines, label='footprint', **style), autolim=False)
    least = f'least clearance, {100 * sweep.clearances[sweep.closest]:.1f} cm'
    if sweep.facts():
        axes.fill(*as_rows(sweep.outline(sweep.closest)).T, fill=False, color=CLOSEST, label=least)
    axes.set(title='Swept footprint', xlabel='x (m)', ylabel='y (m)')


def animation(sweep: Sweep) -> bytes:
    """A GIF in real time; of a long run, faster."""
    (left, bottom), (right, top) = bounds(sweep)
    shape = np.array([right - left, top - bottom])
    figure = Figure(figsize=tuple(np.maximum(5.2 * shape / shape.max(), 1)))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    seen, path = _draw_floor(axes, sweep), np.array([pose.position for pose in sweep.poses])
    (trail,) = axes.plot([], [], color=ROBOT, linewidth=1)
    (nose,) = axes.plot([], [], color='white', linewidth=2, zorder=4)
    (robot,) = axes.fill([0], [0], color=ROBOT, zorder=3)
    clock = axes.text(0.02, 0.02, '', transform=axes.transAxes)
    end = sweep.times[last_motion(sweep)]
    count = min(int((end - sweep.times[0]) * _FRAMES_A_SECOND) + 2, _MOST_FRAMES)
    frames = []
    for index in np.searchsorted(sweep.times, np.linspace(sweep.times[0], end, count)):
        ahead = np.exp(1j * sweep.poses[index].yaw) * sweep.body.corners.real.max()
        robot.set_xy(as_rows(sweep.outline(index)))
        nose.set_data(*as_rows(path[index] + ahead * np.array([0, 0.9])).T)
        trail.set_data(*as_rows(path[: index + 1]).T)
        seen.set_data(*as_rows(sweep.obstacles.seen_at(sweep.times[index])).T)
        clock.set_text(f'{sweep.times[index]:.1f} s')
        buffer = io.BytesIO()
        figure.savefig(buffer, format='png', dpi=90)
        frames.append(Image.open(buffer).convert('RGB'))
    palette, buffer = frames[-1].quantize(32), io.BytesIO()
    plain = getattr(Image, 'Dither', Image).NONE  # Ubuntu 22.04's Pillow has no Dither
    first, *rest = (frame.quantize(palette=palette, dither=plain) for frame in frames)
    durations = [1000 // _FRAMES_A_SECOND] * len(rest) + [_LAST_FRAME]
    first.save(buffer, 'gif', save_all=True, append_images=rest, duration=durations, loop=0)
    return buffer.getvalue()

"""A run among obstacles as SVG with a slider, inside the report. It holds only numbers."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator

import numpy as np

from sg_brockett.analysis.clearance import Sweep
from sg_brockett.analysis.floor import DOCK, ROBOT, SEEN, WALL, bounds, last_motion
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.points import cell_keys

_MOST_FRAMES, _MOST_VIEWS = 600, 12  # of the robot, and of what it has sensed
_DOTS = 250  # across the picture; points that are closer are drawn as one

SCRIPT = """
for (const player of document.querySelectorAll('.player')) {
  const frames = JSON.parse(player.dataset.frames), part = name => player.querySelector(name);
  const slider = part('input'), button = part('button');
  let timer = null;
  const show = () => {
    const [time, x, y, degrees, clearance, view] = frames[slider.value];
    part('.robot').setAttribute('transform', `translate(${x} ${y}) rotate(${degrees})`);
    player.querySelectorAll('.seen').forEach((dots, i) => {
      dots.style.display = i === view ? 'inline' : 'none';
    });
    part('output').textContent = `${time.toFixed(2)} s` +
      (clearance === null ? '' : `, clearance ${(100 * clearance).toFixed(1)} cm`);
  };
  const pause = () => { clearTimeout(timer); timer = null; button.textContent = 'Play'; };
  const play = () => {
    const now = Number(slider.value);
    if (now === frames.length - 1) return pause();
    const wait = Math.min(100, 1000 * (frames[now + 1][0] - frames[now][0]));
    timer = setTimeout(() => { slider.value = now + 1; show(); play(); }, wait);
  };
  slider.addEventListener('input', () => { pause(); show(); });
  button.addEventListener('click', () => {
    if (timer !== null) return pause();
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = 'Pause';
    play();
  });
  show();
}
"""
SCRIPT_HASH = 'sha256-' + base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()


def _line(points: Array) -> str:
    return 'M' + 'L'.join(f'{p.real:.3f} {p.imag:.3f}' for p in points)


def _dots(points: Iterable[complex]) -> str:
    return ''.join(f'M{p.real:.3f} {p.imag:.3f}h0' for p in points)


def _floor(sweep: Sweep, views: Array, size: float) -> Iterator[str]:
    if scene := sweep.obstacles.scene:
        yield from (f'<path d="{_line(p)}Z" fill="{WALL}"/>' for p in scene.polygons)
        yield from (
            f'<circle cx="{x:.3f}" cy="{y:.3f}" r="{r:.3f}" fill="{WALL}"/>'
            for x, y, r in scene.circles
        )
    (left, bottom), (right, top) = bounds(sweep)
    for t in views:
        points = sweep.obstacles.seen_at(t)
        points = points[
            (points.real > left)
            & (points.real < right)
            & (points.imag > bottom)
            & (points.imag < top)
        ]
        points = points[np.unique(cell_keys(points, size / _DOTS), return_index=True)[1]]
        yield f'<path class="seen" d="{_dots(points)}" stroke="{SEEN}" stroke-linecap="round"/>'
    if dock := sweep.obstacles.dock:
        yield f'<path d="{_line(sweep.outline_at(dock.docked))}Z" fill="none" stroke="{DOCK}"/>'
        yield f'<path d="{_dots(dock.view)}" stroke="{DOCK}" stroke-linecap="round"/>'
    if sweep.marker is not None:
        yield f'<path d="{_line(sweep.marker)}" stroke="black" stroke-width="0.02"/>'


def player(sweep: Sweep) -> str:
    end = last_motion(sweep)
    marks = np.unique([*np.linspace(0, end, _MOST_FRAMES).astype(int), sweep.closest])
    views = (
        np.linspace(sweep.times[0], sweep.times[end], _MOST_VIEWS)
        if sweep.obstacles.seen
        else np.zeros(0)
    )
    frames = []
    for index in marks.tolist():
        (position, yaw), t, clearance = (
            sweep.poses[index],
            sweep.times[index],
            sweep.clearances[index],
        )
        numbers = [round(float(n), 4) for n in (t, position.real, position.imag, np.degrees(yaw))]
        view = int(np.searchsorted(views, t, side='right')) - 1
        frames.append(
            [*numbers, round(float(clearance), 4) if np.isfinite(clearance) else None, view]
        )
    (left, bottom), (right, top) = bounds(sweep)
    size, corners = max(right - left, top - bottom), sweep.body.corners
    path = _line(np.array([sweep.poses[index].position for index in marks]))
    shown = {
        (WALL, 'obstacles'): sweep.obstacles.scene,
        (SEEN, 'sensed'): sweep.obstacles.seen,
        (DOCK, 'the dock, as the controller has it'): sweep.obstacles.dock,
    }
    legend = ' '.join(
        f'<span style="color:{colour}">&#9679;</span> {name}'
        for (colour, name), present in shown.items()
        if present
    )
    return (
        f'<div class="player" data-frames="{json.dumps(frames, separators=(",", ":"))}">'
        f'<svg role="img" aria-label="The robot among its obstacles" '
        f'viewBox="{left:.3f} {-top:.3f} {right - left:.3f} {top - bottom:.3f}">'
        f'<g transform="scale(1 -1)" stroke-width="{size / _DOTS:.4f}">'
        f'{"".join(_floor(sweep, views, size))}<path d="{path}" fill="none" stroke="{ROBOT}"/>'
        f'<g class="robot"><path d="{_line(corners)}Z" fill="{ROBOT}" fill-opacity=".6"/>'
        f'<path d="M0 0H{corners.real.max():.3f}" stroke="white"/></g></g></svg>'
        '<p><button type="button">Play</button> '
        f'<input type="range" aria-label="Time" min="0" max="{len(frames) - 1}" value="0"> '
        f'<output></output><br>{legend}</p></div>'
    )

"""A taught dock from above: as text for a terminal, and as a figure."""

from __future__ import annotations

import cmath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.collision.points import as_rows
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.geometry import Pose, compose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEAR = 0.9  # The close view reaches this many metres to each side, unless the marker is further.
_ROWS = 14  # The text has this many rows to each side of the middle, and twice as many columns.
_TAG, _WAY_IN = 0.1, 0.5  # These are the metres across a marker, and of the line into the dock.


class Plan(NamedTuple):
    """Points from the axle of the docked robot, with x ahead."""

    view: Array
    marker: Array
    outline: Array
    way_in: Array
    has_a_mount: bool
    """If not, the scanner is taken to be where the pose is reported."""

    @property
    def reach(self) -> float:
        """The metres to each side that show the dock."""
        nearest = np.abs(self.view).min() if len(self.view) else 0.0
        return float(max(_NEAR, 1.3 * nearest, 1.3 * np.abs(self.marker).max(initial=0.0)))


def plan_of(dock: TaughtDock, settings: Settings) -> Plan:
    offset = Pose.of(settings['pose_offset'])
    mount = Pose.of(settings['scan_offset'] or settings['pose_offset'])
    marker = outline = np.zeros(0, complex)
    if dock.marker:
        marker = _placed(compose(offset, dock.marker), np.linspace(-0.5j, 0.5j, 5) * _TAG)
    if settings['footprint'] or settings['robot_radius']:
        outline = footprint_of(settings['footprint'], settings['robot_radius']).outline
    way_in = np.linspace(-dock.entry * _WAY_IN, 0j, 9)
    view = _placed(mount, np.array(dock.view + dock.refreshed.way_out, complex))
    return Plan(view, marker, outline, way_in, bool(settings['scan_offset']) or not dock.view)


def _placed(pose: Pose, points: Array) -> Array:
    return np.asarray(pose.position + points * cmath.rect(1.0, pose.yaw))


def sketch(plan: Plan) -> str:
    """The robot faces up. A character is twice as high as it is wide."""
    cells = np.full((2 * _ROWS + 1, 4 * _ROWS + 1), ' ')
    layers = {
        ':': ('the way in', plan.way_in),
        'o': ('its outline', plan.outline),
        '#': ('the view', plan.view),
        'M': ('the marker', plan.marker),
        '^': ('the robot', np.zeros(1, complex)),
    }
    for sign, (_, points) in layers.items():
        near = points[np.abs(as_rows(points)).max(axis=1) <= plan.reach] * _ROWS / plan.reach
        rows, columns = (_ROWS - near.real).round(), (2 * (_ROWS - near.imag)).round()
        cells[rows.astype(int), columns.astype(int)] = sign
    border = f'+{"-" * cells.shape[1]}+'
    key = [f'{sign} {words}' for sign, (words, points) in reversed(layers.items()) if len(points)]
    lines = [border, *(f'|{"".join(row)}|' for row in cells), border]
    lines.append(f'{2 * plan.reach:.1f} m across; {", ".join(key)}')
    if not plan.has_a_mount:
        lines.append("The scanner is drawn at the robot's pose, as scan_offset is not given.")
    return '\n'.join(lines)


def draw(plan: Plan, name: str) -> Figure:
    from sg_brockett.analysis.figures import new_figure
    from sg_brockett.analysis.floor import DOCK, ROBOT

    figure = new_figure(9.6, 5.2)
    near, whole = figure.subplots(1, 2)
    for axes in (near, whole):
        axes.plot(0, 0, '>', color=ROBOT, label='the robot')
        axes.plot(*as_rows(plan.way_in).T, ':', color=ROBOT, label='the way in')
        axes.fill(*as_rows(plan.outline).T, fill=False, color=ROBOT)
        if len(plan.view):
            axes.plot(*as_rows(plan.view).T, '.', markersize=3, color=DOCK, label='taught view')
        if len(plan.marker):
            axes.plot(*as_rows(plan.marker).T, color='black', linewidth=3, label='marker')
        axes.set(aspect='equal', xlabel='ahead (m)', ylabel='left (m)')
    near.set(title='The dock', xlim=(-plan.reach, plan.reach), ylim=(-plan.reach, plan.reach))
    whole.set(title='All that was seen', adjustable='datalim')
    figure.suptitle(name)
    figure.legend(*near.get_legend_handles_labels(), loc='outside lower center', ncols=4)
    return figure

"""``~/markers``: what the robot has seen and believes, for RViz."""

from __future__ import annotations

import cmath
import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from sg_brockett.control.status import Report
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.snapshot import CELL, Snapshot
from sg_brockett.ros.plant_node import PlantNode

if TYPE_CHECKING:
    from sg_brockett.parking.arrays import Array

_PERIOD = 0.5  # They are sent after this many seconds, as they cost more than many steps.
_LIFETIME = 3  # After this many seconds RViz drops the picture of a node that has fallen silent.
_MOST_POINTS = 1000
_SIGMAS = 3
_HEADING, _TAG = 0.15, 0.1  # These are the metres of a line along a heading, and across a marker.
_TEXT_COLUMNS, _TEXT_LINES, _TEXT_OFFSET = 60, 6, 0.5


class _Layer(NamedTuple):
    kind: int
    size: float
    """The metres across a line, a point or a letter; for triangles, a factor."""
    colour: tuple[float, float, float, float]


# Each is a namespace, and lies a millimetre above the one before.
_LAYERS = {
    'unseen': _Layer(Marker.TRIANGLE_LIST, 1.0, (0.55, 0.5, 0.75, 0.45)),
    'unseen_window': _Layer(Marker.LINE_LIST, 0.004, (0.55, 0.5, 0.75, 1.0)),
    'obstacles': _Layer(Marker.POINTS, 0.02, (1.0, 0.45, 0.15, 1.0)),
    'taught_view': _Layer(Marker.POINTS, 0.01, (0.3, 0.9, 0.4, 1.0)),
    'dock': _Layer(Marker.LINE_LIST, 0.006, (0.3, 0.9, 0.4, 1.0)),
    'dock_uncertainty': _Layer(Marker.LINE_LIST, 0.003, (1.0, 0.85, 0.2, 1.0)),
    'footprint': _Layer(Marker.LINE_LIST, 0.006, (0.3, 0.7, 1.0, 1.0)),
    'state': _Layer(Marker.TEXT_VIEW_FACING, 0.06, (1.0, 1.0, 1.0, 1.0)),
}


class MarkerOutput:
    def __init__(self, node: PlantNode) -> None:
        self._publisher = node.create_publisher(MarkerArray, '~/markers', 1)
        self._node = node
        self._due = 0.0

    @property
    def wanted(self) -> bool:
        is_due = self._node.is_active and self._node.clock.wall() >= self._due
        return is_due and bool(self._publisher.get_subscription_count())

    def publish(self, snapshot: Snapshot, caption: str, frame: str) -> None:
        self._due = self._node.clock.wall() + _PERIOD
        self._publisher.publish(markers_of(snapshot, caption, frame))


def caption_of(report: Report, docking: DockingTask | None) -> str:
    lines = textwrap.wrap(f'{report.status}: {report.reason}', _TEXT_COLUMNS, max_lines=_TEXT_LINES)
    if docking and docking.outcome is None:
        lines.append(docking.state.name.lower().replace('_', ' '))
    return '\n'.join(lines)


def markers_of(snapshot: Snapshot, caption: str, frame: str) -> MarkerArray:
    """Their stamps are zero, for which RViz takes the newest transform, whatever its clock."""
    shapes = dict(_shapes(snapshot))
    markers = []
    for level, (name, layer) in enumerate(_LAYERS.items(), 1):
        marker = Marker(ns=name, type=layer.kind)
        marker.header.frame_id = frame
        marker.lifetime.sec = _LIFETIME
        marker.pose.position.z = level / 1000
        marker.scale.x = marker.scale.y = marker.scale.z = layer.size
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = layer.colour
        if layer.kind == Marker.TEXT_VIEW_FACING:
            marker.text = caption
            marker.scale.x = layer.size / 2  # This is the width of a space.
            marker.pose.position.x = snapshot.robot.position.real
            marker.pose.position.y = snapshot.robot.position.imag + _TEXT_OFFSET
        elif points := shapes.get(name):
            marker.points = [Point(x=each.real, y=each.imag) for each in points]
        else:  # RViz reports an error for triangles that have no points.
            marker.action = Marker.DELETE
        markers.append(marker)
    return MarkerArray(markers=markers)


def _shapes(snapshot: Snapshot) -> Iterator[tuple[str, list[complex]]]:
    outline = [*_closed(snapshot.footprint.tolist()), 0j, complex(_HEADING)]
    yield 'footprint', _placed(snapshot.robot, outline)
    yield 'unseen', _triangles(snapshot.unseen)
    yield 'unseen_window', _closed(list(snapshot.window))
    yield 'obstacles', _thinned(snapshot.obstacles, _LAYERS['obstacles'].size)
    if dock := snapshot.dock:
        tag = _placed(dock.marker, [0.5j * _TAG, -0.5j * _TAG]) if dock.marker else []
        yield 'dock', _placed(dock.docked, outline) + tag
        yield 'taught_view', list(dock.view)
    if dock and snapshot.uncertainty:
        radius, angle = (_SIGMAS * each for each in snapshot.uncertainty)
        circle = _closed([cmath.rect(radius, math.tau * step / 24) for step in range(24)])
        left, right = (cmath.rect(-4 * _HEADING, side * angle) for side in (1, -1))
        yield 'dock_uncertainty', _placed(dock.docked, [*circle, 0j, left, 0j, right])


def _placed(pose: Pose, points: Iterable[complex]) -> list[complex]:
    return [compose(pose, Pose(each, 0.0)).position for each in points]


def _closed(corners: list[complex]) -> list[complex]:
    """The two ends of each side of a polygon."""
    return [end for side in zip(corners, corners[1:] + corners[:1], strict=True) for end in side]


def _triangles(cells: Array) -> list[complex]:
    """Two for each run of cells in a row, which takes far fewer points than the cells would."""
    is_apart = abs(cells[1:] - cells[:-1] - CELL) > CELL / 2
    firsts = [*cells[:1].tolist(), *cells[1:][is_apart].tolist()]
    lasts = [*cells[:-1][is_apart].tolist(), *cells[-1:].tolist()]
    corners = []
    for first, last in zip(firsts, lasts, strict=True):
        low, high = first - CELL * (0.5 + 0.5j), last + CELL * (0.5 + 0.5j)
        corners += [
            low,
            complex(high.real, low.imag),
            high,
            high,
            complex(low.real, high.imag),
            low,
        ]
    return corners


def _thinned(points: Array, cell: float) -> list[complex]:
    """One point of each cell. The cells grow until they are few, so nothing lone is left out."""
    kept = dict(zip((points / cell).round().tolist(), points.tolist(), strict=True))
    return list(kept.values()) if len(kept) <= _MOST_POINTS else _thinned(points, 1.5 * cell)

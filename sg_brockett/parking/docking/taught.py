"""A taught dock, and its stored form."""

from __future__ import annotations

import hashlib
import json
from typing import Any, NamedTuple

from sg_brockett.errors import ParameterError
from sg_brockett.parking.frames.sighting import marker_id_of
from sg_brockett.parking.geometry import ORIGIN, Pose, relative
from sg_brockett.parking.parameters import MAX_COORDINATE
from sg_brockett.parking.places.tuning import PLACES

FORMAT_VERSION = 2
REFRESHED_VERSION = 1
_DIRECTIONS = {'forward': 1.0, 'backward': -1.0}
_DIGITS = 4  # of a point, in metres


class DockOutline(NamedTuple):
    """What there is to draw of a dock, among the poses."""

    docked: Pose
    """This is the pose of the axle."""
    marker: Pose | None
    view: tuple[complex, ...]


class Refreshed(NamedTuple):
    """What the robot has seen of a taught dock since. Points are as those of its view."""

    way_out: tuple[complex, ...] = ()
    """The points that were too near to be seen from the dock, and were seen in leaving it."""
    room: Pose = ORIGIN
    """The pose of the taught room from the dock, which may have been nudged."""
    latest: tuple[complex, ...] = ()
    """The view at the end of the last docking."""


class TaughtDock(NamedTuple):
    """What the robot saw from where it is to stand."""

    entry: float
    """The direction in which it drives in."""
    view: tuple[complex, ...] = ()
    """These points are in the frame of the scanner, in the order of their bearings."""
    marker: Pose | None = None
    """It is seen from the frame whose pose is reported."""
    map_pose: Pose | None = None
    marker_id: str = ''
    refreshed: Refreshed = Refreshed()

    @property
    def docked_pose(self) -> Pose:
        """It is in the frame ``DOCK``, which is the marker's if there is one."""
        return relative(ORIGIN, self.marker) if self.marker else ORIGIN

    @property
    def senses(self) -> str:
        marker = f'the marker {self.marker_id!r}' if self.marker_id else 'a marker'
        known = {'the scanner': self.view, marker: self.marker}
        return ' and '.join(name for name, seen in known.items() if seen)

    def to_json(self) -> dict[str, Any]:
        return {
            'format_version': FORMAT_VERSION,
            'direction': 'forward' if self.entry > 0 else 'backward',
            'marker': self.marker and self.marker.state,
            'marker_id': self.marker_id or None,
            'map_pose': self.map_pose and self.map_pose.state,
            'view': _rows(self.view),
        }

    @property
    def _digest(self) -> str:
        return hashlib.sha256(json.dumps(_rows(self.view)).encode()).hexdigest()

    def refreshed_json(self) -> dict[str, Any]:
        return {
            'format_version': REFRESHED_VERSION,
            'teaching': self._digest,
            'way_out': _rows(self.refreshed.way_out),
            'room': self.refreshed.room.state,
            'latest': _rows(self.refreshed.latest),
        }

    def refreshed_by(self, stored: Any) -> TaughtDock:
        """What belongs to another teaching, or to a later release, is passed over."""
        is_own = isinstance(stored, dict) and stored.get('teaching') == self._digest
        if not (is_own and stored.get('format_version') == REFRESHED_VERSION):
            return self
        room = Pose.of(_numbers('room', stored.get('room'), 3, PLACES.reach))
        way_out, latest = (_points(stored, key) for key in ('way_out', 'latest'))
        return self._replace(refreshed=Refreshed(way_out, room, latest))

    @classmethod
    def from_json(cls, stored: Any) -> TaughtDock:
        version = stored.get('format_version') if isinstance(stored, dict) else None
        if type(version) is not int or version < 1:
            raise ParameterError('it has no whole number for format_version')
        if version > FORMAT_VERSION:
            raise ParameterError(f'its format {version} is from a later release')
        direction = stored.get('direction')
        if not isinstance(direction, str) or direction not in _DIRECTIONS:
            raise ParameterError('its direction is neither forward nor backward')
        view = _points(stored, 'view')
        marker, map_pose = (
            None if stored.get(key) is None else Pose.of(_numbers(key, stored[key], 3))
            for key in ('marker', 'map_pose')
        )
        if len(set(view)) < PLACES.fewest_points and (view or not marker):
            raise ParameterError('its view has too few points')
        marker_id = marker_id_of(stored.get('marker_id'))
        return cls(_DIRECTIONS[direction], view, marker, map_pose, marker_id)


def _rows(points: tuple[complex, ...]) -> list[tuple[float, float]]:
    return [(round(each.real, _DIGITS), round(each.imag, _DIGITS)) for each in points]


def _points(stored: dict[str, Any], key: str) -> tuple[complex, ...]:
    rows = stored.get(key)
    if not isinstance(rows, list) or len(rows) > PLACES.bearings:
        raise ParameterError(f'its {key} is no list of up to {PLACES.bearings} points')
    return tuple(complex(*_numbers(key, each, 2, 2 * PLACES.reach)) for each in rows)


def _numbers(key: str, given: Any, count: int, most: float = MAX_COORDINATE) -> list[float]:
    if not (isinstance(given, list | tuple) and len(given) == count):
        raise ParameterError(f'its {key} needs rows of {count} numbers')
    if not all(type(each) in (int, float) and abs(each) <= most for each in given):
        raise ParameterError(f'its {key} has something that is no number, or out of range')
    return list(map(float, given))

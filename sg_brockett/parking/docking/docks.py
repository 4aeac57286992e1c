"""Docks: where each is said to be, which marker is its own, and those that have names."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from sg_brockett.errors import ParameterError
from sg_brockett.parameters import nav2_docking
from sg_brockett.parameters.declaration import Settings, unknown_name
from sg_brockett.parameters.reading import read_yaml
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.frames.sighting import ids_differ, marker_id_of
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, unmount, wrap
from sg_brockett.parking.goals.goal import DOCK, MAP, ODOM, anchor_of
from sg_brockett.parking.parameters import GOAL


class UnknownDock(ParameterError):
    pass


class Dock(NamedTuple):
    name: str
    """It is empty for a dock that is known only by its pose."""
    pose: Pose
    """Where the robot stands when it is docked, as far as is known without a detector."""
    frame: str
    anchor: str
    neighbours: tuple[Pose, ...] = ()
    """These are the poses of the docks whose markers could be taken for its own."""
    taught: TaughtDock | None = None
    uses_detector: bool | None = None
    """It takes the place of ``use_marker``. Whoever sets it has staged the robot."""
    type: str = ''
    """It is named as in Nav2's database."""
    twins: tuple[str, ...] = ()
    """The other taught docks that have a marker, and so look the same to a camera."""
    marker_id: str = ''
    has_own_id: bool = False
    """Whether all other docks are known to have other markers, so that the id alone tells."""

    def is_same(self, other: Dock | None) -> bool:
        """What has been seen of a taught dock since does not make it another."""
        return other is not None and self._replace(taught=None) == other._replace(taught=None)

    def owns(self, offset: complex, docked_pose: Pose, marker_id: str) -> bool:
        """Whether a marker so far from where it should be is its own, and not a neighbour's."""
        if marker_id and self.has_own_id:
            return abs(offset) <= DOCKING.marker_distance
        position = compose(unmount(self.pose, docked_pose), Pose(offset, 0.0)).position
        others = (abs(position - unmount(pose, docked_pose).position) for pose in self.neighbours)
        return abs(offset.imag) <= DOCKING.marker_aside and abs(offset) <= min(
            (DOCKING.marker_distance, *others)
        )


ANY_MARKER = Dock('', ORIGIN, DOCK, DOCK)


def turned_round(pose: Pose) -> Pose:
    return pose._replace(yaw=wrap(pose.yaw + math.pi))


class DockDatabase:
    """The docks of Nav2's file or parameters, and those that have been taught.

    ``settings`` gives the settings in force, as the direction into a dock may change.
    """

    def __init__(self, settings: Callable[[], Settings]) -> None:
        self._settings = settings
        self._read: dict[str, Dock] | None = None if settings()['dock_database'] else {}
        self.folder = DockFolder(settings()['dock_folder'])
        self._has_scanner = settings()['obstacle_source'] == 'scan'

    @property
    def listed(self) -> dict[str, Dock]:
        """These docks have their poses as they are written, which lead into the docks."""
        if self._read is None:
            self._read = _read(self._settings()['dock_database'])
        return self._read

    def load(self, file: str | None = None) -> DockDatabase:
        """Read the file before a dock is asked for, so that a bad one is named at once."""
        self._read = self.listed if file is None else _read(file)
        return self

    def take(self, entries: Mapping[str, object]) -> None:
        self._read = _docks(entries)

    def docked(self, pose: Pose) -> Pose:
        """Where the robot stands in a dock that is said to have this pose."""
        return turned_round(pose) if self._settings()['dock_direction'] == 'backward' else pose

    def entries(self, name: str | None) -> tuple[float, ...]:
        """The directions into the taught dock of this name, or else into any taught dock."""
        docks = self._all_taught()
        chosen = [docks[name]] if name and name in docks else docks.values()
        return tuple(sorted({each.entry for each in chosen}))

    def _all_taught(self) -> dict[str, TaughtDock]:
        """A damaged file harms no other dock."""
        return self.folder.read_all()[0]

    def find(self, name: str) -> Dock:
        if not isinstance(name, str):
            raise ParameterError(f"a dock's name is text, not {type(name).__name__}")
        if name in (taught := self.folder.names):
            return self._identified(self._taught(name))
        if not (self.listed or taught):
            raise UnknownDock(
                f'unknown dock {name[:100]!r}; none has been taught, and dock_database is unset, '
                'or has none'
            )
        if name not in self.listed:
            raise UnknownDock(*unknown_name('dock', name, [*self.listed, *taught]).args)
        return self._identified(self._listed(name))

    def _identified(self, dock: Dock) -> Dock:
        """A marker's id that was taught takes the place of the one that is listed."""
        if not (own := (dock.taught and dock.taught.marker_id) or dock.marker_id):
            return dock
        ids = {name: each.marker_id for name, each in self.listed.items()}
        for name, taught in self._all_taught().items():
            if taught.marker:
                ids[name] = taught.marker_id or ids.get(name, '')
        usual = self._settings()['dock_frame'] or ''
        others = (other or usual for name, other in ids.items() if name != dock.name)
        return dock._replace(marker_id=own, has_own_id=all(ids_differ(own, o) for o in others))

    def _taught(self, name: str) -> Dock:
        taught = self.folder.read(name)
        if not self._has_scanner:
            if not taught.marker:
                raise ParameterError(
                    f"dock {name!r} was taught by a scanner: set obstacle_source 'scan'"
                )
            taught = taught._replace(view=())
        frame = MAP if taught.map_pose else DOCK
        dock = Dock(name, taught.map_pose or ORIGIN, frame, frame)
        dock = (self._listed(name) if name in self.listed else dock)._replace(taught=taught)
        if taught.view:
            return dock
        twins = {n: each for n, each in self._all_taught().items() if each.marker and n != name}
        # Each is where this dock's pose would be, if it had the other's marker.
        poses = (
            compose(unmount(each.map_pose, each.docked_pose), taught.docked_pose)
            for each in twins.values()
            if each.map_pose and dock.anchor == MAP
        )
        return dock._replace(neighbours=dock.neighbours + _near(dock, poses), twins=tuple(twins))

    def _listed(self, name: str) -> Dock:
        dock = self.listed[name]
        poses = (self.docked(o.pose) for o in self.listed.values() if o.anchor == dock.anchor)
        return dock._replace(pose=self.docked(dock.pose), neighbours=_near(dock, poses))


def _near(dock: Dock, poses: Iterable[Pose]) -> tuple[Pose, ...]:
    """The poses of other docks that are near enough to be taken for this one."""
    most = 2 * DOCKING.marker_distance
    return tuple(
        p for p in poses if DOCKING.at_the_dock < abs(p.position - dock.pose.position) < most
    )


def _read(file: str) -> dict[str, Dock]:
    """A dock database, or Nav2's parameter file with docks in it."""
    try:
        content = read_yaml(Path(file).expanduser())
        docks = content.get('docks') if isinstance(content, dict) else None
        if isinstance(content, dict) and content.get('docks', 0) in (None, []):
            return {}  # Nav2 starts with no docks too.
        if docks is None and (section := nav2_docking.find_section(content)):
            docks = nav2_docking.inline_docks(section) or None
        if not isinstance(docks, dict):
            raise ParameterError('it has no "docks:" with names under it')
        return _docks(docks)
    except OSError as error:
        raise ParameterError(f'cannot read dock_database {file}: {error.strerror}') from None
    except ParameterError as error:
        raise ParameterError(f'dock_database {file}: {error}') from None


def _docks(entries: Mapping[str, object]) -> dict[str, Dock]:
    return {name: _dock(name, entry) for name, entry in entries.items()}


def _dock(name: str, entry: object) -> Dock:
    try:
        if isinstance(entry, dict) and isinstance(frame := entry.get('frame') or MAP, str):
            pose = Pose.of(GOAL.coerce(entry.get('pose', '')))
            frame = frame.lstrip('/')
            dock = Dock(name, pose, frame, anchor_of(frame, ODOM), type=str(entry.get('type', '')))
            return dock._replace(marker_id=marker_id_of(entry.get('id')).lstrip('/'))
    except (ParameterError, TypeError):
        pass
    raise ParameterError(f'dock {name!r} needs "pose: [x, y, yaw]", and may have a frame and an id')

"""Docks: where each is said to be, which marker is its own, and Nav2's database of them."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import unknown_name
from sg_brockett.parameters.reading import read_yaml
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import Pose, compose, unmount
from sg_brockett.parking.goals.goal import MAP, ODOM, anchor_of
from sg_brockett.parking.parameters import GOAL


class UnknownDock(ParameterError):
    pass


class Dock(NamedTuple):
    name: str
    """Empty for one that is known only by its pose."""
    pose: Pose
    """Where the robot stands when it is docked, as far as is known without a detector."""
    frame: str
    anchor: str
    neighbours: tuple[Pose, ...] = ()
    """The same for the docks whose markers could be taken for its own."""

    def owns(self, offset: complex, docked_pose: Pose) -> bool:
        """Whether a marker so far from where it should be is its own, and not a neighbour's."""
        position = compose(unmount(self.pose, docked_pose), Pose(offset, 0.0)).position
        others = (abs(position - unmount(pose, docked_pose).position) for pose in self.neighbours)
        return abs(offset.imag) <= DOCKING.marker_aside and abs(offset) <= min(
            (DOCKING.marker_distance, *others)
        )


class DockDatabase:
    def __init__(self, file: str | None) -> None:
        self._docks = _read(file) if file else {}

    def find(self, name: str) -> Dock:
        if not isinstance(name, str):
            raise ParameterError(f"a dock's name is text, not {type(name).__name__}")
        if not self._docks:
            raise UnknownDock(f'unknown dock {name[:100]!r}; dock_database is unset, or has none')
        if name not in self._docks:
            raise UnknownDock(*unknown_name('dock', name, self._docks).args)
        dock = self._docks[name]
        neighbours = (
            other.pose
            for other in self._docks.values()
            if other.anchor == dock.anchor
            and DOCKING.at_the_dock
            < abs(other.pose.position - dock.pose.position)
            < 2 * DOCKING.marker_distance
        )
        return dock._replace(neighbours=tuple(neighbours))


def _read(file: str) -> dict[str, Dock]:
    try:
        content = read_yaml(Path(file).expanduser())
        docks = content.get('docks') if isinstance(content, dict) else None
        if not isinstance(docks, dict):
            raise ParameterError('it has no "docks:" with names under it')
        return {name: _dock(name, entry) for name, entry in docks.items()}
    except OSError as error:
        raise ParameterError(f'cannot read dock_database {file}: {error.strerror}') from None
    except ParameterError as error:
        raise ParameterError(f'dock_database {file}: {error}') from None


def _dock(name: str, entry: object) -> Dock:
    try:
        if isinstance(entry, dict) and isinstance(frame := entry.get('frame', MAP), str):
            pose, frame = Pose.of(GOAL.coerce(entry.get('pose', ''))), frame.lstrip('/')
            return Dock(name, pose, frame, anchor_of(frame, ODOM))
    except (ParameterError, TypeError):
        pass
    raise ParameterError(f'dock {name!r} needs "pose: [x, y, yaw]", and may have a frame')

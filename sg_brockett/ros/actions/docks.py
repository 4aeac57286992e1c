"""Nav2's dock database."""

from __future__ import annotations

from pathlib import Path

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.reading import read_yaml
from sg_brockett.parking.frames.sighting import MAP
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.parameters import GOAL


def read_docks(name: str) -> dict[str, tuple[Pose, str]]:
    """For each name, where the robot stands when it is docked, and in which frame."""
    try:
        content = read_yaml(Path(name).expanduser())
        docks = content.get('docks') if isinstance(content, dict) else None
        if not isinstance(docks, dict):
            raise ParameterError('it has no "docks:" with names under it')
        return {key: _dock(key, entry) for key, entry in docks.items()}
    except OSError as error:
        raise ParameterError(f'cannot read dock_database {name}: {error.strerror}') from None
    except ParameterError as error:
        raise ParameterError(f'dock_database {name}: {error}') from None


def _dock(name: str, entry: object) -> tuple[Pose, str]:
    try:
        if isinstance(entry, dict) and isinstance(frame := entry.get('frame', MAP), str):
            return Pose.of(GOAL.coerce(entry.get('pose', ''))), frame.lstrip('/')
    except (ParameterError, TypeError):
        pass
    raise ParameterError(f'dock {name!r} needs "pose: [x, y, yaw]", and may have a frame')

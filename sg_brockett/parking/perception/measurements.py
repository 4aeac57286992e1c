"""What the regulator is told between two poses, and its form on ``sg_inputs``.

Times are stored from the pose that comes next, so that a bag can be replayed from any start.
"""

from __future__ import annotations

import base64
import zlib
from typing import TYPE_CHECKING, Any, NamedTuple, Union

from sg_brockett.parking.background import Promptness
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.reading import Reading

if TYPE_CHECKING:
    from sg_brockett.parking.arrays import Array
    from sg_brockett.parking.perception.grid import Grid
    from sg_brockett.parking.perception.scan import Scan

_OCCUPIED, _UNKNOWN = 100, -1


class PoseOffset(NamedTuple):
    """A ``pose_offset`` that TF has told."""

    offset: Pose


class Charging(NamedTuple):
    """What the battery says."""

    is_charging: bool


class Lateness(NamedTuple):
    """How the node stands with the pose that comes next."""

    seconds: float
    """From that pose until its command is sent."""
    passed_over: tuple[Reading, ...] = ()
    """Older poses that were waiting, and get no answer."""
    turn: Promptness = Promptness.PROMPT


PUNCTUAL = Lateness(0.0)
Measurement = Union[Sighting, PoseOffset, Lateness, Charging, 'Scan', 'Grid']


def to_record(measurement: Measurement, now: float, threshold: int) -> dict[str, Any]:
    """A scan's ranges are left to its own topic, and a grid's cells are only sorted in three."""
    if isinstance(measurement, PoseOffset):
        return {'kind': 'mount', 'offset': measurement.offset.state}
    if isinstance(measurement, Charging):
        return {'kind': 'battery', 'charging': measurement.is_charging}
    if isinstance(measurement, Lateness):
        poses = [(now - time, *pose.state) for time, pose in measurement.passed_over]
        details = {'seconds': measurement.seconds, 'turn': measurement.turn.value}
        return {'kind': 'lateness', **details, 'passed_over': poses}
    if isinstance(measurement, Sighting):
        place = {
            'pose': measurement.pose.state,
            'eye': (measurement.eye.real, measurement.eye.imag),
        }
        return {
            'kind': 'sighting',
            'frame': measurement.frame,
            'age': now - measurement.time,
            **place,
        } | ({'marker_id': measurement.marker_id} if measurement.marker_id else {})
    from sg_brockett.parking.perception.scan import Scan

    if isinstance(measurement, Scan):
        mount = {
            'mount': measurement.mount.state,
            'upside_down': measurement.upside_down,
            'from_tf': measurement.is_from_tf,
        }
        return {'kind': 'scan', 'age': now - measurement.time, **mount}
    return {
        'kind': 'grid',
        'frame': measurement.anchor,
        'origin': measurement.origin.state,
        'resolution': measurement.resolution,
        'shape': measurement.cells.shape,
        'occupied': _packed(measurement.cells >= threshold),
        'unknown': _packed(measurement.cells < 0),
    }


def from_record(record: dict[str, Any], now: float, scan: Scan | None) -> Measurement | None:
    """``scan`` is the message that the record is about. Raises on a record that is damaged."""
    kind = record['kind']
    if kind == 'mount':
        return PoseOffset(Pose.of(record['offset']))
    if kind == 'battery':
        return Charging(bool(record['charging']))
    if kind == 'lateness':
        poses = (Reading(now - age, Pose.of(state)) for age, *state in record['passed_over'])
        return Lateness(float(record['seconds']), tuple(poses), Promptness(record['turn']))
    if kind == 'sighting':
        pose, eye = Pose.of(record['pose']), complex(*record['eye'])
        sighting = Sighting(str(record['frame']), now - record['age'], pose, eye)
        return sighting._replace(marker_id=str(record.get('marker_id', '')))
    if kind == 'scan':
        return scan and scan._replace(
            time=now - record['age'],
            mount=Pose.of(record['mount']),
            upside_down=bool(record['upside_down']),
            is_from_tf=bool(record.get('from_tf')),
        )
    from sg_brockett.parking.perception.grid import Grid

    cells = _OCCUPIED * _unpacked(record['occupied'], *record['shape'])
    if 'unknown' in record:  # Before version 4 those cells were stored as free.
        cells += _UNKNOWN * _unpacked(record['unknown'], *record['shape'])
    return Grid(cells, float(record['resolution']), Pose.of(record['origin']), str(record['frame']))


def _packed(cells: Array) -> str:
    import numpy as np

    return base64.b64encode(zlib.compress(np.packbits(cells).tobytes(), 1)).decode()


def _unpacked(text: str, rows: int, columns: int) -> Array:
    import numpy as np

    from sg_brockett.parking.perception.grid import MAX_CELLS

    try:
        bits = zlib.decompressobj().decompress(base64.b64decode(text), MAX_CELLS // 8 + 1)
    except zlib.error as error:
        raise ValueError(error) from None
    cells = np.unpackbits(np.frombuffer(bits, np.uint8))[: rows * columns]
    return cells.reshape(rows, columns).astype(np.int8)

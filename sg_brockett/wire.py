"""What travels on the topics, read straight from CDR bytes, for the nodes and for bags.

Building a whole Odometry object costs more than the control law does, and all but seven of its
numbers go unused.
"""

from __future__ import annotations

import math
from functools import lru_cache
from struct import Struct, error, unpack_from
from typing import Any, NamedTuple

from sg_brockett.transforms import Stamped, Transform

PARAMETERS_TOPIC = 'sg_parameters'
EVENTS_TOPIC = 'sg_events'
PROGRESS_TOPIC = 'sg_progress'
INPUTS_TOPIC = 'sg_inputs'
SCENE_TOPIC = 'sg_scene'
SENSED_TOPIC = 'sg_sensed'
RECORDED_TOPIC = 'sg_recorded'
FORMAT_VERSION = 4
"""Of the JSON on the parameters and events topics; docs/bags.md describes it."""

ODOMETRY = 'nav_msgs/msg/Odometry'
POSE_TYPES = {
    'odometry': ODOMETRY,
    'pose_stamped': 'geometry_msgs/msg/PoseStamped',
    'pose_with_covariance_stamped': 'geometry_msgs/msg/PoseWithCovarianceStamped',
}
TWIST, TWIST_STAMPED = 'geometry_msgs/msg/Twist', 'geometry_msgs/msg/TwistStamped'
COMMAND_TYPES = {'twist': TWIST, 'twist_stamped': TWIST_STAMPED}
JOINT_STATE = 'sensor_msgs/msg/JointState'
STRING = 'std_msgs/msg/String'
LASER_SCAN = 'sensor_msgs/msg/LaserScan'
GRID_UPDATE, TF_MESSAGE = 'map_msgs/msg/OccupancyGridUpdate', 'tf2_msgs/msg/TFMessage'

MALFORMED = (error, IndexError)
"""What the readers raise on bytes that are not such a message."""

# Indexed by the byte of the encapsulation header that is 1 for little-endian. Offsets count the
# four bytes of that header, and alignment does not.
_HEADER, _COUNT, _POSE, _TWIST = (
    (Struct('>' + layout), Struct('<' + layout)) for layout in ('iII', 'I', '7d', '6d')
)
_LITTLE_ENDIAN = b'\x00\x01\x00\x00'


def split_time(nanoseconds: int) -> tuple[int, int]:
    """Seconds and nanoseconds, as far as a stamp can hold them."""
    return divmod(min(nanoseconds, 2**31 * 10**9 - 1), 10**9)


def _align8(offset: int) -> int:
    return offset + (4 - offset) % 8


def _header(data: bytes, offset: int = 4) -> tuple[int, bytes, int]:
    seconds, nanoseconds, length = _HEADER[data[1]].unpack_from(data, offset)
    end = offset + 12 + length
    return seconds * 1_000_000_000 + nanoseconds, data[offset + 12 : end - 1], end


def _count(data: bytes, offset: int) -> tuple[int, int]:
    offset += -offset % 4
    return _COUNT[data[1]].unpack_from(data, offset)[0], offset + 4


def frame_name(name: bytes) -> str:
    return name.decode(errors='replace').lstrip('/')


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """The heading of a quaternion of any length; not a number if it has none."""
    if not 1e-12 < x * x + y * y + z * z + w * w < 1e12:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _pose(data: bytes, has_child_frame: bool) -> tuple[int, bytes, bytes, tuple[float, ...]]:
    stamp, frame, offset = _header(data)
    child = b''
    if has_child_frame:
        length, offset = _count(data, offset)
        child = data[offset : offset + length - 1]
        offset += length
    return stamp, frame, child, _POSE[data[1]].unpack_from(data, _align8(offset))


def find_numbers(data: bytes, kind: str) -> tuple[bytes, int]:
    """The frame of a pose or a twist, and where its numbers begin."""
    _, frame, offset = (0, b'', 4) if kind == TWIST else _header(data)
    if kind == ODOMETRY:
        length, offset = _count(data, offset)
        offset += length
    return frame, _align8(offset)


def read_pose(data: bytes, has_child_frame: bool) -> tuple[int, bytes, tuple[float, float, float]]:
    """The stamp in nanoseconds, the frame, and (x, y, yaw)."""
    stamp, frame, _, (x, y, _z, qx, qy, qz, qw) = _pose(data, has_child_frame)
    return stamp, frame, (x, y, yaw_of(qx, qy, qz, qw))


class Frames(NamedTuple):
    parent: str
    child: str

    def __str__(self) -> str:
        return f'{self.child!r} in {self.parent!r}' if self.child else repr(self.parent)


class WholePose(NamedTuple):
    stamp: int
    frames: Frames
    state: tuple[float, float, float]
    tilt: float
    """The angle between the z axes of the two frames."""


@lru_cache(maxsize=16)  # every pose of a source has the same
def _frames(parent: bytes, child: bytes) -> Frames:
    return Frames(frame_name(parent), frame_name(child))


def read_whole_pose(data: bytes, has_child_frame: bool) -> WholePose:
    stamp, frame, child, (x, y, _z, qx, qy, qz, qw) = _pose(data, has_child_frame)
    yaw = yaw_of(qx, qy, qz, qw)
    tilt = 0.0 if math.isnan(yaw) else 2 * math.atan2(math.hypot(qx, qy), math.hypot(qz, qw))
    return WholePose(stamp, _frames(frame, child), (x, y, yaw), tilt)


def why_unreadable(data: bytes) -> str:
    if len(data) > 1 and data[1] > 1:
        return f'its encoding is 0x{data[1]:02x}, not plain CDR; set its publisher to XCDR1'
    return 'it is cut short, or of another type'


def read_twist(data: bytes, stamped: bool) -> tuple[int, tuple[float, float]]:
    """The stamp, or zero, and (v, omega)."""
    stamp, _, offset = _header(data) if stamped else (0, b'', 4)
    values = _TWIST[data[1]].unpack_from(data, _align8(offset))
    return stamp, (values[0], values[5])


def write_twist(v: float, omega: float, stamp: int | None) -> bytes:
    """A TwistStamped with no frame, or with no stamp a Twist."""
    twist = _TWIST[1].pack(v, 0, 0, 0, 0, omega)
    if stamp is None:
        return _LITTLE_ENDIAN + twist
    # The empty name is one zero byte, and three more align the numbers.
    return _LITTLE_ENDIAN + _HEADER[1].pack(*split_time(stamp), 1) + bytes(4) + twist


def read_joint_state(data: bytes) -> tuple[int, list[tuple[float, ...]]]:
    """The stamp, and the positions, velocities and efforts."""
    stamp, _, offset = _header(data)
    names, offset = _count(data, offset)
    for _name in range(names):
        length, offset = _count(data, offset)
        offset += length
    fields = []
    for _field in range(3):
        count, offset = _count(data, offset)
        offset = _align8(offset) if count else offset
        fields.append(unpack_from(f'{"><"[data[1]]}{count}d', data, offset))
        offset += 8 * count
    return stamp, fields


def read_string(data: bytes) -> str:
    length, offset = _count(data, 4)
    return data[offset : offset + length - 1].decode(errors='replace')


def _transform(values: tuple[float, ...]) -> Transform:
    x, y, z, qx, qy, qz, qw = values
    return Transform((x, y, z), (qx, qy, qz, qw))


def read_pose_in_space(data: bytes) -> Stamped:
    """Of a PoseStamped or a PoseWithCovarianceStamped; the child has no name."""
    stamp, frame, _, values = _pose(data, False)
    return Stamped(stamp, frame_name(frame), '', _transform(values).normalised())


def read_transforms(data: bytes) -> list[Stamped]:
    count, offset = _count(data, 4)
    found = []
    for _ in range(count):
        stamp, parent, offset = _header(data, offset)
        length, offset = _count(data, offset)
        child, offset = data[offset : offset + length - 1], _align8(offset + length)
        transform = _transform(_POSE[data[1]].unpack_from(data, offset))
        found.append(Stamped(stamp, frame_name(parent), frame_name(child), transform))
        offset += _POSE[0].size
    return found


def _numbers(data: bytes, offset: int, layout: str) -> tuple[tuple[Any, ...], int]:
    """Each of four bytes."""
    offset += -offset % 4
    return unpack_from('><'[data[1]] + layout, data, offset), offset + 4 * len(layout)


def _sequence(data: bytes, offset: int, size: int) -> memoryview:
    count, offset = _count(data, offset)
    if offset + count * size > len(data):
        raise IndexError
    return memoryview(data)[offset : offset + count * size]


class ScanMessage(NamedTuple):
    stamp: int
    frame: str
    ranges: memoryview
    number_type: str
    """Of the ranges, as NumPy writes it."""
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float


def read_scan(data: bytes) -> ScanMessage:
    stamp, frame, offset = _header(data)
    (first, _, step, pause, _, least, most), offset = _numbers(data, offset, 'f' * 7)
    ranges = _sequence(data, offset, 4), '><'[data[1]] + 'f4'
    return ScanMessage(stamp, frame_name(frame), *ranges, first, step, least, most, pause)


def read_battery(data: bytes) -> tuple[float, int]:
    """The current, and the power supply's status."""
    (_, _, current, *_), offset = _numbers(data, _header(data)[2], 'f' * 7)
    return current, data[offset]


class GridMessage(NamedTuple):
    stamp: int
    frame: str
    cells: memoryview
    width: int
    height: int
    resolution: float
    origin: Transform


def read_grid(data: bytes) -> GridMessage:
    stamp, frame, offset = _header(data)
    (_, _, resolution, width, height), offset = _numbers(data, offset, 'iIfII')
    offset = _align8(offset)
    origin = _transform(_POSE[data[1]].unpack_from(data, offset))
    if not any(origin.rotation):  # many publishers leave it so
        origin = Transform(origin.translation)
    cells = _sequence(data, offset + _POSE[0].size, 1)
    return GridMessage(
        stamp, frame_name(frame), cells, width, height, resolution, origin.normalised()
    )


def read_grid_update(data: bytes) -> tuple[tuple[int, ...], memoryview]:
    """x, y, width and height, and the cells."""
    window, offset = _numbers(data, _header(data)[2], 'iiII')
    return window, _sequence(data, offset, 1)

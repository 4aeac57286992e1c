"""What travels on the topics, read straight from CDR bytes, for the nodes and for bags.

Building a whole Odometry object costs more than the control law does, and all but seven of its
numbers go unused.
"""

from __future__ import annotations

import math
from struct import Struct, error, unpack_from

PARAMETERS_TOPIC = 'sg_parameters'
EVENTS_TOPIC = 'sg_events'
PROGRESS_TOPIC = 'sg_progress'
RECORDED_TOPIC = 'sg_recorded'
FORMAT_VERSION = 1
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

MALFORMED = (error, IndexError)
"""What the readers raise on bytes that are not such a message."""

# Indexed by the byte of the encapsulation header that is 1 for little-endian. Offsets count the
# four bytes of that header, and alignment does not.
_HEADER, _COUNT, _POSE, _TWIST = (
    (Struct('>' + layout), Struct('<' + layout)) for layout in ('iII', 'I', '7d', '6d')
)


def _align8(offset: int) -> int:
    return offset + (4 - offset) % 8


def _header(data: bytes) -> tuple[int, bytes, int]:
    seconds, nanoseconds, length = _HEADER[data[1]].unpack_from(data, 4)
    return seconds * 1_000_000_000 + nanoseconds, data[16 : 15 + length], 16 + length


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


def read_pose(data: bytes, has_child_frame: bool) -> tuple[int, bytes, tuple[float, float, float]]:
    """The stamp in nanoseconds, the frame, and (x, y, yaw)."""
    stamp, frame, offset = _header(data)
    if has_child_frame:
        length, offset = _count(data, offset)
        offset += length
    x, y, _, qx, qy, qz, qw = _POSE[data[1]].unpack_from(data, _align8(offset))
    return stamp, frame, (x, y, yaw_of(qx, qy, qz, qw))


def read_twist(data: bytes, stamped: bool) -> tuple[int, tuple[float, float]]:
    """The stamp, or zero, and (v, omega)."""
    stamp, _, offset = _header(data) if stamped else (0, b'', 4)
    values = _TWIST[data[1]].unpack_from(data, _align8(offset))
    return stamp, (values[0], values[5])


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

"""Many poses or twists at once, where they all have the layout of the first."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sg_brockett import wire

_STAMP = slice(4, 12)  # after the encapsulation header; the names of the frames follow it


class Batch(NamedTuple):
    stamps: NDArray[Any]
    frame: bytes
    values: NDArray[Any]
    """As ``read_pose`` and ``read_twist`` give them, to the last bit."""


def read_alike(messages: list[bytes], kind: str) -> Batch | None:
    """None unless they are little-endian, of one length, and in the same frames."""
    first, is_pose = messages[0], kind in wire.POSE_TYPES.values()
    try:
        frame, start = wire.find_numbers(first, kind)
    except wire.MALFORMED:
        return None
    end = start + 8 * (7 if is_pose else 6)
    if len(set(map(len, messages))) > 1 or end > len(first) or first[1] != 1:
        return None
    rows = np.frombuffer(b''.join(messages), np.uint8).reshape(len(messages), -1)
    if any((rows[:, part] != rows[0, part]).any() for part in (1, slice(_STAMP.stop, start))):
        return None
    stamps = np.zeros(len(rows), np.int64)
    if kind != wire.TWIST:
        times = rows[:, _STAMP].copy()
        stamps += times.view('<i4')[:, 0].astype(np.int64) * 10**9 + times.view('<u4')[:, 1]
    numbers = rows[:, start:end].copy().view('<f8').astype(float)
    if not is_pose:
        return Batch(stamps, b'', numbers[:, (0, 5)])
    x, y, z, w = numbers[:, 3:].T
    with np.errstate(all='ignore'):
        size = x * x + y * y + z * z + w * w
        sines, cosines = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
    # NumPy's arctangent may differ in the last bit, and a replay would then not match.
    yaws = list(map(math.atan2, sines.tolist(), cosines.tolist()))
    numbers[:, 2] = np.where((size > 1e-12) & (size < 1e12), yaws, np.nan)
    return Batch(stamps, frame, numbers[:, :3])

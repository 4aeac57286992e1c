"""The messages of one topic, as arrays."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sg_brockett import wire

_MOST_BYTES = 64 << 20  # of scans; later ones are counted, and not kept
_LATEST = 2**63 - 1  # nanoseconds; MCAP's times are unsigned, and ours are not
_POSES, _COMMANDS = set(wire.POSE_TYPES.values()), set(wire.COMMAND_TYPES.values())


class Series:
    """The messages of one topic, in the order received."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.frame = b''
        self.texts: list[str] = []
        self.messages: list[bytes] = []
        """Those of scans, whole."""
        self.malformed = self._bytes = 0
        self._receipts, self._stamps = array('q'), array('q')
        self._values = array('d')
        self._lengths = array('q')

    def __len__(self) -> int:
        return len(self._receipts)

    def add(self, receipt: int, data: bytes) -> None:
        kind = self.kind
        values: Iterable[float] = ()
        try:
            if kind in _POSES:
                stamp, self.frame, values = wire.read_pose(data, kind == wire.ODOMETRY)
            elif kind in _COMMANDS:
                stamp, values = wire.read_twist(data, kind == wire.TWIST_STAMPED)
            elif kind == wire.JOINT_STATE:
                stamp, fields = wire.read_joint_state(data)
                values = chain(*fields)
                self._lengths.extend(map(len, fields))
            elif kind == wire.LASER_SCAN:
                stamp, self._bytes = wire.read_scan(data).stamp, self._bytes + len(data)
                self.messages.append(bytes(data) if self._bytes <= _MOST_BYTES else b'')
            else:
                stamp = 0
                self.texts.append(wire.read_string(data))
        except wire.MALFORMED:
            self.malformed += 1
            return
        self.add_values(receipt, stamp, values)

    def add_values(self, receipt: int, stamp: int, values: Iterable[float]) -> None:
        self._values.extend(values)
        self._receipts.append(receipt if receipt < _LATEST else _LATEST)
        self._stamps.append(stamp)

    @cached_property
    def order(self) -> NDArray[Any]:
        return np.argsort(np.asarray(self._receipts), kind='stable')

    def _in_order(self, rows: Any) -> NDArray[Any]:
        return np.asarray(np.asarray(rows)[self.order])

    @cached_property
    def receipts(self) -> NDArray[Any]:
        return self._in_order(self._receipts)

    @cached_property
    def stamps(self) -> NDArray[Any]:
        return self._in_order(self._stamps)

    def values(self) -> NDArray[Any]:
        """A row for each pose or twist."""
        return self._in_order(np.reshape(self._values, (len(self), -1)))

    def usual_lengths(self) -> tuple[int, ...]:
        """How many positions, velocities and efforts most of these JointStates have."""
        shapes, counts = np.unique(
            np.asarray(self._lengths).reshape(-1, 3)[:1000], axis=0, return_counts=True
        )
        return tuple(shapes[counts.argmax()].tolist())

    def field(self, index: int, length: int) -> NDArray[Any]:
        """Positions (0), velocities (1) or efforts (2); NaN where the length is another."""
        lengths = np.asarray(self._lengths)
        starts = (np.cumsum(lengths) - lengths)[index::3]
        rows = np.full((len(self), length), np.nan)
        fitting = lengths[index::3] == length
        rows[fitting] = np.asarray(self._values)[starts[fitting, None] + np.arange(length)]
        return self._in_order(rows)

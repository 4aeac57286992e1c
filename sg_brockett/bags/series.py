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
from sg_brockett.bags.batches import read_alike

_MOST_BYTES = 64 << 20  # of scans; later ones are counted, and not kept
_BATCH, _LARGE = 512, 2000  # messages that are decoded together, unless they have more bytes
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
        self._waiting: list[tuple[int, bytes]] = []

    def __len__(self) -> int:
        return len(self._receipts)

    def add(self, receipt: int, data: bytes) -> None:
        """Call ``flush`` after the last."""
        self._waiting.append((receipt, data))
        if len(self._waiting) == _BATCH or len(data) > _LARGE:
            self.flush()

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        is_plain = waiting and (self.kind in _POSES or self.kind in _COMMANDS)
        alike = read_alike([data for _, data in waiting], self.kind) if is_plain else None
        if alike is None:
            for receipt, data in waiting:
                self._decode(receipt, data)
            return
        self.frame = alike.frame
        self._stamps.frombytes(alike.stamps.tobytes())
        self._values.frombytes(alike.values.tobytes())
        self._receipts.extend([each if each < _LATEST else _LATEST for each, _ in waiting])

    def _decode(self, receipt: int, data: bytes) -> None:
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
        """They mostly are in order, and then need no copy."""
        return np.asarray(rows if self._is_sorted else np.asarray(rows)[self.order])

    @cached_property
    def _is_sorted(self) -> bool:
        receipts = np.asarray(self._receipts)
        return bool((receipts[1:] >= receipts[:-1]).all())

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

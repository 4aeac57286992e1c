"""A bag's poses, commands and notes as arrays, with an account of anything missing."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sg_brockett import wire
from sg_brockett.bags.layout import find_layout
from sg_brockett.bags.mcap_walk import Sink
from sg_brockett.bags.storage import Scan
from sg_brockett.errors import BagError

_TEXT_TOPICS = (wire.PARAMETERS_TOPIC, wire.EVENTS_TOPIC)


def base_name(topic: str) -> str:
    return topic.rpartition('/')[2]


class Series:
    """The messages of one topic, in the order received."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.frame = b''
        self.texts: list[str] = []
        self.malformed = 0
        self._receipts, self._stamps = array('q'), array('q')
        self._values = array('d')
        self._lengths = array('q')

    def __len__(self) -> int:
        return len(self._receipts)

    def add(self, receipt: int, data: bytes) -> None:
        kind = self.kind
        try:
            if kind == wire.STRING:
                stamp = 0
                self.texts.append(wire.read_string(data))
            elif kind == wire.JOINT_STATE:
                stamp, fields = wire.read_joint_state(data)
                for values in fields:
                    self._values.extend(values)
                    self._lengths.append(len(values))
            elif kind in (wire.TWIST, wire.TWIST_STAMPED):
                stamp, twist = wire.read_twist(data, kind == wire.TWIST_STAMPED)
                self._values.extend(twist)
            else:
                stamp, self.frame, pose = wire.read_pose(data, kind == wire.ODOMETRY)
                self._values.extend(pose)
        except wire.MALFORMED:
            self.malformed += 1
            return
        self._receipts.append(min(receipt, 2**63 - 1))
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


@dataclass
class Bag:
    path: Path
    topics: dict[str, tuple[str, int]]
    """The type of every topic, and how many of its messages were found."""
    series: dict[str, Series]
    expected: int | None
    """The bag's own count of its messages, if it has one."""
    notes: list[str]

    @property
    def found(self) -> int:
        return sum(count for _, count in self.topics.values())


def read_bag(
    path: Path, named: Collection[str] = (), progress: Callable[[float], None] = lambda share: None
) -> Bag:
    """Read without writing. ``named`` topics are decoded even if they are called joint_states."""
    series: dict[str, Series] = {}

    def sink_for(topic: str, kind: str) -> Sink | None:
        if kind == wire.STRING:
            wanted = base_name(topic) in _TEXT_TOPICS
        elif kind == wire.JOINT_STATE:
            wanted = base_name(topic) != 'joint_states' or topic in named
        else:
            wanted = kind in (*wire.POSE_TYPES.values(), *wire.COMMAND_TYPES.values())
        if not wanted or series.setdefault(topic, Series(kind)).kind != kind:
            return None
        return series[topic].add

    try:
        layout = find_layout(path)
        done = 0
        scan = Scan(sink_for, lambda share: progress((done + share) / len(layout.files)))
        for file in layout.files:
            scan.read(file, file.name)
            done += 1
    except OSError as error:
        raise BagError(f'cannot read {error.filename or path}: {error.strerror}') from None
    stated = layout.topics or {}
    topics = {name: (kind, 0) for name, (kind, _) in stated.items()}
    topics |= {name: (kind, scan.counts[name]) for name, kind in scan.types.items()}
    own = {name: max(scan.indexed[name], stated.get(name, ('', 0))[1]) for name in topics}
    bag = Bag(
        path,
        dict(sorted(topics.items())),
        {name: s for name, s in series.items() if len(s)},
        sum(own.values()) if layout.topics is not None or any(own.values()) else None,
        layout.notes + scan.notes,
    )
    short = [
        f'{name} {count} of {own[name]}' for name, (_, count) in topics.items() if count < own[name]
    ]
    if short:
        bag.notes.append(
            f'shortfall: read {bag.found} of the {bag.expected} messages that the bag counts '
            f'({", ".join(short)})'
        )
    elif bag.expected is not None and bag.found > bag.expected:
        bag.notes.append(f'read {bag.found} messages, though the bag counts only {bag.expected}')
    bag.notes += [
        f'{s.malformed} messages on {name} are malformed and were left out'
        for name, s in series.items()
        if s.malformed
    ]
    return bag

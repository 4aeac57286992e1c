"""A bag's poses, commands and notes as arrays, with an account of anything missing."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sg_brockett import wire
from sg_brockett.bags.layout import find_layout
from sg_brockett.bags.mcap_walk import Sink
from sg_brockett.bags.series import Series
from sg_brockett.bags.storage import StorageReader
from sg_brockett.bags.tf_poses import TfPoses
from sg_brockett.errors import BagError
from sg_brockett.transforms import TransformBuffer

_TEXT_TOPICS = (wire.PARAMETERS_TOPIC, wire.EVENTS_TOPIC, wire.INPUTS_TOPIC, wire.SCENE_TOPIC)


def base_name(topic: str) -> str:
    return topic.rpartition('/')[2]


@dataclass
class Bag:
    path: Path
    topics: dict[str, tuple[str, int]]
    """The type of every topic, and how many of its messages were found."""
    series: dict[str, Series]
    expected: int | None
    """The bag's own count of its messages, if it has one."""
    notes: list[str]
    frames: TransformBuffer
    """Has the static transforms, if scans were read."""

    @property
    def found(self) -> int:
        return sum(count for _, count in self.topics.values())


def read_bag(
    path: Path,
    named: Collection[str] = (),
    progress: Callable[[float], None] = lambda share: None,
    tf: TfPoses | None = None,
    scans: Collection[str] = (),
) -> Bag:
    """Read without writing. ``named`` topics are decoded even if they are called joint_states.

    TF and scans are costly, and are read only into ``tf`` and for the topics in ``scans``.
    """
    series: dict[str, Series] = {}
    frames = tf or TfPoses('', None)

    def sink_for(topic: str, kind: str) -> Sink | None:
        if kind == wire.TF_MESSAGE and (tf or scans) and base_name(topic) == 'tf_static':
            return partial(frames.add, True)
        if kind == wire.TF_MESSAGE and tf and base_name(topic) == 'tf':
            series[topic] = tf.series
            return partial(tf.add, False)
        if kind == wire.LASER_SCAN:
            wanted = topic in scans
        elif kind == wire.STRING:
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
        scan = StorageReader(sink_for, lambda share: progress((done + share) / len(layout.files)))
        for file in layout.files:
            scan.read(file, file.name)
            done += 1
    except OSError as error:
        raise BagError(f'cannot read {error.filename or path}: {error.strerror}') from None
    for each in series.values():
        each.flush()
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
        frames.buffer,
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

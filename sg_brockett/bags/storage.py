"""The messages of one storage file, as far as it can be read.

Bag libraries refuse a file that was cut short, and some trust metadata.yaml over the file, so
MCAP and SQLite are walked here. Messages of other topics are counted, never copied or decoded.
"""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import zstandard

from sg_brockett.bags.layout import ZSTD_MAGIC, storage_kind
from sg_brockett.bags.mcap_walk import McapWalk, Sink, inflate


class StorageReader:
    """Reads files one after another, passing each topic's messages to the sink that it gets."""

    def __init__(
        self, sink_for: Callable[[str, str], Sink | None], progress: Callable[[float], None]
    ) -> None:
        self._sink_for, self._progress = sink_for, progress
        self.types: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self.indexed: Counter[str] = Counter()
        """The counts that the files' own indexes state."""
        self.notes: list[str] = []

    def read(self, path: Path, name: str) -> None:
        kind = storage_kind(path)
        readers = {
            'mcap': self._mcap,
            'sqlite': self._sqlite,
            'ros1': self._ros1,
            'zstd': self._zstd,
        }
        problem = readers[kind](path) if kind else 'holds no bag storage'
        if problem:
            self.notes.append(f'{name} {problem}')

    def _topic(self, topic: str, kind: str) -> Sink | None:
        self.types.setdefault(topic, kind)
        self.counts[topic] += 0
        sink = self._sink_for(topic, kind)
        if sink is None:
            return None

        def unpacking(receipt: int, data: bytes) -> None:
            sink(receipt, inflate('zstd', data) if data.startswith(ZSTD_MAGIC) else data)

        return unpacking

    def _zstd(self, path: Path) -> str | None:
        problem = None
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / 'storage'
            with path.open('rb') as source, plain.open('wb') as target:
                try:
                    zstandard.ZstdDecompressor().copy_stream(source, target)
                except zstandard.ZstdError as error:
                    problem = f'is damaged ({error})'
            if storage_kind(plain) == 'zstd':
                return 'is compressed twice'
            self.read(plain, path.name)
        return problem

    def _mcap(self, path: Path) -> str | None:
        walk = McapWalk(self._topic)
        walk.read(path, self._progress)
        for channel, (topic, _) in walk.channels.items():
            self.counts[topic] += walk.counts[channel]
            self.indexed[topic] += walk.indexed.get(channel, 0)
        if walk.damaged:
            return f'has {walk.damaged} damaged records, which were passed over'
        return None if walk.finished else 'is cut short; it was read as far as it goes'

    def _sqlite(self, path: Path) -> str | None:
        if Path(f'{path}-wal').is_file():
            # A killed recorder's last messages are in the log, and reading that writes.
            with tempfile.TemporaryDirectory() as folder:
                for suffix in ('', '-wal'):
                    shutil.copyfile(f'{path}{suffix}', f'{folder}/bag{suffix}')
                return self._query(Path(folder, 'bag').as_uri())
        return self._query(path.absolute().as_uri() + '?mode=ro&immutable=1')

    def _query(self, uri: str) -> str | None:
        try:
            with closing(sqlite3.connect(uri, uri=True)) as database:
                database.execute('PRAGMA writable_schema=ON')  # or a short file is refused whole
                topics = {
                    key: (str(name), self._topic(str(name), str(kind)))
                    for key, name, kind in database.execute('SELECT id, name, type FROM topics')
                }
                wanted = ','.join(str(int(key)) for key, (_, sink) in topics.items() if sink)
                total = 0
                with suppress(sqlite3.DatabaseError):
                    total = database.execute('SELECT max(id) FROM messages').fetchone()[0]
                rows = database.execute(
                    f'SELECT id, topic_id, timestamp, CASE WHEN topic_id IN ({wanted}) '
                    'THEN data END FROM messages'
                )
                for row, key, receipt, data in rows:
                    topic, sink = topics[key]
                    if sink:
                        sink(receipt, data)
                    self.counts[topic] += 1
                    if total and not row % 1000:
                        self._progress(row / total)
        except (sqlite3.DatabaseError, KeyError, AttributeError, ValueError) as error:
            return f'is cut short, damaged or no rosbag2 ({error}); it was read as far as it goes'
        return None

    def _ros1(self, path: Path) -> str | None:
        from rosbags.rosbag1 import Reader
        from rosbags.typesys import Stores, get_typestore

        store = get_typestore(Stores.ROS2_JAZZY)
        try:
            with Reader(path) as reader:
                sinks = {c.id: self._topic(c.topic, c.msgtype) for c in reader.connections}
                wanted = [c for c in reader.connections if sinks[c.id]]
                for connection in reader.connections:
                    self.indexed[connection.topic] += connection.msgcount
                    self.counts[connection.topic] += (
                        0 if connection in wanted else connection.msgcount
                    )
                for connection, receipt, data in reader.messages(wanted) if wanted else ():
                    sink: Any = sinks[connection.id]
                    sink(receipt, bytes(store.ros1_to_cdr(data, connection.msgtype)))
                    self.counts[connection.topic] += 1
                    self._progress((receipt - reader.start_time) / max(reader.duration, 1))
        except Exception as error:  # rosbags passes on whatever its decompressors raise
            return f'cannot be read to its end ({error}); rosbag reindex may repair it'
        return None

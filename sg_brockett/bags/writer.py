"""A rosbag2 in MCAP that can be read up to its last flush, however the writer ends."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rosbags import interfaces as qos
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_typestore

from sg_brockett.errors import BagError

_FOREVER = qos.QosTime(9223372036, 854775807)


class BagWriter:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self.failed = False
        with self._errors():
            try:
                # Version 8 keeps QoS as text, which Humble's rosbag2 expects too.
                self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
                self._writer.open()
            except WriterError:
                raise BagError(f'{path} exists; a bag is never overwritten') from None
            # `ros2 bag reindex` takes only a file that is numbered, as its own are.
            storage: Any = self._writer.storage
            storage.path = storage.path.rename(storage.path.with_name(f'{path.name}_0.mcap'))
        self.flush()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failed = True
            raise BagError(
                f'cannot write {self._path}: {error.strerror}; what it holds so far can be analysed'
            ) from None

    def add_topic(self, topic: str, kind: str, reliable: bool, latched: bool) -> Any:
        """Raises KeyError for a type that is not one of ROS's own."""
        if kind not in self._types.types:
            raise KeyError(kind)
        profile = qos.Qos(
            qos.QosHistory.KEEP_LAST,
            10,
            qos.QosReliability.RELIABLE if reliable else qos.QosReliability.BEST_EFFORT,
            qos.QosDurability.TRANSIENT_LOCAL if latched else qos.QosDurability.VOLATILE,
            _FOREVER,
            _FOREVER,
            qos.QosLiveliness.AUTOMATIC,
            _FOREVER,
            False,
        )
        return self._writer.add_connection(
            topic, kind, typestore=self._types, offered_qos_profiles=[profile]
        )

    def write(self, channel: Any, nanoseconds: int, data: bytes) -> None:
        with self._errors():
            self._writer.write(channel, nanoseconds, data)

    def flush(self) -> None:
        # rosbags ends a chunk only at 1 MiB, a minute of a robot's life, and has no call for
        # this; its storage has these members from 0.10.9 to the series that setup.py allows.
        storage: Any = self._writer.storage
        with self._errors():
            if storage.chunk.msgs:
                storage.close_chunk()
            storage.bio.flush()

    def close(self) -> None:
        if self.failed:
            storage: Any = self._writer.storage
            with suppress(OSError):
                storage.bio.close()  # older rosbags have no call to give up with
            return
        with self._errors():
            self._writer.close()

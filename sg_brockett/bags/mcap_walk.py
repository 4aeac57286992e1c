"""An MCAP file from front to back, without its index, so that a cut or a bad chunk costs little."""

from __future__ import annotations

import io
import struct
import zlib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

Sink = Callable[[int, bytes], None]
"""Takes a message's time of receipt in nanoseconds, and its CDR bytes."""

_RECORD = struct.Struct('<BQ')
_MESSAGE = struct.Struct('<HIQQ')
_MAX_RECORD = 2**30
_ZSTD = zstandard.ZstdDecompressor()


def inflate(compression: str, data: bytes) -> bytes:
    """As much as there is; nothing if it is damaged."""
    try:
        if compression == 'zstd':
            return _ZSTD.decompressobj().decompress(data)
        if compression == 'lz4':
            return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data))
    except (zstandard.ZstdError, RuntimeError):
        return b''
    return b'' if compression else data


class McapWalk:
    def __init__(self, topic: Callable[[str, str], Sink | None]) -> None:
        self._topic = topic
        self._schemas: dict[int, str] = {}
        self.channels: dict[int, tuple[str, Sink | None]] = {}
        self.counts: dict[int, int] = defaultdict(int)
        self.indexed: dict[int, int] = {}
        self.damaged = 0
        self.finished = False

    def read(self, path: Path, progress: Callable[[float], None]) -> None:
        size = path.stat().st_size
        with path.open('rb') as file:
            file.seek(8)
            while not self.finished and len(head := file.read(_RECORD.size)) == _RECORD.size:
                opcode, length = _RECORD.unpack(head)
                if not opcode:
                    break  # zeros, as a crash leaves at the end of a file
                body = file.read(min(length, size, _MAX_RECORD))
                self._record(opcode, body, whole=len(body) == length)
                progress(file.tell() / size)

    def _record(self, opcode: int, body: bytes, whole: bool) -> None:
        try:
            if opcode == Opcode.MESSAGE and whole:
                self._message(body, 0, len(body))
                return
            stream = ReadDataStream(io.BytesIO(body))
            if opcode == Opcode.CHUNK:
                chunk = records.Chunk.read(stream)
                data = inflate(chunk.compression, chunk.data)
                corrupt = chunk.uncompressed_crc and chunk.uncompressed_crc != zlib.crc32(data)
                if whole and (corrupt or len(data) != chunk.uncompressed_size):
                    raise ValueError
                self._chunk(data)
            elif not whole:
                return
            elif opcode == Opcode.SCHEMA:
                schema = records.Schema.read(stream)
                self._schemas[schema.id] = schema.name
            elif opcode == Opcode.CHANNEL:
                channel = records.Channel.read(stream)
                if channel.id not in self.channels:
                    kind = self._schemas.get(channel.schema_id, 'unknown')
                    if channel.message_encoding != 'cdr':
                        kind = f'{kind} as {channel.message_encoding}'
                    self.channels[channel.id] = channel.topic, self._topic(channel.topic, kind)
            elif opcode == Opcode.STATISTICS:
                self.indexed = records.Statistics.read(stream).channel_message_counts
            elif opcode == Opcode.FOOTER:
                self.finished = True
        except (McapError, struct.error, ValueError, KeyError, OverflowError):
            self.damaged += whole

    def _chunk(self, data: bytes) -> None:
        end, size, head, message = 0, len(data), _RECORD.size, int(Opcode.MESSAGE)
        while end + head <= size:
            opcode, length = _RECORD.unpack_from(data, end)
            start, end = end + head, end + head + length
            if end > size:
                return
            if opcode == message:
                self._message(data, start, end)
            elif opcode in (Opcode.SCHEMA, Opcode.CHANNEL):
                self._record(opcode, data[start:end], True)

    def _message(self, data: bytes, start: int, end: int) -> None:
        channel, _, receipt, _ = _MESSAGE.unpack_from(data, start)
        if sink := self.channels[channel][1]:
            sink(receipt, data[start + _MESSAGE.size : end])
        self.counts[channel] += 1

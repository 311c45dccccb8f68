"""MCAP files. The `mcap` library reads those with an index. It gives nothing of a cut chunk, so the rest are walked."""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Schema

from ._storage import Block, Contents, Entry, Reader, Topic, in_order, read_between, unpack, written_size

MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")  # opcode, and the length of the body
_MESSAGE = struct.Struct("<H4xQ8x")  # channel and log time, before the data
_CHUNK = struct.Struct("<24xII")  # checksum, and the length of the codec's name, before that name
_LENGTH_SIZE = 8  # bytes between the codec's name and the records
_BLOCK = 1 << 20  # bytes, from which records outside of chunks are a block


def open_mcap(path: Path) -> Reader:
    """Return a reader that goes by the file's index, or one that needs none."""
    try:
        return _Indexed(path)
    except Exception:  # a missing or damaged index surfaces as any error
        return _Walked(path)


class _Indexed:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            summary = SeekingReader(file).get_summary()
        if not (summary and summary.statistics and summary.chunk_indexes):
            raise LookupError("no index")
        counts = Counter(summary.statistics.channel_message_counts)
        if counts.total() != summary.statistics.message_count or not counts.keys() <= summary.channels.keys():
            raise LookupError("the index leaves channels out")
        types = {key: schema.name for key, schema in summary.schemas.items()} | {0: ""}
        topics = {
            key: Topic(channel.topic, types[channel.schema_id], channel.message_encoding)
            for key, channel in summary.channels.items()
        }
        self.contents = Contents(topics, counts, start=summary.statistics.message_start_time)

    def messages(self, keys: Collection[int]) -> Iterator[Entry]:
        names = {self.contents.topics[key].name for key in keys}
        with self._path.open("rb") as file:
            for _, channel, message in SeekingReader(file, validate_crcs=True).iter_messages(names):
                if channel.id in keys:
                    yield Entry(message.log_time, channel.id, message.data)


class _Walked:
    """Goes from record to record as far as they are whole, and then into the last if that is a chunk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._types = {0: ""}  # by schema
        self.contents = Contents()
        with path.open("rb") as file:
            for start, end in self._spans(file):
                self.contents.add_block(start, end, self._entries(read_between(file, start, end)))

    def messages(self, keys: Collection[int]) -> Iterator[Entry]:
        with self._path.open("rb") as file:

            def read(block: Block) -> Iterator[Entry]:
                return self._entries(read_between(file, block.start, block.end))

            yield from in_order(self.contents.blocks, keys, read)

    def _spans(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        """Divide the file between records."""
        size = written_size(file)
        start = place = len(MAGIC)
        opcode = None
        while place + _RECORD.size <= size and opcode not in (Opcode.FOOTER, 0):
            opcode, length = _RECORD.unpack(read_between(file, place, place + _RECORD.size))
            place += _RECORD.size + length
            if start + _BLOCK <= place <= size:
                yield start, place
                start = place
        yield start, min(place, size)
        is_closed = opcode == Opcode.FOOTER and place + len(MAGIC) <= size
        if not is_closed:
            self.contents.is_cut = True

    def _entries(self, records: bytes) -> Iterator[Entry]:
        """Yield the whole messages among some records, and take note of schemas and channels on the way."""
        place = 0
        while place + _RECORD.size <= len(records):
            opcode, length = _RECORD.unpack_from(records, place)
            place += _RECORD.size + length
            body = records[place - length : place]
            try:
                if opcode == Opcode.CHUNK:
                    yield from self._entries(_chunk_records(body, is_whole=len(body) == length))
                elif len(body) < length:
                    self.contents.is_cut = True
                elif opcode == Opcode.MESSAGE:
                    key, time = _MESSAGE.unpack_from(body)
                    yield Entry(time, key, body[_MESSAGE.size :])
                else:
                    self._note(opcode, body)
            except Exception:  # each codec has errors of its own; the next record may be sound
                self.contents.is_cut = True

    def _note(self, opcode: int, body: bytes) -> None:
        if opcode == Opcode.SCHEMA:
            schema = Schema.read(ReadDataStream(io.BytesIO(body)))
            self._types[schema.id] = schema.name
        elif opcode == Opcode.CHANNEL:
            channel = Channel.read(ReadDataStream(io.BytesIO(body)))
            self.contents.topics[channel.id] = Topic(
                channel.topic, self._types[channel.schema_id], channel.message_encoding
            )


def _chunk_records(body: bytes, is_whole: bool) -> bytes:
    checksum, name_length = _CHUNK.unpack_from(body)
    name_end = _CHUNK.size + name_length
    records = unpack(body[_CHUNK.size : name_end].decode(), body[name_end + _LENGTH_SIZE :])
    if is_whole and checksum and zlib.crc32(records) != checksum:
        raise ValueError("a chunk fails its checksum")
    return records

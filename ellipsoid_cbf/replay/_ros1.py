"""ROS 1 bags of format 2.0, a chunk at a time. `rosbags` refuses one with no index, and loads all of an index."""

import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ._storage import Block, Contents, Entry, Topic, in_order, read_between, unpack, written_size

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"
_LENGTH = struct.Struct("<I")
_PAIR = struct.Struct("<II")  # seconds and nanoseconds, or a connection and its count
_MAX_HEADER = 1 << 20  # bytes


class _Record(NamedTuple):
    """Its header's fields, where it starts, and where its data start and should end."""

    fields: dict[bytes, bytes]
    start: int
    data_start: int
    end: int


class Ros1File:
    """Goes by the index at the file's end. A recorder that was killed leaves none, and then every chunk is read."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.contents = Contents()
        with path.open("rb") as file:
            self._size = written_size(file)
            try:
                self._read_index(file)
            except (LookupError, ValueError, struct.error, StopIteration):
                self.contents = Contents(is_cut=True)
                self._walk(file)

    def messages(self, keys: Collection[int]) -> Iterator[Entry]:
        """Yield the messages of some topics in the order of their receipt."""
        with self._path.open("rb") as file:

            def read(block: Block) -> Iterator[Entry]:
                return self._entries(file, next(self._records(file, block.start)))

            yield from in_order(self.contents.blocks, keys, read)

    def _read_index(self, file: BinaryIO) -> None:
        header = next(self._records(file, len(MAGIC))).fields
        contents, index_start = self.contents, _number(header[b"index_pos"])
        if not 0 < index_start <= self._size:
            raise LookupError("no index")
        for record in self._records(file, index_start):
            if record.end > self._size:
                raise LookupError("the index is cut")
            data = read_between(file, record.data_start, record.end)
            if record.fields[b"op"] == _CONNECTION:
                self._note_connection(record.fields, data)
            elif record.fields[b"op"] == _CHUNK_INFO:
                counts = dict(_PAIR.iter_unpack(data))
                contents.counts.update(counts)
                start = _number(record.fields[b"chunk_pos"])
                contents.blocks.append(Block(_time(record.fields[b"start_time"]), start, start, counts.keys()))
        declared = _number(header[b"conn_count"]), _number(header[b"chunk_count"])
        if (len(contents.topics), len(contents.blocks)) != declared:
            raise LookupError("the index is cut")
        contents.start = min((block.time for block in contents.blocks if block.keys), default=None)

    def _walk(self, file: BinaryIO) -> None:
        for record in self._records(file, len(MAGIC)):
            if record.fields.get(b"op") == _CHUNK:
                try:
                    self.contents.add_block(record.start, record.end, self._entries(file, record))
                except Exception:  # each codec has errors of its own; the next chunk may be sound
                    continue

    def _records(self, file: BinaryIO, start: int) -> Iterator[_Record]:
        """Yield the records outside of chunks, as far as their headers are whole."""
        while start + _LENGTH.size <= self._size:
            header_start = start + _LENGTH.size
            length = _number(read_between(file, start, header_start))
            data_start = header_start + length + _LENGTH.size
            if not 0 < length < _MAX_HEADER or data_start > self._size:
                return
            fields = _fields(file.read(length))
            end = data_start + _number(file.read(_LENGTH.size))
            # The recorder writes a chunk's sizes only once it is full, so the last runs on to the end of the file.
            if fields.get(b"op") == _CHUNK and end == data_start:
                end = self._size
            yield _Record(fields, start, data_start, end)
            start = end

    def _entries(self, file: BinaryIO, chunk: _Record) -> Iterator[Entry]:
        """Yield a chunk's whole messages, and take note of its connections on the way."""
        packed = read_between(file, chunk.data_start, min(chunk.end, self._size))
        records = unpack(chunk.fields[b"compression"].decode(), packed)
        place = 0
        while place < len(records):
            header, place = _sized(records, place)
            data, place = _sized(records, place)
            if place > len(records):
                return
            fields = _fields(header)
            if fields.get(b"op") == _MESSAGE:
                yield Entry(_time(fields[b"time"]), _number(fields[b"conn"]), data)
            elif fields.get(b"op") == _CONNECTION:
                self._note_connection(fields, data)
            else:
                return

    def _note_connection(self, fields: dict[bytes, bytes], data: bytes) -> None:
        name, kind = fields[b"topic"], _fields(data)[b"type"]
        topic = Topic(name.decode(errors="replace"), kind.decode(errors="replace"), "ros1")
        self.contents.topics.setdefault(_number(fields[b"conn"]), topic)


def _sized(data: bytes, place: int) -> tuple[bytes, int]:
    """Return the bytes that follow their length at a place, and where they should end."""
    start = place + _LENGTH.size
    end = start + _number(data[place:start])
    return data[start:end], end


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields = {}
    place = 0
    while place < len(header):
        field, place = _sized(header, place)
        name, _, value = field.partition(b"=")
        fields[name] = value
    return fields


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _time(data: bytes) -> int:
    seconds, nanoseconds = _PAIR.unpack(data)
    return int(seconds * 1_000_000_000 + nanoseconds)

"""What the readers of all storage formats share: a file's contents, its blocks in order, and unpacking up to a cut."""

import bz2
import heapq
import os
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple, Protocol

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_PIECE = 1 << 16  # bytes that are read or unpacked at once
_UNWRITTEN = 1024  # zeros at a file's end, from which they are taken for space that a power cut left unwritten
_MAX_CHUNK = 1 << 31  # bytes, once unpacked
_UNPACKERS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": zstd.ZstdDecompressor,
}


class Topic(NamedTuple):
    """As a file spells them."""

    name: str
    type: str
    encoding: str


class Entry(NamedTuple):
    """When (ns) a message was received, the file's key for its topic, and its bytes."""

    time: int
    key: int
    data: bytes


class Block(NamedTuple):
    """Bytes that are read at once: the time (ns) of their earliest message, where they lie, and their topics."""

    time: int
    start: int
    end: int
    keys: Collection[int]


@dataclass
class Contents:
    """What a file holds. Only a reader that has to walk through the file fills in `end`."""

    topics: dict[int, Topic] = field(default_factory=dict)
    counts: Counter[int] = field(default_factory=Counter)
    blocks: list[Block] = field(default_factory=list)
    start: int | None = None
    """When (ns) the first message was received."""
    end: int | None = None
    is_cut: bool = False
    """Whether some of the file is missing or damaged."""

    def add_block(self, start: int, end: int, entries: Iterable[Entry]) -> None:
        """Count the messages between two places in the file."""
        found = [(entry.time, entry.key) for entry in entries]
        if not found:
            return
        times, keys = zip(*found, strict=True)
        self.counts.update(keys)
        self.blocks.append(Block(min(times), start, end, frozenset(keys)))
        self.start = min(times) if self.start is None else min(self.start, *times)
        self.end = max(self.end or 0, *times)


class Reader(Protocol):
    """One file, which is open only while it is being read."""

    contents: Contents

    def messages(self, keys: Collection[int]) -> Iterator[Entry]:
        """Yield the messages of some topics in the order of their receipt."""


def in_order(
    blocks: Iterable[Block], keys: Collection[int], read: Callable[[Block], Iterable[Entry]]
) -> Iterator[Entry]:
    """Yield some topics' messages by time. Blocks may overlap, and only those that do are in memory together."""
    waiting: list[tuple[int, int, int, Entry]] = []
    wanted = [block for block in blocks if any(key in keys for key in block.keys)]
    for block in sorted(wanted, key=lambda block: block.time):
        while waiting and waiting[0][0] < block.time:
            yield heapq.heappop(waiting)[-1]
        for number, entry in enumerate(read(block)):
            if entry.key in keys:
                heapq.heappush(waiting, (entry.time, block.start, number, entry))
    yield from (entry for *_, entry in sorted(waiting))


def unpack(codec: str, data: bytes) -> bytes:
    """Return what a chunk unpacks to. Of one that is cut, that is each whole block of its codec."""
    if codec in ("", "none"):
        return data
    if codec not in _UNPACKERS:
        raise ValueError(f"unknown compression {codec}")
    unpacker = _UNPACKERS[codec]()
    unpacked = bytearray()
    for start in range(0, len(data), _PIECE):
        piece = data[start : start + _PIECE]
        while not unpacker.eof:
            more = unpacker.decompress(piece, _PIECE)
            piece = b""
            unpacked += more
            if len(unpacked) > _MAX_CHUNK:
                raise ValueError("a chunk unpacks to more than 2 GB")
            if not more:
                break
    return bytes(unpacked)


def written_size(file: BinaryIO) -> int:
    """Return a file's size without a long run of zeros at its end, which would pass for the rest of a message."""
    size = end = file.seek(0, os.SEEK_END)
    while end:
        start = max(end - _PIECE, 0)
        end = start + len(read_between(file, start, end).rstrip(b"\0"))
        if end > start:
            break
    return end if size - end >= _UNWRITTEN else size


def read_between(file: BinaryIO, start: int, end: int) -> bytes:
    """Return some of a file's bytes."""
    file.seek(start)
    return file.read(max(end - start, 0))

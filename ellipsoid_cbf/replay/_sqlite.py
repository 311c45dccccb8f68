"""rosbag2's SQLite files. SQLite refuses one that is cut, so its rows are then taken from its pages one by one."""

import sqlite3
import struct
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from ._storage import Block, Contents, Entry, Reader, Topic, in_order, read_between, written_size

MAGIC = b"SQLite format 3\0"
_HEADER = struct.Struct(">16xH2xB7xI")  # the page size, the bytes that each page reserves, and the number of pages
_LEAF = struct.Struct(">B2xH3x")  # the kind of page, and its number of rows
_TABLE_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}  # bytes, by serial type
_FLOAT, _ZERO, _ONE, _FIRST_BLOB = 7, 8, 9, 12  # serial types

_Value = int | str | bytes | None


def open_sqlite(path: Path) -> Reader:
    """Return a reader that goes through SQLite, or one that does without."""
    with path.open("rb") as file:
        page_size, _, pages = _layout(file)
        is_whole = path.stat().st_size >= pages * page_size
    if is_whole:
        try:
            return _Database(path)
        except sqlite3.DatabaseError as error:
            if "no such" in str(error):  # a sound database of something else
                raise
    return _Pages(path)


class _Database:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.contents = Contents()
        with self._connect() as database:
            for key, *words in database.execute("SELECT id, name, type, serialization_format FROM topics"):
                self.contents.topics[key] = Topic(*map(str, words))
            totals = database.execute("SELECT topic_id, count(*), min(timestamp) FROM messages GROUP BY topic_id")
            firsts = []
            for key, count, first in totals:
                self.contents.counts[key] = count
                firsts.append(int(first))
            self.contents.start = min(firsts, default=None)

    def messages(self, keys: Collection[int]) -> Iterator[Entry]:
        listed = ", ".join(str(int(key)) for key in keys)
        query = f"SELECT timestamp, topic_id, data FROM messages WHERE topic_id IN ({listed}) ORDER BY timestamp"
        with self._connect() as database:
            yield from (Entry(int(time), key, data) for time, key, data in database.execute(query))

    def _connect(self) -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(f"{self._path.absolute().as_uri()}?immutable=1", uri=True))


class _Pages:
    """The pages that lead to the rows may lie beyond the cut, so the tables are told apart by their rows' types."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.contents = Contents(is_cut=True)
        with path.open("rb") as file:
            self._page_size, reserved, _ = _layout(file)
            self._usable = self._page_size - reserved
            self._size = written_size(file)
            for start in range(self._page_size, self._size, self._page_size):  # the first holds only the schema
                self.contents.add_block(start, start + self._page_size, self._entries(file, start))

    def messages(self, keys: Collection[int]) -> Iterator[Entry]:
        with self._path.open("rb") as file:

            def read(block: Block) -> Iterator[Entry]:
                return self._entries(file, block.start)

            yield from in_order(self.contents.blocks, keys, read)

    def _entries(self, file: BinaryIO, start: int) -> Iterator[Entry]:
        """Yield the whole messages of the page at a place, and take note of topics on the way."""
        page = self._page(file, start)
        if len(page) < _LEAF.size:
            return
        page_kind, count = _LEAF.unpack_from(page)
        for number in range(count if page_kind == _TABLE_LEAF else 0):
            try:
                (place,) = struct.unpack_from(">H", page, _LEAF.size + 2 * number)
                row_id, record = self._row(file, page, place)
                values = _values(record)
            except (IndexError, struct.error):
                continue
            match values:
                case [None, int(key), int(time), bytes(data)]:
                    yield Entry(time, key, data)
                case [None, str(name), str(kind), str(encoding), *_] if "/" in kind:
                    self.contents.topics[row_id] = Topic(name, kind, encoding)

    def _row(self, file: BinaryIO, page: bytes, place: int) -> tuple[int, bytes]:
        """Return the id and the record of the row at a place. A long record runs on through a chain of pages."""
        size, place = _varint(page, place)
        row_id, place = _varint(page, place)
        local = self._local_size(size)
        record = bytearray(page[place : place + local])
        link = page[place + local :][:4]
        while local < size <= self._size and len(record) < size and len(link) == 4 and any(link):
            more = self._page(file, (int.from_bytes(link, "big") - 1) * self._page_size)
            record += more[4:]
            link = more[:4] if len(more) == self._usable else b""
        if len(record) < size or place + local > len(page):
            raise IndexError("the row is cut")
        return row_id, bytes(record[:size])

    def _local_size(self, size: int) -> int:
        """Return how much of a record lies in its row's own page, by the rule of SQLite's file format."""
        most = self._usable - 35
        if size <= most:
            return size
        least = (self._usable - 12) * 32 // 255 - 23
        filling = least + (size - least) % (self._usable - 4)
        return filling if filling <= most else least

    def _page(self, file: BinaryIO, start: int) -> bytes:
        return read_between(file, start, min(start + self._usable, self._size))


def _layout(file: BinaryIO) -> tuple[int, int, int]:
    page_size, reserved, pages = _HEADER.unpack(read_between(file, 0, _HEADER.size))
    if page_size == 1:
        page_size = 1 << 16
    if page_size < 512:
        raise ValueError("its page size makes no sense")
    return page_size, reserved, pages


def _values(record: bytes) -> list[_Value]:
    """Return a row's columns. rosbag2 has no floats, so they are left as bytes."""
    header_size, place = _varint(record, 0)
    start = header_size
    values: list[_Value] = []
    while place < header_size:
        kind, place = _varint(record, place)
        size = max((kind - _FIRST_BLOB) // 2, 8 if kind == _FLOAT else _INTEGER_SIZES.get(kind, 0))
        data = record[start : start + size]
        start += size
        if kind in _INTEGER_SIZES:
            values.append(int.from_bytes(data, "big", signed=True))
        elif kind in (_ZERO, _ONE):
            values.append(kind - _ZERO)
        elif kind > _FIRST_BLOB and kind % 2:
            values.append(data.decode(errors="replace"))
        else:
            values.append(data if kind else None)
    if start != len(record):
        raise IndexError("the row is damaged")
    return values


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """Return the number at a place, and where it ends."""
    number = 0
    for place in range(start, start + 8):
        number = number << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return number, place + 1
    return number << 8 | data[start + 8], start + 9

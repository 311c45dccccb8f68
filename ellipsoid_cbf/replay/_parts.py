"""One file of a recording, in any of the storage formats, compressed or not."""

import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import BagError
from .._text import printable
from ._readers import McapFile, Ros1File, Sqlite3File

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

SUFFIXES = (".db3", ".mcap", ".bag", ".db3.zstd", ".mcap.zstd", ".bag.active")
_ZSTD, _MCAP = b"\x28\xb5\x2f\xfd", b"\x89MCAP0\r\n"
_MAX_MESSAGE = 1 << 26  # bytes, once unpacked
# By the first bytes of a file: its reader, and how to get back what a damaged one still holds.
_FORMATS: dict[bytes, tuple[Any, str]] = {
    b"SQLite format 3": (Sqlite3File, "sqlite3's .recover"),
    _MCAP: (McapFile, "mcap recover"),
    b"#ROSBAG V": (Ros1File, "rosbag reindex"),
}


class Channel(NamedTuple):
    """A topic with its leading slash, a type like nav_msgs/msg/Odometry, and an encoding such as cdr or ros1."""

    topic: str
    type: str
    encoding: str


class Message(NamedTuple):
    """A serialised message, and when (ns) the recorder received it."""

    time: int
    channel: Channel
    data: bytes


def absolute(topic: str) -> str:
    """Return a topic's name as a filter in the root namespace would resolve it."""
    return "/" + topic.replace("~", "safety_filter", topic.startswith("~")).lstrip("/")


class Part:
    """A file's channels with their counts. It is open only while it is being read, as a bag may have hundreds."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.name = printable(path.name)
        self.counts: dict[Channel, int] = {}
        self._advice = ""
        with self._explained():
            self._path = _unpacked(path, scratch)
            start = _start_of(self._path)
            known = [entry for magic, entry in _FORMATS.items() if start.startswith(magic)]
            if not known:
                raise BagError(f"{self.name} is " + ("no .db3, .mcap or .bag recording" if start else "an empty file"))
            self._reader, self._advice = known[0]
            with self._open() as reader:
                for connection in reader.connections:
                    channel = _channel(connection)
                    self.counts[channel] = self.counts.get(channel, 0) + connection.msgcount
                self.start = int(reader.start_time)

    def messages(self, channels: Collection[Channel]) -> Iterator[Message]:
        """Yield some channels' messages in the order of their receipt."""
        with self._explained(), self._open() as reader:
            wanted = [connection for connection in reader.connections if _channel(connection) in channels]
            by_key = {connection.id: _channel(connection) for connection in wanted}
            for connection, time, data in reader.messages(wanted) if wanted else ():
                yield Message(int(time), by_key[connection.id], data)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        reader = self._reader(self._path)
        reader.open()
        with closing(reader):
            yield reader

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BagError:
            raise
        except Exception as error:  # damage can surface as any error of the storage libraries
            if isinstance(error, OSError) and error.strerror:
                raise BagError(f"{self.name} cannot be read: {error.strerror}") from None
            cause = printable(str(error).split(": ")[-1].rstrip(".") or type(error).__name__)
            advice = f". {self._advice} may save the rest" if self._advice else ""
            raise BagError(f"{self.name} is truncated or damaged ({cause}){advice}") from None


def unpacked_message(data: bytes) -> bytes:
    """Undo rosbag2's compression of single messages, which a bare file does not declare."""
    return bytes(zstd.ZstdDecompressor().decompress(data, _MAX_MESSAGE)) if data[:4] == _ZSTD else data


def _channel(connection: Any) -> Channel:
    kind = str(connection.msgtype)
    kind = kind.replace("/", "/msg/") if kind.count("/") == 1 else kind
    return Channel(absolute(str(connection.topic)), kind, getattr(connection.ext, "serialization_format", "ros1"))


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _unpacked(path: Path, scratch: Path) -> Path:
    """Return the file itself, or a copy that can be read without changing it."""
    packed, log = _start_of(path).startswith(_ZSTD), Path(f"{path}-wal")
    if not packed and not (log.exists() and log.stat().st_size):
        return path
    copy = Path(tempfile.mkdtemp(dir=scratch), "part")
    with zstd.open(path) if packed else path.open("rb") as source, copy.open("wb") as target:
        shutil.copyfileobj(source, target)
    if not packed:  # a recorder that was killed leaves its last messages in SQLite's log
        shutil.copyfile(log, f"{copy}-wal")
        with closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
    return copy

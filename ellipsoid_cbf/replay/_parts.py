"""One file of a recording, in any of the storage formats, compressed or not."""

import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._errors import BagError
from .._text import printable
from . import _mcap, _ros1, _sqlite
from ._storage import Reader, Topic

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

SUFFIXES = (".db3", ".mcap", ".bag", ".db3.zstd", ".mcap.zstd", ".bag.active")
_ZSTD = b"\x28\xb5\x2f\xfd"
_MAX_MESSAGE = 1 << 26  # bytes, once unpacked
_READERS: dict[bytes, Callable[[Path], Reader]] = {  # by the first bytes of a file
    _sqlite.MAGIC: _sqlite.open_sqlite,
    _mcap.MAGIC: _mcap.open_mcap,
    _ros1.MAGIC: _ros1.Ros1File,
}
_NEAR_MISSES = {  # likewise
    b"#ROSRECORD V1": "a ROS 1 bag of format 1, but only format 2.0 can be read. Convert it with `rosbag fix`",
    b"version https://": "a Git LFS pointer, and not the recording. Fetch that with `git lfs pull`",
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
        with self._explained():
            readable, is_whole = _unpacked(path, scratch)
            start = _start_of(readable)
            reader = next((reader for magic, reader in _READERS.items() if start.startswith(magic)), None)
            if reader is None:
                raise BagError(f"{self.name} is {_no_recording(start, is_whole)}")
            self._reader = reader(readable)
        contents = self._reader.contents
        self._channels = {key: _channel(topic) for key, topic in contents.topics.items()}
        self.counts = dict.fromkeys(self._channels.values(), 0)
        for key, channel in self._channels.items():
            self.counts[channel] += contents.counts[key]
        self.start = contents.start or 0
        self.is_cut = contents.is_cut or not is_whole
        self.end = contents.end
        """When (ns) the last whole message of a file that is cut was received, if that is known."""

    def messages(self, channels: Collection[Channel]) -> Iterator[Message]:
        """Yield some channels' messages in the order of their receipt."""
        keys = {key for key, channel in self._channels.items() if channel in channels}
        with self._explained():
            for time, key, data in self._reader.messages(keys) if keys else ():
                yield Message(time, self._channels[key], data)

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
            raise BagError(f"{self.name} is truncated or damaged ({cause})") from None


def unpacked_message(data: bytes) -> bytes:
    """Undo rosbag2's compression of single messages, which a bare file does not declare."""
    return bytes(zstd.ZstdDecompressor().decompress(data, _MAX_MESSAGE)) if data[:4] == _ZSTD else data


def _channel(topic: Topic) -> Channel:
    kind = topic.type.replace("/", "/msg/") if topic.type.count("/") == 1 else topic.type
    return Channel(absolute(topic.name), kind, topic.encoding)


def _no_recording(start: bytes, is_whole: bool) -> str:
    if not is_whole or (start and any(magic.startswith(start) for magic in (*_READERS, _ZSTD))):
        return "truncated before its first message"
    for magic, what in _NEAR_MISSES.items():
        if start.startswith(magic):
            return what
    return "no .db3, .mcap or .bag recording" if start else "an empty file"


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _unpacked(path: Path, scratch: Path) -> tuple[Path, bool]:
    """Return the file itself, or a copy that can be read without changing it, and whether all of it unpacked."""
    packed, log = _start_of(path).startswith(_ZSTD), Path(f"{path}-wal")
    if not packed and not (log.exists() and log.stat().st_size):
        return path, True
    copy = Path(tempfile.mkdtemp(dir=scratch), "part")
    if packed:
        with copy.open("wb") as target:
            is_whole = _unpack_into(target, path)
        twin = path.with_suffix("")  # a recorder that was killed while packing has not deleted it yet
        if not is_whole and path.suffix == ".zstd" and twin.is_file():
            return _unpacked(twin, scratch)
        return copy, is_whole
    # A recorder that was killed leaves its last messages in SQLite's log.
    shutil.copyfile(path, copy)
    shutil.copyfile(log, f"{copy}-wal")
    try:
        with closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.DatabaseError:
        return path, False
    return copy, True


def _unpack_into(target: BinaryIO, path: Path) -> bool:
    """Unpack as much of a file as can be. Tell whether that was all."""
    try:
        with zstd.open(path) as source:
            while piece := source.read1():
                target.write(piece)
    except (EOFError, zstd.ZstdError):
        return False
    return True

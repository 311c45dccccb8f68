"""A whole recording: its files, its topics, and one stream of messages."""

import heapq
import itertools
import re
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from .._errors import BagError, ConfigError
from .._text import printable
from ..config._yaml_file import read_yaml
from ._parts import SUFFIXES, Channel, Message, Part, absolute

METADATA = "metadata.yaml"
_LISTED = 40


class Cut(NamedTuple):
    """A file's name, and the bag's time (s) at its last whole message, if that is known."""

    file: str
    end: float | None


class Bag:
    """Counts come from the files themselves. `metadata.yaml` only says what should be there."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.path = path.parent if path.name == METADATA else path
        self.problems: list[str] = []
        """Why some of the recording cannot be read."""
        self.notes: list[str] = []
        self.declared: dict[str, int] = {}
        self.files = self._find_files()
        self.inputs = [*self.files, self.files[0].parent / METADATA]
        """All that belongs to the recording."""
        self._parts: list[Part] = []
        for file in self.files:
            try:
                self._parts.append(Part(file, scratch))
            except BagError as error:
                self.problems.append(str(error))
        if not self._parts:
            raise BagError(self.problems[0])
        self.counts: Counter[Channel] = Counter()
        for part in self._parts:
            self.counts.update(part.counts)
        self.start = min((part.start for part in self._parts if any(part.counts.values())), default=0)
        self.truncated = [self._note_cut(part) for part in self._parts if part.is_cut]
        """The files that were read only in part."""

    def channels(self, topic: str, types: Collection[str]) -> list[Channel]:
        """List a topic's channels that hold messages of some types."""
        return [channel for channel in self.of_types(types) if channel.topic == topic and self.counts[channel]]

    def of_types(self, types: Collection[str]) -> list[Channel]:
        """List the channels of some types that are in an encoding of ROS, even empty ones."""
        return sorted(found for found in self.counts if found.type in types and found.encoding in ("cdr", "ros1"))

    def listing(self, channels: Collection[Channel]) -> str:
        """Return an indented line for each channel, with its type and count."""
        lines = [
            f"\n  {printable(channel.topic)} ({printable(channel.type)}): {self.counts[channel]} messages"
            for channel in sorted(channels, key=lambda channel: (not self.counts[channel], _natural(channel.topic)))
        ]
        return "".join(lines[:_LISTED]) + f"\n  and {len(lines) - _LISTED} more" * (len(lines) > _LISTED)

    def messages(self, channels: Collection[Channel]) -> Iterator[Message]:
        """Yield some channels' messages in the order of their receipt. Damage on the way joins `problems`."""
        streams = [self._stream(part, channels) for part in self._parts if any(map(part.counts.get, channels))]
        return (message for _, message in heapq.merge(*streams, key=lambda entry: entry[0]) if message)

    def _note_cut(self, part: Part) -> Cut:
        end = None if part.end is None else round((part.end - self.start) / 1e9, 6)
        saved = f"its {sum(part.counts.values())} whole messages were read"
        if not any(part.counts.values()):
            saved = "it holds no whole message"
        elif end is not None:
            saved += f", the last at {end:.2f} s"
        self.problems.append(f"{part.name} is truncated or damaged, as after a crash: {saved}")
        return Cut(part.name, end)

    def _stream(self, part: Part, channels: Collection[Channel]) -> Iterator[tuple[int, Message | None]]:
        yield part.start, None  # so that the file is opened only when its time comes
        try:
            for message in part.messages(channels):
                yield message.time, message
        except BagError as error:
            self.problems.append(str(error))

    def _find_files(self) -> list[Path]:
        try:
            if self.path.is_file():
                return [self.path]
            names = sorted((file.name for file in self.path.iterdir() if file.name.endswith(SUFFIXES)), key=_natural)
        except OSError as error:
            raise BagError(f"{printable(self.path)} cannot be read: {error.strerror}") from None
        # A leading dot marks the side files that macOS adds. Playing a compressed bag leaves unpacked twins.
        names = [name for name in names if not name.startswith("._")]
        listed = self._read_metadata() or [name for name in names if f"{name}.zstd" not in names]
        if not names:
            raise BagError(f"{printable(self.path)} holds no .db3, .mcap or .bag file")
        listed = [name if name in names else name.removesuffix(".zstd") for name in listed]
        if not set(listed) & set(names):
            self.notes.append(f"{METADATA} names none of the files beside it, so all of those were read")
            listed = names
        for name in _sequels(listed, names):
            self.problems.append(f"the recorder did not finish: {METADATA} does not list {printable(name)} yet")
            listed.append(name)
        for name in sorted(set(listed) - set(names)):
            self.problems.append(f"the bag is truncated: {METADATA} lists {printable(name)}, which is missing")
        for name in sorted(set(names) - {*listed, *(name.removesuffix(".zstd") for name in listed)}):
            self.notes.append(f"{printable(name)} was left out, since {METADATA} does not list it")
        return [self.path / name for name in names if name in listed]

    def _read_metadata(self) -> list[str]:
        """Note the declared counts, and return the names of the files."""
        if not (self.path / METADATA).exists():
            return []
        try:
            metadata = read_yaml(self.path / METADATA)["rosbag2_bagfile_information"]
            self.declared = {
                absolute(entry["topic_metadata"]["name"]): int(entry["message_count"])
                for entry in metadata["topics_with_message_count"] or ()
            }
            return [PureWindowsPath(name).name for name in metadata["relative_file_paths"]]
        except (ConfigError, LookupError, TypeError, ValueError, AttributeError):
            self.notes.append(f"{METADATA} is damaged, so the files beside it were read without it")
            return []


@contextmanager
def open_bag(path: str | Path) -> Iterator[Bag]:
    """Open a rosbag2 folder, or one .db3, .mcap or .bag file."""
    with tempfile.TemporaryDirectory(prefix="ellipsoid_cbf-") as scratch:
        yield Bag(Path(path).expanduser(), Path(scratch))


def _sequels(listed: list[str], names: list[str]) -> list[str]:
    """List the files that carry on the numbering of the last listed one."""
    last = re.fullmatch(r"(.*_)(\d+)(\.db3|\.mcap)(\.zstd)?", max(listed, key=_natural))
    if not last:
        return []
    sequels = []
    for number in itertools.count(int(last[2]) + 1):
        plain = f"{last[1]}{number}{last[3]}"
        name = next((name for name in (f"{plain}.zstd", plain) if name in names), None)
        if name is None:
            break
        sequels.append(name)
    return sequels


def _natural(name: str) -> list[str]:
    """Sort bag_2 before bag_10."""
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]

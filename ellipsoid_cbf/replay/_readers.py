"""rosbags' readers of single files, changed where they refuse an ordinary bag or hold all of it in memory."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rosbags.interfaces import Connection, ConnectionExtRosbag2, MessageDefinition, MessageDefinitionFormat
from rosbags.rosbag1 import Reader
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader


class Sqlite3File(Sqlite3Reader):
    """Ignores definitions and QoS. rosbags refuses the whole file if one of those is of an unknown kind."""

    def __init__(self, path: Path) -> None:
        super().__init__(Path(quote(bytes(path.absolute()))))  # it goes into a URI

    def _open(self) -> None:
        query = "SELECT topic_id, count(*), min(timestamp) FROM messages GROUP BY topic_id"
        found = {key: (count, first) for key, count, first in self.dbconn.execute(query)}
        nothing = MessageDefinition(MessageDefinitionFormat.NONE, "")
        self.connections = [
            Connection(key, name, kind, nothing, "", found.get(key, (0,))[0], ConnectionExtRosbag2(form, []), self)
            for key, name, kind, form in self.dbconn.execute("SELECT id, name, type, serialization_format FROM topics")
        ]
        self.start_time = min((first for _, first in found.values()), default=0)


class _Undefined(dict[int, Any]):
    def __setitem__(self, key: int, schema: Any) -> None:
        super().__setitem__(key, schema._replace(encoding=""))


class McapFile(McapReader):
    """Ignores definitions, for the same reason."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.schemas = _Undefined()

    @property
    def start_time(self) -> int:
        """When (ns) the first message was received."""
        return int(self.metadata.start_time)


class Ros1File(Reader):
    """Loads the index a chunk at a time. All of it, for an hour of ten robots, would fill 500 MB."""

    def open(self) -> None:
        """Read the list of chunks, and count the messages from that."""
        self._index_places: dict[int, int] = {}
        super().open()
        counts: dict[int, int] = defaultdict(int)
        for chunk in self.chunk_infos:
            for key, count in chunk.connection_counts.items():
                counts[key] += count
        self.connections: list[Any] = [found._replace(msgcount=counts[found.id]) for found in self.connections]

    def read_index_data(self, pos: int, indexes: Any) -> None:
        """Note only where a chunk's index starts."""
        self._index_places.setdefault(pos, self.bio.tell())

    def messages(self, connections: Collection[Any]) -> Iterator[tuple[Any, int, bytes]]:
        """Yield some connections' messages in the order of their receipt."""
        keys = {connection.id for connection in connections}
        waiting: list[tuple[int, int, int, Any]] = []  # chunks may overlap in time
        for chunk in sorted(self.chunk_infos, key=lambda chunk: chunk.start_time):
            while waiting and waiting[0][0] < chunk.start_time:
                yield heapq.heappop(waiting)[3]
            if keys & chunk.connection_counts.keys():
                self.indexes: dict[int, list[Any]] = defaultdict(list)
                self.bio.seek(self._index_places[chunk.pos])
                for _ in chunk.connection_counts:
                    super().read_index_data(chunk.pos, self.indexes)
                for number, message in enumerate(super().messages(connections)):
                    heapq.heappush(waiting, (message[1], chunk.pos, number, message))
        yield from (entry[3] for entry in sorted(waiting))

"""The bag that an exercise records."""

from collections.abc import Iterable
from pathlib import Path

from rosbags.rosbag2 import Writer

from ..replay._messages import type_store
from ..replay._parts import Message

_VERSION = 8  # the last whose metadata holds QoS as text, as older players expect


def write_bag(folder: Path, messages: Iterable[Message]) -> None:
    """Write serialised messages as rosbag2 in SQLite."""
    with Writer(folder, version=_VERSION) as writer:
        connections = {}
        for time, channel, data in messages:
            if channel not in connections:
                connections[channel] = writer.add_connection(channel.topic, channel.type, typestore=type_store("cdr"))
            writer.write(connections[channel], time, data)

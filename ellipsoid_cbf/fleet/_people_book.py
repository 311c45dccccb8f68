"""A tracker's messages as lists of people, the same from a topic and from a bag."""

import struct
from typing import Any, NamedTuple

import numpy as np

from .._kernel import Floats
from .._text import printable
from ..config._model import FleetConfig
from ..sensing._people import MAX_PEOPLE, People
from ._clocks import ANOTHER_CLOCK
from ._path_bytes import LITTLE_ENDIAN_CDR

_ENCODING_SIZE = 4  # the encoding's own header, from whose end values are aligned
_POSE_SIZE = 56
_DAMAGED = "is damaged or cut short"


class PeopleSample(NamedTuple):
    """One PoseArray: (K, 2) points in `frame`, and its header's stamp (s) or 0."""

    points: Floats
    frame: str = ""
    stamp: float = 0.0


def put_people(
    people: People, config: FleetConfig, received: float, sample: PeopleSample | None, offset: float
) -> None:
    """Pass on a message, or None for a damaged one. The clock of stamps is `offset` (s) ahead of that of receipts."""
    if sample is None:
        people.refuse(_DAMAGED)
        return
    frame = sample.frame.lstrip("/")
    lag = received + offset - sample.stamp
    clocks_agree = sample.stamp != 0.0 and lag < ANOTHER_CLOCK
    age = max(lag if clocks_agree else 0.0, config.people_delay)
    if frame not in ("", config.world_frame):
        people.refuse(f"is in frame {printable(frame)!r}, but world_frame is {config.world_frame!r}")
    elif age > config.people_delay + config.people_timeout:
        people.refuse(
            "is stamped more than people_timeout before its arrival. Check time sync and use_sim_time; "
            "if the tracker is truly that late, set people_delay"
        )
    else:
        people.put(sample.points, received - age)


def read_people_bytes(data: bytes) -> PeopleSample | None:
    """Read a PoseArray straight from CDR, so that one of any length costs no time. Return None if it is damaged."""
    order = "<" if data[:2] == LITTLE_ENDIAN_CDR else ">"
    try:
        seconds, nanoseconds, name_size = struct.unpack_from(f"{order}iII", data, _ENCODING_SIZE)
        name = _ENCODING_SIZE + 12
        counter = _aligned(name + name_size, 4)
        (count,) = struct.unpack_from(f"{order}I", data, counter)
    except struct.error:
        return None
    start = _aligned(counter + 4, 8)
    if count and start + count * _POSE_SIZE > len(data):
        return None
    points = np.ndarray((count, 2), f"{order}f8", data, start, (_POSE_SIZE, 8)) if count else np.zeros((0, 2))
    frame = bytes(data[name : name + name_size]).rstrip(b"\0").decode(errors="replace")
    return PeopleSample(points if count > MAX_PEOPLE else points.astype(float), frame, seconds + 1e-9 * nanoseconds)


def read_people_message(message: Any) -> PeopleSample:
    """Read an object with the fields of PoseArray."""
    points = np.array([(pose.position.x, pose.position.y) for pose in message.poses], float).reshape(-1, 2)
    stamp = message.header.stamp
    return PeopleSample(points, message.header.frame_id, stamp.sec + 1e-9 * stamp.nanosec)


def _aligned(offset: int, size: int) -> int:
    return offset + (_ENCODING_SIZE - offset) % size

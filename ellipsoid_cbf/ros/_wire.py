"""Poses, twists and paths read straight from their serialised form.

Building an Odometry object takes some thirty times as long as reading its numbers, and a hundred
robots send five thousand a second. The tests compare every reader here with rclpy's own.
"""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry, Path
from numpy.typing import NDArray
from rclpy.serialization import deserialize_message, serialize_message

from .._kernel import Floats
from ..fleet._path_bytes import LITTLE_ENDIAN_CDR, read_path_bytes
from ..fleet._samples import CommandBatch, PlanSample, PoseBatch, PoseSample
from ..geometry._spaces import FLAT, Space, Twist

# For each type of pose message, the number of frame names before its pose.
_FRAMES = {Odometry: 2, geometry.PoseStamped: 1, geometry.PoseWithCovarianceStamped: 1, geometry.Pose: 0}
_POSE_2D = getattr(geometry, "Pose2D", None)  # deprecated, so it may be missing
_START = 4  # the encoding's own header, from whose end values are aligned
_POSE, _TWIST, _STAMP, _LENGTH = (struct.Struct(layout) for layout in ("<7d", "<6d", "<iI", "<I"))
_NAMES_START = _START + _STAMP.size
_COVARIANCE_SIZE = 36 * 8

# What is cut out of messages is joined, and read as a table in one go.
_STAMP_COLUMNS = [("seconds", "<i4"), ("nanoseconds", "<u4")]
_POSE_ROW = np.dtype([*_STAMP_COLUMNS, ("pose", "<f8", 7), ("twist", "<f8", 6)])
_COMMAND_ROW = np.dtype([*_STAMP_COLUMNS, ("twist", "<f8", 6)])
_NO_STAMP, _NO_TWIST = bytes(_STAMP.size), bytes(_TWIST.size)


class _Header(NamedTuple):
    """The names of a message's frames, serialised and as text, and where the numbers after them start."""

    names: bytes
    frame: str
    child: str
    end: int


def type_name(kind: Any) -> str:
    """Return a message type's name as the ROS graph gives it."""
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"


POSE_TYPES = {type_name(kind): kind for kind in (*_FRAMES, _POSE_2D) if kind}


def read_pose(kind: Any, data: bytes, space: Space = FLAT) -> PoseSample:
    """Read a message of one of POSE_TYPES."""
    return read_poses([(PoseReader(kind), data)], [0], [0.0]).sample(0, space)


class PoseReader:
    """Cuts the numbers out of one topic's messages. It decodes their frames' names only when those change."""

    def __init__(self, kind: Any) -> None:
        """The kind is one of POSE_TYPES."""
        self._kind = kind
        self._header: _Header | None = None
        self.has_twist = kind is Odometry
        self.frames = "", ""
        """The last message's frame and child frame."""

    def cut(self, data: bytes) -> bytes:
        """Return a message's stamp, pose and twist as a _POSE_ROW. What it lacks is zeros."""
        if self._kind is _POSE_2D:
            message = deserialize_message(data, self._kind)
            return _NO_STAMP + _POSE.pack(*FLAT.pose_numbers((message.x, message.y, message.theta))) + _NO_TWIST
        data = _plain(self._kind, data)
        header = self._header
        if header is None or not data.startswith(header.names, _NAMES_START):
            header = self._header = _read_header(data, _FRAMES[self._kind])
            self.frames = header.frame, header.child
        stamp = data[_START:_NAMES_START] if header.names else _NO_STAMP
        twist_start = header.end + _POSE.size + _COVARIANCE_SIZE
        twist = data[twist_start : twist_start + _TWIST.size] if self.has_twist else _NO_TWIST
        return stamp + data[header.end : header.end + _POSE.size] + twist


def read_poses(messages: list[tuple[PoseReader, bytes]], robots: list[int], times: list[float]) -> PoseBatch:
    """Read some robots' messages, which were received at some times (s)."""
    rows = _table([reader.cut(data) for reader, data in messages], _POSE_ROW)
    frames = [reader.frames for reader, _ in messages]
    measured = np.array([reader.has_twist for reader, _ in messages], bool)
    numbers = np.array(robots, np.int64)
    return PoseBatch(numbers, np.array(times), frames, _stamps(rows), rows["pose"], rows["twist"], measured)


def cut_command(kind: Any, data: bytes) -> bytes:
    """Return the stamp and the twist of a Twist or a TwistStamped, as a _COMMAND_ROW."""
    data = _plain(kind, data)
    if kind is not geometry.TwistStamped:
        return _NO_STAMP + data[_START : _START + _TWIST.size]
    start = _aligned(_name(data, _NAMES_START)[1], 8)
    return data[_START:_NAMES_START] + data[start : start + _TWIST.size]


def command_row(seconds: int, nanoseconds: int, numbers: Sequence[float]) -> bytes:
    """Return the same for a stamp and the six numbers of a twist."""
    return _STAMP.pack(seconds, nanoseconds) + _TWIST.pack(*numbers)


def read_commands(rows: list[bytes], robots: list[int], times: list[float]) -> CommandBatch:
    """Read some robots' rows, which were received at some times (s)."""
    table = _table(rows, _COMMAND_ROW)
    return CommandBatch(np.array(robots, np.int64), np.array(times), _stamps(table), table["twist"])


def twist_of_row(row: bytes, space: Space) -> Twist:
    """Read the twist of one such row."""
    return space.twist(_TWIST.unpack_from(row, _STAMP.size))


def read_twist(kind: Any, data: bytes, space: Space = FLAT) -> Twist:
    """Read a Twist or a TwistStamped."""
    return twist_of_row(cut_command(kind, data), space)


def read_path(data: bytes) -> PlanSample | None:
    """Read a Path, unless it is damaged."""
    return read_path_bytes(_plain(Path, data))


def write_path(frame: str, nanoseconds: int, points: Floats) -> bytes:
    """Return a serialised Path through (K, 2) points, each of which faces the next."""
    name = frame.encode() + b"\0"
    header = _STAMP.pack(*divmod(nanoseconds, 1_000_000_000)) + _LENGTH.pack(len(name)) + name
    data = bytearray(LITTLE_ENDIAN_CDR + bytes(2) + header)
    data += bytes(_aligned(len(data), 4) - len(data)) + _LENGTH.pack(len(points))
    steps = np.gradient(points, axis=0) if len(points) > 1 else np.zeros_like(points)
    for (x, y), yaw in zip(points.tolist(), np.arctan2(steps[:, 1], steps[:, 0]).tolist(), strict=True):
        data += header
        data += bytes(_aligned(len(data), 8) - len(data)) + _POSE.pack(*FLAT.pose_numbers((x, y, yaw)))
    return bytes(data)


def twist_header(stamped: bool, frame: str) -> bytearray:
    """Return the start of a serialised Twist or TwistStamped, for `write_twist`."""
    head = bytearray(LITTLE_ENDIAN_CDR + bytes(2))
    if stamped:
        name = frame.encode() + b"\0"
        head += bytes(_STAMP.size) + _LENGTH.pack(len(name)) + name
    return head + bytes(_aligned(len(head), 8) - len(head))


def write_twist(head: bytearray, nanoseconds: int, twist: Sequence[float], space: Space = FLAT) -> bytes:
    """Return a serialised twist, stamped with a time if its type has a stamp."""
    if len(head) > _START:
        _STAMP.pack_into(head, _START, *divmod(nanoseconds, 1_000_000_000))
    return bytes(head) + _TWIST.pack(*space.twist_numbers(twist))


def _plain(kind: Any, data: bytes) -> bytes:
    """Have rclpy rewrite a message that is in any other encoding."""
    if data.startswith(LITTLE_ENDIAN_CDR):
        return data
    return bytes(serialize_message(deserialize_message(data, kind)))


def _table(rows: list[bytes], layout: np.dtype[Any]) -> NDArray[Any]:
    """A row that is cut short raises ValueError, and so cannot shift those after it."""
    return np.frombuffer(b"".join(rows), layout, count=len(rows))


def _stamps(table: NDArray[Any]) -> Floats:
    return np.asarray(table["seconds"] + 1e-9 * table["nanoseconds"])


def _read_header(data: bytes, frames: int) -> _Header:
    if not frames:
        return _Header(b"", "", "", _START)
    frame, end = _name(data, _NAMES_START)
    child = ""
    if frames == 2:
        child, end = _name(data, _aligned(end, 4))
    return _Header(data[_NAMES_START:end], frame, child, _aligned(end, 8))


def _name(data: bytes, offset: int) -> tuple[str, int]:
    """Return the string at an offset, and where it ends."""
    start = offset + _LENGTH.size
    end = start + _LENGTH.unpack_from(data, offset)[0]
    return data[start : end - 1].decode(errors="replace"), end


def _aligned(offset: int, size: int) -> int:
    return offset + (_START - offset) % size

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
from rclpy.serialization import deserialize_message, serialize_message

from .._kernel import Floats
from ..fleet._path_bytes import LITTLE_ENDIAN_CDR, read_path_bytes
from ..fleet._samples import CommandSample, Numbers, PlanSample, PoseSample, pose_sample
from ..geometry._spaces import FLAT, Space, Twist

# For each type of pose message, the number of frame names before its pose.
_FRAMES = {Odometry: 2, geometry.PoseStamped: 1, geometry.PoseWithCovarianceStamped: 1, geometry.Pose: 0}
_POSE_2D = getattr(geometry, "Pose2D", None)  # deprecated, so it may be missing
_START = 4  # the encoding's own header, from whose end values are aligned
_POSE, _TWIST, _STAMP, _LENGTH = (struct.Struct(layout) for layout in ("<7d", "<6d", "<iI", "<I"))
_NAMES_START = _START + _STAMP.size
_POSE_WITH_COVARIANCE = _POSE.size + 36 * 8  # bytes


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


class PoseReader:
    """Reads one topic's messages, of one of POSE_TYPES. It decodes their frames' names only when those change."""

    def __init__(self, kind: Any, space: Space) -> None:
        self._kind = kind
        self._space = space
        self._header: _Header | None = None

    def read(self, data: bytes) -> PoseSample:
        """Return a message's sample."""
        kind = self._kind
        if kind is _POSE_2D:
            message = deserialize_message(data, kind)
            return pose_sample(self._space, Numbers(FLAT.pose_numbers((message.x, message.y, message.theta))))
        data = _plain(kind, data)
        header = self._header
        if header is None or not data.startswith(header.names, _NAMES_START):
            header = self._header = _read_header(data, _FRAMES[kind])
        twist = _TWIST.unpack_from(data, header.end + _POSE_WITH_COVARIANCE) if kind is Odometry else None
        numbers = Numbers(_POSE.unpack_from(data, header.end), twist)
        return pose_sample(self._space, numbers, header.frame, _stamp(data) if header.names else 0.0, header.child)


def read_pose(kind: Any, data: bytes, space: Space = FLAT) -> PoseSample:
    """Read a message of one of POSE_TYPES."""
    return PoseReader(kind, space).read(data)


def read_command(kind: Any, data: bytes, space: Space = FLAT) -> CommandSample:
    """Read a Twist or a TwistStamped, with its stamp."""
    data = _plain(kind, data)
    if kind is not geometry.TwistStamped:
        return CommandSample(space.twist(_TWIST.unpack_from(data, _START)))
    _, end = _name(data, _NAMES_START)
    return CommandSample(space.twist(_TWIST.unpack_from(data, _aligned(end, 8))), _stamp(data))


def read_twist(kind: Any, data: bytes, space: Space = FLAT) -> Twist:
    """Read a Twist or a TwistStamped."""
    return read_command(kind, data, space).twist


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


def _stamp(data: bytes) -> float:
    """Return that of a message with a header, in seconds."""
    seconds, nanoseconds = _STAMP.unpack_from(data, _START)
    return seconds + 1e-9 * nanoseconds  # type: ignore[no-any-return]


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

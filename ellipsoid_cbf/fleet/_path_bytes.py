"""A nav_msgs/Path read straight from little-endian CDR, for the node and for replay.

A planner's path has thousands of poses, and building an object for each would take many ticks.
"""

import math
import struct

import numpy as np

from .._kernel import Floats
from ..traffic._plans import MAX_POINTS
from ._samples import PlanSample

LITTLE_ENDIAN_CDR = b"\x00\x01"
_START = 4  # the encoding's own header, from whose end values are aligned
_STAMP_SIZE, _POSE_SIZE = 8, 56
_LENGTH, _POINT = struct.Struct("<I"), struct.Struct("<2d")


def read_path_bytes(data: bytes) -> PlanSample | None:
    """Return the path's frame and points, or None if the message is cut short."""
    try:
        name = _START + _STAMP_SIZE + _LENGTH.size
        end = name + _name_length(data, _START)
        counter = _aligned(end, 4)
        points = _points(data, counter + _LENGTH.size, _LENGTH.unpack_from(data, counter)[0])
    except struct.error:
        return None
    return PlanSample(points, bytes(data[name : end - 1]).decode(errors="replace"))


def _points(data: bytes, offset: int, count: int) -> Floats:
    """Each pose has a header of its own. The first may be aligned unlike the rest, and the last named otherwise."""
    if count * _POSE_SIZE > len(data):
        raise struct.error
    if count > MAX_POINTS:  # only their number will be looked at
        return np.broadcast_to(math.nan, (count, 2))
    points = np.empty((count, 2))
    done = 0
    while done < count:
        numbers = _aligned(offset + _STAMP_SIZE + _LENGTH.size + _name_length(data, offset), 8)
        stride = numbers + _POSE_SIZE - offset
        run = _run_length(data, offset, stride, count - done) if done == 1 else 1
        if run > 1:
            points[done : done + run] = np.ndarray((run, 2), "<f8", data, numbers, (stride, 8))
        else:
            points[done] = _POINT.unpack_from(data, numbers)
        offset += run * stride
        done += run
    if offset > len(data):
        raise struct.error
    return points


def _run_length(data: bytes, offset: int, stride: int, most: int) -> int:
    """Count the poses from an offset on whose frames' names are equally long, so that they lie a stride apart."""
    most = min(most, (len(data) - offset) // stride)
    if most < 2:
        return 1
    lengths = np.ndarray((most,), "<u4", data, offset + _STAMP_SIZE, (stride,))
    return int((lengths != lengths[0]).argmax()) or most


def _name_length(data: bytes, header: int) -> int:
    return int(_LENGTH.unpack_from(data, header + _STAMP_SIZE)[0])


def _aligned(offset: int, size: int) -> int:
    return offset + (_START - offset) % size

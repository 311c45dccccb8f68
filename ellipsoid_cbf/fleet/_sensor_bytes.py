"""LaserScan and PointCloud2 read straight from CDR. Building a cloud's object would copy its megabytes twice more."""

import struct
from typing import Any

import numpy as np

from ..config._sensors import SCAN
from ..sensing._readings import Scan
from ._sensor_samples import Field, PackedCloud, SensorSample, cloud_points, scan_sample

MAX_FIELDS = 256
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}  # by the first bytes of plain CDR
_START = 4  # the encoding's own header, from whose end values are aligned


class _Cursor:
    """Reads a message from front to back, and raises struct.error at its end."""

    def __init__(self, data: bytes) -> None:
        self.order = _BYTE_ORDERS[data[:2]]
        self._data = memoryview(data)
        self._offset = _START

    def numbers(self, code: str, count: int = 1) -> tuple[Any, ...]:
        """Read some numbers of one of struct's types."""
        size = struct.calcsize(code)
        self._offset += (_START - self._offset) % size
        return struct.unpack(f"{self.order}{count}{code}", self._take(count * size))

    def sequence(self, item_size: int = 1) -> memoryview:
        """Read a length, and then so many items of up to four bytes each."""
        return self._take(self.numbers("I")[0] * item_size)

    def text(self) -> str:
        """Read a string."""
        return bytes(self.sequence()[:-1]).decode(errors="replace")

    def _take(self, size: int) -> memoryview:
        start = self._offset
        self._offset += size
        if self._offset > len(self._data):
            raise struct.error
        return self._data[start : self._offset]


def is_plain_cdr(data: bytes) -> bool:
    """Tell whether `read_sensor_bytes` knows a message's encoding."""
    return data[:2] in _BYTE_ORDERS


def read_sensor_bytes(sensor_type: str, data: bytes) -> SensorSample:
    """Read the message of a scanner or of a cloud, in plain CDR."""
    cursor = _Cursor(data)
    try:
        seconds, nanoseconds = cursor.numbers("i", 2)
        frame = cursor.text()
        read = _read_scan if sensor_type == SCAN else _read_cloud
        return read(cursor, frame, seconds + 1e-9 * nanoseconds)
    except struct.error:
        return SensorSample("is cut short")


def _read_scan(cursor: _Cursor, frame: str, stamp: float) -> SensorSample:
    angle_min, _, angle_increment, time_increment, _, range_min, range_max = cursor.numbers("f", 7)
    ranges = np.frombuffer(cursor.sequence(4), f"{cursor.order}f4")
    return scan_sample(Scan(ranges, angle_min, angle_increment, range_min, range_max), frame, stamp, time_increment)


def _read_cloud(cursor: _Cursor, frame: str, stamp: float) -> SensorSample:
    height, width, field_count = cursor.numbers("I", 3)
    if field_count > MAX_FIELDS:
        return SensorSample(f"has {field_count:,} fields, but the limit is {MAX_FIELDS}")
    fields = [_read_field(cursor) for _ in range(field_count)]
    (is_bigendian,) = cursor.numbers("?")
    point_step, row_step = cursor.numbers("I", 2)
    cloud = PackedCloud(height, width, fields, is_bigendian, point_step, row_step, cursor.sequence())
    return SensorSample(cloud_points(cloud), frame, stamp)


def _read_field(cursor: _Cursor) -> Field:
    field = Field(cursor.text(), *cursor.numbers("I"), *cursor.numbers("B"))
    cursor.numbers("I")  # its count of elements, of which only the first is used
    return field

"""LaserScan and PointCloud2 messages as plain values, the same from a topic and from a bag."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._text import printable
from ..sensing._readings import Scan, cloud_size_trouble

Points: TypeAlias = NDArray[np.floating]

# PointField's datatypes, as NumPy names them.
_DATATYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8", 9: "i8", 10: "u8"}
_AXES = ("x", "y", "z")


@dataclass(frozen=True)
class SensorSample:
    """One message of a sensor, with its header's frame and its stamp (s) or 0."""

    content: Scan | Points | str
    """A scan, (K, 3) points, or why the message is refused, in words that follow "the cloud on TOPIC"."""
    frame: str = ""
    stamp: float = 0.0
    duration: float = 0.0
    """From a sweep's first beam, which the stamp is of, to its last (s)."""


class Field(NamedTuple):
    """As PointField."""

    name: str
    offset: int
    datatype: int


class PackedCloud(NamedTuple):
    """As PointCloud2, without its header."""

    height: int
    width: int
    fields: Sequence[Field]
    is_bigendian: bool
    point_step: int
    row_step: int
    data: Any


def sensor_sample(message: Any) -> SensorSample:
    """Read an object with the fields of LaserScan or of PointCloud2."""
    header = message.header
    stamp = float(header.stamp.sec + 1e-9 * header.stamp.nanosec)
    if hasattr(message, "point_step"):
        return SensorSample(cloud_points(message), header.frame_id, stamp)
    scan = Scan(message.ranges, message.angle_min, message.angle_increment, message.range_min, message.range_max)
    return scan_sample(scan, header.frame_id, stamp, message.time_increment)


def scan_sample(scan: Scan, frame: str, stamp: float, time_increment: float) -> SensorSample:
    """Return the sample of a scan whose beams are some time (s) apart."""
    with np.errstate(invalid="ignore"):  # of signalling NaNs
        ranges = np.array(scan.ranges, dtype=float)
    scan = Scan(ranges, scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max)
    duration = time_increment * (len(ranges) - 1)
    return SensorSample(scan, frame, stamp, duration if duration > 0.0 else 0.0)


def cloud_points(cloud: PackedCloud) -> Points | str:
    """Return a cloud's points, or why it is refused. In the usual layouts they are a view of its data."""
    count = int(cloud.height) * int(cloud.width)
    if trouble := cloud_size_trouble(count) or _length_trouble(cloud, count):
        return trouble
    if count == 0:
        return np.zeros((0, 3))
    if trouble := _field_trouble(cloud):
        return trouble
    x, y, z = (next(field for field in cloud.fields if field.name == axis) for axis in _AXES)
    row_step = len(cloud.data) // cloud.height
    is_unpadded = row_step == cloud.width * cloud.point_step
    is_evenly_spaced = x.datatype == y.datatype == z.datatype and z.offset - y.offset == y.offset - x.offset
    kind = _dtype(cloud, x)
    if is_unpadded and is_evenly_spaced and kind.kind == "f" and kind.isnative:
        return np.ndarray((count, 3), kind, cloud.data, x.offset, (cloud.point_step, y.offset - x.offset))
    points = np.empty((cloud.height, cloud.width, 3))
    strides = row_step, cloud.point_step
    for axis, field in enumerate((x, y, z)):
        column = np.ndarray(points.shape[:2], _dtype(cloud, field), cloud.data, field.offset, strides)
        with np.errstate(invalid="ignore"):
            points[..., axis] = column
    return points.reshape(count, 3)


def _length_trouble(cloud: PackedCloud, count: int) -> str | None:
    """Some drivers leave row_step wrong, so it counts only where the rows turn out to be padded."""
    unpadded = count * cloud.point_step
    padded = cloud.height * cloud.row_step
    if len(cloud.data) == unpadded or (count > 0 and len(cloud.data) == padded > unpadded):
        return None
    return (
        f"has {len(cloud.data):,} bytes of data, which do not fit its height {cloud.height}, width {cloud.width}, "
        f"point_step {cloud.point_step} and row_step {cloud.row_step}"
    )


def _field_trouble(cloud: PackedCloud) -> str | None:
    for axis in _AXES:
        fields = [field for field in cloud.fields if field.name == axis]
        if len(fields) != 1:
            names = printable(", ".join(field.name for field in cloud.fields)) or "none"
            return f"needs one field named {axis}, but its fields are: {names}"
        if fields[0].datatype not in _DATATYPES:
            return f"has a field {axis} of datatype {fields[0].datatype}, which is no type of number"
        if fields[0].offset + _dtype(cloud, fields[0]).itemsize > cloud.point_step:
            return f"has a field {axis} at offset {fields[0].offset}, which ends beyond point_step {cloud.point_step}"
    return None


def _dtype(cloud: PackedCloud, field: Field) -> np.dtype[Any]:
    return np.dtype((">" if cloud.is_bigendian else "<") + _DATATYPES[field.datatype])

"""Scans and clouds read from their bytes, against the serialiser of rosbags."""

import dataclasses
import math
import random
import struct

import numpy as np
import pytest
from bags import ROS2
from clouds import CODES, XYZ, cloud

from ellipsoid_cbf.fleet._sensor_bytes import read_sensor_bytes
from ellipsoid_cbf.fleet._sensor_samples import sensor_sample

POINTS = [(1.0, 2.0, 3.0), (4.0, 5.0, 6.0), (7.0, 8.0, 9.0), (10.0, 11.0, 12.0)]


def serialised(message, little=True):
    return bytes(ROS2.store.serialize_cdr(message, message.__msgtype__, little_endian=little))


def random_fields(rng):
    names = ["x", "y", "z", *rng.sample(["rgb", "intensity", "t"], rng.randrange(4))]
    rng.shuffle(names)
    shared = rng.choice([7, 7, 8, None])
    fields, offset = [], 0
    for name in names:
        offset += rng.choice([0, 0, 0, 1, 4])
        fields.append((name, offset, shared or rng.choice(list(CODES))))
        offset += struct.calcsize(CODES[fields[-1][2]])
    rng.shuffle(fields)
    return fields, offset + rng.choice([0, 2, 4])


def test_any_layout_gives_the_points_that_were_packed():
    rng = random.Random(0)
    for _ in range(400):
        fields, step = random_fields(rng)
        points = [[rng.randrange(100) for _ in "xyz"] for _ in range(6)]
        frame = "f" * rng.randrange(9)
        message = cloud(points, fields, step, rng.choice([1, 2, 6]), rng.choice([0, 3]), rng.random() < 0.3, frame, 7.5)
        for sample in (sensor_sample(message), read_sensor_bytes("cloud", serialised(message, rng.random() < 0.7))):
            assert (sample.content.tolist(), sample.frame, sample.stamp) == (points, frame, 7.5)


def test_the_usual_layout_is_not_copied_and_keeps_its_nans():
    data = serialised(cloud([*POINTS[:3], (math.nan,) * 3], step=32, rows=2))
    points = read_sensor_bytes("cloud", data).content
    assert np.shares_memory(points, np.frombuffer(data, np.uint8))
    assert np.isnan(points).sum(axis=1).tolist() == [0, 0, 0, 3]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"width": 70_000, "height": 70_000}, "has 4,900,000,000 points, but the limit is 500,000"),
        ({"width": 5}, "64 bytes of data, which do not fit"),
        ({"width": 0}, "64 bytes of data, which do not fit"),
        ({"height": 2}, "64 bytes of data, which do not fit"),
        ({"point_step": 0}, "ends beyond point_step 0"),
        ({"fields": []}, "needs one field named x, but its fields are: none"),
        ({"fields": XYZ[:2]}, "needs one field named z, but its fields are: x, y"),
        ({"fields": (*XYZ, XYZ[1])}, "needs one field named y"),
        ({"fields": (*XYZ[:2], ("z", 13, 7))}, "field z at offset 13, which ends beyond point_step 16"),
        ({"fields": (*XYZ[:2], ("z", 8, 0))}, "field z of datatype 0"),
        ({"fields": XYZ * 100}, "has 300 fields, but the limit is 256"),
    ],
)
def test_a_malformed_cloud_is_refused_with_the_cause(change, cause):
    if "fields" in change:
        change = {"fields": cloud([], change["fields"]).fields}
    assert cause in read_sensor_bytes("cloud", serialised(dataclasses.replace(cloud(POINTS), **change))).content


def test_drivers_slips_that_hide_no_point_are_accepted():
    assert sensor_sample(dataclasses.replace(cloud(POINTS, rows=2), row_step=0)).content.shape == (4, 3)
    assert sensor_sample(cloud([], fields=(), step=0)).content.shape == (0, 3)


@pytest.mark.parametrize("little", [True, False])
def test_a_scan_is_read_from_its_bytes(little):
    ranges = np.array([1.5, math.inf, 0.0], np.float32)
    numbers = -0.5, 0.5, 0.5, 0.25, 1.0, 0.125, 9.0, ranges, ranges
    message = ROS2.make("LaserScan", ROS2.header("laser", 3.25), *numbers, package="sensor_msgs")
    sample = read_sensor_bytes("scan", serialised(message, little))
    assert (sample.frame, sample.stamp, sample.duration) == ("laser", 3.25, 0.5)
    assert sample.content.ranges.tolist() == ranges.tolist()
    assert dataclasses.astuple(sample.content)[1:] == (-0.5, 0.5, 0.125, 9.0, 0.0)


def test_damaged_bytes_give_points_or_a_reason_and_never_an_error():
    rng = random.Random(0)
    whole = serialised(cloud(POINTS, rows=2, frame="camera"))
    assert {read_sensor_bytes("cloud", whole[:end]).content for end in range(4, len(whole) - 1)} == {"is cut short"}
    refused = 0
    for _ in range(3000):
        data = bytearray(whole)
        data[rng.randrange(4, len(data))] = rng.choice([0, 1, 2, 8, 16, 255])
        content = read_sensor_bytes("cloud", bytes(data)).content
        refused += isinstance(content, str)
        assert isinstance(content, str) or content.shape in ((4, 3), (2, 3))
    assert 500 < refused < 2500

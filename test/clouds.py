"""PointCloud2 messages in any layout, packed one number at a time."""

import struct

import numpy as np
from bags import ROS2

CODES = {1: "b", 2: "B", 3: "h", 4: "H", 5: "i", 6: "I", 7: "f", 8: "d"}
XYZ = (("x", 0, 7), ("y", 4, 7), ("z", 8, 7))
OPTICAL = (-0.5, 0.5, -0.5, 0.5)  # the turn of a camera's optical frame, by REP 103


def cloud(points, fields=XYZ, step=16, rows=1, padding=0, big=False, frame="", time=0.0, make=ROS2):
    """Each field is a name, an offset and a datatype. The bytes between them are not zero."""
    width = len(points) // rows
    row_step = width * step + padding
    data = bytearray(b"\xff" * (rows * row_step))
    for index, point in enumerate(points):
        for name, offset, datatype in fields:
            if name in ("x", "y", "z"):
                value = point["xyz".index(name)]
                place = index // width * row_step + index % width * step + offset
                struct.pack_into("<>"[big] + CODES[datatype], data, place, value if datatype > 6 else int(value))
    described = [make.make("PointField", *field, 1, package="sensor_msgs") for field in fields]
    layout = rows, width, described, big, step, row_step, np.frombuffer(data, np.uint8), False
    return make.make("PointCloud2", make.header(frame, time), *layout, package="sensor_msgs")


def optical_wall(distance, camera_height=0.5):
    """What a level camera sees of a wall ahead, and of the floor before it, along its optical axes."""
    across = np.linspace(-0.5, 0.5, 21)
    wall = [(x, y, distance) for y in (-0.1, 0.0, 0.1) for x in across]
    return wall + [(x, camera_height, 0.3 * distance) for x in across]

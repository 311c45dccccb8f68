"""The simulator's scans and clouds, as messages."""

import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from rclpy.duration import Duration
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from .._kernel import Floats
from ..config._model import FleetConfig, sensors_of
from ..sensing._readings import Scan
from ..sim._sensors import Delivery
from ._node import FleetNode
from ._sensor_inputs import MESSAGE_TYPES

_POINT_SIZE = 12  # bytes


class SensorOutputs:
    """The messages name no frame, since a scene has no transforms."""

    def __init__(self, node: FleetNode, config: FleetConfig) -> None:
        self._node = node
        self._publishers = [
            [node.create_publisher(MESSAGE_TYPES[sensor.type], sensor.topic, 1) for sensor in sensors_of(robot)]
            for robot in config.robots
        ]

    def send(self, deliveries: Iterable[Delivery]) -> None:
        """Publish each, stamped with when it was taken if its driver knows."""
        now = self._node.get_clock().now()
        for robot, sensor, content, age in deliveries:
            message = scan_message(content) if isinstance(content, Scan) else cloud_message(content)
            if age is not None and 1e9 * age < now.nanoseconds:
                message.header.stamp = (now - Duration(seconds=age)).to_msg()
            self._publishers[robot][sensor].publish(message)


def scan_message(scan: Scan) -> Any:
    """Return a scan as a LaserScan."""
    ranges = np.asarray(scan.ranges, np.float32)
    return LaserScan(
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + (len(ranges) - 1) * scan.angle_increment,
        angle_increment=scan.angle_increment,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array.array("f", ranges.tobytes()),
    )


def cloud_message(image: Floats) -> Any:
    """Return (rows, columns, 3) points as an organised PointCloud2."""
    rows, columns, _ = image.shape
    fields = [
        PointField(name=name, offset=4 * axis, datatype=PointField.FLOAT32, count=1) for axis, name in enumerate("xyz")
    ]
    return PointCloud2(
        height=rows,
        width=columns,
        fields=fields,
        point_step=_POINT_SIZE,
        row_step=_POINT_SIZE * columns,
        data=array.array("B", image.astype("<f4").tobytes()),
    )

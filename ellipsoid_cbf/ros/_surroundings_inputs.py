"""The subscriptions to scans."""

from functools import partial

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan

from ..fleet._fleet import Fleet
from ._inbox import Inbox


class SurroundingsInputs:
    """Hands each robot's newest scan to the fleet."""

    def __init__(self, inbox: Inbox, fleet: Fleet) -> None:
        self._fleet = fleet
        for index, robot in enumerate(fleet.config.robots):
            if robot.scan_topic:
                inbox.listen(robot.scan_topic, LaserScan, partial(self._on_scan, index))

    def _on_scan(self, index: int, data: bytes, time: float) -> None:
        self._fleet.scans.put_message(index, time, deserialize_message(data, LaserScan))

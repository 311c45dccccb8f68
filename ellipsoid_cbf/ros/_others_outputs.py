"""The publishers that show each robot's costmap the other robots."""

import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from .._commands import Reason
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet, Tick
from ..fleet._others import Others
from ._node import FleetNode

_RATE = 4.0  # clouds a second for each robot
_POINT_SIZE = 12  # bytes


class OthersOutputs:
    """The robots take turns, so that every tick has the same small share of the work."""

    def __init__(self, node: FleetNode, fleet: Fleet) -> None:
        self._node = node
        self._fleet = fleet
        self._publishers: dict[int, Any] = {}
        self._turn = 0
        self._add(range(len(fleet.config.robots)))
        self._owed = 0.0
        fields = [
            PointField(name=name, offset=4 * axis, datatype=PointField.FLOAT32, count=1)
            for axis, name in enumerate("xyz")
        ]
        self._message = PointCloud2(height=1, fields=fields, point_step=_POINT_SIZE, is_dense=True)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined, left or changed."""
        for robot in self._publishers.keys() & rows.left:
            self._node.destroy_publisher(self._publishers[robot])
        self._publishers = rows.keep(self._publishers)
        self._add(rows.joined)

    def _add(self, robots: Iterable[int]) -> None:
        config = self._fleet.config
        for robot in robots:
            if topic := config.robots[robot].others_topic:
                self._publishers[robot] = self._node.create_publisher(PointCloud2, topic, 1)
        self._others = Others(config) if self._publishers else None
        self._per_tick = len(self._publishers) * min(_RATE / config.rate, 1.0)

    def send(self, tick: Tick) -> None:
        """Publish the clouds that are due and wanted."""
        self._owed += self._per_tick
        while self._others and self._owed >= 1.0:
            self._owed -= 1.0
            self._turn = (self._turn + 1) % len(self._publishers)
            robot = [*self._publishers][self._turn]
            if self._publishers[robot].get_subscription_count() and _is_placed(tick, robot):
                self._publish(robot, self._others.cloud(robot, tick.poses).tobytes())

    def _publish(self, robot: int, data: bytes) -> None:
        """The stamp is that of the robot's pose, so that its own transforms put the points back where they are."""
        received, stamp = self._fleet.book.timing(robot)
        nanoseconds = round(1e9 * max(stamp or received + self._fleet.clock_offset, 0.0))
        message = self._message
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(nanoseconds, 1_000_000_000)
        message.header.frame_id = self._fleet.config.robots[robot].base_frame_id
        message.width = len(data) // _POINT_SIZE
        message.row_step = len(data)
        message.data = array.array("B", data)
        self._publishers[robot].publish(message)


def _is_placed(tick: Tick, robot: int) -> bool:
    lost = tick.result._reasons[robot] in (Reason.STALE_POSE, Reason.INVALID_STATE)
    return not lost and bool(np.isfinite(tick.poses[robot]).all())

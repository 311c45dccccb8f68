"""The subscriptions to scans and to a map."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan

from .._errors import ConfigError
from ..config._maps import grid_walls
from ..fleet._fleet import Fleet
from ..geometry._boxes import Boxes
from ._inbox import LATCHED, NEWEST, Inbox


class SurroundingsInputs:
    """A large map takes many ticks to digest, so a thread does that while the old one stays in force."""

    def __init__(self, inbox: Inbox, fleet: Fleet) -> None:
        self._fleet, self._worker = fleet, ThreadPoolExecutor(1)
        self._waiting: bytes | None = None
        self._work: Future[Boxes | str] | None = None
        for index, robot in enumerate(fleet.config.robots):
            if robot.scan_topic:
                inbox.listen(robot.scan_topic, LaserScan, partial(self._on_scan, index))
        for qos in (NEWEST, LATCHED) * bool(fleet.config.map_topic):
            inbox.listen(fleet.config.map_topic, OccupancyGrid, self._on_map, qos)

    def poll(self) -> None:
        """Hand over a map that is ready, and start on the newest."""
        if self._work and self._work.done():
            self._fleet.put_map(self._work.result())
            self._work = None
        if self._waiting and not self._work:
            self._work, self._waiting = self._worker.submit(self._digest, self._waiting), None

    def _on_scan(self, index: int, data: bytes, time: float) -> None:
        self._fleet.scans.put_message(index, time, deserialize_message(data, LaserScan))

    def _on_map(self, data: bytes, _: float) -> None:
        self._waiting = data

    def _digest(self, data: bytes) -> Boxes | str:
        config = self._fleet.config
        try:
            return grid_walls(deserialize_message(data, OccupancyGrid), config.world_frame, config.map_unknown)
        except ConfigError as error:
            return str(error)

"""The subscriptions to a map and to a keep-out mask."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message

from ..config._maps import Grid, map_of_message, mask_of_message
from ..config._model import FleetConfig
from ..fleet._fleet import Fleet
from ..geometry._boxes import Boxes
from ._inbox import LATCHED, NEWEST, Inbox
from ._node import FleetNode


class GridInput:
    """A large grid takes many ticks to digest, so a thread does that while the old one stays in force."""

    def __init__(
        self,
        node: FleetNode,
        config: FleetConfig,
        read: Callable[[Any, FleetConfig], Grid],
        pass_on: Callable[[Boxes | str], None],
    ) -> None:
        self._logger = node.get_logger()
        self._config = config
        self._read = read
        self._pass_on = pass_on
        self._worker = ThreadPoolExecutor(1)
        self._waiting: bytes | None = None
        self._work: Future[Grid] | None = None
        self._warning = ""

    def listen(self, inbox: Inbox, topic: str) -> "GridInput":
        """Subscribe to a topic, latched or not."""
        for qos in (NEWEST, LATCHED):
            inbox.listen(topic, OccupancyGrid, self._on_grid, qos)
        return self

    def poll(self) -> None:
        """Hand over a grid that is ready, and start on the newest."""
        if self._work and self._work.done():
            boxes, warning = self._work.result()
            self._work = None
            self._pass_on(boxes)
            if warning and not self._warning:  # a mapper may send a slightly different one every second
                self._logger.warning(warning)
            self._warning = warning
        if self._waiting and not self._work:
            self._work = self._worker.submit(self._digest, self._waiting)
            self._waiting = None

    def _on_grid(self, data: bytes, _: float) -> None:
        self._waiting = data

    def _digest(self, data: bytes) -> Grid:
        return self._read(deserialize_message(data, OccupancyGrid), self._config)


def grid_inputs(node: FleetNode, inbox: Inbox, fleet: Fleet) -> list[GridInput]:
    """Subscribe to the fleet's `map_topic` and `keepout_topic`, if it has them."""
    config = fleet.config
    kinds = (
        (config.map_topic, map_of_message, fleet.put_map),
        (config.keepout_topic, mask_of_message, fleet.put_mask),
    )
    return [GridInput(node, config, read, pass_on).listen(inbox, topic) for topic, read, pass_on in kinds if topic]

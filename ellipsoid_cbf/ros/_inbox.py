"""Subscriptions that keep only their newest message, undecoded until it is wanted."""

from collections.abc import Callable
from typing import Any, TypeAlias

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ._node import FleetNode

# A best-effort subscription hears reliable and best-effort publishers alike.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Gets a serialised message and its time of receipt.
Handler: TypeAlias = Callable[[bytes, float], None]


class Inbox:
    """Of several messages that arrive on a topic in one tick, only the last counts."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._waiting: dict[Handler, tuple[bytes, float]] = {}

    def listen(self, topic: str, kind: Any, handler: Handler, qos: Any = NEWEST) -> Any:
        """Subscribe, and return the subscription."""
        waiting, now = self._waiting, self._node.now

        def receive(data: bytes) -> None:
            waiting[handler] = (data, now())

        return self._node.create_subscription(kind, topic, receive, qos, raw=True)

    def deliver(self) -> None:
        """Hand over what has arrived since the last call."""
        for handler, (data, time) in self._waiting.items():
            handler(data, time)
        self._waiting.clear()

"""Subscriptions that keep only their newest message, undecoded until it is wanted."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ._node import FleetNode

# A best-effort subscription hears reliable and best-effort publishers alike.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Inbox:
    """Decoding costs more than receiving, and of several messages in one tick only the last counts."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._waiting: dict[object, tuple[bytes, float, Any, Callable[[Any, float], None]]] = {}

    def listen(self, topic: str, kind: Any, handler: Callable[[Any, float], None]) -> Any:
        """Subscribe, and return the subscription. The handler gets a message and its time of receipt."""
        waiting, now = self._waiting, self._node.now

        def receive(data: bytes) -> None:
            waiting[handler] = (data, now(), kind, handler)

        return self._node.create_subscription(kind, topic, receive, NEWEST, raw=True)

    def deliver(self) -> None:
        """Decode what has arrived since the last call, and hand it over."""
        while self._waiting:
            data, time, kind, handler = self._waiting.popitem()[1]
            handler(deserialize_message(data, kind), time)

"""How per-robot filters hear each other: everyone once a second, and those that are near at every tick."""

import array
import math
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray

from ..config._model import FleetConfig
from ..fleet._neighbours import ROLL_PERIOD, Neighbours
from ._inbox import NEWEST, Inbox
from ._node import FleetNode

ROLL_CALL = "claims"
_NEAR, _FAR = 3.0, 4.0  # s of driving at each other, within which a subscription starts, and beyond which it ends


class ClaimLinks:
    """Safety does not depend on what gets through. A robot that is heard less often is only given more room."""

    def __init__(self, node: FleetNode, inbox: Inbox, config: FleetConfig, name: str, neighbours: Neighbours) -> None:
        self._node, self._inbox, self._robots, self._neighbours = node, inbox, config.robots, neighbours
        everyone = QoSProfile(depth=2 * len(config.robots), reliability=ReliabilityPolicy.BEST_EFFORT)
        self._roll = node.create_publisher(Float64MultiArray, ROLL_CALL, NEWEST)
        self._own = node.create_publisher(Float64MultiArray, f"{name}/claim", NEWEST)
        inbox.listen(ROLL_CALL, Float64MultiArray, self._hear, everyone, newest_only=False)
        self._subscriptions: dict[int, Any] = {}
        self._heard: dict[int, list[Any]] = {}  # by length
        self._called = -math.inf

    def deliver(self, now: float) -> None:
        """Hand over what has arrived since the last tick."""
        for messages in self._heard.values():
            self._neighbours.put(np.array(messages), now, self._offset())
        self._heard.clear()

    def send(self, now: float) -> None:
        """Publish this tick's claim, and from time to time see who is near."""
        if (claim := self._neighbours.message(self._offset())) is None:
            return
        message = Float64MultiArray(data=array.array("d", claim.tolist()))
        self._own.publish(message)
        if not 0.0 <= now - self._called < ROLL_PERIOD:
            self._called = now
            self._roll.publish(message)
            for robot in self._subscriptions.keys() - self._neighbours.within(_FAR):
                self._inbox.drop(self._subscriptions.pop(robot))
            for robot in self._neighbours.within(_NEAR) - self._subscriptions.keys():
                topic = f"{self._robots[robot].name}/claim"
                self._subscriptions[robot] = self._inbox.listen(topic, Float64MultiArray, self._hear)

    def _hear(self, data: bytes, _: float) -> None:
        message = deserialize_message(data, Float64MultiArray)
        waiting = self._heard.setdefault(len(message.data), [])
        waiting.append(message.data)
        del waiting[: -4 * len(self._robots)]  # while the clock is paused, nobody collects them

    def _offset(self) -> float:
        return 0.0 if self._node.sim_time else self._node.ros_seconds() - self._node.now()

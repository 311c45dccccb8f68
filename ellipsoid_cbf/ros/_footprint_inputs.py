"""The subscriptions to the robots' footprints."""

from functools import partial
from typing import Any

from geometry_msgs.msg import Polygon, PolygonStamped
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ..fleet._footprint_book import MAX_POINTS, FootprintSample, read_footprint
from ._inbox import LATCHED, NEWEST, Inbox
from ._node import FleetNode
from ._pose_inputs import PoseInputs
from ._wire import type_name

_KINDS = {type_name(kind): kind for kind in (PolygonStamped, Polygon)}
# A footprint may be sent only once, so it is also asked for reliably, and as a latched message.
_PROFILES = (LATCHED, QoSProfile(depth=1), NEWEST)
_LONGEST = 12 * MAX_POINTS + 1024  # bytes, beyond which a message is not decoded


class FootprintInputs:
    """Nav2 publishes a PolygonStamped and takes a Polygon. Each robot's subscriptions follow what is published."""

    def __init__(self, node: FleetNode, inbox: Inbox, fleet: Fleet, poses: PoseInputs) -> None:
        self._node = node
        self._inbox = inbox
        self._fleet = fleet
        self._poses = poses
        self._subscriptions: dict[str, tuple[Any, list[Any]]] = {}  # by robot, with their type
        for robot in fleet.config.robots:
            self._begin(robot.name, robot.footprint_topic)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        for index in rows.left:
            _, subscriptions = self._subscriptions.pop(rows.before.robots[index].name, (None, []))
            for subscription in subscriptions:
                self._inbox.drop(subscription)
        for index in rows.joined:
            self._begin(rows.after.robots[index].name, rows.after.robots[index].footprint_topic)

    def poll(self) -> None:
        """Listen to the transforms that footprints turn out to need."""
        for topic in self._fleet.footprints.tf_topics(self._fleet.config):
            self._poses.listen_to_transforms(topic)

    def follow(self, index: int) -> list[str]:
        """Adapt a robot's subscriptions to what is published, and list what is wrong with that."""
        robot = self._fleet.config.robots[index]
        if robot.name not in self._subscriptions:
            return []
        publishers = self._node.endpoints(robot.footprint_topic)
        kinds = [_KINDS[kind] for _, kind in publishers if kind in _KINDS]
        kind, subscriptions = self._subscriptions[robot.name]
        if not subscriptions:
            self._subscribe(robot.name, robot.footprint_topic, kinds[0] if kinds else kind)
            self._node.get_logger().warning(
                f"{robot.footprint_topic} has another type than was expected, so {robot.name}'s footprints until now "
                "were missed, unless they are latched. Send the last one again"
            )
        elif kinds and kind not in kinds:  # as for poses, the new type must wait for the next call
            while subscriptions:
                self._inbox.drop(subscriptions.pop())
        return [
            f"{robot.footprint_topic} has a publisher of {other}, {name}, which is no polygon"
            for name, other in publishers
            if other not in _KINDS
        ]

    def _begin(self, name: str, topic: str) -> None:
        """Nav2's own names tell the type, so that not even a first and only message is missed."""
        if topic:
            self._subscribe(name, topic, Polygon if topic.endswith("costmap/footprint") else PolygonStamped)

    def _subscribe(self, name: str, topic: str, kind: Any) -> None:
        handler = partial(self._on_footprint, name, kind)
        self._subscriptions[name] = kind, [self._inbox.listen(topic, kind, handler, qos) for qos in _PROFILES]

    def _on_footprint(self, name: str, kind: Any, data: bytes, _: float) -> None:
        sample = read_footprint(deserialize_message(data, kind)) if len(data) <= _LONGEST else FootprintSample()
        self._fleet.footprints.put(self._fleet.numbers[name], sample)

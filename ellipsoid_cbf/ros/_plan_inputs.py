"""The subscriptions to the planners' paths."""

import time
from functools import partial
from typing import Any

from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._inbox import NEWEST, Inbox
from ._node import FleetNode
from ._pose_inputs import PoseInputs
from ._wire import read_path, type_name

# A path takes many packets, and the loss of one would lose it all. So it is asked for reliably where that is offered.
_RELIABLE = QoSProfile(depth=1)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_BUDGET = 0.002  # s of a tick for reading plans, which tend to come all at once


class PlanInputs:
    """Each robot has one subscription, whose quality of service follows the publishers'."""

    def __init__(self, node: FleetNode, inbox: Inbox, fleet: Fleet, poses: PoseInputs) -> None:
        self._node = node
        self._inbox = inbox
        self._fleet = fleet
        self._poses = poses
        self._subscriptions: dict[int, tuple[Any, Any]] = {}  # by robot, each with its profile
        self._unread: dict[int, tuple[bytes, float]] = {}
        for index, robot in enumerate(fleet.config.robots):
            if robot.plan_topic:
                self._subscribe(index, _RELIABLE)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        for index in self._subscriptions.keys() & rows.left:
            self._inbox.drop(self._subscriptions[index][0])
        self._subscriptions = rows.keep(self._subscriptions)
        self._unread = rows.keep(self._unread)
        for index in rows.joined:
            if rows.after.robots[index].plan_topic:
                self._subscribe(index, _RELIABLE)

    def poll(self) -> None:
        """Read the plans that have waited longest. Call this once a tick's commands are out."""
        deadline = time.monotonic() + _BUDGET
        for index in list(self._unread):
            data, received = self._unread.pop(index)
            if sample := read_path(data):
                self._fleet.plans.put(index, received, sample)
            if time.monotonic() > deadline:
                break
        for topic in self._fleet.plans.tf_topics():
            self._poses.listen_to_transforms(topic)

    def follow(self, index: int) -> list[str]:
        """Adapt a robot's subscription to what is published, and list what is wrong with that."""
        if index not in self._subscriptions:
            return []
        topic = self._fleet.config.robots[index].plan_topic
        expected = type_name(Path)
        publishers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic))
        offers = [info.qos_profile for info in publishers if info.topic_type == expected]
        subscription, profile = self._subscriptions[index]
        if offers and _profile_for(offers) is not profile:
            self._subscribe(index, _profile_for(offers))
            self._inbox.drop(subscription)
        if len(offers) == len(publishers):
            return []
        return [
            f"{topic} has a publisher of {kind}, {name}, but the filter wants {expected}"
            for name, kind in self._node.endpoints(topic)
            if kind != expected
        ]

    def _subscribe(self, index: int, profile: Any) -> None:
        robot = self._fleet.config.robots[index]
        handler = partial(self._on_plan, robot.name)
        self._subscriptions[index] = self._inbox.listen(robot.plan_topic, Path, handler, profile), profile

    def _on_plan(self, name: str, data: bytes, received: float) -> None:
        self._unread[self._fleet.numbers[name]] = data, received


def _profile_for(offers: list[Any]) -> Any:
    """Return the most that can be asked of all these publishers."""
    if any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers):
        return NEWEST
    if all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers):
        return _LATCHED
    return _RELIABLE

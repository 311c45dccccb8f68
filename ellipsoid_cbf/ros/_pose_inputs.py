"""The subscriptions that tell where each robot is: poses, localisation and transforms."""

import itertools
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from .._errors import EllipsoidCbfError
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..fleet._poses import PoseBook
from ._inbox import LATCHED, NEWEST, Inbox, Tray
from ._node import FleetNode
from ._wire import POSE_TYPES, PoseReader, read_pose, read_poses

_TRANSFORMS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
_NO_TF = "transforms cannot be read, since tf2_msgs is not installed"


class PoseInputs:
    """Keeps a pose book up to date, whichever type of pose message each topic turns out to have."""

    def __init__(self, node: FleetNode, inbox: Inbox, config: FleetConfig, book: PoseBook) -> None:
        self._node = node
        self._inbox = inbox
        self._config = config
        self._book = book
        self._subscriptions: dict[tuple[int, bool], tuple[Any, list[Any]]] = {}  # by robot, and whether it is a fix
        self._tf_topics: dict[str, list[Any]] = {}  # with their subscriptions
        self._tray = inbox.new_tray(self._on_poses)
        self._readers: dict[str, PoseReader] = {}  # by robot
        self._reframed: set[int] = set()  # the robots whose poses have come in other frames
        self._numbers = {robot.name: index for index, robot in enumerate(config.robots)}
        for index, robot in enumerate(config.robots):
            self._begin(index)
            if robot.pose_source == "tf" and robot.tf_topic not in self._tf_topics:
                raise EllipsoidCbfError(f"{robot.name}.pose_source is tf, but {_NO_TF}")

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        self._config = rows.after
        self._numbers = {robot.name: index for index, robot in enumerate(rows.after.robots)}
        ended = [subscriptions for (index, _), (_, subscriptions) in self._subscriptions.items() if index in rows.left]
        unused = self._tf_topics.keys() - {robot.tf_topic for robot in rows.after.robots}
        for subscription in itertools.chain(*ended, *map(self._tf_topics.pop, unused)):
            self._inbox.drop(subscription)
        self._subscriptions = {
            (rows.stayed[index], fix): value
            for (index, fix), value in self._subscriptions.items()
            if index in rows.stayed
        }
        self._readers = {name: reader for name, reader in self._readers.items() if name in self._numbers}
        self._reframed = rows.among(self._reframed)
        for index in rows.joined:
            self._begin(index)

    def _begin(self, index: int) -> None:
        robot = self._config.robots[index]
        if robot.pose_source == "odom":
            self._subscribe(index, False, Odometry)
        elif robot.pose_source == "tf":
            self.listen_to_transforms(robot.tf_topic)
        if robot.localization_topic:
            self._subscribe(index, True, PoseWithCovarianceStamped)

    def follow(self, index: int) -> list[str]:
        """Adapt a robot's subscriptions to what is published, and list what is wrong with that."""
        robot, problems = self._config.robots[index], []
        for fix, topic in ((False, robot.odom_topic), (True, robot.localization_topic)):
            if (index, fix) in self._subscriptions:
                publishers = self._node.endpoints(topic)
                kinds = [POSE_TYPES[kind] for _, kind in publishers if kind in POSE_TYPES]
                kind, subscriptions = self._subscriptions[index, fix]
                if not subscriptions:
                    self._subscribe(index, fix, kinds[0] if kinds else kind)
                elif kinds and kind not in kinds:
                    # DDS allows a process one type for a topic, and the executor lets go of the old one
                    # only after this callback. So the new subscription waits for the next call.
                    while subscriptions:
                        self._inbox.drop(subscriptions.pop())
                problems += [
                    f"{topic} has a publisher of {other}, {name}, which is no pose"
                    for name, other in publishers
                    if other not in POSE_TYPES
                ]
        if self._book.needs_transforms(index) and not self.listen_to_transforms(robot.tf_topic):
            problems.append(_NO_TF)
        return problems

    def poll(self) -> None:
        """Listen to transforms as soon as a robot's messages turn out to need them."""
        while self._reframed:
            index = self._reframed.pop()
            if self._book.needs_transforms(index):
                self.listen_to_transforms(self._config.robots[index].tf_topic)

    def skew(self, index: int) -> float | None:
        """Return by how much (s) a robot's last pose was stamped after its receipt, if it had a stamp."""
        received, stamp = self._book.timing(index)
        return stamp - (received + self._node.clock_offset()) if stamp else None

    def _subscribe(self, index: int, fix: bool, kind: Any) -> None:
        robot = self._config.robots[index]
        if fix:
            # A localiser at rest says nothing new, so its latched message is needed too.
            handler = partial(self._on_fix, robot.name, kind)
            made = [self._inbox.listen(robot.localization_topic, kind, handler, qos) for qos in (NEWEST, LATCHED)]
        else:
            self._readers[robot.name] = PoseReader(kind)
            made = [self._inbox.listen_into(self._tray, robot.name, robot.odom_topic, kind)]
        self._subscriptions[index, fix] = kind, made

    def _on_poses(self, tray: Tray) -> None:
        messages = [(self._readers[name], data) for name, (data, _) in tray.items()]
        robots = [self._numbers[name] for name in tray]
        self._reframed.update(self._book.put_batch(read_poses(messages, robots, [time for _, time in tray.values()])))

    def _on_fix(self, name: str, kind: Any, data: bytes, _: float) -> None:
        self._book.put_fix(self._numbers[name], read_pose(kind, data, self._book.space))

    def listen_to_transforms(self, topic: str) -> bool:
        """Subscribe only once a robot needs it, since a fleet's /tf is busy. Tell whether that is possible."""
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            return False
        if topic not in self._tf_topics:
            tree = self._book.trees[topic]

            def put(data: bytes, time: float | None) -> None:
                tree.put_all(deserialize_message(data, TFMessage).transforms, time)

            self._tf_topics[topic] = [
                self._inbox.listen(topic, TFMessage, put, _TRANSFORMS, newest_only=False),
                self._inbox.listen(
                    f"{topic}_static", TFMessage, lambda data, _: put(data, None), LATCHED, newest_only=False
                ),
            ]
        return True

"""The subscriptions to the robots' scanners and point clouds."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan, PointCloud2

from ..config._model import RobotConfig, sensors_of
from ..config._regrouping import Regrouping
from ..config._sensors import CLOUD, SCAN, SensorConfig
from ..fleet._fleet import Fleet
from ..fleet._sensor_bytes import is_plain_cdr, read_sensor_bytes
from ..fleet._sensor_samples import sensor_sample
from ._inbox import NEWEST, Inbox
from ._node import FleetNode
from ._pose_inputs import PoseInputs
from ._wire import type_name

MESSAGE_TYPES = {SCAN: LaserScan, CLOUD: PointCloud2}
_SENSOR_TYPES = {type_name(kind): name for name, kind in MESSAGE_TYPES.items()}
_RELIABLE = QoSProfile(depth=1)


@dataclass
class _Link:
    sensor: SensorConfig
    profile: Any
    subscription: Any


class SensorInputs:
    """Each sensor has one subscription. Robots go by their names, since they may come and go."""

    def __init__(self, node: FleetNode, inbox: Inbox, fleet: Fleet, poses: PoseInputs) -> None:
        self._node = node
        self._inbox = inbox
        self._fleet = fleet
        self._poses = poses
        self._links: dict[str, list[_Link]] = {}
        for robot in fleet.config.robots:
            self._add(robot)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        for robot in rows.left:
            for link in self._links.pop(rows.before.robots[robot].name):
                self._inbox.drop(link.subscription)
        for robot in rows.joined:
            self._add(rows.after.robots[robot])

    def _add(self, robot: RobotConfig) -> None:
        """Subscribe to a robot's sensors, and to the transforms that place them."""
        sensors = sensors_of(robot)
        self._links[robot.name] = [self._link(robot.name, *numbered, NEWEST) for numbered in enumerate(sensors)]
        if any(sensor.pose is None for sensor in sensors):
            self._poses.listen_to_transforms(robot.tf_topic)

    def follow(self, index: int) -> list[str]:
        """Adapt a robot's subscriptions to what is published, and list what is wrong with that."""
        robot = self._fleet.config.robots[index].name
        problems = []
        links = self._links[robot]
        for number, link in enumerate(links):
            problems += self._wrong_types(link.sensor)
            if link.sensor.type == CLOUD and (profile := self._cloud_profile(link)) is not link.profile:
                links[number] = self._link(robot, number, link.sensor, profile)
                self._inbox.drop(link.subscription)
        return problems + self._fleet.scans.advice(robot)

    def _link(self, robot: str, number: int, sensor: SensorConfig, profile: Any) -> _Link:
        handler = partial(self._on_message, robot, number, sensor.type)
        return _Link(sensor, profile, self._inbox.listen(sensor.topic, MESSAGE_TYPES[sensor.type], handler, profile))

    def _on_message(self, robot: str, number: int, sensor_type: str, data: bytes, received: float) -> None:
        if is_plain_cdr(data):
            sample = read_sensor_bytes(sensor_type, data)
        else:
            sample = sensor_sample(deserialize_message(data, MESSAGE_TYPES[sensor_type]))
        self._fleet.scans.put(robot, number, received, sample, self._fleet.clock_offset)

    def _cloud_profile(self, link: _Link) -> Any:
        """A cloud takes many packets, and is lost with any one. So it is asked for reliably where that is offered."""
        publishers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(link.sensor.topic))
        offers = [info.qos_profile.reliability for info in publishers if info.topic_type == type_name(PointCloud2)]
        if not offers:
            return link.profile
        return _RELIABLE if all(offer == ReliabilityPolicy.RELIABLE for offer in offers) else NEWEST

    def _wrong_types(self, sensor: SensorConfig) -> list[str]:
        expected = type_name(MESSAGE_TYPES[sensor.type])
        problems = []
        for name, kind in self._node.endpoints(sensor.topic):
            if kind != expected:
                advice = f". List it under sensors, with type: {_SENSOR_TYPES[kind]}" if kind in _SENSOR_TYPES else ""
                problems.append(
                    f"{sensor.topic} has a publisher of {kind}, {name}, but the filter wants {expected}{advice}"
                )
        return problems

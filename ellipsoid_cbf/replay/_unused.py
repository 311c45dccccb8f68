"""The topics of a bag that look like inputs and that a fleet does not read, each with the reason."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from .._text import printable
from ..config._model import FleetConfig, sensors_of
from ..config._sensors import CLOUD, SCAN
from ..fleet._sensor_mounts import setting_name
from ._bag import Bag
from ._lacks import is_measured
from ._messages import (
    ACKERMANN_TYPES,
    FOOTPRINT_TYPES,
    MAP_TYPES,
    PEOPLE_TYPES,
    PLAN_TYPES,
    POSE_TYPES,
    SENSOR_TYPES,
    TRANSFORM_TYPES,
    TWIST_TYPES,
    command_types,
)
from ._parts import Channel, absolute

_UNNAMED = {
    POSE_TYPES: "it is no robot's odom_topic or localization_topic",
    TWIST_TYPES: "it is no robot's cmd_vel_in_topic or cmd_vel_out_topic",
    ACKERMANN_TYPES: "it is not the cmd_vel_in_topic or cmd_vel_out_topic of a robot with model: ackermann",
    SENSOR_TYPES[SCAN]: "it is no robot's scan_topic or sensor, so what it saw is not judged",
    SENSOR_TYPES[CLOUD]: "it is no robot's sensor, so what it saw is not judged",
    MAP_TYPES: "it is not the map_topic or the keepout_topic",
    PLAN_TYPES: "it is no robot's plan_topic",
    PEOPLE_TYPES: "it is not the people_topic",
    TRANSFORM_TYPES: "it is no robot's tf_topic",
    FOOTPRINT_TYPES: "it is no robot's footprint_topic",
}
# Inputs that cannot be read: a pattern for the type's own name, one for the topic's last part, and what would do.
_LOOKALIKES = (
    (r"Range|.*(Laser|Velodyne|Radar)Scan", r"(\w+_)?scan", "a scan must be a LaserScan"),
    (r".*PointCloud2?", r"(\w+_)?(lidar|points|cloud)", "a cloud must be a PointCloud2"),
    (r"People|.*(Person|Pedestrian|Agent|Human|Tracked)\w*", r"people|pedestrians", "people must be a PoseArray"),
    (
        r"NavSatFix|TransformStamped|ModelStates|RigidBodies|.*Odometry",
        r"odom\w*|pose",
        "poses must be Odometry or Pose",
    ),
    (r".*(Twist|Ackermann)\w*", r"cmd_vel\w*|drive", "a command must be a Twist or an AckermannDrive"),
    (r"Costmap|Octomap|GridMap", r"map", "a map must be an OccupancyGrid"),
    (r"Route", r"(\w+_)?plan", "a plan must be a Path"),
)


class UnusedTopic(NamedTuple):
    """Its fields are those of an entry of `unused_topics` in docs/replay.md."""

    topic: str
    type: str
    messages: int
    reason: str


class _Use(NamedTuple):
    topic: str
    setting: str
    types: Collection[str]


def unused_topics(bag: Bag, config: FleetConfig, unfiltered: bool = False) -> list[UnusedTopic]:
    """List them with sensors first, and empty topics last."""
    uses = [use._replace(topic=absolute(use.topic)) for use in _uses(config, unfiltered) if use.topic]
    used = {channel for use in uses for channel in bag.channels(use.topic, use.types)}
    settings = {use.topic: use.setting for use in uses}
    sensor_types = (*SENSOR_TYPES[SCAN], *SENSOR_TYPES[CLOUD])
    unused = []
    for channel in sorted(bag.counts.keys() - used, key=lambda c: (not bag.counts[c], c.type not in sensor_types, c)):
        reason = _reason(channel, bag.counts[channel], settings.get(channel.topic))
        if reason:
            unused.append(UnusedTopic(channel.topic, channel.type, bag.counts[channel], reason))
    return unused


def _uses(config: FleetConfig, unfiltered: bool) -> Iterator[_Use]:
    yield _Use(config.map_topic, "the map_topic", MAP_TYPES)
    yield _Use(config.keepout_topic, "the keepout_topic", MAP_TYPES)
    yield _Use(config.people_topic, "the people_topic", PEOPLE_TYPES)
    for robot in config.robots:
        keys = {
            "localization_topic": POSE_TYPES,
            "tf_topic": TRANSFORM_TYPES,
            "cmd_vel_out_topic": command_types(robot),
            "plan_topic": PLAN_TYPES,
            "footprint_topic": FOOTPRINT_TYPES,
        }
        if robot.pose_source == "odom":
            keys["odom_topic"] = POSE_TYPES
        if not unfiltered:
            keys["cmd_vel_in_topic"] = command_types(robot)
        yield from (_Use(getattr(robot, key), f"{robot.name}.{key}", types) for key, types in keys.items())
        yield _Use(f"{robot.tf_topic}_static", f"the static twin of {robot.name}.tf_topic", TRANSFORM_TYPES)
        for sensor in sensors_of(robot):
            yield _Use(sensor.topic, f"{robot.name}.{setting_name(sensor, 'topic')}", SENSOR_TYPES[sensor.type])


def _reason(channel: Channel, count: int, setting: str | None) -> str | None:
    """Say why a channel is not used, or nothing if it does not look like an input."""
    unnamed = next((reason for types, reason in _UNNAMED.items() if channel.type in types), None)
    unreadable = None if unnamed else _unreadable(channel)
    if not (unnamed or unreadable or setting):
        return None
    if not count:
        return "it is empty"
    if channel.encoding not in ("cdr", "ros1"):
        return f"it is encoded as {printable(channel.encoding)}, not as ROS does"
    if setting and channel.type in ACKERMANN_TYPES and "cmd_vel" in setting:
        return f"it is {setting}, but its type needs model: ackermann"
    if setting:
        return f"it is {setting}, but its type does not fit"
    if channel.type in TWIST_TYPES and is_measured(channel):
        return "by its name it is a measured velocity, not a command"
    return unnamed or unreadable


def _unreadable(channel: Channel) -> str | None:
    kind, name = channel.type.rpartition("/")[2], channel.topic.rpartition("/")[2]
    by_type = [rule for kinds, _, rule in _LOOKALIKES if re.fullmatch(kinds, kind)]
    by_name = [rule for _, names, rule in _LOOKALIKES if re.fullmatch(names, name)]
    if kind in ("Image", "CompressedImage") and "depth" in channel.topic:
        by_type.append("a depth image must be made a PointCloud2")
    return next((f"its type cannot be read: {rule}" for rule in (*by_type, *by_name)), None)

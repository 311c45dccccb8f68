"""What a bag lacks of a fleet's topics, and what it has instead."""

import re
from collections.abc import Collection

from .._errors import BagError
from .._text import printable
from ..config._model import FleetConfig, RobotConfig, sensors_of
from ..fleet._sensor_mounts import setting_name
from ._bag import Bag
from ._messages import (
    ACKERMANN_TYPES,
    COMMAND_TYPES,
    MAP_TYPES,
    ODOMETRY,
    PEOPLE_TYPES,
    POSE_TYPES,
    SENSOR_TYPES,
    STAMPED_TWIST,
    TRANSFORM_TYPES,
    TWIST_TYPES,
    command_types,
)
from ._parts import Channel, absolute

_MEASURED = re.compile(r"vrpn|mocap|vicon|measured|odom|gps|imu|(local|global)_position|ground_?truth|estimat|feedback")
_ORDERED = re.compile(r"cmd|command|setpoint|desired|target")


def check_topics(bag: Bag, config: FleetConfig) -> None:
    """Refuse a bag that lacks a sensor or a map, or a topic without which a required robot, or all, have no pose."""
    sources = (("odom", "odom_topic", POSE_TYPES), ("tf", "tf_topic", TRANSFORM_TYPES))
    for source, key, types in (*sources, ("odom", "localization_topic", POSE_TYPES)):
        users = [robot for robot in config.robots if source == robot.pose_source and getattr(robot, key)]
        lacking = [robot for robot in users if not bag.channels(absolute(getattr(robot, key)), types)]
        if len(lacking) < len(config.robots):
            lacking = [robot for robot in lacking if robot.required]
        if lacking:
            offer = _offer(bag, "poses or transforms", (*POSE_TYPES, *TRANSFORM_TYPES))
            raise BagError(". ".join([*bag.problems[:3], _lack(bag, lacking, key, types), offer]))
    _check_sensors(bag, config)
    for key, things, kinds in (
        ("map_topic", "maps", MAP_TYPES),
        ("keepout_topic", "maps", MAP_TYPES),
        ("people_topic", "lists of poses", PEOPLE_TYPES),
    ):
        if getattr(config, key) and not bag.channels(topic := absolute(getattr(config, key)), kinds):
            raise BagError(f"{topic} ({key}) {topic_state(bag, topic, kinds)}. {_offer(bag, things, kinds)}")


def _check_sensors(bag: Bag, config: FleetConfig) -> None:
    lacking = [
        (robot, sensor)
        for robot in config.robots
        for sensor in sensors_of(robot)
        if not bag.channels(absolute(sensor.topic), SENSOR_TYPES[sensor.type])
    ]
    if len({robot.name for robot, _ in lacking}) < len(config.robots):
        lacking = [(robot, sensor) for robot, sensor in lacking if robot.required]
    if not lacking:
        return
    parts = []
    for robot, sensor in lacking[:3]:
        topic = absolute(sensor.topic)
        state = topic_state(bag, topic, SENSOR_TYPES[sensor.type])
        parts.append(f"{topic} ({robot.name}.{setting_name(sensor, 'topic')}) {state}")
    if len(lacking) > 3:
        parts.append(f"likewise for {len(lacking) - 3} more sensors")
    offer = _offer(bag, "scans or clouds", [kind for kinds in SENSOR_TYPES.values() for kind in kinds])
    raise BagError(". ".join([*bag.problems[:3], "; ".join(parts), offer]))


def command_lack(bag: Bag, config: FleetConfig, key: str) -> tuple[str, bool]:
    """Say which robots have no commands on the topics of a key, and whether the bag has some that may be theirs."""
    robots = [robot for robot in config.robots if robot.controlled]
    silent = [robot for robot in robots if not bag.channels(absolute(getattr(robot, key)), command_types(robot))]
    driven = [robot for robot in robots if robot not in silent]
    spare = [
        channel
        for channel in bag.of_types(COMMAND_TYPES)
        if bag.counts[channel] and not is_measured(channel) and not any(_owns(robot, channel) for robot in driven)
    ]
    if silent and spare:
        advice = {
            absolute(silent[0].cmd_vel_in_topic): " Leave out --unfiltered, as they are on cmd_vel_in_topic.",
            absolute(silent[0].cmd_vel_out_topic): " If it was recorded without the filter, add --unfiltered.",
        }
        hint = next((advice[channel.topic] for channel in spare if channel.topic in advice), "")
        if silent[0].model != "ackermann" and all(channel.type in ACKERMANN_TYPES for channel in spare):
            hint = " Steering angles need model: ackermann, with the car's wheelbase."
        return (
            f"{_lack(bag, silent, key, TWIST_TYPES)}.{hint} The bag's other commands are on:{bag.listing(spare)}",
            True,
        )
    topics = ", ".join(absolute(getattr(robot, key)) for robot in silent[:3]) + ", ..." * (len(silent) > 3)
    whom = " for those robots" * bool(driven)
    return f"the bag has no commands on {topics}, so only gaps are reported{whom}" * bool(silent), False


def strangers(bag: Bag, config: FleetConfig) -> str:
    """Name the odometry in a bag that seems to belong to none of the robots."""
    topics = [
        channel.topic
        for channel in bag.of_types((ODOMETRY,))
        if bag.counts[channel] and not any(_owns(robot, channel) for robot in config.robots)
    ]
    listed = printable(", ".join(topics[:5])) + ", ..." * (len(topics) > 5)
    return f"the fleet file has no robot for {listed}, which is not judged" * bool(topics)


def _offer(bag: Bag, things: str, types: Collection[str]) -> str:
    if any(bag.counts[channel] for channel in bag.of_types(types)):
        return f"It has {things} on:{bag.listing(bag.of_types(types))}"
    return f"It holds no {things}. Its topics are:" + (bag.listing(bag.counts) or " none")


def _lack(bag: Bag, robots: list[RobotConfig], key: str, types: Collection[str]) -> str:
    topics = {robot.name: absolute(getattr(robot, key)) for robot in robots[:3]}
    parts = [f"{topic} ({name}.{key}) {topic_state(bag, topic, types)}" for name, topic in topics.items()]
    return "; ".join(parts) + f"; likewise for {len(robots) - 3} more robots" * (len(robots) > 3)


def topic_state(bag: Bag, topic: str, types: Collection[str]) -> str:
    """Say why a topic yields no messages of some types."""
    there = [channel for channel in bag.counts if channel.topic == topic]
    if other := next((channel for channel in there if bag.counts[channel]), None):
        return f"holds {printable(other.encoding if other.type in types else other.type)}, which does not fit"
    declared = bag.declared.get(topic)
    state = "is empty" if there else "is not in the bag"
    return state + f", though {declared} messages are declared: the bag is truncated" * bool(declared)


def is_measured(channel: Channel) -> bool:
    """Tell whether a topic of twists is named as a measurement is."""
    is_stamped_velocity = channel.type == STAMPED_TWIST and channel.topic.endswith("/velocity")
    return bool(is_stamped_velocity or _MEASURED.search(channel.topic)) and not _ORDERED.search(channel.topic)


def _owns(robot: RobotConfig, channel: Channel) -> bool:
    own = (robot.cmd_vel_in_topic, robot.cmd_vel_out_topic, robot.odom_topic, robot.localization_topic)
    return channel.topic in map(absolute, own) or robot.name in channel.topic.split("/")

"""Which of a bag's topics feed which robot, and what is amiss with them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from .._errors import BagError
from .._text import printable
from ..config._model import FleetConfig, RobotConfig
from ..fleet._fleet import Fleet
from ..fleet._poses import PoseBook
from ._bag import Bag
from ._messages import POSE_TYPES, TRANSFORM_TYPES, TWIST_TYPES, decode, read_pose, read_twist
from ._parts import Channel, Message, absolute


class Inputs:
    """Hands each message to the pose book or the fleet, as the node's subscriptions do, and counts them."""

    def __init__(self, bag: Bag, config: FleetConfig, book: PoseBook, fleet: Fleet, unfiltered: bool) -> None:
        """With `unfiltered`, commands are read from the output topics, where planners had published directly."""
        self._bag, self._book, self._config = bag, book, config
        self.handlers: dict[Channel, list[Callable[[Any, float], None]]] = defaultdict(list)
        self.problems: list[str] = []
        self.notes: list[str] = []
        self._read: Counter[str] = Counter()
        self._links: Counter[tuple[str, str]] = Counter()
        self._frames: list[str | None] = [None] * len(config.robots)
        self._skipped: set[str] = set()  # topics of transforms that no robot turns out to need
        self._command_key = "cmd_vel_out_topic" if unfiltered else "cmd_vel_in_topic"
        for index, robot in enumerate(config.robots):
            if robot.pose_source == "odom":
                self._listen(robot.odom_topic, POSE_TYPES, partial(self._on_pose, index))
            if robot.localization_topic:
                self._listen(robot.localization_topic, POSE_TYPES, partial(self._on_fix, index))
            self._listen(self._command_topic(robot), TWIST_TYPES, partial(_on_command, fleet, index))
        for topic in {robot.tf_topic for robot in config.robots}:
            self._listen(topic, TRANSFORM_TYPES, partial(self._on_transforms, topic, False))
            self._listen(f"{topic}_static", TRANSFORM_TYPES, partial(self._on_transforms, topic, True))
        self._check_commands()

    def deliver(self, message: Message, time: float) -> None:
        """Decode a message, and hand it over as received at a time (s)."""
        if message.channel.topic not in self._skipped and (decoded := decode(message)) is not None:
            self._read[message.channel.topic] += 1
            for handler in self.handlers[message.channel]:
                handler(decoded, time)

    def counts(self, robot: RobotConfig) -> dict[str, int]:
        """Return how many of a robot's poses and commands were read."""
        poses = self._read[absolute(robot.odom_topic)]
        if robot.pose_source == "tf":
            chain = self._book.trees[robot.tf_topic].lookup(self._config.world_frame, robot.base_frame_id)
            poses = max((self._links[robot.tf_topic, frame] for frame in (chain.times if chain else ())), default=0)
        return {"poses": poses, "commands": self._read[self._command_topic(robot)]}

    def shortfalls(self) -> list[str]:
        """List the topics in use of which fewer messages were read than the bag declares."""
        found = []
        for topic in sorted({channel.topic for channel in self.handlers} - self._skipped):
            ours = sum(self._bag.counts[channel] for channel in self.handlers if channel.topic == topic)
            others = sum(count for channel, count in self._bag.counts.items() if channel.topic == topic) - ours
            declared = max(ours, self._bag.declared.get(topic, 0) - others)
            if self._read[topic] < declared:
                counts = f"only {self._read[topic]} of the {declared} messages declared on {printable(topic)}"
                found.append(f"{counts} could be read: the bag is truncated or damaged")
        return found

    def _listen(self, topic: str, types: Collection[str], handler: Callable[[Any, float], None]) -> None:
        for channel in self._bag.channels(absolute(topic), types):
            self.handlers[channel].append(handler)

    def _command_topic(self, robot: RobotConfig) -> str:
        return absolute(getattr(robot, self._command_key))

    def _on_pose(self, index: int, message: Any, time: float) -> None:
        sample = read_pose(message)
        self._book.put(index, time, sample)
        if sample.frame != self._frames[index]:
            self._frames[index], robots = sample.frame, self._config.robots
            if all(frame is not None or r.pose_source == "tf" for frame, r in zip(self._frames, robots, strict=True)):
                needed = {
                    absolute(r.tf_topic) for number, r in enumerate(robots) if self._book.needs_transforms(number)
                }
                self._skipped = {absolute(robot.tf_topic) for robot in robots} - needed

    def _on_fix(self, index: int, message: Any, _: float) -> None:
        self._book.put_fix(index, read_pose(message))

    def _on_transforms(self, topic: str, static: bool, message: Any, time: float) -> None:
        self._book.trees[topic].put_all(message.transforms, None if static else time)
        self._links.update((topic, stamped.child_frame_id.lstrip("/")) for stamped in message.transforms)

    def _check_commands(self) -> None:
        """A robot with no commands stood still or was not recorded, unless the bag has some that look like its own."""
        bag, robots = self._bag, self._config.robots
        silent = [robot for robot in robots if not bag.channels(self._command_topic(robot), TWIST_TYPES)]
        driven = [robot for robot in robots if robot not in silent]
        spare = [
            channel
            for channel in bag.of_types(TWIST_TYPES)
            if bag.counts[channel] and channel not in self.handlers and not any(_owns(r, channel) for r in driven)
        ]
        self.has_commands = bool(driven)
        if silent and spare:
            recorded = self._command_key == "cmd_vel_in_topic" and absolute(silent[0].cmd_vel_out_topic)
            advice = " If it was recorded without the filter, add --unfiltered." * any(
                channel.topic == recorded for channel in spare
            )
            lack = _lack(bag, silent, self._command_key, TWIST_TYPES)
            self.problems.append(f"{lack}.{advice} The bag's other commands are on:{bag.listing(spare)}")
        elif silent:
            topics = ", ".join(self._command_topic(robot) for robot in silent[:3]) + ", ..." * (len(silent) > 3)
            whom = " for those robots" * bool(driven)
            self.notes.append(f"the bag has no commands on {topics}, so only gaps are reported{whom}")


def check_pose_topics(bag: Bag, config: FleetConfig) -> None:
    """Refuse a bag that lacks a topic without which a required robot, or every robot, has no pose."""
    awaited = [robot for robot in config.robots if robot.required]
    sources = (("odom", "odom_topic", POSE_TYPES), ("tf", "tf_topic", TRANSFORM_TYPES))
    for source, key, types in (*sources, ("odom", "localization_topic", POSE_TYPES)):
        users = [robot for robot in config.robots if robot.pose_source == source and getattr(robot, key)]
        lacking = [robot for robot in users if not bag.channels(absolute(getattr(robot, key)), types)]
        if len(lacking) < len(config.robots):
            lacking = [robot for robot in lacking if robot in awaited]
        if lacking:
            candidates = bag.of_types((*POSE_TYPES, *TRANSFORM_TYPES))
            if any(bag.counts[channel] for channel in candidates):
                offer = f"Poses or transforms are on:{bag.listing(candidates)}"
            else:
                offer = "It holds no poses or transforms. Its topics are:" + (bag.listing(bag.counts) or " none")
            raise BagError(". ".join([*bag.problems[:3], _lack(bag, lacking, key, types), offer]))


def _lack(bag: Bag, robots: list[RobotConfig], key: str, types: Collection[str]) -> str:
    parts = []
    for robot in robots[:3]:
        topic = absolute(getattr(robot, key))
        there = [channel for channel in bag.counts if channel.topic == topic]
        state = "is empty" if there else "is not in the bag"
        if other := next((channel for channel in there if bag.counts[channel]), None):
            state = f"holds {printable(other.encoding if other.type in types else other.type)}, which does not fit"
        elif declared := bag.declared.get(topic):
            state += f", though {declared} messages are declared: the bag is truncated"
        parts.append(f"{topic} ({robot.name}.{key}) {state}")
    return "; ".join(parts) + f"; likewise for {len(robots) - 3} more robots" * (len(robots) > 3)


def _owns(robot: RobotConfig, channel: Channel) -> bool:
    own = (absolute(robot.cmd_vel_in_topic), absolute(robot.cmd_vel_out_topic))
    return channel.topic in own or robot.name in channel.topic.split("/")


def _on_command(fleet: Fleet, index: int, message: Any, time: float) -> None:
    fleet.put_command(index, time, read_twist(message))

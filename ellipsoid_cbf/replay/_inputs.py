"""Which of a bag's topics feed which robot."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from .._text import printable
from ..config._maps import Grid, map_of_message, mask_of_message
from ..config._model import FleetConfig, RobotConfig, sensors_of
from ..fleet._fleet import Fleet
from ..fleet._poses import PoseBook
from ..fleet._sensor_samples import sensor_sample
from ._bag import Bag
from ._footprints import RecordedFootprints
from ._lacks import command_lack, strangers
from ._messages import (
    COMMAND_TYPES,
    FOOTPRINT_TYPES,
    MAP_TYPES,
    PEOPLE_TYPES,
    POSE_TYPES,
    SENSOR_TYPES,
    TRANSFORM_TYPES,
    command_types,
    decode,
    read_command,
    read_pose,
)
from ._parts import Channel, Message, absolute
from ._people import RecordedPeople
from ._twists import TwistCheck


class Inputs:
    """Hands each message to the pose book or the fleet, as the node's subscriptions do, and counts them."""

    def __init__(self, bag: Bag, config: FleetConfig, book: PoseBook, fleet: Fleet, unfiltered: bool) -> None:
        """With `unfiltered`, commands are read from the output topics, where planners had published directly."""
        self._bag, self._book, self._config, self._fleet = bag, book, config, fleet
        self.handlers: dict[Channel, list[Callable[[Any, float], None]]] = defaultdict(list)
        self._read: Counter[str] = Counter()
        self._links: Counter[tuple[str, str]] = Counter()
        self._frames: list[tuple[str, str] | None] = [None] * len(config.robots)
        self._twists = [TwistCheck() for _ in config.robots]
        self._skipped: set[str] = set()  # topics of transforms that no robot's pose or sensor turns out to need
        self._command_key = "cmd_vel_out_topic" if unfiltered else "cmd_vel_in_topic"
        self.footprints = RecordedFootprints(config, fleet)
        for index, robot in enumerate(config.robots):
            if robot.pose_source == "odom":
                self._listen(robot.odom_topic, POSE_TYPES, partial(self._on_pose, index))
            self._listen(robot.localization_topic, POSE_TYPES, partial(self._on_fix, index))
            self._listen(robot.footprint_topic, FOOTPRINT_TYPES, partial(self.footprints.put, index))
            self._listen(self._command_topic(robot), command_types(robot), partial(self._on_command, index))
            for number, sensor in enumerate(sensors_of(robot)):
                self._listen(sensor.topic, SENSOR_TYPES[sensor.type], partial(self._on_sensor, robot.name, number))
        self._listen(config.map_topic, MAP_TYPES, self._on_map)
        self._listen(config.keepout_topic, MAP_TYPES, self._on_mask)
        self.people = RecordedPeople(fleet)
        self._listen(config.people_topic, PEOPLE_TYPES, self.people.put)
        self._warned: set[str] = set()  # the topics of grids
        for topic in {robot.tf_topic for robot in config.robots}:
            self._listen(topic, TRANSFORM_TYPES, partial(self._on_transforms, topic, False))
            self._listen(f"{topic}_static", TRANSFORM_TYPES, partial(self._on_transforms, topic, True))
        self.has_commands = any(channel.type in COMMAND_TYPES for channel in self.handlers)
        lack, grave = command_lack(bag, config, self._command_key)
        self.problems = [lack] * grave
        self.notes = [note for note in (lack * (not grave), strangers(bag, config)) if note]

    def deliver(self, message: Message, time: float) -> Any:
        """Decode a message, and hand it over as received at a time (s). Return it, unless it is damaged or unused."""
        topic = message.channel.topic
        unused = topic in self._skipped and topic not in map(absolute, self._fleet.plans.tf_topics())
        decoded = None if unused else decode(message)
        if decoded is not None:
            self._read[topic] += 1
            for handler in self.handlers[message.channel]:
                handler(decoded, time)
        return decoded

    def counts(self, robot: RobotConfig) -> dict[str, int]:
        """Return how many of a robot's poses and commands were read."""
        poses = self._read[absolute(robot.odom_topic)]
        if robot.pose_source == "tf":
            chain = self._book.trees[robot.tf_topic].lookup(self._config.world_frame, robot.base_frame_id)
            poses = max((self._links[robot.tf_topic, frame] for frame in (chain.times if chain else ())), default=0)
        return {"poses": poses, "commands": self._read[self._command_topic(robot)]}

    def sensor_counts(self, robot: RobotConfig) -> dict[str, dict[str, int]]:
        """Return how many messages of each of a robot's sensors were read, if it has any."""
        counts = {sensor.name: self._read[absolute(sensor.topic)] for sensor in sensors_of(robot)}
        return {"sensors": counts} if counts else {}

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

    def cautions(self) -> list[str]:
        """Name the robots whose odometry contradicts itself."""
        faults = defaultdict(list)
        for robot, check in zip(self._config.robots, self._twists, strict=True):
            if fault := check.fault():
                faults[fault].append(robot.name)
        return [
            f"the twist in the odometry of {', '.join(names[:3])}{', ...' * (len(names) > 3)} is {fault}. Gaps do not "
            "depend on it, but alerts and interventions do. Mend it, or use a topic of poses or pose_source: tf"
            for fault, names in faults.items()
        ]

    def _listen(self, topic: str, types: Collection[str], handler: Callable[[Any, float], None]) -> None:
        for channel in self._bag.channels(absolute(topic), types) if topic else ():
            self.handlers[channel].append(handler)

    def _command_topic(self, robot: RobotConfig) -> str:
        return absolute(getattr(robot, self._command_key)) if robot.controlled else ""

    def _on_pose(self, index: int, message: Any, time: float) -> None:
        sample = read_pose(message, self._book.space)
        self._book.put(index, time, sample)
        self._twists[index].put(sample, time)
        if self._frames[index] != (sample.frame, sample.child):
            self._frames[index] = sample.frame, sample.child
            robots = self._config.robots
            if all(frame is not None or r.pose_source == "tf" for frame, r in zip(self._frames, robots, strict=True)):
                needed = {
                    absolute(r.tf_topic)
                    for number, r in enumerate(robots)
                    if self._book.needs_transforms(number) or sensors_of(r) or r.footprint_topic
                }
                self._skipped = {absolute(robot.tf_topic) for robot in robots} - needed

    def _on_fix(self, index: int, message: Any, _: float) -> None:
        self._book.put_fix(index, read_pose(message, self._book.space))

    def _on_transforms(self, topic: str, static: bool, message: Any, time: float) -> None:
        self._book.trees[topic].put_all(message.transforms, None if static else time)
        self._links.update((topic, stamped.child_frame_id.lstrip("/")) for stamped in message.transforms)

    def _on_command(self, index: int, message: Any, time: float) -> None:
        sample = read_command(message, self._book.space, self._config.robots[index])
        self._fleet.put_command_message(index, time, sample)

    def _on_sensor(self, robot: str, sensor: int, message: Any, time: float) -> None:
        self._fleet.scans.put(robot, sensor, time, sensor_sample(message), self._fleet.clock_offset)

    def _on_map(self, message: Any, _: float) -> None:
        grid = map_of_message(message, self._config)
        self._fleet.put_map(grid.boxes)
        self._note_warning(self._config.map_topic, grid)

    def _on_mask(self, message: Any, _: float) -> None:
        grid = mask_of_message(message, self._config)
        self._fleet.put_mask(grid.boxes)
        self._note_warning(self._config.keepout_topic, grid)

    def _note_warning(self, topic: str, grid: Grid) -> None:
        if grid.warning and topic not in self._warned:
            self._warned.add(topic)
            self.notes.append(grid.warning)

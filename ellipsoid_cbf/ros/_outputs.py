"""Publishers of commands and of plans, one for each robot."""

from collections.abc import Iterable, Mapping, Sequence

from nav_msgs.msg import Path

from .._kernel import Floats
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ._command_types import CommandType
from ._node import FleetNode
from ._wire import write_path


class CommandOutputs:
    """Sends twists, stamped afresh where the topic's type has a stamp."""

    def __init__(self, node: FleetNode, types: Sequence[CommandType]) -> None:
        """There is a type for each robot. Its topic may be empty."""
        self._node, self._clock = node, node.get_clock()
        self.publishers = {
            robot: node.create_publisher(commands.kind, commands.topic, 1)
            for robot, commands in enumerate(types)
            if commands.topic
        }
        self._types = list(types)

    def regroup(self, rows: Regrouping, types: Sequence[CommandType]) -> None:
        """Allow for robots that have joined or left, given the types of the new fleet."""
        for robot in self.publishers.keys() & rows.left:
            self._node.destroy_publisher(self.publishers[robot])
        self.publishers = rows.keep(self.publishers)
        self._types = [self._types[robot] for robot in rows.stayed]
        for robot in rows.joined:
            commands = types[robot]
            self._types.append(commands)
            if commands.topic:
                self.publishers[robot] = self._node.create_publisher(commands.kind, commands.topic, 1)

    def send(self, twists: Floats, robots: Iterable[int]) -> None:
        """Publish some rows of an array."""
        rows, nanoseconds = twists.tolist(), self._clock.now().nanoseconds
        for robot in robots:
            # This is what `publish` does with bytes, without its guard against other threads.
            self.publishers[robot].handle.publish_raw(self._types[robot].write(nanoseconds, rows[robot]))


class PlanOutputs:
    """Sends a scene's plans, as Nav2's planner does, for the robots that have a `plan_topic`."""

    def __init__(self, node: FleetNode, config: FleetConfig) -> None:
        self._clock = node.get_clock()
        self._frame = config.world_frame
        self._publishers = {
            index: node.create_publisher(Path, robot.plan_topic, 1)
            for index, robot in enumerate(config.robots)
            if robot.plan_topic
        }

    def send(self, plans: Mapping[int, Floats]) -> None:
        """Publish (K, 2) points in the world frame, by robot."""
        for robot in plans.keys() & self._publishers.keys():
            self._publishers[robot].publish(write_path(self._frame, self._clock.now().nanoseconds, plans[robot]))

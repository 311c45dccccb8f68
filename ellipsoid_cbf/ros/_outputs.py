"""Publishers of commands and of plans, one for each robot."""

from collections.abc import Iterable, Mapping, Sequence

from nav_msgs.msg import Path

from .._kernel import Floats
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..geometry._spaces import Space
from ._messages import twist_type
from ._node import FleetNode
from ._wire import twist_header, write_path, write_twist


class CommandOutputs:
    """Sends twists, stamped afresh where the topic's type has a stamp."""

    def __init__(self, node: FleetNode, topics: Sequence[tuple[str, bool, str]], space: Space) -> None:
        """Each topic is a name, whether it is stamped, and the frame to stamp it with. The name may be empty."""
        self._node, self._clock, self._space = node, node.get_clock(), space
        self.publishers = {
            robot: node.create_publisher(twist_type(stamped), name, 1)
            for robot, (name, stamped, _) in enumerate(topics)
            if name
        }
        self._heads = [twist_header(stamped, frame) for _, stamped, frame in topics]

    def regroup(self, rows: Regrouping, topics: Sequence[tuple[str, bool, str]]) -> None:
        """Allow for robots that have joined or left, given the topics of the new fleet."""
        for robot in self.publishers.keys() & rows.left:
            self._node.destroy_publisher(self.publishers[robot])
        self.publishers = rows.keep(self.publishers)
        self._heads = [self._heads[robot] for robot in rows.stayed]
        for robot in rows.joined:
            name, stamped, frame = topics[robot]
            self._heads.append(twist_header(stamped, frame))
            if name:
                self.publishers[robot] = self._node.create_publisher(twist_type(stamped), name, 1)

    def send(self, twists: Floats, robots: Iterable[int]) -> None:
        """Publish some rows of an array."""
        rows, nanoseconds = twists.tolist(), self._clock.now().nanoseconds
        for robot in robots:
            self.publishers[robot].publish(write_twist(self._heads[robot], nanoseconds, rows[robot], self._space))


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

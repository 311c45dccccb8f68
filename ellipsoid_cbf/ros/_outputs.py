"""Publishers of commands, one for each robot."""

from collections.abc import Iterable, Sequence

from .._kernel import Floats
from ..geometry._spaces import Space
from ._messages import twist_type
from ._node import FleetNode
from ._wire import twist_header, write_twist


class CommandOutputs:
    """Sends twists, stamped afresh where the topic's type has a stamp."""

    def __init__(self, node: FleetNode, topics: Sequence[tuple[str, bool, str]], space: Space) -> None:
        """Each topic is a name, whether it is stamped, and the frame to stamp it with. The name may be empty."""
        self._clock, self._space = node.get_clock(), space
        self.publishers = {
            robot: node.create_publisher(twist_type(stamped), name, 1)
            for robot, (name, stamped, _) in enumerate(topics)
            if name
        }
        self._heads = [twist_header(stamped, frame) for _, stamped, frame in topics]

    def send(self, twists: Floats, robots: Iterable[int]) -> None:
        """Publish some rows of an array."""
        rows, nanoseconds = twists.tolist(), self._clock.now().nanoseconds
        for robot in robots:
            self.publishers[robot].publish(write_twist(self._heads[robot], nanoseconds, rows[robot], self._space))

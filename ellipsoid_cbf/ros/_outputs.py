"""Publishers of commands, one for each robot."""

from collections.abc import Iterable, Sequence

from .._kernel import Floats
from ._messages import twist_type, write_twist
from ._node import FleetNode


class CommandOutputs:
    """Sends twists, stamped afresh where the topic's type has a stamp."""

    def __init__(self, node: FleetNode, topics: Sequence[tuple[str, bool, str]]) -> None:
        """Each topic is a name, whether it is stamped, and the frame to stamp it with."""
        self._node = node
        self._stamped = [stamped for _, stamped, _ in topics]
        self.publishers = [node.create_publisher(twist_type(stamped), name, 1) for name, stamped, _ in topics]
        self._messages = [twist_type(stamped)() for stamped in self._stamped]
        for message, (_, stamped, frame) in zip(self._messages, topics, strict=True):
            if stamped:
                message.header.frame_id = frame

    def send(self, twists: Floats, robots: Iterable[int]) -> None:
        """Publish some rows of an (N, 3) array."""
        rows = twists.tolist()
        stamp = self._node.get_clock().now().to_msg() if any(self._stamped) else None
        for robot in robots:
            message = self._messages[robot]
            write_twist(message, rows[robot])
            if self._stamped[robot]:
                message.header.stamp = stamp
            self.publishers[robot].publish(message)

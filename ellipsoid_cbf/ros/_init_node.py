"""The `hyperplane_init` node."""

import json
from typing import Any

from std_srvs.srv import Trigger

from ..fleet._initial_planes import initial_planes
from ..fleet._poses import PoseBook
from ._inbox import Inbox
from ._node import FleetNode
from ._pose_inputs import PoseInputs


class InitNode(FleetNode):
    """Follows the fleet's poses, and on request solves for its maximum separating planes."""

    def __init__(self) -> None:
        super().__init__("hyperplane_init")
        self._config = self.load_fleet()
        self._book, self._inbox = PoseBook(self._config), Inbox(self)
        self._inputs = PoseInputs(self, self._inbox, self._config, self._book)
        self.every(0.5, self._follow_topics, wall=True)
        self.create_service(Trigger, "~/compute", self._compute)
        self.get_logger().info("ready")

    def _follow_topics(self) -> None:
        self._inbox.deliver()
        for index in range(len(self._config.robots)):
            self._inputs.follow(index)

    def _compute(self, _: Any, response: Any) -> Any:
        answer = initial_planes(self._config, self._book, self._inbox.deliver())
        for first, second in answer["overlaps"][:10]:
            self.get_logger().warning(f"{first} and {second} overlap")
        response.success, response.message = not answer["problems"], json.dumps(answer)
        return response

"""The subscriptions to the planners' commands."""

from functools import partial
from typing import Any

from ..config._model import RobotConfig
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._inbox import Inbox
from ._messages import twist_type
from ._wire import read_command


class CommandInputs:
    """One for each robot that this filter commands."""

    def __init__(self, inbox: Inbox, fleet: Fleet) -> None:
        self._inbox = inbox
        self._fleet = fleet
        self._subscriptions: dict[str, Any] = {}  # by robot
        for robot in fleet.config.robots:
            self._subscribe(robot)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        for index in rows.left:
            if subscription := self._subscriptions.pop(rows.before.robots[index].name, None):
                self._inbox.drop(subscription)
        for index in rows.joined:
            self._subscribe(rows.after.robots[index])

    def _subscribe(self, robot: RobotConfig) -> None:
        if robot.cmd_vel_in_topic:
            kind = twist_type(robot.enable_stamped_cmd_vel_in)
            handler = partial(self._on_command, robot.name, kind)
            self._subscriptions[robot.name] = self._inbox.listen(robot.cmd_vel_in_topic, kind, handler)

    def _on_command(self, name: str, kind: Any, data: bytes, received: float) -> None:
        sample = read_command(kind, data, self._fleet.book.space)
        self._fleet.put_command_message(self._fleet.numbers[name], received, sample)

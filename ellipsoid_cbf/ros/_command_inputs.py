"""The subscriptions to the planners' commands."""

from functools import partial
from typing import Any

from ..config._model import RobotConfig
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._command_types import CommandType
from ._inbox import Inbox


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
            commands = CommandType(robot, "in")
            handler = partial(self._on_command, robot.name, commands)
            self._subscriptions[robot.name] = self._inbox.listen(commands.topic, commands.kind, handler)

    def _on_command(self, name: str, commands: CommandType, data: bytes, received: float) -> None:
        self._fleet.put_command_message(self._fleet.numbers[name], received, commands.read(data))

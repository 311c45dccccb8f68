"""The subscriptions to the planners' commands."""

from typing import Any

from ..config._model import RobotConfig
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._command_types import CommandType
from ._inbox import Inbox, Tray
from ._wire import read_commands


class CommandInputs:
    """One for each robot that this filter commands."""

    def __init__(self, inbox: Inbox, fleet: Fleet) -> None:
        self._inbox = inbox
        self._fleet = fleet
        self._tray = inbox.new_tray(self._on_commands)
        self._subscriptions: dict[str, Any] = {}  # by robot
        self._types: dict[str, CommandType] = {}  # likewise
        for robot in fleet.config.robots:
            self._subscribe(robot)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        for index in rows.left:
            name = rows.before.robots[index].name
            if name in self._subscriptions:
                self._inbox.drop(self._subscriptions.pop(name))
                del self._types[name]
        for index in rows.joined:
            self._subscribe(rows.after.robots[index])

    def _subscribe(self, robot: RobotConfig) -> None:
        if robot.cmd_vel_in_topic:
            commands = self._types[robot.name] = CommandType(robot, "in")
            subscription = self._inbox.listen_into(self._tray, robot.name, commands.topic, commands.kind)
            self._subscriptions[robot.name] = subscription

    def _on_commands(self, tray: Tray) -> None:
        rows = [self._types[name].cut(data) for name, (data, _) in tray.items()]
        robots = [self._fleet.numbers[name] for name in tray]
        self._fleet.put_command_batch(read_commands(rows, robots, [time for _, time in tray.values()]))

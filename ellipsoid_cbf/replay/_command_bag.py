"""A new bag of the commands that the node would have published."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import Writer

from ..config._model import FleetConfig, RobotConfig, space
from ..fleet._ackermann import drive_of_twist
from ..report._recorder import Stretch
from ._messages import ACKERMANN, TWIST, type_store
from ._parts import absolute

_VERSION = 8  # the last whose metadata holds QoS as text, as older players expect


class CommandBag:
    """A sink that writes rosbag2 in SQLite, on the clock of the recording, which began at `start` (ns)."""

    def __init__(self, config: FleetConfig, folder: Path, start: int) -> None:
        self._robots, self._start, self._store = config.robots, start, type_store("cdr")
        self._space = space(config)
        self._writer = Writer(folder, version=_VERSION)
        self._writer.open()
        self._connections = {
            index: self._writer.add_connection(
                absolute(robot.cmd_vel_out_topic),
                _type_of(robot),
                typestore=self._store,
            )
            for index, robot in enumerate(config.robots)
            if robot.controlled
        }

    def add(self, stretch: Stretch) -> None:
        """Write the commands that went out."""
        commands = stretch.commands.tolist()
        times = [self._start + round(1e9 * time) for time in stretch.times.tolist()]
        for tick, robot in np.argwhere(stretch.sent).tolist():
            connection = self._connections[robot]
            message = self._message(self._robots[robot], times[tick], commands[tick][robot])
            self._writer.write(connection, times[tick], self._store.serialize_cdr(message, connection.msgtype))

    def close(self) -> None:
        """Finish the bag."""
        self._writer.close()

    def _message(self, robot: RobotConfig, time: int, twist: Sequence[float]) -> Any:
        types = self._store.types
        if robot.enable_ackermann_drive_out:
            speed, angle = drive_of_twist(robot, self._space, twist)
            message = types[ACKERMANN](angle, 0.0, speed, 0.0, 0.0)
        else:
            vector, numbers = types["geometry_msgs/msg/Vector3"], self._space.twist_numbers(twist)
            message = types[TWIST](vector(*numbers[:3]), vector(*numbers[3:]))
        if not robot.enable_stamped_cmd_vel_out:
            return message
        stamp = types["builtin_interfaces/msg/Time"](*divmod(time, 1_000_000_000))
        return types[_type_of(robot)](types["std_msgs/msg/Header"](stamp, robot.base_frame_id), message)


def _type_of(robot: RobotConfig) -> str:
    kind = ACKERMANN if robot.enable_ackermann_drive_out else TWIST
    return f"{kind}Stamped" if robot.enable_stamped_cmd_vel_out else kind

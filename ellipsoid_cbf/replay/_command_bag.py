"""A new bag of the commands that the node would have published."""

from pathlib import Path

import numpy as np
from rosbags.rosbag2 import Writer

from ..config._model import FleetConfig, space
from ..report._recorder import Stretch
from ._messages import STAMPED_TWIST, TWIST, type_store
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
                STAMPED_TWIST if robot.enable_stamped_cmd_vel_out else TWIST,
                typestore=self._store,
            )
            for index, robot in enumerate(config.robots)
            if robot.controlled
        }

    def add(self, stretch: Stretch) -> None:
        """Write the commands that went out."""
        types, commands = self._store.types, stretch.commands.tolist()
        vector, times = (
            types["geometry_msgs/msg/Vector3"],
            [self._start + round(1e9 * t) for t in stretch.times.tolist()],
        )
        for tick, robot in np.argwhere(stretch.sent).tolist():
            numbers, connection = self._space.twist_numbers(commands[tick][robot]), self._connections[robot]
            message = types[TWIST](vector(*numbers[:3]), vector(*numbers[3:]))
            if connection.msgtype == STAMPED_TWIST:
                stamp = types["builtin_interfaces/msg/Time"](*divmod(times[tick], 1_000_000_000))
                header = types["std_msgs/msg/Header"](stamp, self._robots[robot].base_frame_id)
                message = types[STAMPED_TWIST](header, message)
            self._writer.write(connection, times[tick], self._store.serialize_cdr(message, connection.msgtype))

    def close(self) -> None:
        """Finish the bag."""
        self._writer.close()

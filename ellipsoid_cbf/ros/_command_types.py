"""The type of a robot's commands on each side of the filter: a twist or a car's drive, stamped or not."""

import importlib
from collections.abc import Sequence
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from .._errors import ConfigError
from ..config._model import FleetConfig, RobotConfig
from ..fleet._ackermann import drive_of_twist, twist_of_drive
from ..geometry._spaces import Twist, space_of
from ._messages import twist_type
from ._wire import command_row, cut_command, twist_header, twist_of_row, type_name, write_twist


class CommandType:
    """Reads and writes the serialised messages of one topic."""

    def __init__(self, robot: RobotConfig, side: str) -> None:
        """The side is `in` for the nominal commands, or `out` for the filtered ones."""
        self._robot = robot
        self._side = side
        self._space = space_of(len(robot.shape.center))
        self._is_stamped = getattr(robot, f"enable_stamped_cmd_vel_{side}")
        self._is_drive = getattr(robot, f"enable_ackermann_drive_{side}")
        self._head = twist_header(self._is_stamped, robot.base_frame_id)
        self.topic: str = getattr(robot, f"cmd_vel_{side}_topic")
        self.kind = self._drive_type() if self._is_drive else twist_type(self._is_stamped)
        self.name = type_name(self.kind)

    def read(self, data: bytes) -> Twist:
        """Return a message's twist."""
        return twist_of_row(self.cut(data), self._space)

    def cut(self, data: bytes) -> bytes:
        """Return a message's stamp and twist, as a row for `read_commands`."""
        if not self._is_drive:
            return cut_command(self.kind, data)
        drive = message = deserialize_message(data, self.kind)
        seconds = nanoseconds = 0
        if self._is_stamped:
            drive = message.drive
            seconds, nanoseconds = message.header.stamp.sec, message.header.stamp.nanosec
        twist = twist_of_drive(self._robot, self._space, drive.speed, drive.steering_angle)
        return command_row(seconds, nanoseconds, self._space.twist_numbers(twist))

    def write(self, nanoseconds: int, twist: Sequence[float]) -> bytes:
        """Return a message. A drive's rates are left at zero, which asks for the quickest change."""
        if not self._is_drive:
            return write_twist(self._head, nanoseconds, twist, self._space)
        drive = message = self.kind()
        if self._is_stamped:
            drive = message.drive
            message.header.frame_id = self._robot.base_frame_id
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(nanoseconds, 1_000_000_000)
        drive.speed, drive.steering_angle = drive_of_twist(self._robot, self._space, twist)
        return bytes(serialize_message(message))

    def setting_for(self, other: str) -> str:
        """Name the setting to look at when the other end of the topic has the type of another name."""
        if other.startswith("ackermann_msgs/") != self._is_drive:
            return f"enable_ackermann_drive_{self._side}"
        return f"enable_stamped_cmd_vel_{self._side}"

    def _drive_type(self) -> Any:
        try:
            messages = importlib.import_module("ackermann_msgs.msg")
        except ImportError:
            key = f"{self._robot.name}.enable_ackermann_drive_{self._side}"
            raise ConfigError(f"{key} is set, but ackermann_msgs is not installed") from None
        return messages.AckermannDriveStamped if self._is_stamped else messages.AckermannDrive


def check_command_types(config: FleetConfig) -> None:
    """Raise ConfigError if the type of some robot's commands is not installed."""
    for robot in config.robots:
        CommandType(robot, "in")
        CommandType(robot, "out")

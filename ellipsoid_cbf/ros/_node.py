"""What the nodes share: where their fleet description comes from, and their clock."""

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from .._errors import ConfigError
from ..config._load import ROS_KEYS, check_live_topics, other_nodes_keys, read_fleet
from ..config._model import FleetConfig
from ..config._ros_habits import is_dump
from ..config._source import Source, for_every_node, settings_of

_FILTER_KEYS = ("robot", "lifecycle")  # the other nodes may be given the filter's parameter file


def parameter_folder() -> Path:
    """Return the folder of the first --params-file. ROS does not say which file a parameter came from."""
    return Path(sys.argv[sys.argv.index("--params-file") + 1]).parent if "--params-file" in sys.argv[:-1] else Path()


class FleetNode(Node):
    """A node that is configured by a fleet file, given as ROS parameters or by its path."""

    def __init__(self, name: str, *, open_parameters: bool = False) -> None:
        """With `open_parameters`, the node's callback is asked even about parameters that are not declared."""
        self.polled: set[Any] = set()
        """The subscriptions that an inbox reads, and the executor must leave alone."""
        super().__init__(name, allow_undeclared_parameters=open_parameters)
        self.exit_code: int | None = None
        self.sim_time = bool(self.get_parameter("use_sim_time").value)
        # The system clock can be set back; only a simulator's clock is followed when it jumps.
        self.now: Callable[[], float] = self.ros_seconds if self.sim_time else time.monotonic

    @property
    def subscriptions(self) -> Iterator[Any]:
        """The subscriptions that the executor serves."""
        return (subscription for subscription in super().subscriptions if subscription not in self.polled)

    def given(self, name: str, default: Any) -> Any:
        """Return the value that a parameter was started with, without declaring it."""
        return self._parameter_overrides[name].value if name in self._parameter_overrides else default

    def show_parameter(self, name: str, value: Any, description: str) -> None:
        """Declare a read-only parameter."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    def text_parameter(self, name: str, description: str) -> str:
        """Declare and read a parameter that holds a path or a name."""
        text = str(self.given(name, ""))
        self.show_parameter(name, text, description)
        return text

    def fleet_source(self) -> Source:
        """Return the path or the parameters that describe the fleet."""
        path = self.text_parameter("config_file", "Path of a fleet file, read in place of the other parameters")
        given: dict[str, Any] = {
            name: parameter.value
            for name, parameter in self._parameter_overrides.items()
            if not self.has_parameter(name) and name not in _FILTER_KEYS and name.split(".")[0] not in ROS_KEYS
        }
        if "config" in given:
            raise ConfigError("config is the launch files' name for it. A node takes -p config_file:=FILE")
        dump = given | {"config_file": path}
        if "config_file" in self._parameter_overrides and is_dump(dump):
            if path:
                self.get_logger().info(f"the parameters hold a whole fleet, as a dump does, so {path} is not read")
            return for_every_node(dump)
        if path:
            self._refuse_settings(given)
            return path
        if not given:
            raise ConfigError(
                "no fleet is given. Pass --ros-args --params-file FILE, with /** as the file's top key, "
                "or --ros-args -p config_file:=FILE"
            )
        return for_every_node(given)

    def _refuse_settings(self, given: dict[str, Any]) -> None:
        with settings_of(for_every_node(given)) as settings:
            notes: list[str] = []
            foreign = other_nodes_keys(settings, set(), notes)
        if ours := [name for name in given if name.split(".")[0] not in foreign]:
            raise ConfigError(f"config_file is given, so the parameter {min(ours)} would be ignored. Use only one")
        for text in notes:
            self.get_logger().warning(text)

    def load_fleet(self) -> FleetConfig:
        """Read and validate the fleet, and keep its settings as they were written."""
        with settings_of(self.fleet_source(), parameter_folder()) as self.settings:
            config = read_fleet(self.settings)
            check_live_topics(config, self.resolve_topic_name)
        for text in config.warnings:
            self.get_logger().warning(text)
        return config

    def endpoints(self, topic: str, *, subscribers: bool = False) -> list[tuple[str, str]]:
        """List a topic's publishers or subscribers, each as its node's name and a type like geometry_msgs/msg/Twist."""
        find = self.get_subscriptions_info_by_topic if subscribers else self.get_publishers_info_by_topic
        found = find(self.resolve_topic_name(topic))
        return sorted((f"{info.node_namespace.rstrip('/')}/{info.node_name}", info.topic_type) for info in found)

    def every(self, period: float, callback: Callable[[], None], wall: bool = False) -> None:
        """Call back at a period (s) of this node's clock, or of real time even while a simulation is paused."""
        steady = wall or not self.sim_time
        self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME) if steady else None)

    def close(self) -> None:
        """Say any last words, while the node can still publish."""

    def clock_offset(self) -> float:
        """Return how far (s) the clock of message headers is ahead of `now`."""
        return 0.0 if self.sim_time else self.ros_seconds() - self.now()

    def ros_seconds(self) -> float:
        """Return the time that message headers are stamped with."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

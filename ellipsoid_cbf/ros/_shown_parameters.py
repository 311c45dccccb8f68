"""Keeping the declared parameters equal to the running fleet, so that a dump of them is always a fleet file."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.parameter import Parameter

from ._node import FleetNode

_BUDGET = 0.001  # s of a tick. Each update is published as an event, and a robot has about fifty parameters.


class ShownParameters:
    """A parameter cannot be updated during the change of another, so updates wait, and are made between ticks."""

    def __init__(self, node: FleetNode, describe: Callable[[str], Any]) -> None:
        self._node = node
        self._describe = describe
        self._waiting: dict[str, Any] = {}
        self.is_updating = False
        """Whether the change that the node's callback is being asked about is one of these."""

    def declare(self, values: Mapping[str, Any]) -> None:
        """Declare parameters at once, but for those with no value."""
        declarations = [(name, value, self._describe(name)) for name, value in values.items() if _has(value)]
        self._node.declare_parameters("", declarations, ignore_override=True)

    def show(self, values: Mapping[str, Any]) -> None:
        """See to it that parameters get some values. With None, they are taken away."""
        self._waiting |= values

    def drop(self, name: str) -> None:
        """Take away a parameter, even if it is still waiting to be declared."""
        if self._node.has_parameter(name):
            self._waiting[name] = None
        else:
            self._waiting.pop(name, None)

    def poll(self) -> None:
        """Make some of the updates. Call this once a tick's commands are out."""
        deadline = time.monotonic() + _BUDGET
        while self._waiting and time.monotonic() < deadline:
            name = next(iter(self._waiting))
            self.is_updating = True
            try:
                self._update(name, self._waiting.pop(name))
            finally:
                self.is_updating = False

    def _update(self, name: str, value: Any) -> None:
        node = self._node
        if node.has_parameter(name):
            descriptor = node.describe_parameter(name)
            if _has(value) and descriptor.description and not descriptor.read_only:
                node.set_parameters([Parameter(name, value=value)])
                return
            descriptor.read_only = False  # rclpy would not let go of it otherwise
            node.undeclare_parameter(name)
        if _has(value):
            self.declare({name: value})


def _has(value: Any) -> bool:
    return value not in (None, [])

"""The fleet as the live node and the simulator both drive it: inputs as they come, commands on a tick."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._kernel import Flags
from ..config._model import FleetConfig
from ..control._filter import SafetyFilter
from ..control._result import FilterResult, Reason
from ._poses import PoseBook


@dataclass(frozen=True)
class Tick:
    """The filter's result, and which robots to send it to. The others are left to a mux."""

    result: FilterResult
    send: Flags


class Fleet:
    """Applies timeouts and the stop policy around a SafetyFilter. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig) -> None:
        self.config = config
        self.book = PoseBook(config)
        self._filter = SafetyFilter(config)
        self._index = {body.name: index for index, body in enumerate(config.bodies)}
        self._nominal = np.zeros((len(config.robots), 3))
        self._nominal_times = np.full(len(config.robots), -math.inf)
        self._timeouts = np.array([robot.cmd_vel_timeout for robot in config.robots])
        self._stop_spans = np.array([robot.stop_pub_timeout for robot in config.robots])
        self._silent_since = np.full(len(config.robots), math.inf)

    def put_command(self, robot: int, time: float, twist: Sequence[float]) -> None:
        """Note a planner's body-frame twist (vx, vy, wz), received at a time."""
        self._nominal[robot], self._nominal_times[robot] = twist, time

    def tick(self, now: float) -> Tick:
        """Filter the newest inputs. Call this once every 1 / rate."""
        silent = ~(np.abs(now - self._nominal_times) <= self._timeouts)
        reasons = np.where(silent, Reason.STALE_COMMAND.value, Reason.FREE.value)
        # After a clock jumps back, what was received "in the future" is as doubtful as what is old.
        ages = np.abs(now - self.book.times)
        result = self._filter._tick(self.book.poses, self._nominal.copy(), self.book.velocities, ages, reasons)
        self._silent_since = np.where(silent, np.minimum(self._silent_since, now), math.inf)
        # The first zeros always go out, even with no stop_pub_timeout: the promise counts on them.
        return Tick(result, now - self._silent_since <= self._stop_spans)

    def explain(self, robot: int, result: FilterResult, now: float) -> str | None:
        """Say why a robot is stopped, or return None if it is not."""
        config, reason = self.config.robots[robot], Reason(result._reasons[robot])
        if reason in (Reason.STALE_POSE, Reason.INVALID_STATE):
            return self.book.trouble(robot, now) or f"{config.odom_topic} holds an absurdly large value"
        if reason == Reason.HELD:
            other = int(result._blockers[robot])
            return f"{result.bodies[other]} could be anywhere: {self.explain(other, result, now)}"
        return {
            Reason.INVALID_COMMAND: f"{config.cmd_vel_in_topic} holds a value that is not finite",
            Reason.STALE_COMMAND: f"no command on {config.cmd_vel_in_topic} for {config.cmd_vel_timeout:g} s",
            Reason.SOLVER_FAILED: f"the QP solver ({self.config.solver}) gave no usable answer",
        }.get(reason)

    def reset(self) -> None:
        """Forget the planes."""
        self._filter.reset()

    def adopt(self, planes: Sequence[Mapping[str, Any]]) -> int:
        """Take over those of the init service's planes that still separate their bodies. Return how many do."""
        known = []
        for plane in planes:
            (first, second), (x, y) = plane["bodies"], plane["normal"]
            if first in self._index and second in self._index:
                known.append((self._index[first], self._index[second], (float(x), float(y)), float(plane["offset"])))
        return self._filter._adopt(known)

"""The commands that the recorded bases were really sent. They never heard those of the filter that is replayed."""

import math
from collections import defaultdict, deque
from typing import Any

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig, space
from ..fleet._command_book import in_body_frame
from ..geometry._spaces import Twist
from ._bag import Bag
from ._messages import command_types, read_command
from ._parts import Channel, absolute

_STOP_HOLDS = 5.0  # s for which last zeros are taken to hold; after that, something unrecorded may drive the base


class SentCommands:
    """Those on `cmd_vel_out_topic`. Where a bag has none no filter ran, and they are the planner's."""

    def __init__(self, bag: Bag, config: FleetConfig, unfiltered: bool) -> None:
        self._robots = config.robots
        self._space = space(config)
        self.channels: dict[Channel, list[int]] = defaultdict(list)
        """With the robots that each was sent to."""
        self.presumed: set[str] = set()
        """The robots for which no filter is taken to have run only because its output is not in the bag."""
        self._in_world: list[int] = []
        for index, robot in enumerate(config.robots):
            if not robot.controlled:
                continue
            channels = bag.channels(absolute(robot.cmd_vel_out_topic), command_types(robot))
            if not channels and not unfiltered:
                channels = bag.channels(absolute(robot.cmd_vel_in_topic), command_types(robot))
                self.presumed.add(robot.name)
            if robot.cmd_vel_in_frame == "world" and (unfiltered or robot.name in self.presumed):
                self._in_world.append(index)
            for channel in channels:
                self.channels[channel].append(index)
        self._waiting: deque[tuple[float, int, Twist]] = deque()
        self._twists = np.zeros((len(config.robots), len(self._space.twist_names)))
        self._expiries = np.full(len(config.robots), -math.inf)

    def put(self, channel: Channel, message: Any, time: float) -> None:
        """Note a decoded message, recorded at a time (s) that may be ahead of the ticks."""
        for robot in self.channels[channel]:
            self._waiting.append((time, robot, read_command(message, self._space, self._robots[robot]).twist))

    def at(self, time: float, poses: Floats) -> Floats:
        """Return each base's newest body-frame command at a time (s), or NaN: a stale one may or may not run on."""
        while self._waiting and self._waiting[0][0] <= time + 1e-9:
            sent_at, robot, twist = self._waiting.popleft()
            timeout = self._robots[robot].cmd_vel_timeout
            self._twists[robot] = twist
            self._expiries[robot] = sent_at + (timeout if any(twist) else max(timeout, _STOP_HOLDS))
        twists = self._twists.copy()
        for robot in self._in_world:
            twists[robot] = in_body_frame(
                self._robots[robot], self._space, poses[robot].tolist(), twists[robot].tolist()
            )
        known = (time <= self._expiries) & np.isfinite(twists).all(axis=1)
        return np.where(known[:, None], twists, math.nan)

"""The planners' newest commands: how fresh they are, and what they are in each base's frame."""

import math
from collections.abc import Sequence

import numpy as np

from .._kernel import Flags, Floats
from ..config._model import FleetConfig, RobotConfig, space
from ..config._regrouping import Regrouping
from ..geometry._spaces import SOLID, Space
from ._clocks import ANOTHER_CLOCK
from ._mounts import turned
from ._samples import CommandBatch, CommandSample

_LATE = 1.0  # s beyond which a command is named, unless cmd_vel_timeout is longer or max_cmd_vel_age shorter


class CommandBook:
    """All times are seconds on one clock."""

    def __init__(self, config: FleetConfig) -> None:
        self._robots = config.robots
        self._space = space(config)
        self._twists = np.zeros((len(config.robots), len(self._space.twist_names)))
        self._times = np.full(len(config.robots), -math.inf)
        self._timeouts = np.array([robot.cmd_vel_timeout for robot in config.robots])
        self._plans_in_world = {index for index, robot in enumerate(config.robots) if robot.cmd_vel_in_frame == "world"}
        self._in_world: set[int] = set()
        self._late: set[int] = set()  # the robots whose last message was late
        self._complaints: dict[int, tuple[float, str]] = {}  # when each was last made, and its words

    def take_over(self, old: "CommandBook", rows: Regrouping) -> None:
        """Keep the commands of the robots that stay."""
        rows.copy(self._twists, old._twists)
        rows.copy(self._times, old._times)
        self._in_world = rows.among(old._in_world)
        self._late = rows.among(old._late)
        self._complaints = rows.keep(old._complaints)

    def put(self, robot: int, time: float, twist: Sequence[float]) -> None:
        """Note a body-frame twist, received at a time."""
        self._twists[robot] = twist
        self._times[robot] = time
        self._in_world.discard(robot)

    def put_message(self, robot: int, time: float, sample: CommandSample, clock_offset: float) -> None:
        """Note a message, unless it is too old. Stamps are on a clock that is ahead by an offset (s)."""
        if not self._is_obeyed(robot, time, sample.stamp, clock_offset):
            return
        self.put(robot, time, sample.twist)
        if robot in self._plans_in_world:
            self._in_world.add(robot)

    def put_batch(self, batch: CommandBatch, clock_offset: float) -> None:
        """Do the same for one message each of several robots."""
        robots, times, stamps, twists = batch
        if stamps.any():
            messages = zip(robots.tolist(), times.tolist(), stamps.tolist(), strict=True)
            kept = [self._is_obeyed(index, time, stamp, clock_offset) for index, time, stamp in messages]
            robots, times, twists = robots[kept], times[kept], twists[kept]
        self._twists[robots] = self._space.twists(twists)
        self._times[robots] = times
        heard = set(robots.tolist())
        self._in_world = (self._in_world - heard) | (self._plans_in_world & heard)

    def clear(self) -> None:
        """Forget every command."""
        self._times[:] = -math.inf
        self._late.clear()
        self._complaints.clear()

    def silent(self, now: float) -> Flags:
        """Tell which planners are. What was received "in the future" dates from before a jump of the clock."""
        fresh: Flags = (self._times <= now) & (now - self._times <= self._timeouts)
        return ~fresh

    def twists(self, poses: Floats) -> Floats:
        """Return the newest commands in the body frames at some poses. Without a pose, a world-frame one is zero."""
        twists = self._twists.copy()
        for robot in self._in_world:
            pose = poses[robot].tolist()
            if math.isfinite(sum(pose)):
                twists[robot] = in_body_frame(self._robots[robot], self._space, pose, twists[robot].tolist())
            else:
                twists[robot] = 0.0
        return twists

    def troubles(self, now: float) -> list[tuple[int, str]]:
        """List the robots whose commands have lately been too old, and what became of those."""
        return [
            (robot, text)
            for robot, (time, text) in self._complaints.items()
            if now - time <= max(self._timeouts[robot], _LATE)
        ]

    def _is_obeyed(self, index: int, time: float, stamp: float, clock_offset: float) -> bool:
        """Tell whether a command is in time by its stamp, if it has one. Complain of one that is late."""
        if not stamp:
            return True
        age = time + clock_offset - stamp
        robot = self._robots[index]
        topic = robot.cmd_vel_in_topic
        limit = robot.max_cmd_vel_age
        # A planner that is stuck on one stamp does not get a clock of its own by staying stuck.
        if age < -ANOTHER_CLOCK or (age > ANOTHER_CLOCK and index not in self._late):
            if limit < math.inf:
                advice = "so max_cmd_vel_age cannot be applied. Check time sync and use_sim_time"
                self._complaints[index] = time, f"{topic} is stamped by another clock than the filter's, {advice}"
            return True
        if age <= min(limit, max(robot.cmd_vel_timeout, _LATE)):
            self._late.discard(index)
            return True
        self._late.add(index)
        fate = "and are obeyed all the same. Check the link and the clocks; max_cmd_vel_age would drop them"
        if age > limit:
            fate = f"and are dropped, since max_cmd_vel_age is {limit:g} s. Check the link and the clocks"
        self._complaints[index] = time, f"commands on {topic} arrive {age:.2g} s late by their stamps, {fate}"
        return age <= limit


def in_body_frame(robot: RobotConfig, space: Space, pose: Sequence[float], twist: Sequence[float]) -> Sequence[float]:
    """Return a twist that is given along the world's axes, along those of a robot at a pose."""
    return _turned_twist(space, SOLID.invert(_attitude(robot, space, pose)), twist)


def as_planned(robots: Sequence[RobotConfig], space: Space, poses: Floats, twists: Floats) -> Floats:
    """Return body-frame twists as planners are to send them: each in its robot's `cmd_vel_in_frame`."""
    planned = twists.copy()
    for index, robot in enumerate(robots):
        if robot.controlled and robot.cmd_vel_in_frame == "world":
            attitude = _attitude(robot, space, poses[index].tolist())
            planned[index] = _turned_twist(space, attitude, twists[index].tolist())
    return planned


def _attitude(robot: RobotConfig, space: Space, pose: Sequence[float]) -> Sequence[float]:
    return space.pose_numbers(space.levelled(pose) if robot.level else pose)


def _turned_twist(space: Space, pose: Sequence[float], twist: Sequence[float]) -> Sequence[float]:
    numbers = space.twist_numbers(twist)
    return space.twist((*turned(pose, numbers[:3]), *turned(pose, numbers[3:])))

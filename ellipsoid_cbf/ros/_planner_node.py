"""The `scene_planner` node."""

import dataclasses
from functools import partial

import numpy as np
from nav_msgs.msg import Odometry

from .._kernel import Floats
from ..config._model import RobotConfig, space
from ..fleet._command_book import as_planned
from ..sim._follower import scene_planner
from ..sim._scene import load_scene
from ..sim.gazebo._topics import walking_topic
from ._command_types import CommandType
from ._inbox import NEWEST
from ._node import FleetNode, parameter_folder
from ._outputs import CommandOutputs, PlanOutputs
from ._wire import read_pose

_PERIOD = 0.04  # s between commands


class PlannerNode(FleetNode):
    """Sends a scene's bodies to their goals, from odometry in the world frame, and prints arrivals."""

    def __init__(self) -> None:
        super().__init__("scene_planner")
        self._scene = load_scene(self.fleet_source(), parameter_folder())
        self._planner = scene_planner(self._scene)
        self._robots = self._scene.config.robots
        self._space = space(self._scene.config)
        self._odometry: dict[int, bytes] = {}  # the newest, by robot
        for index, robot in enumerate(self._robots):
            keep = partial(self._on_odometry, index)
            self.create_subscription(Odometry, robot.odom_topic, keep, NEWEST, raw=True)
        self._outputs = CommandOutputs(self, [_output_of(robot) for robot in self._robots])
        self._plans = PlanOutputs(self, self._scene.config)
        self._under_way = set(range(len(self._robots)))
        self._started: float | None = None
        self._overdue = False
        self.every(_PERIOD, self._tick)

    def close(self) -> None:
        """Stop the uncontrolled bodies, which no filter stops."""
        self._outputs.send(np.zeros((len(self._robots), len(self._space.twist_names))), self._outputs.publishers)

    def _on_odometry(self, robot: int, data: bytes) -> None:
        self._odometry[robot] = data

    def _tick(self) -> None:
        if self._started is None:
            if not self._can_start():
                return
            self._started = self.now()
            print("setting off", flush=True)
        samples = (read_pose(Odometry, self._odometry[robot], self._space) for robot in range(len(self._robots)))
        poses = np.array([sample.pose for sample in samples])
        self._plans.send(self._planner.replan(self.now(), poses))
        planned = as_planned(self._robots, self._space, poses, self._planner.commands(poses))
        self._outputs.send(planned, self._outputs.publishers)
        self._print_arrivals(poses, self.now() - self._started)

    def _can_start(self) -> bool:
        """All set off together, once the filter listens: uncontrolled bodies would not wait for it."""
        all_placed = len(self._odometry) == len(self._robots)
        return all_placed and all(output.get_subscription_count() for output in self._outputs.publishers.values())

    def _print_arrivals(self, poses: Floats, elapsed: float) -> None:
        count = len(self._robots)
        for index in np.flatnonzero(self._planner.arrived(poses)).tolist():
            if index in self._under_way:
                self._under_way.remove(index)
                tally = f"{count - len(self._under_way)} of {count}"
                print(f"{self._robots[index].name} arrived after {elapsed:.1f} s ({tally})", flush=True)
        if self._under_way and elapsed > self._scene.duration and not self._overdue:
            self._overdue = True
            names = ", ".join(self._robots[index].name for index in sorted(self._under_way))
            print(f"not there after the scene's {self._scene.duration:g} s: {names}", flush=True)


def _output_of(robot: RobotConfig) -> CommandType:
    if robot.controlled:
        return CommandType(robot, "in")
    return CommandType(dataclasses.replace(robot, cmd_vel_out_topic=walking_topic(robot)), "out")

"""Any filter in closed loop with the project's planner, plant and judge."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._world import World

BASES = {"ideal": {"latency": 0.0, "max_accel": math.inf, "max_turn_accel": math.inf}, "late": {}}


class Ours:
    """SafetyFilter in the form of the peers. `seconds` is the time of the last whole step."""

    def __init__(self, config):
        self.seconds, self._filter = 0.0, SafetyFilter(config)

    def step(self, poses, nominal, velocities):
        started = time.perf_counter()
        result = self._filter.step(poses, nominal, velocities)
        self.seconds = time.perf_counter() - started
        return result.commands


@dataclass(frozen=True)
class Run:
    arrivals: np.ndarray  # s; infinite for a robot that is not at its goal in the end
    contact: bool
    least_gap: float
    seconds: np.ndarray  # of the method's own call, at each tick


def drive(scene, method):
    """Play a scene until all have arrived or the time is up. `method` makes a filter from a FleetConfig."""
    world, safety, seconds = World(scene), method(scene.config), []
    plant = world.plant
    while not world.finished:
        commands = safety.step(plant.poses, world.planner.commands(plant.poses), plant.velocities)
        seconds.append(safety.seconds)
        for robot, command in enumerate(commands):
            plant.send(robot, command)
        world.advance(1.0 / scene.config.rate)
    arrivals = np.nan_to_num(world.arrivals, nan=math.inf)
    return Run(arrivals, world.judge.contact, world.judge.least_gap, np.array(seconds))

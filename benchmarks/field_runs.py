"""Any filter in closed loop with the project's planner, plant and judge."""

import math
from dataclasses import dataclass

import numpy as np

from ellipsoid_cbf.sim._world import World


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

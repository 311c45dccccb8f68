"""Fleets and closed loops that many tests share."""

import math
from pathlib import Path

import numpy as np

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

ROOT = Path(__file__).parent.parent
ROBOT = {
    "model": "holonomic",
    "semi_axes": [0.4, 0.2],
    "order": 4.0,
    "max_speed": 1.0,
    "max_turn_rate": 2.0,
    "max_accel": 1.5,
    "max_turn_accel": 4.0,
    "latency": 0.1,
}
WALL = {"semi_axes": [0.1, 20.0], "order": math.inf, "pose": [2.1, 0.0, 0.0]}  # its face is at x = 2


def settings(robots="ab", defaults=None, obstacles=None, **keys):
    obstacles = obstacles or {}
    blocks = {"robots": list(robots), "obstacles": list(obstacles), "defaults": ROBOT | (defaults or {})}
    return blocks | obstacles | keys


def fleet(*args, **keys):
    return load_config(settings(*args, **keys))


def drive(config, starts, nominal, seconds):
    """Run a closed loop under constant nominal commands. Return the plant, the judge and every result."""
    safety, plant = SafetyFilter(config), Plant(config.robots, starts)
    judge, results = Judge(config, plant.poses), []
    for _ in range(round(seconds * config.rate)):
        results.append(safety.step(plant.poses, np.array(nominal, dtype=float), plant.velocities))
        for robot, command in enumerate(results[-1].commands):
            plant.send(robot, command)
        judge.watch(plant.advance(1.0 / config.rate))
    return plant, judge, results

"""The robot that the benchmarks share, and crowds of it in closed loop, for timing a step."""

import math
import time

import numpy as np

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.sim._plant import Plant

AREA = 3.6  # m² for each robot
ROBOT = {"model": "holonomic", "semi_axes": [0.4, 0.2], "order": 4.0, "max_speed": 1.0, "max_turn_rate": 2.0}
ROBOT |= {"max_accel": 1.5, "max_turn_accel": 4.0, "latency": 0.1}
BASES = {"ideal": {"latency": 0.0, "max_accel": math.inf, "max_turn_accel": math.inf}, "late": {}}


class Ours:
    """The filter in the form that the baselines have. `seconds` is the time of the last whole step."""

    def __init__(self, config):
        self.seconds, self.filter = 0.0, SafetyFilter(config)

    def step(self, poses, nominal, velocities):
        started = time.perf_counter()
        result = self.filter.step(poses, nominal, velocities)
        self.seconds = time.perf_counter() - started
        return result.commands


class Crowd:
    """Robots start on a shuffled grid. They drive to random goals, each replaced on arrival, or all to one point."""

    def __init__(self, count, method=Ours, pile_up=False):
        self._rng, self._side, across = np.random.default_rng(count), math.sqrt(AREA * count), math.ceil(count**0.5)
        config = load_config({"rate": 20.0, "robots": [f"r{index}" for index in range(count)], "defaults": ROBOT})
        cells = np.column_stack(np.divmod(self._rng.permutation(across**2)[:count], across))
        places = (cells + self._rng.uniform(0.3, 0.7, (count, 2))) * self._side / across
        self._plant = Plant(config.robots, np.column_stack([places, self._rng.uniform(-math.pi, math.pi, count)]))
        self._pile_up, self._period = pile_up, 1.0 / config.rate
        self.method, self._goals = method(config), self._new_goals(count)

    def play(self, ticks):
        """Return the time (s) of each step."""
        plant, seconds = self._plant, []
        for _ in range(ticks):
            way = ((self._goals - plant.poses[:, :2]) @ [1.0, 1.0j]) * np.exp(-1.0j * plant.poses[:, 2])
            there = np.abs(way) < 0.15
            self._goals[there] = self._new_goals(there.sum())
            way *= 1.0 / np.maximum(np.abs(way), 1.0 / 1.5)
            nominal = np.column_stack([way.real, way.imag, np.zeros(len(way))])
            for robot, command in enumerate(self.method.step(plant.poses, nominal, plant.velocities)):
                plant.send(robot, command)
            seconds.append(self.method.seconds)
            plant.advance(self._period)
        return seconds

    def _new_goals(self, count):
        return np.full((count, 2), 0.5 * self._side) if self._pile_up else self._rng.uniform(0, self._side, (count, 2))

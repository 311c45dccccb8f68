"""A closed loop round the Controller, in which bases and measurements can differ from what the settings say."""

import math

import numpy as np
from fleets import fleet

from ellipsoid_cbf.control._controller import Controller
from ellipsoid_cbf.motion._observation import Observation
from ellipsoid_cbf.sim._plant import Plant

BOX = {"order": math.inf, "model": "differential"}  # 0.8 x 0.4 m


def small_fleet(robots="a", defaults=None, obstacles=None, **keys):
    """Return a fleet that ticks seldom enough to run uncompiled."""
    return fleet(robots, BOX | (defaults or {}), obstacles, **({"rate": 10.0, "deadlock": "none"} | keys))


class Loop:
    """The bases are those of the fleet `real`. `sense` turns true poses and twists into the measured ones."""

    def __init__(self, config, starts, real=None, measured=True):
        self.config = config
        self.controller = Controller(config)
        self.plant = Plant((real or config).robots, starts)
        self.measured = np.full(len(starts), measured)
        self.ages = np.zeros(len(starts))
        self.sense = lambda poses, twists: (poses, twists)
        self.results = []

    def tick(self, nominal):
        """Return the filter's result, and send nothing."""
        poses, twists = self.sense(self.plant.poses.copy(), self.plant.velocities.copy())
        seen = Observation(poses.copy(), twists * self.measured[:, None], self.measured, self.ages, self.plant.time)
        wanted = np.zeros_like(self.plant.velocities)
        wanted[: len(nominal)] = nominal
        self.results.append(self.controller.tick(seen, wanted, np.zeros(len(poses), np.int64)))
        return self.results[-1]

    def run(self, seconds, *nominal):
        """Ask the first robots for some twists, and the others to stand. Return the results."""
        ticks = round(seconds * self.config.rate)
        for _ in range(ticks):
            for robot, command in enumerate(self.tick(nominal or [0.0]).commands):
                self.plant.send(robot, command)
            self.plant.advance(1.0 / self.config.rate)
        return self.results[-ticks:]

    def texts(self, kind):
        """Return the texts of the newest alerts of a kind."""
        return [alert.text for alert in self.results[-1].alerts if alert.kind == kind]

    def all_alerts(self):
        return [alert for result in self.results for alert in result.alerts]


def slow_odometry(loop, period, speed_noise=0.0, pose_noise=0.0, seed=0):
    """Return a `sense` that gives the same noisy reading again and again, for a period (s)."""
    rng = np.random.default_rng(seed)
    newest = {}

    def sense(poses, twists):
        number = math.floor(loop.plant.time / period + 1e-6)
        if number not in newest:
            newest.clear()
            newest[number] = (rng.normal(poses, pose_noise), rng.normal(twists, speed_noise))
        return newest[number]

    return sense

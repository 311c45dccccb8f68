"""A filter on each robot. The package has no public name for that, so this file alone uses a private one.

Such a filter drives one robot only, so episodes share their bases and judge, but each has a network of its own.
"""

from dataclasses import dataclass

import numpy as np

from ellipsoid_cbf.sim._network import Network


@dataclass(frozen=True)
class _Plant:
    """As much of the simulator's plant as a network uses."""

    time: float
    poses: np.ndarray
    velocities: np.ndarray
    commands: np.ndarray

    def send(self, robot, twist):
        self.commands[robot] = twist


class PairNetwork:
    """Two robots' filters, and the links between them. `genes` are an episode's `network`."""

    def __init__(self, config, genes):
        self._network = Network(config, genes["seed"])
        self._network.loss = genes["loss"]
        self._network.skews = config.clock_skew * np.array(genes["skew"])
        self._network.delays = lambda sender: np.full(2, genes["link_delay"][sender])

    def commands(self, time, poses, nominal, velocities):
        plant = _Plant(time, poses, velocities, np.zeros_like(nominal))
        self._network.tick(plant, nominal)
        return plant.commands

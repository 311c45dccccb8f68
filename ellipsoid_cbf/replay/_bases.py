"""The closed loop: simulated bases that start where the recorded robots did, and obey the filter."""

import numpy as np

from .._kernel import Floats
from ..fleet._fleet import Fleet, Tick
from ..fleet._poses import PoseSample
from ..sim._plant import Plant


class SimulatedBases:
    """Each base appears, at rest, with its robot's first recorded pose."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._plant = Plant(fleet.config.robots, np.full((len(fleet.config.robots), 3), np.nan))

    def report(self, now: float, recorded: Floats) -> None:
        """Give the fleet each base's odometry."""
        plant = self._plant
        plant.poses = np.where(np.isfinite(plant.poses).all(axis=1, keepdims=True), plant.poses, recorded)
        for robot in np.flatnonzero(np.isfinite(plant.poses).all(axis=1)).tolist():
            sample = PoseSample(tuple(plant.poses[robot].tolist()), velocity=plant.velocities[robot].tolist())
            self._fleet.book.put(robot, now, sample)

    def obey(self, tick: Tick) -> list[Floats]:
        """Act on a tick's commands for one period, and return the poses along the way."""
        for robot in np.flatnonzero(tick.send).tolist():
            self._plant.send(robot, tick.result.commands[robot])
        return self._plant.advance(1.0 / self._fleet.config.rate)

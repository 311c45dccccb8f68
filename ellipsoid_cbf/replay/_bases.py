"""The closed loop: simulated bases that start where the recorded robots did, and obey the filter."""

import numpy as np

from .._kernel import Floats
from ..config._model import levelled
from ..fleet._fleet import Fleet, Tick
from ..fleet._poses import PoseSample
from ..motion._observation import Observation
from ..sim._plant import Plant


class SimulatedBases:
    """Each base appears, at rest, with its robot's first recorded pose."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, robots = fleet, fleet.config.robots
        self._plant = Plant(robots, np.full((len(robots), len(fleet.book.space.identity)), np.nan))
        self._simulated = np.array([[robot.controlled] for robot in robots])

    def report(self, now: float, recorded: Observation) -> None:
        """Give the fleet each base's odometry. Uncontrolled bodies, and what scanners saw, stay as recorded."""
        plant, self._fleet.surroundings.viewpoints = self._plant, recorded
        started = np.isfinite(plant.poses).all(axis=1, keepdims=True) & self._simulated
        plant.poses = np.where(started, plant.poses, levelled(self._fleet.config, recorded.poses))
        for robot in np.flatnonzero(np.isfinite(plant.poses).all(axis=1)).tolist():
            sample = PoseSample(tuple(plant.poses[robot].tolist()), velocity=plant.velocities[robot].tolist())
            self._fleet.book.put(robot, now if self._simulated[robot] else now - recorded.ages[robot], sample)

    def obey(self, tick: Tick) -> list[Floats]:
        """Act on a tick's commands for one period, and return the poses along the way."""
        for robot in np.flatnonzero(tick.send).tolist():
            self._plant.send(robot, tick.result.commands[robot])
        return self._plant.advance(1.0 / self._fleet.config.rate)

"""A filter on each robot, over a network that loses and delays their claims."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig
from ..config._own_view import own_view
from ..fleet._fleet import Fleet, Tick
from ..fleet._poses import PoseSample
from ._plant import Plant


class Network:
    """Each base stops by its own watchdog once it has had no command for its `watchdog_timeout`."""

    def __init__(self, config: FleetConfig, seed: int = 0) -> None:
        self._config, self._rng, count = config, np.random.default_rng(seed), len(config.robots)
        self.filters = {index: Fleet(own_view(config, robot.name)) for index, robot in enumerate(config.robots)}
        """Delete one to kill it."""
        self.ticks: dict[int, Tick] = {}
        """The last of each filter."""
        self.loss = 0.0
        self.delays: Callable[[int], Floats] = lambda _: np.zeros(count)
        """For a sender, how long (s) its claim takes to each robot. Infinity cuts a link."""
        self.skews = np.zeros(count)
        """How far (s) each robot's clock is ahead."""
        self._due: dict[tuple[int, int], list[Floats]] = defaultdict(list)  # by tick and receiver
        self._tick, self._commanded = 0, np.zeros(count)

    def tick(self, plant: Plant, nominal: Floats) -> None:
        """Run every filter once, and send the commands to the bases."""
        now, rate = plant.time, self._config.rate
        for robot, config in enumerate(self._config.robots):
            heard, fleet = self._due.pop((self._tick, robot), None), self.filters.get(robot)
            if fleet is None or fleet.neighbours is None:
                if now - self._commanded[robot] > config.watchdog_timeout - 1.0 / rate + 1e-9:
                    plant.send(robot, 0.0 * nominal[robot])
                continue
            if heard:
                fleet.neighbours.put(np.array(heard), now, self.skews[robot])
            fleet.book.put(
                robot, now, PoseSample(tuple(plant.poses[robot].tolist()), velocity=plant.velocities[robot].tolist())
            )
            fleet.put_command(robot, now, nominal[robot].tolist())
            self.ticks[robot] = fleet.tick(now)
            plant.send(robot, self.ticks[robot].result.commands[robot])
            self._commanded[robot] = now
            if (message := fleet.neighbours.message(self.skews[robot])) is not None:
                delays = np.where(self._rng.random(len(nominal)) < self.loss, math.inf, self.delays(robot))
                for receiver in np.flatnonzero(np.isfinite(delays)).tolist():
                    self._due[self._tick + max(math.ceil(delays[receiver] * rate - 1e-9), 1), receiver].append(message)
        self._tick += 1

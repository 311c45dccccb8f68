"""ORCA, from the RVO2 library through `pyrvo`, as a filter on enclosing discs."""

import time
from dataclasses import dataclass

import numpy as np
import pyrvo
from baselines.discs import Discs, centers, corners, kind

RANGE, NEIGHBOURS = 3.0, 10  # m, and how many of the robots within it count


@dataclass(frozen=True)
class Settings:
    """`padding`, `veer` and `lever` are those of Discs."""

    horizon: float  # s for which a chosen velocity must be free of collisions
    padding: float
    veer: float
    lever: float = 0.15
    measured: bool = False  # whether a robot's present velocity is the measured one, or the one that ORCA last chose


# From a short search for no contact, then for early arrival: 0.8 x 0.4 m at 1 m/s, with random goals from seed 100 on.
TUNED = {
    ("holonomic", "ideal"): Settings(horizon=0.75, padding=0.01, veer=1.2),
    ("holonomic", "late"): Settings(horizon=0.75, padding=0.01, veer=1.2),
    ("differential", "ideal"): Settings(horizon=0.75, padding=0.025, veer=1.2, measured=True),
    ("differential", "late"): Settings(horizon=1.5, padding=0.1, veer=0.5, lever=0.3, measured=True),
}


class Orca:
    """`seconds` is the time of the last C++ step, without the calls that carry each robot's state in and out."""

    def __init__(self, config, settings=None):
        settings = settings or TUNED[kind(config)]
        self.seconds, self._measured = 0.0, settings.measured
        self._discs = Discs(config, settings.padding, settings.lever, settings.veer)
        self._simulator = pyrvo.RVOSimulator()
        self._simulator.set_time_step(1.0 / config.rate)
        for radius, speed in zip(self._discs.radii, self._discs.max_speeds, strict=True):
            self._simulator.add_agent((0.0, 0.0), RANGE, NEIGHBOURS, settings.horizon, settings.horizon, radius, speed)
        for obstacle in config.obstacles:
            self._simulator.add_obstacle(_pairs(corners(obstacle)))
        self._simulator.process_obstacles()

    def step(self, poses, nominal, velocities):
        """Return (N, 3) body-frame commands. The arguments are those of SafetyFilter.step."""
        simulator, discs = self._simulator, self._discs
        _give(simulator.set_agent_position, centers(poses))
        _give(simulator.set_agent_pref_velocity, discs.wanted(poses, nominal))
        if self._measured:
            _give(simulator.set_agent_velocity, discs.velocities(poses, velocities))
        started = time.perf_counter()
        simulator.do_step()
        self.seconds = time.perf_counter() - started
        chosen = [complex(*simulator.get_agent_velocity(agent).to_tuple()) for agent in range(len(poses))]
        return discs.commands(poses, np.array(chosen), nominal)


def _pairs(points):
    return list(zip(points.real.tolist(), points.imag.tolist(), strict=True))


def _give(setter, points):
    for agent, pair in enumerate(_pairs(points)):
        setter(agent, pair)

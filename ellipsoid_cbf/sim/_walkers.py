"""People whom the filter knows only from a tracker's lists. They walk straight to their goals, and avoid nothing."""

import math
import re
from dataclasses import dataclass

import numpy as np

from .._errors import ConfigError
from .._kernel import Floats
from ..config._block import COORDINATE, Block, Range
from ..config._model import UNCONTROLLED, FleetConfig, RobotConfig
from ..config._read_robots import NAME, read_robot
from ..sensing._people import MAX_PEOPLE

LIST_PERIOD = 0.1  # s
_USUAL_SPEED = 1.0  # m/s


@dataclass(frozen=True)
class Walker:
    """One person's body, as the judge and the scanners see it, and their way."""

    body: RobotConfig
    start: tuple[float, ...]
    goal: tuple[float, ...]
    speed: float

    def pose(self, time: float) -> tuple[float, float, float]:
        """Return their pose at a time (s)."""
        length = math.dist(self.start, self.goal)
        part = min(self.speed * time / length, 1.0) if length else 0.0
        x, y = (start + part * (goal - start) for start, goal in zip(self.start, self.goal, strict=True))
        return x, y, 0.0


def walker_poses(walkers: tuple[Walker, ...], time: float) -> Floats:
    """Return a row for each at a time (s)."""
    return np.array([walker.pose(time) for walker in walkers]).reshape(-1, 3)


def read_walkers(people: Block, config: FleetConfig) -> tuple[Walker, ...]:
    """Validate the block `scene.people`."""
    if people.values and not config.people_topic:
        raise ConfigError(f"{people.path} needs people_topic, on which the simulated tracker lists them")
    if len(people.values) > MAX_PEOPLE:
        raise ConfigError(f"{people.path} has {len(people.values):,} entries, but the limit is {MAX_PEOPLE}")
    return tuple(_read_walker(name, people, config) for name in people.values)


def _read_walker(name: str, people: Block, config: FleetConfig) -> Walker:
    if not re.fullmatch(NAME, name, re.ASCII):
        raise ConfigError(f"{people.where(name)} needs a name of letters, digits and underscores")
    block = people.child(name)
    block.allow(("start", "goal", "speed"))
    start = block.numbers("start", "x, y", COORDINATE)
    goal = block.numbers("goal", "x, y", COORDINATE) if block.has("goal") else start
    usual = min(_USUAL_SPEED, config.people_max_speed)
    speed = block.number("speed", Range(0.0, 20.0, "a speed must be from 0 to 20 m/s"), usual)
    keys = {"model": UNCONTROLLED, "semi_axes": [config.people_radius] * 2, "max_speed": config.people_max_speed}
    return Walker(read_robot(name, Block(name, keys), 2, []), start, goal, speed)

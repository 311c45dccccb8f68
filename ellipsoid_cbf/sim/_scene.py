"""A scene: a fleet file with a `scene` block that says where each robot starts and where it is sent."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._errors import ConfigError
from .._kernel import Floats
from ..config._block import ABOVE_ZERO, COORDINATE, Block, Range
from ..config._load import read_fleet
from ..config._model import FleetConfig
from ..config._source import Source, settings_of

DEFAULT_SCENE = "ten_robots"
_SHIPPED = Path(__file__).parent / "scenes"


@dataclass(frozen=True)
class Scene:
    """A fleet, its (N, 3) start poses, and the (N, 2) goals of its shapes' centres."""

    config: FleetConfig
    starts: Floats
    goals: Floats
    duration: float
    gain: float
    arrival_radius: float


def shipped_scenes() -> list[str]:
    """Return the names of the scenes that come with the package."""
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def find_scene(name: str) -> Path:
    """Return the file of a shipped scene, or the user's own."""
    if name in shipped_scenes():
        return _SHIPPED / f"{name}.yaml"
    if not Path(name).expanduser().exists():
        raise ConfigError(f"{name} is neither a file nor one of the scenes {', '.join(shipped_scenes())}")
    return Path(name).expanduser().absolute()


def load_scene(source: Source) -> Scene:
    """Read and validate a scene."""
    with settings_of(source) as settings:
        return read_scene(settings)


def read_scene(settings: Block) -> Scene:
    """Validate the top block of a scene's settings."""
    config = read_fleet(settings)
    if settings.get("scene") is None:
        raise ConfigError("scene is missing. A demo needs scene.routes.NAME.start and .goal for each robot")
    block = settings.child("scene")
    block.allow(("duration", "gain", "arrival_radius", "routes"))
    routes = block.child("routes")
    routes.allow({robot.name for robot in config.robots}, hint="Each route is named after one of the robots")
    starts, goals = [], []
    for robot in config.robots:
        route = routes.child(robot.name)
        route.allow(("start", "goal"))
        starts.append(route.numbers("start", "x, y, yaw", COORDINATE))
        goals.append(route.numbers("goal", "x, y", COORDINATE))
    return Scene(
        config,
        np.array(starts),
        np.array(goals),
        block.number("duration", Range(0.1, 3600.0, "a duration must be from 0.1 to 3600 s"), 60.0),
        block.number("gain", Range(ABOVE_ZERO, 100.0, "the gain must be above 0 and at most 100 /s"), 1.0),
        block.number("arrival_radius", Range(ABOVE_ZERO, 100.0, "it must be above 0 and at most 100 m"), 0.15),
    )

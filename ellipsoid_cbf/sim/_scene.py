"""A scene: a fleet file with a `scene` block that says where each robot starts and where it is sent."""

import dataclasses
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._errors import ConfigError
from .._kernel import Floats
from ..config._block import ABOVE_ZERO, COORDINATE, Block, Range
from ..config._load import read_fleet, read_obstacle
from ..config._model import FleetConfig, ObstacleConfig, body_names, levelled
from ..config._read_robots import NAME
from ..config._read_shapes import read_pose
from ..config._source import Source, settings_of
from ._changes import Change, read_changes
from ._drivers import Driver, read_drivers
from ._walkers import Walker, read_walkers

DEFAULT_SCENE = "ten_robots"
GO_TO_GOAL, PATH_FOLLOWER = "go_to_goal", "path_follower"
_SHIPPED = Path(__file__).parent / "scenes"
_KEYS = (
    "duration",
    "gain",
    "arrival_radius",
    "planner",
    "routes",
    "unmapped",
    "sensors",
    "heights",
    "people",
    "changes",
)
_HEIGHT = Range(ABOVE_ZERO, 100.0, "a height must be above 0 and at most 100 m")


@dataclass(frozen=True)
class Scene:
    """A fleet, its start poses, and the goals of its shapes' centres."""

    config: FleetConfig
    starts: Floats
    goals: Floats
    duration: float
    gain: float
    arrival_radius: float
    unmapped: tuple[ObstacleConfig, ...] = ()
    planner: str = GO_TO_GOAL
    drivers: dict[tuple[str, str], Driver] = field(default_factory=dict)
    """By the names of robot and sensor."""
    heights: dict[str, float] = field(default_factory=dict)
    """Of the bodies that a sensor may see over (m), by name."""
    walkers: tuple[Walker, ...] = ()
    changes: tuple[Change, ...] = ()
    name: str = "scene"
    """That of its file, for the pictures."""

    @property
    def world(self) -> FleetConfig:
        """The fleet, with the obstacles that only sensors can tell it of."""
        return dataclasses.replace(self.config, obstacles=self.config.obstacles + self.unmapped)

    @property
    def peopled_world(self) -> FleetConfig:
        """The same, with the people whom only a tracker can tell it of, as uncontrolled bodies after the robots."""
        bodies = tuple(walker.body for walker in self.walkers)
        return dataclasses.replace(self.world, robots=self.config.robots + bodies)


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


def load_scene(source: Source, folder: Path = Path()) -> Scene:
    """Read and validate a scene. The folder is as for `settings_of`."""
    with settings_of(source, folder) as settings:
        scene = read_scene(settings)
    return dataclasses.replace(scene, name=Path(source).stem) if isinstance(source, str | Path) else scene


def read_scene(settings: Block) -> Scene:
    """Validate the top block of a scene's settings."""
    config = read_fleet(settings)
    if settings.get("scene") is None:
        raise ConfigError("scene is missing. A demo needs scene.routes.NAME.start and .goal for each robot")
    block = settings.child("scene")
    block.allow(_KEYS)
    if config.map_topic:
        raise ConfigError("a scene takes its walls from map, not from map_topic")
    if config.keepout_topic:
        raise ConfigError("a scene takes its zones from keepout_mask, not from keepout_topic")
    unmapped = block.child("unmapped")
    for name in unmapped.values:
        if not re.fullmatch(NAME, name, re.ASCII) or name in body_names(config):
            raise ConfigError(f"{unmapped.where(name)} needs a name of its own, of letters, digits and underscores")
    routes = block.child("routes")
    routes.allow({robot.name for robot in config.robots}, hint="Each route is named after one of the robots")
    heights = block.child("heights")
    heights.allow({*unmapped.values, *(body.name for body in config.bodies)}, hint="Each is named after a body")
    starts, goals = [], []
    for robot in config.robots:
        route = routes.child(robot.name)
        route.allow(("start", "goal"))
        starts.append(read_pose(route, "start", config.dimension))
        goals.append(route.numbers("goal", ", ".join("xyz"[: config.dimension]), COORDINATE))
    return Scene(
        config,
        levelled(config, np.array(starts)),
        np.array(goals),
        block.number("duration", Range(0.1, 3600.0, "a duration must be from 0.1 to 3600 s"), 60.0),
        block.number("gain", Range(ABOVE_ZERO, 100.0, "the gain must be above 0 and at most 100 /s"), 1.0),
        block.number("arrival_radius", Range(ABOVE_ZERO, 100.0, "it must be above 0 and at most 100 m"), 0.15),
        tuple(read_obstacle(name, unmapped.child(name), config.dimension, []) for name in unmapped.values),
        _read_planner(block, config),
        read_drivers(block.child("sensors"), config),
        {name: heights.number(name, _HEIGHT) for name in heights.values},
        read_walkers(block.child("people"), config),
        read_changes(block.child("changes"), config),
    )


def _read_planner(block: Block, config: FleetConfig) -> str:
    planner = block.choice("planner", (GO_TO_GOAL, PATH_FOLLOWER), GO_TO_GOAL)
    if planner == PATH_FOLLOWER:
        if config.dimension != 2:
            block.refuse("planner", "its paths are flat, so it needs dimension 2")
        if cars := [robot.name for robot in config.robots if robot.model == "ackermann"]:
            block.refuse("planner", f"that turns robots on the spot, which {cars[0]} cannot do. Use {GO_TO_GOAL}")
    return planner

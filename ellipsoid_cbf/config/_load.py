"""The fleet's own settings, and the checks that span its robots."""

import copy
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._errors import ConfigError
from .._text import printable
from ._block import Block, Range
from ._model import FleetConfig, ObstacleConfig
from ._read_robots import NAME, ROBOT_KEYS, TUNABLE, allow_robot_keys, read_frame, read_robot
from ._read_sensors import sensor_names
from ._read_shapes import SHAPE_KEYS, read_pose, read_shape
from ._read_surroundings import SURROUNDINGS_KEYS, read_surroundings
from ._recorded_names import replay_only_topics
from ._ros_habits import foreign_keys
from ._source import Source, settings_of

MAX_BODIES = 20_000
_DELAY = Range(0.0, 5.0, "it must be from 0 to 5 s")

# Every ROS node takes these, so they may stand in the same file.
ROS_KEYS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_LIFECYCLE = "lifecycle"
_FLEET_KEYS = (
    *("robots", "obstacles", "defaults", "rate", "margin", "barrier_gain", "dimension", "world_frame"),
    *("hyperplanes", "solver", "deadlock", *SURROUNDINGS_KEYS, "scene", *ROS_KEYS),
    *("neighbour_delay", "clock_skew"),
)


def load_config(source: Source) -> FleetConfig:
    """Read and validate a fleet, from the path of a fleet file or from a dictionary of the same keys.

    Raises ConfigError, whose text is one line that names the file, the key and what would do. What is
    usable but may not be what was meant gives a UserWarning.
    """
    with settings_of(source) as settings:
        config = read_fleet(settings)
    for text in config.warnings:
        warnings.warn(text, stacklevel=2)
    return config


def read_fleet(settings: Block) -> FleetConfig:
    """Validate the top block of settings."""
    robots, obstacles = _names(settings, "robots"), _names(settings, "obstacles")
    names = _distinct(robots + obstacles)
    if not robots:
        if "robots" not in settings.values:
            settings.allow({*_FLEET_KEYS, *(key for key in settings.values if "robot" not in key.lower())})
        raise ConfigError("robots is missing or empty, but a fleet needs at least one robot: robots: [NAME, ...]")
    hint = "A robot's or obstacle's block needs its name in robots or obstacles; robot keys go under defaults"
    notes: list[str] = []
    settings.allow({*names, *_FLEET_KEYS, _LIFECYCLE, *other_nodes_keys(settings, names, notes)}, hint)
    is_managed(settings, names)
    dimension = settings.number("dimension", Range(2, 3, "it must be 2 or 3"), 2)
    if dimension not in (2, 3):
        settings.refuse("dimension", "it must be 2 or 3")
    defaults = settings.child("defaults")
    blocks = [defaults, *map(settings.child, robots)]
    allow_robot_keys(defaults, [sensor for block in blocks for sensor in sensor_names(block, ROBOT_KEYS)])
    config = FleetConfig(
        robots=tuple(read_robot(name, settings.child(name, defaults), int(dimension), notes) for name in robots),
        obstacles=tuple(read_obstacle(name, settings.child(name), int(dimension), notes) for name in obstacles),
        rate=settings.number("rate", Range(1.0, 1000.0, "the rate must be from 1 to 1000 Hz"), 50.0),
        margin=settings.number("margin", TUNABLE["margin"], 0.05),
        barrier_gain=settings.number("barrier_gain", Range(0.01, 1e4, "the gain must be from 0.01 to 10000 /s"), 20.0),
        world_frame=read_frame(settings, "world_frame", "map"),
        hyperplanes=settings.choice("hyperplanes", ("tracking", "passive"), "tracking"),
        solver=_solver(settings),
        deadlock=settings.choice("deadlock", ("keep_right", "keep_left", "none"), "keep_right"),
        dimension=int(dimension),
        neighbour_delay=settings.number("neighbour_delay", _DELAY, 0.1),
        clock_skew=settings.number("clock_skew", _DELAY, 0.01),
        **read_surroundings(settings, int(dimension), names, notes),
        warnings=tuple(dict.fromkeys(notes)),
        written=copy.deepcopy({key: settings.child(key).values for key in ("defaults", *robots)}),
    )
    if not any(robot.controlled for robot in config.robots):
        raise ConfigError("every one of the robots is uncontrolled, so there is nothing to filter")
    check_topics(config, lambda topic: "/" + topic.lstrip("/"))
    return replace(config, warnings=(*config.warnings, *replay_only_topics(config)))


def other_nodes_keys(settings: Block, names: set[str], notes: list[str]) -> list[str]:
    """List the keys under /** that are taken to be for other nodes, with a warning. `names` are those of the bodies."""
    keys = foreign_keys(settings, {*names, *_FLEET_KEYS, _LIFECYCLE})
    if keys:
        notes.append(f"ignoring what is no fleet key, and may be another node's: {printable(', '.join(keys))}")
    return keys


def is_managed(settings: Block, names: set[str]) -> bool:
    """Tell whether the file asks for a lifecycle node. That key may be the name of one of the bodies instead."""
    return _LIFECYCLE not in names and settings.flag(_LIFECYCLE, False)


def read_obstacle(name: str, block: Block, dimension: int, notes: list[str]) -> ObstacleConfig:
    """Validate one obstacle's block."""
    block.allow((*SHAPE_KEYS, "pose"))
    return ObstacleConfig(name, read_shape(block, dimension, notes), read_pose(block, "pose", dimension))


def check_live_topics(config: FleetConfig, resolve: Callable[[str], str]) -> None:
    """As `check_topics`, for a node, which cannot use every name that replay can."""
    if refusals := replay_only_topics(config):
        raise ConfigError(refusals[0])
    check_topics(config, resolve)


def check_topics(config: FleetConfig, resolve: Callable[[str], str]) -> None:
    """Refuse an output that, once names are resolved, is also an input, and robots that share any other topic."""
    users: dict[str, str] = {}
    for key in ("odom_topic", "scan_topic", "plan_topic", "cmd_vel_in_topic", "cmd_vel_out_topic", "others_topic"):
        for robot in (robot for robot in config.robots if getattr(robot, key)):
            topic = resolve(getattr(robot, key))
            # One planner may drive several robots; nothing else can be shared.
            if topic in users and not (key == "cmd_vel_in_topic" and users[topic].endswith(key)):
                raise ConfigError(f"{robot.name}.{key} is {topic}, but so is {users[topic]}. They must differ")
            users[topic] = f"{robot.name}.{key}"
    for robot in config.robots:
        for sensor in robot.sensors:
            topic, user = resolve(sensor.topic), f"{robot.name}.{sensor.name}.topic"
            if users.setdefault(topic, user) != user:
                raise ConfigError(f"{user} is {topic}, but so is {users[topic]}. They must differ")
    frames: dict[tuple[str, str], str] = {}
    for robot in config.robots:
        if robot.pose_source == "tf":
            other = frames.setdefault((resolve(robot.tf_topic), robot.base_frame_id), robot.name)
            if other != robot.name:
                raise ConfigError(
                    f"{other} and {robot.name} are both {robot.base_frame_id} on {robot.tf_topic}. "
                    "Set tf_topic: /NAME/tf, or base_frame_id: NAME/base_link"
                )


def is_setting(name: str) -> bool:
    """Tell whether a name is taken at the top of a fleet file."""
    return name in (*_FLEET_KEYS, "config_file")


def check_names(names: list[Any]) -> list[str]:
    """Return some names for the bodies of one fleet, without blanks round them, or refuse them."""
    checked = _names(Block("", {"robots": names}), "robots")
    _distinct(checked)
    return checked


def _names(settings: Block, key: str) -> list[str]:
    value = settings.get(key)
    if value is None or value in ("", [""]):  # ROS cannot write an empty list, so people write [""]
        return []
    if not isinstance(value, list):
        settings.refuse(key, "it must be a list of names, such as [left, right]")
    for name in value:
        if not isinstance(name, str) or not re.fullmatch(NAME, name.strip(), re.ASCII):
            rule = "a name is letters, digits and underscores, and starts with no digit"
            raise ConfigError(f"{key} holds {repr(name)[:60]}, but {rule}")
    return [name.strip() for name in value]


def _distinct(names: list[str]) -> set[str]:
    if len(names) > MAX_BODIES:
        raise ConfigError(f"robots and obstacles number {len(names):,}, but the limit is {MAX_BODIES:,}")
    seen: set[str] = set()
    for name in names:
        if is_setting(name):
            raise ConfigError(f"{name} is the name of a setting, so it cannot name a robot or obstacle")
        if name in seen:
            raise ConfigError(f"{name} is a duplicate name. Each robot and obstacle needs a name of its own")
        seen.add(name)
    return seen


def _solver(settings: Block) -> str:
    if "solver" not in settings.values or str(settings.get("solver")).strip().lower() == "auto":
        return "auto"
    import qpsolvers  # slow to import

    return settings.choice("solver", ("auto", *sorted(qpsolvers.available_solvers)), "auto")

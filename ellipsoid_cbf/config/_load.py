"""The fleet's settings: their names, defaults and allowed values."""

import math
import re
from collections.abc import Callable

import numpy as np
import qpsolvers

from .._errors import ConfigError
from ..geometry._shapes import Ellipsoid
from ._block import ABOVE_ZERO, COORDINATE, ENTRY, Block, Range
from ._model import FleetConfig, ObstacleConfig, RobotConfig
from ._source import Source, settings_of

MAX_BODIES = 20_000

# Every ROS node takes these, so they may stand in the same file.
ROS_KEYS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_FLEET_KEYS = (
    *("robots", "obstacles", "defaults", "rate", "margin", "barrier_gain", "dimension", "world_frame"),
    *("hyperplanes", "solver", "deadlock", "scene", *ROS_KEYS),
)
_SHAPE_KEYS = ("semi_axes", "shape_matrix", "order", "center_offset")
_ROBOT_KEYS = (
    *("model", *_SHAPE_KEYS, "max_speed", "max_turn_rate", "max_accel", "max_turn_accel", "latency"),
    *("odom_topic", "cmd_vel_in_topic", "cmd_vel_out_topic", "odom_timeout", "cmd_vel_timeout", "stop_pub_timeout"),
    *("enable_stamped_cmd_vel", "enable_stamped_cmd_vel_in", "enable_stamped_cmd_vel_out"),
    *("odom_origin", "pose_source", "base_frame_id", "localization_topic", "tf_topic", "tf_timeout"),
    *("position_uncertainty", "required", "slow_only"),
)
# Ignoring one of these would leave a robot less protected than its owner believes.
_UNSUPPORTED = ("map", "footprint")

_NAME = r"[A-Za-z_]\w{0,99}"
FRAME = r"/?\w[\w/.-]*"
TOPIC = rf"(~?/)?{_NAME}(/{_NAME}){{0,9}}"
_LENGTH = Range(1e-4, 1e4, "a semi-axis must be from 0.0001 to 10000 m")
_ORDER = Range(math.nextafter(1.0, 2.0), math.inf, "an order must be above 1 (2 is an ellipse, .inf a box)")
_ACCEL = Range(1e-3, math.inf, "an acceleration must be positive, at least 0.001 (.inf is at once)")
_TIMEOUT = Range(ABOVE_ZERO, 60.0, "a timeout must be above 0 and at most 60 s")
# The settings that can change while the filter runs.
TUNABLE = {
    "margin": Range(ABOVE_ZERO, 100.0, "a margin must be above 0 and at most 100 m"),
    "max_speed": Range(ABOVE_ZERO, 100.0, "a speed limit must be above 0, up to 100 m/s"),
    "max_turn_rate": Range(0.0, 100.0, "a turn limit must be from 0 to 100 rad/s"),
}


def load_config(source: Source) -> FleetConfig:
    """Read and validate a fleet, from the path of a fleet file or from a dictionary of the same keys.

    Raises ConfigError, whose text is one line that names the file, the key and what would do.
    """
    with settings_of(source) as settings:
        return read_fleet(settings)


def read_fleet(settings: Block) -> FleetConfig:
    """Validate the top block of settings."""
    robots, obstacles = _names(settings, "robots"), _names(settings, "obstacles")
    names = _distinct(robots + obstacles)
    if not robots:
        if "robots" not in settings.values:
            settings.allow({*_FLEET_KEYS, *(key for key in settings.values if "robot" not in key.lower())})
        raise ConfigError("robots is missing or empty, but a fleet needs at least one robot: robots: [NAME, ...]")
    hint = "A robot's or obstacle's block needs its name in robots or obstacles; robot keys go under defaults"
    settings.allow(names | set(_FLEET_KEYS), _UNSUPPORTED, hint)
    settings.number("dimension", Range(2, 2, "this release supports only dimension 2"), 2)
    defaults = settings.child("defaults")
    defaults.allow(_ROBOT_KEYS, _UNSUPPORTED)
    config = FleetConfig(
        robots=tuple(_robot(name, settings.child(name, defaults)) for name in robots),
        obstacles=tuple(_obstacle(name, settings.child(name)) for name in obstacles),
        rate=settings.number("rate", Range(1.0, 1000.0, "the rate must be from 1 to 1000 Hz"), 50.0),
        margin=settings.number("margin", TUNABLE["margin"], 0.05),
        barrier_gain=settings.number("barrier_gain", Range(0.01, 1e4, "the gain must be from 0.01 to 10000 /s"), 20.0),
        world_frame=_frame(settings, "world_frame", "map"),
        hyperplanes=settings.choice("hyperplanes", ("tracking", "passive"), "tracking"),
        solver=settings.choice("solver", ("auto", *sorted(qpsolvers.available_solvers)), "auto"),
        deadlock=settings.choice("deadlock", ("keep_right", "keep_left", "none"), "keep_right"),
    )
    check_topics(config, lambda topic: "/" + topic.lstrip("/"))
    return config


def check_topics(config: FleetConfig, resolve: Callable[[str], str]) -> None:
    """Refuse an output that, once names are resolved, is also an input, and robots that share a pose or an output."""
    users: dict[str, str] = {}
    for key in ("odom_topic", "cmd_vel_in_topic", "cmd_vel_out_topic"):
        for robot in config.robots:
            topic = resolve(getattr(robot, key))
            # One planner may drive several robots; nothing else can be shared.
            if topic in users and not (key == "cmd_vel_in_topic" and users[topic].endswith(key)):
                raise ConfigError(f"{robot.name}.{key} is {topic}, but so is {users[topic]}. They must differ")
            users[topic] = f"{robot.name}.{key}"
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
    return name in (*_FLEET_KEYS, "map", "config_file")


def _names(settings: Block, key: str) -> list[str]:
    value = settings.get(key)
    if value is None or value in ("", [""]):  # ROS cannot write an empty list, so people write [""]
        return []
    if not isinstance(value, list):
        settings.refuse(key, "it must be a list of names, such as [left, right]")
    for name in value:
        if not isinstance(name, str) or not re.fullmatch(_NAME, name.strip(), re.ASCII):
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


def _robot(name: str, block: Block) -> RobotConfig:
    block.allow(_ROBOT_KEYS, _UNSUPPORTED)
    source = block.choice("pose_source", ("odom", "tf"), "odom")
    if sum(bool(block.get(key)) for key in ("odom_origin", "localization_topic")) + (source == "tf") > 1:
        raise ConfigError(f"{name} has more than one of odom_origin, localization_topic and pose_source: tf. Keep one")
    stamped = block.flag("enable_stamped_cmd_vel", False)
    return RobotConfig(
        name=name,
        shape=_shape(block),
        model=block.choice("model", ("holonomic", "differential")),
        max_speed=block.number("max_speed", TUNABLE["max_speed"]),
        max_turn_rate=block.number("max_turn_rate", TUNABLE["max_turn_rate"]),
        max_accel=block.number("max_accel", _ACCEL),
        max_turn_accel=block.number("max_turn_accel", _ACCEL),
        latency=block.number("latency", Range(0.0, 5.0, "a latency must be from 0 to 5 s")),
        odom_topic=_topic(block, "odom_topic", "NAME/odom"),
        cmd_vel_in_topic=_topic(block, "cmd_vel_in_topic", "NAME/cmd_vel_nominal"),
        cmd_vel_out_topic=_topic(block, "cmd_vel_out_topic", "NAME/cmd_vel"),
        enable_stamped_cmd_vel_in=block.flag("enable_stamped_cmd_vel_in", stamped),
        enable_stamped_cmd_vel_out=block.flag("enable_stamped_cmd_vel_out", stamped),
        odom_timeout=block.number("odom_timeout", _TIMEOUT, 0.5),
        cmd_vel_timeout=block.number("cmd_vel_timeout", _TIMEOUT, 0.5),
        stop_pub_timeout=block.number("stop_pub_timeout", Range(0.0, math.inf, "it must be 0 s or more"), 1.0),
        odom_origin=None if block.get("odom_origin") is None else block.numbers("odom_origin", "x, y, yaw", COORDINATE),
        base_frame_id=_frame(block, "base_frame_id", "base_link"),
        pose_source=source,
        localization_topic=_topic(block, "localization_topic", "") if block.get("localization_topic") else "",
        tf_topic=_topic(block, "tf_topic", "/tf"),
        tf_timeout=block.number("tf_timeout", _TIMEOUT, 2.0),
        position_uncertainty=block.number("position_uncertainty", Range(0.0, 100.0, "it must be 0 to 100 m"), 0.0),
        required=block.flag("required", True),
        slow_only=block.flag("slow_only", False),
    )


def _obstacle(name: str, block: Block) -> ObstacleConfig:
    block.allow((*_SHAPE_KEYS, "pose"), _UNSUPPORTED)
    return ObstacleConfig(name, _shape(block), block.numbers("pose", "x, y, yaw", COORDINATE))


def _topic(block: Block, key: str, default: str) -> str:
    rule = "a topic name is letters, digits and underscores between slashes"
    return _named(block.text(key, TOPIC, rule, default), block.path)


def _frame(block: Block, key: str, default: str) -> str:
    frame = block.text(key, FRAME, "a frame name is one word, such as map", default)
    return _named(frame.lstrip("/"), block.path or "NAME")


def _named(text: str, name: str) -> str:
    """Put a robot's name in place of the word NAME, so that one line under defaults serves a whole fleet."""
    return re.sub(r"(?<![A-Za-z0-9])NAME(?![A-Za-z0-9])", name, text)


def _shape(block: Block) -> Ellipsoid:
    # A robot's own matrix replaces the default semi-axes, and the other way round.
    for holder in (block, block.fallback or block):
        if given := [key for key in ("semi_axes", "shape_matrix") if key in holder.values]:
            break
    else:
        raise ConfigError(f"{block.path} has no shape. Give it semi_axes: [x, y], or a shape_matrix")
    if len(given) > 1:
        raise ConfigError(f"{holder.path} has both semi_axes and shape_matrix. Keep one")
    if given == ["semi_axes"]:
        (a, d), b, c = block.numbers("semi_axes", "x, y", _LENGTH), 0.0, 0.0
    else:
        a, b, c, d = block.numbers("shape_matrix", "q11, q12, q21, q22", ENTRY)
        if np.linalg.svd([[a, b], [c, d]], compute_uv=False)[-1] < _LENGTH.low:
            block.refuse("shape_matrix", "that is singular, or thinner than 0.0001 m. The matrix must be invertible")
    if isinstance(block.get("center_offset"), list):
        x, y = block.numbers("center_offset", "x, y", ENTRY)
    else:
        x, y = block.number("center_offset", ENTRY, 0.0), 0.0
    return Ellipsoid(((a, b), (c, d)), block.number("order", _ORDER, 2.0), (x, y))

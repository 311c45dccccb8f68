"""The robot keys: their names, defaults and allowed values."""

import math
import re
from typing import Any

from .._errors import ConfigError
from ._block import ABOVE_ZERO, Block, Range
from ._model import UNCONTROLLED, RobotConfig
from ._read_bases import ACCEL, BASE_KEYS, check_base, read_base
from ._read_sensors import SENSOR_KEYS, read_sensors, sensor_names
from ._read_shapes import SHAPE_KEYS, read_pose, read_shape

_POSE_KEYS = (
    *("odom_topic", "odom_timeout", "odom_origin", "pose_source", "base_frame_id", "localization_topic"),
    *("tf_topic", "tf_timeout", "position_uncertainty", "required", "odom_child_pose", "localization_distance"),
)
BODY_KEYS = ("model", *SHAPE_KEYS, "level", "max_speed", "max_turn_rate", "latency", *_POSE_KEYS)
STEERING_KEYS = ("wheelbase", "max_steering_angle", "max_steering_rate")
_DRIVE_SIDES = ("enable_ackermann_drive_in", "enable_ackermann_drive_out")
ROBOT_KEYS = (
    *(*BODY_KEYS, "max_accel", "max_turn_accel", *STEERING_KEYS, *BASE_KEYS, "slow_only"),
    *("cmd_vel_in_topic", "cmd_vel_out_topic", "cmd_vel_timeout", "stop_pub_timeout", "watchdog_timeout"),
    *("cmd_vel_in_frame", "max_cmd_vel_age"),
    *("enable_stamped_cmd_vel", "enable_stamped_cmd_vel_in", "enable_stamped_cmd_vel_out"),
    *("enable_ackermann_drive", *_DRIVE_SIDES),
    *SENSOR_KEYS,
    *("plan_topic", "plan_timeout", "others_topic", "footprint_topic"),
)
_MODELS = ("holonomic", "differential", "ackermann", UNCONTROLLED)

NAME = r"[A-Za-z_]\w{0,99}"
FRAME = r"/?\w[\w/.-]*"
TOPIC = rf"(~?/)?{NAME}(/{NAME}){{0,9}}"
RECORDED_TOPIC = rf"{TOPIC}|(/[\w.:+@-]{{1,100}}){{1,20}}"  # bags hold names that ROS 2 would refuse
_TIMEOUT = Range(ABOVE_ZERO, 60.0, "a timeout must be above 0 and at most 60 s")
_LATENCY = Range(0.0, 5.0, "a latency must be from 0 to 5 s")
_UNAIDED = Range(0.1, math.inf, "the way driven with no fix must be at least 0.1 m (.inf is no limit)")
_COMMAND_AGE = Range(ABOVE_ZERO, math.inf, "an age must be above 0 s (.inf drops no command)")
_PLAN_AGE = Range(ABOVE_ZERO, math.inf, "it must be above 0 s (.inf keeps a plan until the next)")
UNCERTAINTY = Range(0.0, 100.0, "it must be 0 to 100 m")
_LONGEST_LEVER = 100.0  # m
# The settings that can change while the filter runs.
TUNABLE = {
    "margin": Range(ABOVE_ZERO, 100.0, "a margin must be above 0 and at most 100 m"),
    "max_speed": Range(ABOVE_ZERO, 100.0, "a speed limit must be above 0, up to 100 m/s"),
    "max_turn_rate": Range(0.0, 100.0, "a turn limit must be from 0 to 100 rad/s"),
}


def read_robot(name: str, block: Block, dimension: int, warnings: list[str]) -> RobotConfig:
    """Validate one robot's block, whose fallback is the defaults."""
    sensors = sensor_names(block, ROBOT_KEYS)
    allow_robot_keys(block, sensors)
    model = block.choice("model", _MODELS)
    if model == UNCONTROLLED:
        block.allow(BODY_KEYS, f"{name} is {UNCONTROLLED}, so it takes only {', '.join(BODY_KEYS)}")
        # A person who silently got the robots' top speed would not be protected.
        if block.fallback and str(block.fallback.get("model")).strip().lower() != UNCONTROLLED:
            block = Block(block.path, block.values)
    level = block.flag("level", False) or dimension == 2 or model in ("differential", "ackermann")
    if model == "holonomic" and not level and block.flag("keeps_momentum", False):
        block.refuse("keeps_momentum", "that needs level: true, with a shape that allows for the tilt")
    return RobotConfig(
        name=name,
        model=model,
        shape=read_shape(block, dimension, warnings),
        level=level,
        **read_motion(block, model),
        **_placing(name, block, dimension),
        **_commands(block, model != UNCONTROLLED),
        **_drive_sides(block, model),
        **({} if model == UNCONTROLLED else read_sensors(block, sensors, dimension, read_topic)),
        **({} if model == UNCONTROLLED else _planner(block, dimension)),
    )


def allow_robot_keys(block: Block, sensors: list[str]) -> None:
    """Refuse all but the robot keys and the blocks of some sensors."""
    for key, value in block.values.items():
        if isinstance(value, dict) and "type" in value and key not in sensors:
            raise ConfigError(f"{block.where(key)} is not a setting. A sensor's block needs its name in sensors")
    block.allow((*ROBOT_KEYS, *sensors))


def read_topic(block: Block, key: str, default: str) -> str:
    """Read a topic's name. One with no default may be left out, or empty."""
    if not (default or block.get(key)):
        return ""
    rule = "a topic name is letters, digits and underscores between slashes"
    return _named(block.text(key, RECORDED_TOPIC, rule, default), block.path.partition(".")[0] or "NAME")


def read_frame(block: Block, key: str, default: str) -> str:
    """Read a frame's name, without its leading slash."""
    frame = block.text(key, FRAME, "a frame name is one word, such as map", default)
    return _named(frame.lstrip("/"), block.path or "NAME")


def read_motion(block: Block, model: str) -> dict[str, Any]:
    """Return the limits of a robot's speed, and the keys that say how its base obeys."""
    free, steered, turns = model == UNCONTROLLED, model == "ackermann", TUNABLE["max_turn_rate"]
    base = {} if free else read_base(block, model)
    accel = math.inf if base.get("max_wheel_accel", math.inf) < math.inf else None  # the wheels say it all
    values = base | {
        "max_speed": block.number("max_speed", TUNABLE["max_speed"]),
        "max_turn_rate": block.number("max_turn_rate", turns, turns.high if free or steered else None),
        "max_accel": math.inf if free else block.number("max_accel", ACCEL, accel),
        "max_turn_accel": math.inf if free or steered else block.number("max_turn_accel", ACCEL, accel),
        "latency": block.number("latency", _LATENCY, 0.0 if free else None),
    }
    if steered:
        allowed = (
            Range(0.01, 100.0, "a wheelbase must be from 0.01 to 100 m"),
            Range(0.01, 1.5, "a steering limit must be from 0.01 to 1.5 rad (30 degrees are 0.52 rad)"),
            Range(1e-3, math.inf, "a steering rate must be at least 0.001 rad/s (.inf is at once)"),
        )
        values |= {key: block.number(key, rule) for key, rule in zip(STEERING_KEYS, allowed, strict=True)}
    elif strays := [key for key in STEERING_KEYS if key in block.values]:
        raise ConfigError(f"{block.where(strays[0])} is only for the model ackermann, but the model is {model}")
    check_base(block, values)
    return values


def _placing(name: str, block: Block, dimension: int) -> dict[str, Any]:
    source = block.choice("pose_source", ("odom", "tf"), "odom")
    if sum(bool(block.get(key)) for key in ("odom_origin", "localization_topic")) + (source == "tf") > 1:
        raise ConfigError(f"{name} has more than one of odom_origin, localization_topic and pose_source: tf. Keep one")
    return {
        "pose_source": source,
        "odom_topic": read_topic(block, "odom_topic", "NAME/odom"),
        "odom_timeout": block.number("odom_timeout", _TIMEOUT, 0.5),
        "odom_origin": None if block.get("odom_origin") in (None, []) else read_pose(block, "odom_origin", dimension),
        "base_frame_id": read_frame(block, "base_frame_id", "base_link"),
        "localization_topic": read_topic(block, "localization_topic", ""),
        "tf_topic": read_topic(block, "tf_topic", "/tf"),
        "tf_timeout": block.number("tf_timeout", _TIMEOUT, 2.0),
        "position_uncertainty": block.number("position_uncertainty", UNCERTAINTY, 0.0),
        "required": block.flag("required", True),
        "odom_child_pose": _child_pose(block, source, dimension),
        "localization_distance": block.number("localization_distance", _UNAIDED, RobotConfig.localization_distance),
    }


def _child_pose(block: Block, source: str, dimension: int) -> tuple[float, ...] | None:
    """An empty list takes away the one of the defaults."""
    key = "odom_child_pose"
    if not block.has(key) or block.get(key) == []:
        return None
    if source == "tf":
        if key in block.values:
            raise ConfigError(f"{block.where(key)} is for odom_topic, which is not read with pose_source: tf")
        return None
    pose = read_pose(block, key, dimension)
    if math.hypot(*pose[:dimension]) > _LONGEST_LEVER:
        block.refuse(key, f"a frame on the robot must be within {_LONGEST_LEVER:g} m of its base")
    return pose


def _commands(block: Block, controlled: bool) -> dict[str, Any]:
    stamped = block.flag("enable_stamped_cmd_vel", False)
    return {
        "cmd_vel_in_topic": read_topic(block, "cmd_vel_in_topic", "NAME/cmd_vel_nominal") if controlled else "",
        "cmd_vel_out_topic": read_topic(block, "cmd_vel_out_topic", "NAME/cmd_vel") if controlled else "",
        "enable_stamped_cmd_vel_in": block.flag("enable_stamped_cmd_vel_in", stamped),
        "enable_stamped_cmd_vel_out": block.flag("enable_stamped_cmd_vel_out", stamped),
        "cmd_vel_timeout": block.number("cmd_vel_timeout", _TIMEOUT, 0.5),
        "cmd_vel_in_frame": block.choice("cmd_vel_in_frame", ("base", "world"), "base"),
        "max_cmd_vel_age": block.number("max_cmd_vel_age", _COMMAND_AGE, math.inf),
        "stop_pub_timeout": block.number("stop_pub_timeout", Range(0.0, math.inf, "it must be 0 s or more"), 1.0),
        "watchdog_timeout": block.number("watchdog_timeout", Range(0.0, 5.0, "it must be from 0 to 5 s"), 0.0),
        "slow_only": block.flag("slow_only", False),
    }


def _drive_sides(block: Block, model: str) -> dict[str, Any]:
    """Under the defaults, these keys reach only the cars."""
    both = block.flag("enable_ackermann_drive", False)
    sides = {key: block.flag(key, both) for key in _DRIVE_SIDES}
    if model != "ackermann":
        for key in ("enable_ackermann_drive", *_DRIVE_SIDES):
            if key in block.values and block.flag(key, False):
                raise ConfigError(f"{block.where(key)} is only for the model ackermann, but the model is {model}")
        return {}
    if sides["enable_ackermann_drive_in"] and block.choice("cmd_vel_in_frame", ("base", "world"), "base") == "world":
        block.refuse("cmd_vel_in_frame", "a speed and a steering angle are always in the base frame")
    return sides


def _planner(block: Block, dimension: int) -> dict[str, Any]:
    """An empty topic takes away the one of the defaults."""
    flat = {"plan_topic": "plans", "others_topic": "costmaps", "footprint_topic": "footprints"}
    topics = {key: read_topic(block, key, "") for key in flat}
    for key, things in flat.items():
        if topics[key] and dimension != 2:
            raise ConfigError(f"{block.where(key)} is set, but {things} are flat, so it needs dimension 2")
    return topics | {"plan_timeout": block.number("plan_timeout", _PLAN_AGE, RobotConfig.plan_timeout)}


def _named(text: str, name: str) -> str:
    """Put a robot's name in place of the word NAME, so that one line under defaults serves a whole fleet."""
    return re.sub(r"(?<![A-Za-z0-9])NAME(?![A-Za-z0-9])", name, text)

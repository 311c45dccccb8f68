"""The fleet that results if a robot joins, leaves or changes. Each is validated as a fleet file would be."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .._errors import ConfigError
from ..geometry._shapes import Polygon, Shape
from ._block import Block, nest
from ._load import check_names, check_topics
from ._model import FleetConfig, RobotConfig
from ._read_bases import BASE_KEYS
from ._read_robots import BODY_KEYS, STEERING_KEYS, UNCERTAINTY, read_motion, read_robot
from ._read_shapes import SHAPE_KEYS, read_shape
from ._read_surroundings import check_people_name

LIMIT_KEYS = ("max_speed", "max_turn_rate")
BRAKING_KEYS = ("max_accel", "max_decel", "max_turn_accel", "max_turn_decel", "max_wheel_accel")
CHANGEABLE = (*SHAPE_KEYS, "position_uncertainty", *BRAKING_KEYS, *LIMIT_KEYS)
_MOTION_KEYS = (*LIMIT_KEYS, *BRAKING_KEYS, *STEERING_KEYS, *BASE_KEYS, "latency")


def with_robot(config: FleetConfig, name: str, settings: Mapping[str, Any]) -> FleetConfig:
    """Return a fleet with one more robot, the last. Its settings lie over its block of the file, and the defaults."""
    name = check_names([*(body.name for body in config.bodies), name])[-1]
    check_people_name(config.people_topic, {name})
    own = {**config.written.get(name, {}), **nest(settings)}
    block = Block(name, own, Block("defaults", config.written.get("defaults")))
    notes: list[str] = []
    # The fleet is not held for its first pose, as it would be for a robot of the file.
    robot = dataclasses.replace(read_robot(name, block, config.dimension, notes), required=False)
    joined = dataclasses.replace(config, robots=(*config.robots, robot), warnings=tuple(notes))
    check_topics(joined, lambda topic: "/" + topic.lstrip("/"))
    return joined


def without_robot(config: FleetConfig, name: str) -> FleetConfig:
    """Return a fleet without one of its robots."""
    return dataclasses.replace(config, robots=tuple(r for r in config.robots if r.name != name), warnings=())


def with_change(config: FleetConfig, number: int, settings: Mapping[str, Any]) -> FleetConfig:
    """Return a fleet in which a robot has other values for some keys of CHANGEABLE."""
    robot = config.robots[number]
    given = Block(robot.name, nest(settings))
    _check_keys(robot, given)
    notes: list[str] = []
    present = {key: getattr(robot, key) for key in _MOTION_KEYS if getattr(robot, key) is not None}
    motion = read_motion(Block(robot.name, given.values, Block(robot.name, present)), robot.model)
    values = {key: motion[key] for key in given.values if key in motion}
    values["position_uncertainty"] = given.number("position_uncertainty", UNCERTAINTY, robot.position_uncertainty)
    if given.values.keys() & SHAPE_KEYS:
        values["shape"] = _new_shape(robot, given, config.dimension, notes)
        values["earlier_shape"] = robot.earlier_shape if isinstance(robot.shape, Polygon) else robot.shape
    changed = dataclasses.replace(robot, **values)
    robots = (*config.robots[:number], robot if changed == robot else changed, *config.robots[number + 1 :])
    return dataclasses.replace(config, robots=robots, warnings=tuple(notes))


def only_limits_differ(before: RobotConfig, after: RobotConfig) -> bool:
    """Tell whether two descriptions of a robot are the same but for its speed limits."""
    return dataclasses.replace(before, max_speed=after.max_speed, max_turn_rate=after.max_turn_rate) == after


def _check_keys(robot: RobotConfig, given: Block) -> None:
    for key, value in given.values.items():
        if key not in CHANGEABLE:
            raise ConfigError(
                f"{given.where(key)} cannot change while the filter runs. Only {', '.join(CHANGEABLE)} can"
            )
        is_for_others = not robot.controlled and key not in BODY_KEYS
        if is_for_others or (robot.model == "ackermann" and key == "max_turn_accel"):
            raise ConfigError(f"{given.where(key)} does not apply to the model {robot.model}")
        if value is None:
            raise ConfigError(f"{given.where(key)} has no value")


def _new_shape(robot: RobotConfig, given: Block, dimension: int, notes: list[str]) -> Shape:
    """What is not given stays. A footprint has no order, so after one, that and the centre are as they were before."""
    ends_footprint = isinstance(robot.shape, Polygon) and given.values.keys() & {"semi_axes", "shape_matrix", "capsule"}
    basis = (robot.earlier_shape or robot.shape) if ends_footprint else robot.shape
    return read_shape(Block(robot.name, given.values, Block(robot.name, basis.settings())), dimension, notes)

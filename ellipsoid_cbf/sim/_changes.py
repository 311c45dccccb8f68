"""Robots of a scene that get another shape or braking at some time, as when they lift a pallet."""

import dataclasses
from typing import Any, NamedTuple

from ..config._block import Block, Range
from ..config._changing import CHANGEABLE, with_change
from ..config._model import FleetConfig, RobotConfig
from ..config._read_shapes import SHAPE_KEYS

_TIME = Range(0.0, 3600.0, "a time must be from 0 to 3600 s")


class Change(NamedTuple):
    """From a time (s) on, the robot of some number is as described."""

    time: float
    number: int
    robot: RobotConfig
    parameters: dict[str, Any]
    """Those that tell a filter node so."""


def read_changes(changes: Block, config: FleetConfig) -> tuple[Change, ...]:
    """Validate the block `scene.changes`."""
    names = [robot.name for robot in config.robots]
    changes.allow(names, hint="Each change is named after one of the robots")
    return tuple(_read_change(changes.child(name), config, names.index(name)) for name in changes.values)


def changed(config: FleetConfig, changes: tuple[Change, ...]) -> FleetConfig:
    """Return a fleet after some changes."""
    robots = dict(enumerate(config.robots)) | {change.number: change.robot for change in changes}
    return dataclasses.replace(config, robots=tuple(robots.values()))


def _read_change(block: Block, config: FleetConfig, number: int) -> Change:
    block.allow(("at", *CHANGEABLE))
    settings = {key: value for key, value in block.values.items() if key != "at"}
    robot = with_change(config, number, settings).robots[number]
    values = robot.shape.settings() | {key: getattr(robot, key) for key in settings if key not in SHAPE_KEYS}
    parameters = {f"{robot.name}.{key}": value for key, value in values.items()}
    return Change(block.number("at", _TIME), number, robot, parameters)

"""A fleet as one robot's own filter sees it."""

import dataclasses
import zlib

from .._errors import ConfigError
from ._model import FleetConfig, RobotConfig
from ._read_bases import BASE_KEYS


def own_view(config: FleetConfig, name: str) -> FleetConfig:
    """Return the fleet with every other controlled robot marked as remote, and stripped of its topics."""
    names = [robot.name for robot in config.robots if robot.controlled]
    if name not in names:
        raise ConfigError(f"robot is {name[:60]!r}, but the fleet's robots are {', '.join(names[:20])}")
    robots = tuple(_remote(robot) if robot.controlled and robot.name != name else robot for robot in config.robots)
    return dataclasses.replace(
        config, robots=robots, hyperplanes="tracking"
    )  # a passive plane needs both sides in one QP


def fingerprint(config: FleetConfig, robot: RobotConfig) -> int:
    """Return a number that two filters share if they would read a robot's claims alike."""
    motion = (robot.model, robot.level, robot.max_speed, robot.max_turn_rate, robot.max_accel, robot.max_turn_accel)
    steering = (robot.wheelbase, robot.max_steering_angle, robot.max_steering_rate)
    body = (robot.name, robot.shape.settings(), robot.position_uncertainty, robot.latency, *motion, *steering)
    # Only those that are set, so that filters of releases with fewer keys still agree.
    base = [(key, getattr(robot, key)) for key in BASE_KEYS if getattr(robot, key) != getattr(RobotConfig, key)]
    shared = (config.dimension, config.rate, config.world_frame, config.neighbour_delay, body, *base)
    return zlib.crc32(repr(shared).encode())


def _remote(robot: RobotConfig) -> RobotConfig:
    keys = ("cmd_vel_in_topic", "cmd_vel_out_topic", "scan_topic", "localization_topic", "plan_topic", "others_topic")
    topics = dict.fromkeys((*keys, "footprint_topic"), "")
    return dataclasses.replace(robot, remote=True, pose_source="claims", odom_origin=None, sensors=(), **topics)  # type: ignore[arg-type]

"""What a fleet is, once read and validated. Units are SI; docs/fleet-file.md describes each field."""

from dataclasses import dataclass

import numpy as np

from .._kernel import Floats
from ..geometry._shapes import Ellipsoid


@dataclass(frozen=True)
class RobotConfig:
    """One robot, with the fleet's defaults filled in."""

    name: str
    model: str
    shape: Ellipsoid
    max_speed: float
    max_turn_rate: float
    max_accel: float
    max_turn_accel: float
    latency: float
    odom_topic: str
    cmd_vel_in_topic: str
    cmd_vel_out_topic: str
    enable_stamped_cmd_vel_in: bool
    enable_stamped_cmd_vel_out: bool
    odom_timeout: float
    cmd_vel_timeout: float
    stop_pub_timeout: float
    odom_origin: tuple[float, ...] | None
    base_frame_id: str
    pose_source: str
    localization_topic: str
    tf_topic: str
    tf_timeout: float
    position_uncertainty: float
    required: bool
    slow_only: bool


@dataclass(frozen=True)
class ObstacleConfig:
    """A body that never moves, at a pose (x, y, yaw) in the world frame."""

    name: str
    shape: Ellipsoid
    pose: tuple[float, ...]


@dataclass(frozen=True)
class FleetConfig:
    """A validated fleet. Make one with `load_config`, from a file or from a dictionary."""

    robots: tuple[RobotConfig, ...]
    obstacles: tuple[ObstacleConfig, ...]
    rate: float
    margin: float
    barrier_gain: float
    world_frame: str
    hyperplanes: str
    solver: str
    deadlock: str

    @property
    def bodies(self) -> tuple[RobotConfig | ObstacleConfig, ...]:
        """The robots and then the obstacles: the order in which results number bodies."""
        return self.robots + self.obstacles


def stopping_distance(config: FleetConfig, robot: RobotConfig) -> float:
    """Return how far (m) a robot at top speed gets after the tick before the one that stops it."""
    return robot.max_speed * (robot.latency + 1.0 / config.rate + 0.5 * robot.max_speed / robot.max_accel)


def body_poses(config: FleetConfig, robot_poses: Floats) -> Floats:
    """Return a row for each of the fleet's bodies: the robots' poses, then those of the obstacles."""
    return np.vstack([robot_poses, *(obstacle.pose for obstacle in config.obstacles)])

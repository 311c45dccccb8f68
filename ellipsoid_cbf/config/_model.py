"""What a fleet is, once read and validated. Units are SI; docs/fleet-file.md describes each field."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._kernel import Floats
from .._records import Records
from ..geometry._bodies import make_bodies
from ..geometry._body import Body
from ..geometry._boxes import Boxes
from ..geometry._shapes import Shape
from ..geometry._spaces import Space, space_of
from ._sensors import KEYS, SCAN, SensorConfig

UNCONTROLLED, MAP = "uncontrolled", "map"
KEEPOUT, PEOPLE = "keepout_mask", "people"


@dataclass(frozen=True)
class RobotConfig:
    """One robot, with the fleet's defaults filled in."""

    name: str
    model: str
    shape: Shape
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
    level: bool = True
    wheelbase: float | None = None
    max_steering_angle: float | None = None
    max_steering_rate: float | None = None
    scan_topic: str = ""
    scan_pose: tuple[float, ...] | None = None
    scan_inverted: bool = False
    scan_timeout: float = 0.5
    watchdog_timeout: float = 0.0
    remote: bool = False
    """Private: another filter gives it its commands."""
    max_decel: float | None = None
    max_turn_decel: float | None = None
    max_jerk: float = math.inf
    max_turn_jerk: float | None = None
    time_constant: float = 0.0
    turn_time_constant: float | None = None
    overshoot: float | None = None
    turn_overshoot: float | None = None
    overshoot_time: float | None = None
    keeps_momentum: bool | None = None
    wheel_separation: float | None = None
    max_wheel_speed: float | None = None
    max_wheel_accel: float | None = None
    max_reverse_speed: float | None = None
    min_speed: float = 0.0
    min_turn_rate: float | None = None
    adapt_to_base: bool = True
    odom_child_pose: tuple[float, ...] | None = None
    localization_distance: float = 2.0
    cmd_vel_in_frame: str = "base"
    max_cmd_vel_age: float = math.inf
    plan_topic: str = ""
    plan_timeout: float = 60.0
    others_topic: str = ""
    scan_delay: float = SensorConfig.delay
    scan_no_return: str = SensorConfig.no_return
    scan_blind_range: float | None = None
    scan_min_points: int = SensorConfig.min_points
    scan_height: float | None = None
    scan_range_noise: float = SensorConfig.range_noise
    sensors: tuple[SensorConfig, ...] = ()
    """Those beyond the scanner of the `scan_` keys."""
    footprint_topic: str = ""
    enable_ackermann_drive_in: bool = False
    enable_ackermann_drive_out: bool = False
    earlier_shape: Shape | None = field(default=None, compare=False, repr=False)
    """Private: the last before this one that was no footprint, if its shape has changed."""

    @property
    def controlled(self) -> bool:
        """Whether the filter gives this body its commands."""
        return self.model != UNCONTROLLED


@dataclass(frozen=True)
class ObstacleConfig:
    """A body that never moves, at a pose in the world frame."""

    name: str
    shape: Shape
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
    dimension: int = 2
    map: str = ""
    map_topic: str = ""
    map_unknown: str = "occupied"
    neighbour_delay: float = 0.1
    clock_skew: float = 0.01
    walls: Boxes | None = field(default=None, compare=False, repr=False)
    """Private: what `map` holds."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    map_origin_yaw: str = "warn"
    keepout_mask: str = ""
    keepout_topic: str = ""
    zones: Boxes | None = field(default=None, compare=False, repr=False)
    """Private: what `keepout_mask` holds."""
    people_topic: str = ""
    people_radius: float = 0.3
    people_max_speed: float = 1.5
    people_delay: float = 0.0
    people_timeout: float = 0.5
    people_memory: float = 1.0
    written: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False, repr=False)
    """Private: the blocks of the defaults and of each robot as they were written, for robots that join."""

    @property
    def bodies(self) -> tuple[RobotConfig | ObstacleConfig, ...]:
        """The robots and then the obstacles: the order in which results number bodies."""
        return self.robots + self.obstacles


def space(config: FleetConfig) -> Space:
    """Return the poses and twists of a fleet's dimension."""
    return space_of(config.dimension)


def sensors_of(robot: RobotConfig) -> tuple[SensorConfig, ...]:
    """Return all of a robot's sensors: the scanner of its `scan_` keys if it has one, and then its `sensors`."""
    if not robot.scan_topic:
        return robot.sensors
    scanner = SensorConfig(SCAN, SCAN, **{key: getattr(robot, f"scan_{key}") for key in KEYS[SCAN]})
    return (scanner, *robot.sensors)


def body_names(config: FleetConfig) -> tuple[str, ...]:
    """Name all that a robot can be held back by: the bodies, the map, what each robot senses, the mask and people."""
    scans = (f"{robot.name}/scan" for robot in config.robots if robot.scan_topic or robot.sensors)
    names = (*(body.name for body in config.bodies), *[MAP] * bool(config.map or config.map_topic), *scans)
    return (*names, *[KEEPOUT] * _has_mask(config), *[PEOPLE] * bool(config.people_topic))


def names_with_people(config: FleetConfig) -> tuple[str, ...]:
    """Name the same and people, of whom the library may be told with no topic."""
    return body_names(config) if config.people_topic else (*body_names(config), PEOPLE)


def people_number(config: FleetConfig) -> int:
    """Return the place of people among those names."""
    return len(names_with_people(config)) - 1


def zones_number(config: FleetConfig) -> int | None:
    """Return the place of the keep-out mask among those names, if there is one."""
    return people_number(config) - 1 if _has_mask(config) else None


def _has_mask(config: FleetConfig) -> bool:
    return bool(config.keepout_mask or config.keepout_topic)


def levelled(config: FleetConfig, poses: Floats) -> Floats:
    """Return the robots' poses as their shapes take them: a level robot's without roll and pitch."""
    if config.dimension == 2:
        return poses
    rows = zip(config.robots, poses.tolist(), strict=True)
    return np.array([space(config).levelled(pose) if robot.level else pose for robot, pose in rows])


def fleet_bodies(config: FleetConfig, *, padded: bool) -> Records[Body]:
    """Return the bodies as records, the robots at the origin, with or without their position_uncertainty."""
    robots = config.robots
    poses = body_poses(config, np.tile(space(config).identity, (len(robots), 1)))
    uncertainties = [robot.position_uncertainty * padded for robot in robots]
    bodies = make_bodies([body.shape for body in config.bodies], poses, uncertainties, [r.level for r in robots])
    bodies["driven"][: len(robots)] = [robot.controlled and not robot.remote for robot in robots]
    return bodies


def body_poses(config: FleetConfig, robot_poses: Floats) -> Floats:
    """Return a row for each of the fleet's bodies: the robots' poses, then those of the obstacles."""
    return np.vstack([robot_poses, *(obstacle.pose for obstacle in config.obstacles)])

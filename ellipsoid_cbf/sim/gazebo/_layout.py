"""What stands where when Gazebo starts, and the fleets that it cannot have."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._errors import ConfigError
from ..._kernel import Floats
from ...config._load import read_fleet
from ...config._model import FleetConfig, ObstacleConfig
from ...config._source import settings_of
from ...geometry._boxes import box_corners
from .._scene import read_scene

_RESERVED = r"world|__.*__"  # by SDF


@dataclass(frozen=True)
class Layout:
    """A fleet and its start poses. Goals and unmapped obstacles come only with a scene."""

    config: FleetConfig
    starts: Floats
    goals: Floats
    unmapped: tuple[ObstacleConfig, ...]

    @property
    def walls(self) -> Floats:
        """The (M, 4, 2) corners of the map's boxes, anticlockwise."""
        return box_corners(self.config.walls.table) if self.config.walls else np.zeros((0, 4, 2))


def read_layout(fleet_file: Path) -> Layout:
    """Read and validate a fleet file. Robots start as its scene says, else at `odom_origin`."""
    with settings_of(fleet_file) as settings:
        config = read_fleet(settings)
        _check_world(config)
        _check_frames(config)
        if settings.get("scene") is None:
            layout = Layout(config, _origins(config), np.zeros((0, 2)), ())
        else:
            scene = read_scene(settings)
            if scene.walkers:
                raise ConfigError("scene.people is set, but the Gazebo world has no tracker. Try ellipsoid-cbf demo")
            if scene.changes:
                raise ConfigError("scene.changes is set, but Gazebo's models keep their shapes. Try ellipsoid-cbf demo")
            layout = Layout(config, scene.starts, scene.goals, scene.unmapped)
        _check_names(layout)
        return layout


def _check_world(config: FleetConfig) -> None:
    if config.dimension == 3:
        raise ConfigError("dimension is 3, but the Gazebo world has no flying robots. Try ellipsoid-cbf demo")
    if config.map_topic:
        raise ConfigError("map_topic is set, but the Gazebo world takes its walls from a file. Set map instead")


def _check_frames(config: FleetConfig) -> None:
    for robot in config.robots:
        if robot.pose_source == "tf":
            raise ConfigError(f"{robot.name}.pose_source is tf, but Gazebo's robots publish only odometry")
        if robot.sensors:
            raise ConfigError(f"{robot.name} has sensors, but a robot in Gazebo has only the scanner of scan_pose")
        if robot.scan_topic and robot.scan_pose is None:
            raise ConfigError(f"{robot.name} has a scanner, but Gazebo publishes no transforms. Give it scan_pose")


def _check_names(layout: Layout) -> None:
    for body in (*layout.config.bodies, *layout.unmapped):
        if re.fullmatch(_RESERVED, body.name):
            raise ConfigError(f"{body.name} is a name that Gazebo keeps for itself. Choose another")


def _origins(config: FleetConfig) -> Floats:
    for robot in config.robots:
        if robot.odom_origin is None:
            raise ConfigError(f"{robot.name} has no start for Gazebo. Give it odom_origin, or add a scene")
    return np.array([robot.odom_origin for robot in config.robots])

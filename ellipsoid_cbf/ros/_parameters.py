"""The fleet's settings as described ROS parameters, and the few that can change while the filter runs."""

import dataclasses
import os
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from .._errors import ConfigError
from ..config._block import Block
from ..config._model import FleetConfig, ObstacleConfig, RobotConfig
from ..config._read_robots import TUNABLE
from ..fleet._fleet import Fleet
from ._node import FleetNode

DESCRIPTIONS = {
    "robots": "Names of the robots",
    "obstacles": "Names of the static obstacles",
    "rate": "Ticks a second",
    "margin": "Gap that the filter aims to keep (m)",
    "barrier_gain": "Greatest rate at which a gap may close towards the margin (1/s)",
    "world_frame": "Frame that the fleet shares",
    "hyperplanes": "tracking, or the paper's passive",
    "solver": "auto, or a qpsolvers back end",
    "deadlock": "Side on which blocked robots pass: keep_right, keep_left or none",
    "model": "holonomic, differential, ackermann or uncontrolled",
    "dimension": "2 or 3",
    "map": "Path of a map_server YAML file",
    "map_topic": "OccupancyGrid messages, in place of a map file",
    "map_unknown": "Whether a map's unknown cells are occupied or free",
    "map_origin_yaw": "What to do with the yaw of a map's or mask's origin: apply, ignore, or warn and apply",
    "keepout_mask": "Path of a keep-out mask's YAML file",
    "keepout_topic": "OccupancyGrid messages, in place of a keep-out mask's file",
    "people_topic": "PoseArray messages that list where people are",
    "people_radius": "Of each of those people (m)",
    "people_max_speed": "Of each of those people (m/s)",
    "people_delay": "A list of people is at least this old on arrival (s)",
    "people_timeout": "Age, beyond that delay, at which a list of people is stale (s)",
    "people_memory": "Time for which someone who drops out of the list is still allowed for (s)",
    "footprint": "Corners of the shape, as Nav2 writes them (m)",
    "capsule": "Half sizes of a shape with round ends (m)",
    "level": "The body only yaws",
    "wheelbase": "From the rear axle to the front one (m)",
    "max_steering_angle": "Limit of the steering angle (rad)",
    "max_steering_rate": "The wheels steer towards a command at least this fast (rad/s)",
    "scan_topic": "LaserScan messages",
    "scan_pose": "x, y and yaw of the scanner in the base frame",
    "scan_inverted": "The scanner is upside down",
    "watchdog_timeout": "The base stops by itself after this long without a command (s); 0 if not counted on",
    "neighbour_delay": "With a filter on each robot: the usual greatest age of a neighbour's claim (s)",
    "clock_skew": "The most by which the clocks of two robots, or of a robot and the filter, differ (s)",
    "scan_timeout": "Age at which a scan is stale (s)",
    "sensors": "Names of the robot's further sensors",
    "type": "scan or cloud",
    "topic": "LaserScan or PointCloud2 messages",
    "timeout": "Age at which a reading is stale (s)",
    "inverted": "The scanner is upside down",
    "min_height": "Lower points of a cloud do not count (m)",
    "max_height": "Higher points of a cloud do not count (m)",
    **{
        prefix + key: text
        for prefix in ("", "scan_")
        for key, text in {
            "delay": "Time by which a reading is older than its receipt (s)",
            "no_return": "What the driver writes where nothing is in range: inf, zero or nan",
            "blind_range": "Distance within which the sensor may show nothing of what is there (m)",
            "min_points": "Returns count only in groups of at least this many",
            "height": "Scanners of one height clear what each other have seen (m)",
            "range_noise": "The most range noise that is smoothed away (m)",
        }.items()
    },
    "plan_topic": "The planner's Path messages, by which the robot gets right of way",
    "plan_timeout": "Age at which a plan is dropped (s)",
    "others_topic": "Where the other robots are published as a PointCloud2, for this robot's costmap",
    "footprint_topic": "Polygon or PolygonStamped messages that change the robot's shape",
    "shape_matrix": "The shape's Q by rows (m); semi_axes are its diagonal",
    "order": "The shape's norm: 2 is an ellipse, inf a box",
    "center_offset": "The shape's centre in the base frame (m)",
    "pose": "Pose of an obstacle in the world frame, or of a sensor in the base frame",
    "max_speed": "Limit of the linear speed (m/s)",
    "max_turn_rate": "Limit of the turn rate (rad/s)",
    "max_accel": "The base moves towards a command at least this fast (m/s^2)",
    "max_turn_accel": "The base turns towards a command at least this fast (rad/s^2)",
    "latency": "The base starts to act on a command at most this much later (s)",
    "max_decel": "The base brakes at least this hard (m/s^2)",
    "max_turn_decel": "The base ends a turn at least this fast (rad/s^2)",
    "max_jerk": "The base changes its acceleration at least this fast (m/s^3)",
    "max_turn_jerk": "The same for turning (rad/s^3)",
    "time_constant": "Of a first-order lag in the base's speed (s)",
    "turn_time_constant": "The same for turning (s)",
    "overshoot": "Share of a step by which the base's speed may overshoot",
    "turn_overshoot": "The same for turning",
    "overshoot_time": "Time in which an overshoot fades to 37% (s)",
    "keeps_momentum": "The base's velocity does not turn with it, as a drone's does not",
    "wheel_separation": "Distance between the driven wheels (m)",
    "max_wheel_speed": "Limit of each wheel's speed at its rim (m/s)",
    "max_wheel_accel": "Each wheel's rim moves towards its command at this rate (m/s^2)",
    "max_reverse_speed": "No command has vx below minus this (m/s)",
    "min_speed": "The base ignores slower commands (m/s)",
    "min_turn_rate": "The base ignores slower turns (rad/s)",
    "adapt_to_base": "Allow for a base that is seen to obey less well than its settings say",
    "position_uncertainty": "Error of the robot's position, added to its gaps (m)",
    "slow_only": "Only slow a command along its own arc, and never steer",
    "required": "Hold the fleet until this robot has had a pose",
    "pose_source": "odom or tf",
    "odom_topic": "Odometry, or a pose message",
    "odom_origin": "Pose of the odometry frame in the world frame",
    "localization_topic": "Poses in the world frame that place the odometry frame",
    "localization_distance": "The robot stops once it has driven this far with no pose on localization_topic (m)",
    "odom_child_pose": "Pose in the base frame of the frame that odom_topic reports on, such as a camera's",
    "tf_topic": "Where the robot's transforms come",
    "base_frame_id": "The robot's base frame",
    "cmd_vel_in_topic": "Nominal commands",
    "cmd_vel_in_frame": "Axes of the nominal commands: base or world",
    "max_cmd_vel_age": "Stamped commands that are older than this on arrival are dropped (s)",
    "cmd_vel_out_topic": "Filtered commands",
    "enable_stamped_cmd_vel_in": "Nominal commands are TwistStamped",
    "enable_stamped_cmd_vel_out": "Filtered commands are TwistStamped",
    "odom_timeout": "Age at which a pose is stale (s)",
    "tf_timeout": "Age at which a correcting transform is stale (s)",
    "cmd_vel_timeout": "Age at which a nominal command is stale (s)",
    "stop_pub_timeout": "Time for which zeros follow a stale command, before silence (s)",
}


class Parameters:
    """Declares every resolved setting. A default's change reaches the robots that have no value of their own."""

    def __init__(self, node: FleetNode, fleet: Fleet, config: FleetConfig) -> None:
        """`config` is the whole fleet, of which a filter on one robot runs only its own view."""
        self._node, self._fleet = node, fleet
        defaults = node.settings.child("defaults")
        values = _values(config) | {
            key: [body.name for body in getattr(config, key)] for key in ("robots", "obstacles")
        }
        for key in ("map", "keepout_mask"):  # so that a dump loads from any folder
            values[key] = getattr(config, key) and os.path.abspath(getattr(config, key))
        for body in config.bodies:
            values |= {f"{body.name}.{key}": value for key, value in _values(body).items()}
        values |= {f"defaults.{key}": defaults.number(key, TUNABLE[key]) for key in TUNABLE if key in defaults.values}
        declarations = []
        for name, value in values.items():
            key = name.rpartition(".")[2]
            fixed = key not in TUNABLE
            descriptor = ParameterDescriptor(description=DESCRIPTIONS[key], read_only=fixed, dynamic_typing=True)
            if value not in (None, []):
                declarations.append((name, value, descriptor))
        node.declare_parameters("", declarations, ignore_override=True)
        self._own = {f"{r.name}.{key}" for r in config.robots for key in node.settings.child(r.name).values}
        self._inherited: dict[str, float] = {}
        self._showing = False
        node.add_on_set_parameters_callback(self._on_set)

    def show_inherited(self) -> None:
        """Update one parameter that has changed through its default. That cannot be done during the change itself."""
        if self._inherited:
            name, value = self._inherited.popitem()
            self._showing = True
            self._node.set_parameters([Parameter(name, value=value)])
            self._showing = False

    def _on_set(self, parameters: list[Any]) -> Any:
        if not self._showing:
            try:
                self._apply({parameter.name: _checked(parameter) for parameter in parameters})
            except ConfigError as error:
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, changes: dict[str, float]) -> None:
        config, robots = self._fleet.config, []
        self._own |= {*changes}
        for robot in config.robots:
            limits: dict[str, Any] = {}
            for key in ("max_speed", "max_turn_rate"):
                name = f"{robot.name}.{key}"
                if name in changes:
                    limits[key] = changes[name]
                    self._inherited.pop(name, None)
                elif f"defaults.{key}" in changes and name not in self._own:
                    limits[key] = self._inherited[name] = changes[f"defaults.{key}"]
            robots.append(dataclasses.replace(robot, **limits) if limits else robot)
        self._fleet.retune(
            dataclasses.replace(config, margin=changes.get("margin", config.margin), robots=tuple(robots))
        )
        self._node.get_logger().info(", ".join(f"{name} is now {value:g}" for name, value in changes.items()))


def _checked(parameter: Any) -> float:
    path, _, key = parameter.name.rpartition(".")
    if key not in TUNABLE:
        raise ConfigError(f"{parameter.name} is read-only. Only {', '.join(TUNABLE)} can change while the filter runs")
    if not isinstance(parameter.value, int | float):
        raise ConfigError(f"{parameter.name} must be a number: {TUNABLE[key].rule}")
    return Block(path, {key: parameter.value}).number(key, TUNABLE[key])


def _values(config: FleetConfig | RobotConfig | ObstacleConfig) -> dict[str, Any]:
    values: dict[str, Any] = {
        key: list(value) if isinstance(value, tuple) else value for key, value in vars(config).items()
    }
    if isinstance(config, RobotConfig):
        values["sensors"] = [sensor.name for sensor in config.sensors]
        for sensor in config.sensors:
            for key, value in sensor.settings().items():
                values[f"{sensor.name}.{key}"] = list(value) if isinstance(value, tuple) else value
    if shape := values.get("shape"):
        values |= shape.settings()
    return {
        key: value
        for key, value in values.items()
        if key not in ("name", "shape", "earlier_shape", "written", "walls", "zones", "warnings", "remote")
    }

"""The fleet's settings as described ROS parameters, and those that can change while the filter runs."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from .._errors import ConfigError, EllipsoidCbfError
from .._text import printable
from ..config._block import Block, nest
from ..config._changing import CHANGEABLE, LIMIT_KEYS, with_change, with_robot, without_robot
from ..config._load import check_live_topics, check_names
from ..config._model import FleetConfig, ObstacleConfig, RobotConfig
from ..config._read_robots import TUNABLE
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._command_types import check_command_types
from ._node import FleetNode
from ._shown_parameters import ShownParameters

_MOST_AT_ONCE = 5  # robots that join or leave
_FREE = f"While the filter runs, only margin and robots can change, and of a robot {', '.join(CHANGEABLE)}"
_FREE_ON_EACH_ROBOT = "Every robot's filter goes by the fleet file, so only margin and the speed limits can change"
DESCRIPTIONS = {
    "robots": "Names of the robots. Add one to let it join with the defaults, or take out a silent one",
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
    "scan_timeout": "Age, beyond its delay, at which a scan is stale (s)",
    "sensors": "Names of the robot's further sensors",
    "type": "scan or cloud",
    "topic": "LaserScan or PointCloud2 messages",
    "timeout": "Age, beyond its delay, at which a reading is stale (s)",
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
    "enable_ackermann_drive_in": "Nominal commands are AckermannDrive, or AckermannDriveStamped if stamped",
    "enable_ackermann_drive_out": "Filtered commands are AckermannDrive, or AckermannDriveStamped if stamped",
    "odom_timeout": "Age at which a pose is stale (s)",
    "tf_timeout": "Age at which a correcting transform is stale (s)",
    "cmd_vel_timeout": "Age at which a nominal command is stale (s)",
    "stop_pub_timeout": "Time for which zeros follow a stale command, before silence (s)",
}


class Parameters:
    """Declares every resolved setting. A default's change reaches the robots that have no value of their own."""

    def __init__(self, node: FleetNode, fleet: Fleet, config: FleetConfig, on_change: Callable[[], None]) -> None:
        """`config` is the whole fleet, of which a filter on one robot runs only its own view."""
        self._node = node
        self._fleet = fleet
        self._on_change = on_change
        defaults = node.settings.child("defaults")
        self._default_limits = {key: defaults.number(key, TUNABLE[key]) for key in LIMIT_KEYS if defaults.has(key)}
        self._set_limits: set[str] = set()  # the parameters of robots that no longer follow the defaults
        values = _values(config) | {key: _names(getattr(config, key)) for key in ("robots", "obstacles")}
        for key in ("map", "keepout_mask"):  # so that a dump loads from any folder
            values[key] = values[key] and os.path.abspath(getattr(config, key))
        for body in config.bodies:
            values |= _values_of(body)
        values |= {f"defaults.{key}": value for key, value in self._default_limits.items()}
        self.shown = ShownParameters(node, self._describe)
        self.shown.declare(values)
        node.add_on_set_parameters_callback(self._on_set)

    def regroup(self, rows: Regrouping) -> None:
        """Show the robots that have joined or changed, and take away those that have left."""
        for index in rows.left:
            robot = rows.before.robots[index]
            for name in {*_values_of(robot), *(f"{robot.name}.{key}" for key in CHANGEABLE)}:
                self.shown.drop(name)
                self._set_limits.discard(name)
        for index in rows.joined:
            self.shown.show(_values_of(rows.after.robots[index]))
        for index, was in rows.changed.items():
            before = _values_of(rows.before.robots[was])
            after = _values_of(rows.after.robots[index])
            self.shown.show({name: after.get(name) for name in before | after if after.get(name) != before.get(name)})

    def _describe(self, name: str) -> Any:
        key = name.rpartition(".")[2]
        return ParameterDescriptor(description=DESCRIPTIONS[key], read_only=self._is_fixed(name), dynamic_typing=True)

    def _is_fixed(self, name: str) -> bool:
        owner, _, key = name.partition(".")
        is_central = self._fleet.neighbours is None
        if owner == "defaults":
            return key not in LIMIT_KEYS
        if self._fleet.numbers.get(owner, math.inf) < len(self._fleet.config.robots):
            return key not in (CHANGEABLE if is_central else LIMIT_KEYS)
        return not (name == "margin" or (name == "robots" and is_central))

    def _on_set(self, parameters: list[Any]) -> Any:
        if not self.shown.is_updating:
            try:
                self._apply({parameter.name: self._checked(parameter) for parameter in parameters})
            except EllipsoidCbfError as error:
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _checked(self, parameter: Any) -> Any:
        name = parameter.name
        path, _, key = name.rpartition(".")
        if self._is_fixed(name):
            free = _FREE_ON_EACH_ROBOT if self._fleet.neighbours else _FREE
            raise ConfigError(f"{printable(name)} is read-only, or unknown. {free}")
        if key not in TUNABLE:
            return parameter.value
        if not isinstance(parameter.value, int | float):
            raise ConfigError(f"{name} must be a number: {TUNABLE[key].rule}")
        return Block(path, {key: parameter.value}).number(key, TUNABLE[key])

    def _apply(self, changes: dict[str, Any]) -> None:
        """Make all of some changes, or raise an error and make none."""
        fleet = self._fleet
        config = fleet.config
        blocks = nest({name: value for name, value in changes.items() if name.rpartition(".")[2] not in TUNABLE})
        for name in blocks.keys() - {"robots"}:
            config = self._warned_of(with_change(config, fleet.numbers[name], blocks[name]))
        if "robots" in blocks:
            config = self._with_robots(config, blocks["robots"])
        if config != fleet.config:
            fleet.regroup(config)
        self._retune(changes)
        self._on_change()
        # rclpy now stores the values as they were written. The fleet's own form of them takes their place.
        values = {"margin": fleet.config.margin, "robots": _names(fleet.config.robots)}
        values |= {f"defaults.{key}": value for key, value in self._default_limits.items()}
        for owner in {name.partition(".")[0] for name in changes} & fleet.numbers.keys():
            values |= _values_of(fleet.config.robots[fleet.numbers[owner]])
        self.shown.show({name: values.get(name) for name in changes})
        news = [f"{name} is now {_in_words(value)}" for name, value in changes.items()]
        self._node.get_logger().info(", ".join(news))

    def _with_robots(self, config: FleetConfig, value: Any) -> FleetConfig:
        if not isinstance(value, list):
            raise ConfigError("robots must be a list of names: those that stay, and those that join")
        names = check_names(value)
        present = _names(config.robots)
        if len({*names} ^ {*present}) > _MOST_AT_ONCE:
            raise ConfigError(f"at most {_MOST_AT_ONCE} robots can join or leave at once, or ticks would be missed")
        for name in {*present} - {*names}:
            config = without_robot(config, name)
        for name in (name for name in names if name not in present):
            if self._node.has_parameter(name):
                raise ConfigError(f"{name} is the name of a parameter, so it cannot name a robot")
            own = config.written.get(name, {})
            limits = {key: value for key, value in self._default_limits.items() if key not in own}
            config = self._warned_of(with_robot(config, name, limits))
        check_live_topics(config, self._node.resolve_topic_name)
        check_command_types(config)
        return config

    def _retune(self, changes: dict[str, Any]) -> None:
        config = self._fleet.config
        self._default_limits |= {key: changes[f"defaults.{key}"] for key in LIMIT_KEYS if f"defaults.{key}" in changes}
        robots = []
        for robot in config.robots:
            limits: dict[str, Any] = {}
            for key in LIMIT_KEYS:
                name = f"{robot.name}.{key}"
                has_own = name in self._set_limits or key in config.written.get(robot.name, {})
                if name in changes:
                    limits[key] = changes[name]
                    self._set_limits.add(name)
                elif f"defaults.{key}" in changes and not has_own:
                    limits[key] = changes[f"defaults.{key}"]
            robots.append(dataclasses.replace(robot, **limits) if limits else robot)
        margin = changes.get("margin", config.margin)
        self._fleet.retune(dataclasses.replace(config, margin=margin, robots=tuple(robots)))

    def _warned_of(self, config: FleetConfig) -> FleetConfig:
        for text in config.warnings:
            self._node.get_logger().warning(text)
        return config


def _names(bodies: Iterable[RobotConfig | ObstacleConfig]) -> list[str]:
    return [body.name for body in bodies]


def _in_words(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else printable(str(nest({"": value})[""]), 200)


def _values_of(body: RobotConfig | ObstacleConfig) -> dict[str, Any]:
    return {f"{body.name}.{key}": value for key, value in _values(body).items()}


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

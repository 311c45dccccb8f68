"""`ellipsoid-cbf check`: a fleet in words, and as a picture."""

import math
from argparse import Namespace

import numpy as np

from .._errors import EllipsoidCbfError
from ..config._load import load_config
from ..config._model import FleetConfig, RobotConfig, sensors_of
from ..config._read_bases import BASE_KEYS
from ..config._responses import stopping_distance
from ..config._sensors import CLOUD, SCAN, SensorConfig
from ..geometry._shapes import Capsule, Polygon, Shape
from ._outputs import Outputs


def check(options: Namespace) -> int:
    """Print a fleet file as it resolves, and draw it if asked."""
    config = load_config(options.file)
    if options.draw:
        from ..report._drawing import FORMATS, draw_fleet

        if not options.draw.lower().endswith(FORMATS):
            raise EllipsoidCbfError(f"--draw {options.draw} must end in one of {', '.join(FORMATS)}")
        with Outputs([options.file], options.overwrite) as outputs:
            draw_fleet(config, outputs.claim(options.draw))
    print(_describe(config))
    return 0


def _describe(config: FleetConfig) -> str:
    """Return the resolved fleet, with its topics and stopping distances."""
    lines = [
        f"{config.rate:g} Hz, margin {config.margin:g} m, world frame {config.world_frame}, "
        f"{config.hyperplanes} hyperplanes, solver {config.solver}, deadlock {config.deadlock}"
    ]
    for robot in config.robots:
        lines += _robot(robot, stopping_distance(config, robot))
    for obstacle in config.obstacles:
        lines.append(f"obstacle {obstacle.name}: {_shape(obstacle.shape)}, at {list(obstacle.pose)}")
    if config.map or config.map_topic:
        walls = f", as {len(config.walls.table)} boxes" if config.walls else ""
        lines.append(f"map {config.map or config.map_topic}{walls}; unknown cells are {config.map_unknown}")
    if config.keepout_mask or config.keepout_topic:
        zones = f", as {len(config.zones.table)} boxes" if config.zones else ""
        lines.append(f"keep-out mask {config.keepout_mask or config.keepout_topic}{zones}")
    if config.people_topic:
        lines.append(
            f"people on {config.people_topic}: radius {config.people_radius:g} m, up to {config.people_max_speed:g} m/s"
        )
    return "\n".join(lines)


def _robot(robot: RobotConfig, stopping: float) -> list[str]:
    head = f"robot {robot.name}: {robot.model}{', level' * (robot.level and len(robot.shape.center) == 3)}, "
    if not robot.controlled:
        return [
            head + _shape(robot.shape),
            f"  limits    {robot.max_speed:g} m/s",
            f"  pose      {_pose_source(robot)}",
        ]
    turning = f"{robot.max_turn_accel:g} rad/s^2"
    if robot.wheelbase and robot.max_steering_angle:
        radius = robot.wheelbase / math.tan(robot.max_steering_angle)
        turning = f"turning radius {radius:.3g} m, steering at {robot.max_steering_rate:g} rad/s"
    return [
        head + _shape(robot.shape),
        f"  limits    {robot.max_speed:g} m/s, {robot.max_turn_rate:g} rad/s, {robot.max_accel:g} m/s^2, "
        f"{turning}, latency {robot.latency:g} s",
        *_base(robot),
        f"  stops in  {stopping:.3f} m from top speed",
        f"  pose      {_pose_source(robot)}",
        f"  commands  {robot.cmd_vel_in_topic} ({_command_type(robot, 'in')}) "
        f"to {robot.cmd_vel_out_topic} ({_command_type(robot, 'out')})",
        *(_sensor(robot, sensor) for sensor in sensors_of(robot)),
        *_planner(robot),
    ]


def _sensor(robot: RobotConfig, sensor: SensorConfig) -> str:
    parts = [sensor.topic if sensor.name == SCAN else f"{sensor.name} on {sensor.topic}"]
    parts.append(f"at {[round(value, 6) for value in sensor.pose]}" if sensor.pose else f"placed by {robot.tf_topic}")
    if sensor.inverted:
        parts.append("upside down")
    if sensor.type == CLOUD:
        parts.append(f"from {sensor.min_height:g} to {sensor.max_height:g} m high")
    told = ("type", "topic", "pose", "inverted", "min_height", "max_height")
    for key, value in sensor.settings().items():
        if key not in told and value != getattr(SensorConfig, key):
            parts.append(f"{key} {value}")
    return f"  {sensor.type + 's':<10}{', '.join(parts)}"


def _planner(robot: RobotConfig) -> list[str]:
    lines = []
    if robot.plan_topic:
        lasting = "until the next" if math.isinf(robot.plan_timeout) else f"for up to {robot.plan_timeout:g} s"
        lines.append(f"  plans     {robot.plan_topic} (Path), each kept {lasting}")
    if robot.others_topic:
        lines.append(f"  others    to {robot.others_topic} (PointCloud2), in frame {robot.base_frame_id}")
    return lines


def _base(robot: RobotConfig) -> list[str]:
    given = {key: value for key in BASE_KEYS if (value := getattr(robot, key)) != getattr(RobotConfig, key)}
    words = [f"{key} {str(value).lower() if isinstance(value, bool) else f'{value:g}'}" for key, value in given.items()]
    return [f"  base      {', '.join(words)}"] if words else []


def _command_type(robot: RobotConfig, side: str) -> str:
    kind = "AckermannDrive" if getattr(robot, f"enable_ackermann_drive_{side}") else "Twist"
    return f"{kind}Stamped" if getattr(robot, f"enable_stamped_cmd_vel_{side}") else kind


def _pose_source(robot: RobotConfig) -> str:
    if robot.pose_source == "tf":
        return f"frame {robot.base_frame_id} on {robot.tf_topic}"
    placed = f"odom_origin {list(robot.odom_origin)}" if robot.odom_origin else robot.localization_topic
    return f"{robot.odom_topic}; unless that is in the world frame, placed by {placed or robot.tf_topic}"


def _shape(shape: Shape) -> str:
    if isinstance(shape, Polygon):
        text = f"polygon {shape.settings()['footprint']}"
    elif isinstance(shape, Capsule):
        text = f"capsule {list(shape.halves)}"
    else:
        matrix = np.array(shape.matrix)
        diagonal = (matrix == np.diag(matrix.diagonal())).all()
        text = f"semi-axes {matrix.diagonal().tolist()}" if diagonal else f"matrix {matrix.ravel().tolist()}"
        text += f", order {shape.order:g}"
    return text + (f", centre {list(shape.center)}" if any(shape.center) else "")

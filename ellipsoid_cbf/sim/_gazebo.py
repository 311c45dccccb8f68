"""The files that put a fleet into Gazebo (Harmonic or Ionic): a world, a model for each robot, and the bridge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

import yaml
from shapely.geometry import LinearRing

from .._errors import ConfigError
from ..config._load import read_fleet
from ..config._model import FleetConfig, RobotConfig
from ..config._source import settings_of
from ..geometry._shapes import Shape
from ._scene import read_scene

WORLD = "fleet"

_CLEARANCE, _HEIGHT, _WHEEL = 0.02, 0.25, 0.06  # m: under the body, of the body, and a wheel's radius
_MASS, _WHEEL_MASS = 10.0, 0.5  # kg
_SLIPPERY = "<surface><friction><ode><mu>0</mu><mu2>0</mu2></ode></friction></surface>"


@dataclass(frozen=True)
class GazeboFiles:
    """The world, the bridge's configuration, and each robot's name, model and start pose (x, y, yaw)."""

    world: Path
    bridge: Path
    robots: tuple[tuple[str, Path, tuple[float, ...]], ...]


def write_gazebo_files(fleet_file: Path, folder: Path) -> GazeboFiles:
    """Write everything for a fleet file into a folder. Robots start as its scene says, else at `odom_origin`."""
    with settings_of(fleet_file) as settings:
        config = read_fleet(settings)
        if lacks := _lacks(config):
            raise ConfigError(f"the Gazebo world has no {lacks}. Try this fleet with ellipsoid-cbf demo")
        starts = [robot.odom_origin for robot in config.robots]
        if settings.get("scene") is not None:
            starts = [tuple(start) for start in read_scene(settings).starts.tolist()]
        robots = []
        for robot, start in zip(config.robots, starts, strict=True):
            if start is None:
                raise ConfigError(f"{robot.name} has no start for Gazebo. Give it odom_origin, or add a scene")
            if robot.pose_source == "tf":
                raise ConfigError(f"{robot.name}.pose_source is tf, but Gazebo's robots publish only odometry")
            robots.append((robot.name, folder / f"{robot.name}.model.sdf", start))
    for robot, (_, path, _) in zip(config.robots, robots, strict=True):
        path.write_text(_document(_robot(robot, config)))
    files = GazeboFiles(folder / "world.sdf", folder / "bridge.yaml", tuple(robots))
    files.world.write_text(_document(_world(config)))
    files.bridge.write_text(yaml.safe_dump(_bridge(config), sort_keys=False))
    return files


def _lacks(config: FleetConfig) -> str | None:
    models = {robot.model for robot in config.robots} - {"holonomic", "differential"}
    needs = {
        "flying robots": config.dimension == 3,
        "map server": config.map_topic,
        "laser scanners": any(robot.scan_topic for robot in config.robots),
        f"model of {min(models, default='')} robots": models,
    }
    return next((what for what, needed in needs.items() if needed), None)


def _bridge(config: FleetConfig) -> list[dict[str, str]]:
    links = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for robot in config.robots:
        twist = "geometry_msgs/msg/" + ("TwistStamped" if robot.enable_stamped_cmd_vel_out else "Twist")
        model = f"/model/{robot.name}"
        links.append((robot.odom_topic, f"{model}/odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"))
        links.append((robot.cmd_vel_out_topic, f"{model}/cmd_vel", twist, "gz.msgs.Twist", "ROS_TO_GZ"))
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    return [dict(zip(keys, link, strict=True)) for link in links]


def _world(config: FleetConfig) -> str:
    floor = "<geometry><plane><normal>0 0 1</normal><size>200 200</size></plane></geometry>"
    obstacles = "".join(
        f'<model name="{body.name}"><static>true</static>{_pose(body.pose[0], body.pose[1], 0.0, body.pose[2])}'
        f'<link name="body">{_prism(body.shape, 0.0, "0.5 0.5 0.5")}</link></model>\n'
        for body in config.obstacles
    )
    systems = (("physics", "Physics"), ("user-commands", "UserCommands"), ("scene-broadcaster", "SceneBroadcaster"))
    return f"""<world name="{WORLD}">
<physics name="default" type="ignored"><max_step_size>0.002</max_step_size>
<real_time_factor>1</real_time_factor></physics>
{"".join(_plugin(*system) for system in systems)}
<light type="directional" name="the-sun"><direction>-0.3 0.2 -1</direction><diffuse>0.9 0.9 0.9 1</diffuse></light>
<model name="the-floor"><static>true</static><link name="body"><collision name="collision">{floor}</collision>
<visual name="visual">{floor}{_material("0.85 0.85 0.85")}</visual></link></model>
{obstacles}</world>"""


def _robot(robot: RobotConfig, config: FleetConfig) -> str:
    points, topic = robot.shape.boundary(48), f"/model/{robot.name}"
    (back, right), (front, left) = points.min(axis=0), points.max(axis=0)
    # Four frictionless skids keep the body level. The wheels reach a little lower, so that they grip.
    length, track = 0.6 * max(front, -back), max(1.2 * min(left, -right), 0.05)
    lift = 0.001 if robot.model == "differential" else 0.0
    skids = "".join(
        f'<collision name="skid_{number}">{_pose(x, y, _CLEARANCE + lift)}{_sphere(_CLEARANCE)}{_SLIPPERY}</collision>'
        for number, (x, y) in enumerate((x, y) for x in (-length, length) for y in (-0.3 * track, 0.3 * track))
    )
    if robot.model == "differential":
        drive = _wheel("left", 0.5 * track) + _wheel("right", -0.5 * track) + _diff_drive(robot, track)
    else:
        drive = _plugin("velocity-control", "VelocityControl", topic=f"{topic}/cmd_vel")
    # Unlike the wheels' odometry, this pose is in the world frame; `odom_frame` only labels it.
    odometry = _plugin(
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=f"{topic}/odometry",
        odom_frame=config.world_frame,
        robot_base_frame=robot.base_frame_id,
        odom_publish_frequency=config.rate,
        dimensions=2,
    )
    body = _inertial(_MASS, 0.3 * robot.shape.radius**2, _WHEEL) + _prism(robot.shape, _CLEARANCE, "0.1 0.4 0.8")
    return f'<model name="{robot.name}">\n<link name="base_link">{body}\n{skids}</link>\n{drive}{odometry}</model>'


def _diff_drive(robot: RobotConfig, track: float) -> str:
    limits: dict[str, float] = {}
    for axis, accel in (("linear", robot.max_accel), ("angular", robot.max_turn_accel)):
        if math.isfinite(accel):
            limits |= {f"max_{axis}_acceleration": accel, f"min_{axis}_acceleration": -accel}
    return _plugin(
        "diff-drive",
        "DiffDrive",
        left_joint="left_joint",
        right_joint="right_joint",
        wheel_separation=track,
        wheel_radius=_WHEEL,
        topic=f"/model/{robot.name}/cmd_vel",
        odom_topic=f"/model/{robot.name}/wheel_odometry",
        **limits,
    )


def _wheel(side: str, y: float) -> str:
    return (
        f'<link name="{side}_wheel">{_pose(0.0, y, _WHEEL)}{_inertial(_WHEEL_MASS, 0.4 * _WHEEL**2, 0.0)}'
        f'<collision name="collision">{_sphere(_WHEEL)}</collision></link>\n'
        f'<joint name="{side}_joint" type="revolute"><parent>base_link</parent><child>{side}_wheel</child>'
        "<axis><xyz>0 1 0</xyz></axis></joint>\n"
    )


def _prism(shape: Shape, bottom: float, colour: str) -> str:
    ring = shape.boundary(48).tolist()
    ring = ring if LinearRing(ring).is_ccw else ring[::-1]
    points = "".join(f"<point>{_numbers(point)}</point>" for point in [*ring, ring[0]])
    solid = f"{_pose(0.0, 0.0, bottom)}<geometry><polyline>{points}<height>{_HEIGHT}</height></polyline></geometry>"
    return f'<collision name="collision">{solid}</collision>\n<visual name="visual">{solid}{_material(colour)}</visual>'


def _plugin(library: str, system: str, **settings: object) -> str:
    body = "".join(f"<{key}>{escape(str(value))}</{key}>" for key, value in settings.items())
    return f'<plugin filename="gz-sim-{library}-system" name="gz::sim::systems::{system}">{body}</plugin>\n'


def _inertial(mass: float, radius_squared: float, height: float) -> str:
    moments = "".join(f"<{axis}>{mass * radius_squared:.6g}</{axis}>" for axis in ("ixx", "iyy", "izz"))
    return f"<inertial>{_pose(0.0, 0.0, height)}<mass>{mass}</mass><inertia>{moments}</inertia></inertial>"


def _material(colour: str) -> str:
    return f"<material><ambient>{colour} 1</ambient><diffuse>{colour} 1</diffuse></material>"


def _sphere(radius: float) -> str:
    return f"<geometry><sphere><radius>{radius}</radius></sphere></geometry>"


def _pose(x: float, y: float, z: float, yaw: float = 0.0) -> str:
    return f"<pose>{_numbers((x, y, z, 0.0, 0.0, yaw))}</pose>"


def _numbers(values: Sequence[float]) -> str:
    return " ".join(f"{value:.6f}" for value in values)


def _document(body: str) -> str:
    return f'<?xml version="1.0"?>\n<sdf version="1.9">\n{body}\n</sdf>\n'

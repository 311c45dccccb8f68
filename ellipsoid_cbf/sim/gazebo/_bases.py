"""What moves a body: wheels that obey as its fleet file says, or skids on which it obeys at once.

Wheels and skids touch only the floor and are not drawn, so one chassis serves shapes of any size.
"""

import math
from dataclasses import dataclass

from ...config._model import RobotConfig
from ._sdf import element, fields, geometry, pose, system
from ._solids import floor_contact
from ._topics import gz_topic

STEP = 0.004  # s of one step of the physics; less is slower, and more lets bodies sink into each other
GRIP = 10.0  # friction between wheel and floor, so high that a wheel does not slip
BASE_LINK = "base_link"

_MASS = 10.0  # kg, at floor level, so that braking does not pitch the body
_GYRATION = 0.15  # m
_WHEEL_MASS = 0.5  # kg
_WHEEL_RADIUS = 0.06  # m
_TRACK = 0.4  # m between wheels, and between skids
_SKID_RADIUS = 0.02  # m
_SKID_LIFT = 0.0005  # m above the floor, so that the wheels bear the weight

_MOST_ACCEL = 20.0  # m/s² that the wheels' grip is good for
_MOST_TURN_ACCEL = 100.0  # rad/s², likewise
_MOST_STEERING = 0.25 * math.pi  # rad; AckermannSteering turns no tighter than a radius of one wheelbase


@dataclass(frozen=True)
class Base:
    """The SDF of a base: what goes into the body's own link, and what stands beside that in the model."""

    in_link: str
    in_model: str


def base_of(robot: RobotConfig) -> Base:
    """Return a robot's base. One that is more agile than wheels can be gets skids."""
    grips = robot.max_accel <= _MOST_ACCEL
    if robot.model == "differential" and grips and robot.max_turn_accel <= _MOST_TURN_ACCEL:
        return _differential(robot)
    if robot.model == "ackermann" and grips and (robot.max_steering_angle or 0.0) <= _MOST_STEERING:
        return _car(robot)
    drive = system("velocity-control", "VelocityControl", topic=gz_topic(robot, "cmd_vel"))
    return Base(_chassis(middle=0.0, lift=0.0), drive)


def _differential(robot: RobotConfig) -> Base:
    drive = system(
        "diff-drive",
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=_TRACK,
        wheel_radius=_WHEEL_RADIUS,
        max_linear_acceleration=robot.max_accel,
        min_linear_acceleration=-robot.max_accel,
        max_angular_acceleration=robot.max_turn_accel,
        min_angular_acceleration=-robot.max_turn_accel,
        topic=gz_topic(robot, "cmd_vel"),
        odom_topic=gz_topic(robot, "wheel_odometry"),
    )
    wheels = _wheel("left", 0.0, 0.5 * _TRACK) + _wheel("right", 0.0, -0.5 * _TRACK)
    return Base(_chassis(middle=0.0, lift=_SKID_LIFT), wheels + drive)


def _car(robot: RobotConfig) -> Base:
    """A bicycle between skids, whose acceleration is limited by its rear wheel's torque. It steers at once.

    The plugin's own limits would ramp speed and turn rate apart, and so steer off the commanded arc. A joint that
    reaches a limit of its speed can stick at that speed, and would steer past its target.
    """
    wheelbase = robot.wheelbase or 0.0
    lock = robot.max_steering_angle or 0.0
    drive = system(
        "ackermann-steering",
        "AckermannSteering",
        left_joint="rear_axle",
        right_joint="rear_axle",
        left_steering_joint="steering",
        right_steering_joint="steering",
        wheel_separation=0.0,
        kingpin_width=0.0,
        wheel_base=wheelbase,
        wheel_radius=_WHEEL_RADIUS,
        steering_limit=math.asin(math.tan(lock)),  # it takes the least radius to be wheelbase / sin(limit)
        steer_p_gain=0.5 / STEP,
        topic=gz_topic(robot, "cmd_vel"),
        odom_topic=gz_topic(robot, "wheel_odometry"),
    )
    torque = _driven_mass(wheelbase, lock) * robot.max_accel * _WHEEL_RADIUS
    fork = element("link", pose(wheelbase, 0.0, _WHEEL_RADIUS), _inertial(_WHEEL_MASS, _WHEEL_RADIUS), name="fork")
    parts = (
        _wheel("rear", 0.0, 0.0, torque=torque),
        fork,
        _joint("steering", BASE_LINK, "fork", (0.0, 0.0, 1.0)),
        _wheel("front", wheelbase, 0.0, parent="fork"),
    )
    return Base(_chassis(middle=0.5 * wheelbase, lift=_SKID_LIFT), "".join(parts) + drive)


def _driven_mass(wheelbase: float, lock: float) -> float:
    """Return the mass (kg) that a car's rear wheel must speed up at full lock, where it is greatest."""
    curvature = math.tan(lock) / wheelbase
    body = _MASS * (1.0 + curvature**2 * (0.25 * wheelbase**2 + _GYRATION**2))
    # Each wheel counts twice, since it also spins, and the fork once. None is faster than the front wheel.
    running_gear = 5.0 * _WHEEL_MASS / math.cos(lock) ** 2
    return body + running_gear


def _chassis(middle: float, lift: float) -> str:
    """Return the body's mass, at x = `middle`, and four skids round that."""
    ball = geometry("sphere", radius=_SKID_RADIUS)
    places = [(middle + x, y) for x in (-_TRACK / 2, _TRACK / 2) for y in (-_TRACK / 2, _TRACK / 2)]
    skids = (
        floor_contact(f"skid_{number}", pose(x, y, _SKID_RADIUS + lift) + ball, friction=0.0)
        for number, (x, y) in enumerate(places)
    )
    return _inertial(_MASS, _GYRATION, middle) + "".join(skids)


def _wheel(name: str, x: float, y: float, parent: str = BASE_LINK, torque: float = math.inf) -> str:
    link = element(
        "link",
        pose(x, y, _WHEEL_RADIUS),
        _inertial(_WHEEL_MASS, _WHEEL_RADIUS),
        floor_contact("tyre", geometry("sphere", radius=_WHEEL_RADIUS), GRIP),
        name=f"{name}_wheel",
    )
    return link + _joint(f"{name}_axle", parent, f"{name}_wheel", (0.0, 1.0, 0.0), torque)


def _joint(name: str, parent: str, child: str, axis: tuple[float, ...], torque: float = math.inf) -> str:
    limit = element("limit", fields(effort=torque)) if math.isfinite(torque) else ""
    motion = element("axis", fields(xyz=axis), limit)
    return element("joint", fields(parent=parent, child=child), motion, name=name, type="revolute")


def _inertial(mass: float, gyration: float, x: float = 0.0) -> str:
    moment = mass * gyration**2
    return element(
        "inertial", pose(x), fields(mass=mass), element("inertia", fields(ixx=moment, iyy=moment, izz=moment))
    )

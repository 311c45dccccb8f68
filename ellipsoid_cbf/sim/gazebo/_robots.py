"""The model of a robot or an uncontrolled body: its hull, its sensors and its base."""

import math

import numpy as np
from shapely.geometry import Polygon

from ..._kernel import Floats
from ...config._model import FleetConfig, RobotConfig
from .._lidar import BEAMS, PERIOD, RANGE_MAX, RANGE_MIN
from ._bases import BASE_LINK, base_of
from ._sdf import element, fields, pose, system
from ._solids import HULL, Colour, corners, hull, prism, visual
from ._topics import gz_topic

_ROBOT_HEIGHT = 0.25  # m
_WALKER_HEIGHT = 0.9  # m
_BEAM_HEIGHT = 0.15  # m; every hull and wall reaches above it
# In a hull that reaches 1 each way from its middle.
_ARROW = np.array([[0.85, 0.0], [-0.55, 0.5], [-0.25, 0.0], [-0.55, -0.5]])
_ARROW_THICKNESS = 0.005  # m
_WHITE = (1.0, 1.0, 1.0)


def robot_model(robot: RobotConfig, config: FleetConfig, start: tuple[float, ...], colour: Colour) -> str:
    """Return a model that stands at a start pose (x, y, yaw)."""
    x, y, yaw = start
    outline = corners(robot.shape)
    height = _ROBOT_HEIGHT if robot.controlled else _WALKER_HEIGHT
    base = base_of(robot)
    link = element(
        "link",
        base.in_link,
        hull(prism(outline, height), colour),
        visual("front", pose(z=height) + prism(_arrow(outline), _ARROW_THICKNESS), _WHITE),
        _contact_sensor(robot),
        _lidar(robot) if robot.scan_topic else "",
        name=BASE_LINK,
    )
    return element("model", pose(x, y, yaw=yaw), link, base.in_model, _odometry(robot, config), name=robot.name)


def _arrow(outline: Floats) -> Floats:
    """Return an arrowhead that points forwards, cut to fit on a hull."""
    top = Polygon(outline)
    halves = 0.5 * np.ptp(outline, axis=0)
    arrow = Polygon(np.array(top.centroid.coords) + _ARROW * halves)
    return np.array(arrow.intersection(top).exterior.coords)[:-1]


def _contact_sensor(robot: RobotConfig) -> str:
    contact = element("contact", fields(collision=HULL, topic=gz_topic(robot, "contacts")))
    return element("sensor", contact, name="bumper", type="contact")


def _lidar(robot: RobotConfig) -> str:
    """The demo's scanner. It sees out through its own hull, since faces are drawn from one side only."""
    x, y, yaw = robot.scan_pose or (0.0, 0.0, 0.0)
    beams = fields(samples=BEAMS, min_angle=-math.pi, max_angle=math.pi - math.tau / BEAMS)
    return element(
        "sensor",
        pose(x, y, _BEAM_HEIGHT, roll=math.pi if robot.scan_inverted else 0.0, yaw=yaw),
        fields(topic=gz_topic(robot, "scan"), update_rate=1.0 / PERIOD),
        element(
            "lidar",
            element("scan", element("horizontal", beams)),
            element("range", fields(min=RANGE_MIN, max=RANGE_MAX)),
        ),
        name="lidar",
        type="gpu_lidar",
    )


def _odometry(robot: RobotConfig, config: FleetConfig) -> str:
    """Unlike the wheels' odometry, this pose is in the world frame; `odom_frame` only labels it."""
    return system(
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=gz_topic(robot, "odometry"),
        odom_frame=config.world_frame,
        robot_base_frame=robot.base_frame_id,
        odom_publish_frequency=config.rate,
        dimensions=2,
    )

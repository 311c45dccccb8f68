"""The world: its systems, its floor, all that stands still, and the robots."""

import math

import numpy as np

from ..._kernel import Floats
from ...config._model import ObstacleConfig
from ._bases import GRIP, STEP
from ._layout import Layout
from ._robots import robot_model
from ._sdf import element, fields, geometry, pose, system
from ._solids import Colour, corners, floor_contact, hull, prism, robot_colour, visual
from ._window import landmarks, window

WORLD = "fleet"

_STANDING_HEIGHT = 0.5  # m, of obstacles and walls
_FLOOR_BORDER = 100.0  # m of floor beyond the scene
_GOAL_RADIUS = 0.1  # m
_FLOOR_COLOUR = (0.75, 0.75, 0.75)
_WALL_COLOUR = (0.25, 0.25, 0.28)
_OBSTACLE_COLOUR = (0.4, 0.4, 0.4)
_UNMAPPED_COLOUR = (0.55, 0.38, 0.2)


def world(layout: Layout) -> str:
    """Return the world element. The names of its own parts have a hyphen, which no body's name has."""
    config = layout.config
    robots = (
        robot_model(robot, config, tuple(start), robot_colour(index))
        for index, (robot, start) in enumerate(zip(config.robots, layout.starts, strict=True))
    )
    return element(
        "world",
        element("physics", fields(max_step_size=STEP, real_time_factor=1.0), name="default", type="ignored"),
        _systems(lidars=any(robot.scan_topic for robot in config.robots)),
        window(layout),
        element("scene", fields(ambient=(0.5, 0.5, 0.5, 1.0), grid=False, shadows=False)),
        _sun(),
        _floor(layout),
        _walls(layout.walls),
        *(_obstacle(body, _OBSTACLE_COLOUR) for body in config.obstacles),
        *(_obstacle(body, _UNMAPPED_COLOUR) for body in layout.unmapped),
        *robots,
        name=WORLD,
    )


def _systems(lidars: bool) -> str:
    systems = [
        system("physics", "Physics"),
        system("contact", "Contact"),
        system("user-commands", "UserCommands"),
        system("scene-broadcaster", "SceneBroadcaster"),
    ]
    if lidars:  # without them the server needs no graphics
        systems.append(system("sensors", "Sensors", render_engine="ogre2"))
    return "".join(systems)


def _sun() -> str:
    light = fields(direction=(-0.3, 0.4, -1.0), diffuse=(0.8, 0.8, 0.8, 1.0), visualize=False)
    return element("light", light, name="the-sun", type="directional")


def _floor(layout: Layout) -> str:
    """The floor, with a dot of each robot's colour at its goal."""
    side = 2.0 * (float(np.abs(landmarks(layout)).max()) + _FLOOR_BORDER)
    plane = geometry("plane", normal=(0.0, 0.0, 1.0), size=(side, side))
    dot = geometry("cylinder", radius=_GOAL_RADIUS, length=0.01)
    goals = (
        visual(f"goal_{index}", pose(x, y) + dot, robot_colour(index)) for index, (x, y) in enumerate(layout.goals)
    )
    return _standing("the-floor", floor_contact("floor", plane, GRIP), visual("paint", plane, _FLOOR_COLOUR), *goals)


def _walls(boxes: Floats) -> str:
    if not len(boxes):
        return ""
    return _standing("the-map", *(hull(_box(box), _WALL_COLOUR, f"wall_{index}") for index, box in enumerate(boxes)))


def _box(points: Floats) -> str:
    x, y = points.mean(axis=0)
    along = points[0] - points[1]
    across = points[1] - points[2]
    size = (math.hypot(*along), math.hypot(*across), _STANDING_HEIGHT)
    return pose(x, y, 0.5 * _STANDING_HEIGHT, yaw=math.atan2(along[1], along[0])) + geometry("box", size=size)


def _obstacle(body: ObstacleConfig, colour: Colour) -> str:
    x, y, yaw = body.pose
    return _standing(body.name, pose(x, y, yaw=yaw), hull(prism(corners(body.shape), _STANDING_HEIGHT), colour))


def _standing(name: str, *parts: str) -> str:
    return element("model", fields(static=True), element("link", *parts, name="body"), name=name)

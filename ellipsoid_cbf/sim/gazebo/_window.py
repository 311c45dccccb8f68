"""Gazebo's window, with a camera that frames the scene."""

import math

import numpy as np

from ..._kernel import Floats
from .._outlines import placed
from ._layout import Layout
from ._sdf import element, fields

_VIEW = "3D View"
_FIELD_OF_VIEW = math.radians(60.0)  # across the window
_HALF_VIEW = math.radians(21.0)  # up and down, in a window one and a half times as wide as high
_PITCH = 1.0  # rad below the horizon
_BORDER = 0.5  # m of floor round the scene
_HEADROOM = 1.0  # m above the floor that stay in view


def window(layout: Layout) -> str:
    """Return the world's gui element. Harmonic adds no parts of its own to it, so it lists all that are needed."""
    view = fields(
        engine="ogre2",
        scene="scene",
        ambient_light=(0.5, 0.5, 0.5),
        background_color=(0.8, 0.8, 0.8),
        camera_pose=camera_pose(layout),
        horizontal_fov=math.degrees(_FIELD_OF_VIEW),
    )
    unseen = ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "EntityContextMenuPlugin")
    return element(
        "gui",
        _part("MinimalScene", fields(title=_VIEW) + _properties(state="docked", showTitleBar=False), view),
        *(_part(name, _overlay(5.0, 5.0)) for name in unseen),
        _part("WorldControl", _overlay(121.0, 72.0, "left"), fields(play_pause=True, step=True, use_event=True)),
        _part("WorldStats", _overlay(290.0, 110.0, "right"), fields(sim_time=True, real_time_factor=True)),
    )


def camera_pose(layout: Layout) -> tuple[float, ...]:
    """Return x, y, z, roll, pitch and yaw of a camera that sees everything, with x to its right."""
    points = landmarks(layout)
    low = points.min(axis=0) - _BORDER
    high = points.max(axis=0) + _BORDER
    half_width, half_depth = 0.5 * (high - low)
    ahead = np.array([0.0, math.cos(_PITCH), -math.sin(_PITCH)])
    upwards = np.array([0.0, math.sin(_PITCH), math.cos(_PITCH)])
    edges = np.array([[0.0, y, z] for y in (-half_depth, half_depth) for z in (0.0, _HEADROOM)])
    to_fit_width = half_width / math.tan(0.5 * _FIELD_OF_VIEW)
    to_fit_height = np.abs(edges @ upwards) / math.tan(_HALF_VIEW)
    distance = np.max(np.maximum(to_fit_width, to_fit_height) - edges @ ahead)
    place = np.append(0.5 * (low + high), 0.0) - distance * ahead
    return (*place.tolist(), 0.0, _PITCH, 0.5 * math.pi)


def landmarks(layout: Layout) -> Floats:
    """Return points of the floor that enclose the bodies, the goals and the walls."""
    config = layout.config
    robots = [
        placed(robot.shape.boundary(16), start) for robot, start in zip(config.robots, layout.starts, strict=True)
    ]
    obstacles = [placed(body.shape.boundary(16), np.array(body.pose)) for body in config.obstacles + layout.unmapped]
    return np.vstack([*robots, *obstacles, layout.goals, layout.walls.reshape(-1, 2)])


def _part(name: str, looks: str, settings: str = "") -> str:
    return element("plugin", element("gz-gui", looks), settings, filename=name, name=name)


def _overlay(width: float, height: float, side: str = "") -> str:
    """Float over the view, at a size in pixels; with a side, in that bottom corner."""
    looks = _properties(state="floating", showTitleBar=False, resizable=False, width=width, height=height, z=1.0)
    if not side:
        return looks
    lines = (element("line", own=edge, target=edge) for edge in (side, "bottom"))
    return looks + element("anchors", *lines, target=_VIEW)


def _properties(**values: str | float) -> str:
    kinds = {str: "string", bool: "bool", float: "double"}
    return "".join(
        element("property", str(value).lower(), key=key, type=kinds[type(value)]) for key, value in values.items()
    )

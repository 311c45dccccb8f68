"""What bodies look like and what they collide with.

Hulls meet only hulls, and wheels and skids only the floor. So a body's outline is its shape in the fleet file,
wherever its wheels are.
"""

import colorsys
from typing import TypeAlias

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient

from ..._kernel import Floats
from ...geometry._shapes import Shape
from ._sdf import element, fields

Colour: TypeAlias = tuple[float, float, float]

HULL = "hull"
"""The name of the collision that has a body's shape."""

_TOLERANCE = 0.0005  # m between an outline and its shape; less makes contacts slower to find
_FLOOR_MASK = 1
_HULL_MASK = 2
_GOLDEN_TURN = 0.381966  # steps of this share of the colour wheel never repeat, and keep neighbours far apart


def robot_colour(index: int) -> Colour:
    """Return the colour of the robot with this number."""
    hue = (0.6 + index * _GOLDEN_TURN) % 1.0
    brightness = 0.7 if index % 2 else 0.95
    return colorsys.hsv_to_rgb(hue, 0.85, brightness)


def corners(shape: Shape) -> Floats:
    """Return points of a shape's outline, anticlockwise, as few as the tolerance allows."""
    outline = orient(Polygon(shape.boundary(2048)).simplify(_TOLERANCE))
    return np.array(outline.exterior.coords)[:-1]


def prism(points: Floats, height: float) -> str:
    """Return the geometry of a polygon that is drawn upwards from z = 0."""
    ring = "".join(fields(point=point) for point in [*points, points[0]])
    return element("geometry", element("polyline", ring, fields(height=height)))


def visual(name: str, solid: str, colour: Colour) -> str:
    """Return what is drawn, and what lidars see. A solid is a geometry, with or without a pose."""
    material = element("material", fields(ambient=(*colour, 1.0), diffuse=(*colour, 1.0)))
    return element("visual", solid, material, name=name)


def hull(solid: str, colour: Colour, name: str = HULL) -> str:
    """Return a solid that is seen and hit. It is slippery, so that bodies do not climb each other."""
    return _collision(name, solid, _HULL_MASK, friction=0.0) + visual(f"{name}_visual", solid, colour)


def floor_contact(name: str, solid: str, friction: float) -> str:
    """Return the collision of the floor, or of something that runs on it."""
    return _collision(name, solid, _FLOOR_MASK, friction)


def _collision(name: str, solid: str, mask: int, friction: float) -> str:
    surface = element(
        "surface",
        element("contact", fields(collide_bitmask=mask)),
        element("friction", element("ode", fields(mu=friction, mu2=friction))),
    )
    return element("collision", solid, surface, name=name)

"""Making bodies of shapes, and moving them to poses."""

import math
from collections.abc import Sequence

import numpy as np

from .._kernel import Floats, by_dimension, kernel
from .._records import Records, new_records
from ._body import Body
from ._shapes import Capsule, Polygon, Shape
from ._support import arc_bound

_RADIUS_PIECE = math.radians(0.5)


def make_bodies(
    shapes: Sequence[Shape], poses: Floats, uncertainties: Sequence[float] = (), level: Sequence[bool] = ()
) -> Records[Body]:
    """Return the shapes as records at their poses. The first ones may be uncertain (m), or kept level."""
    kinds = {shape: index for index, shape in enumerate(dict.fromkeys(shapes))}
    flat = len(shapes[0].center) == 2
    patterns = new_records(Body, len(kinds), len(shapes[0].center))
    for pattern, shape in zip(patterns, kinds, strict=True):
        _describe(pattern, shape)
    if flat:
        _tighten_radii(patterns)
    bodies = patterns[[kinds[shape] for shape in shapes]]
    bodies["owner"] = np.arange(len(bodies))
    for field in ("uncertainty", "padding", "radius"):
        bodies[field][: len(uncertainties)] += uncertainties
    if not flat:
        bodies["level"][: len(level)] = level
    place(bodies, np.array(poses, dtype=float, order="C"))
    return bodies


def _describe(body: Body, shape: Shape) -> None:
    body.radius = shape.radius
    if isinstance(shape, Polygon):
        body.count = len(shape.corners)
        body.corners[: len(shape.corners)] = shape.boundary(0)
        return
    if isinstance(shape, Capsule):  # a box with no width, padded
        matrix, body.dual_order, body.padding = np.diag(shape.core), 1.0, shape.rounding
    else:
        matrix, body.dual_order = np.array(shape.matrix), shape.dual_order
    if len(shape.center) == 2:
        (body.q00, body.q01), (body.q10, body.q11) = matrix
        body.center_x, body.center_y = shape.center
    else:
        body.matrix, body.center = matrix, np.array(shape.center)
        body.lever = math.sqrt(max(shape.radius**2 - max(shape.inner_radius, 0.0) ** 2, 0.0))


def _move_flat(body: Body, poses: Floats, index: int) -> None:
    body.x, body.y = poses[index, 0], poses[index, 1]
    body.cos, body.sin = math.cos(poses[index, 2]), math.sin(poses[index, 2])


def _move_solid(body: Body, poses: Floats, index: int) -> None:
    body.x, body.y, body.z = poses[index, 0], poses[index, 1], poses[index, 2]
    x, y, z, w = poses[index, 3], poses[index, 4], poses[index, 5], poses[index, 6]
    if body.level:
        half = 0.5 * math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)
        x, y, z, w = 0.0, 0.0, math.sin(half), math.cos(half)
    two, rows = 2.0 / (x * x + y * y + z * z + w * w), body.rotation
    rows[0, 0], rows[0, 1], rows[0, 2] = 1.0 - two * (y * y + z * z), two * (x * y - w * z), two * (x * z + w * y)
    rows[1, 0], rows[1, 1], rows[1, 2] = two * (x * y + w * z), 1.0 - two * (x * x + z * z), two * (y * z - w * x)
    rows[2, 0], rows[2, 1], rows[2, 2] = two * (x * z - w * y), two * (y * z + w * x), 1.0 - two * (x * x + y * y)


# Puts a body at one row of an array of poses.
move = by_dimension(_move_flat, _move_solid)


@kernel
def place(bodies: Records[Body], poses: Floats) -> None:
    """Move the first bodies to poses."""
    for index in range(len(poses)):
        move(bodies[index], poses, index)


@kernel
def _tighten_radii(bodies: Records[Body]) -> None:
    for index in range(len(bodies)):
        bodies[index].radius = arc_bound(bodies[index], (1.0, 0.0, 0.0), 0.0, 2.0 * math.pi, _RADIUS_PIECE)

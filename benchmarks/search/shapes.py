"""Convex shapes, from the definitions in docs/fleet-file.md, and the distances between them.

A pose is a position and a quaternion. A normal is a unit vector from the first body of a pair towards the second.
"""

import math
import random

import numpy as np

from .maths import ZERO, add, compiled, cross, dot, length, new_record, rotate, scale, subtract, unrotate, vector

TOUCHING = 1e-6  # m; a gap this small is a contact
PRECISION = 1e-3  # of a distance
_MOST_CORNERS = 8
_MOST_STEPS = 100
_OUTLINE_POINTS = 96

# A polygon if it has corners. Otherwise the points within `rounding` of `matrix @ z + center`, for z in a unit ball.
SHAPE = np.dtype(
    [
        ("matrix", "f8", (3, 3)),
        ("dual_order", "f8"),
        ("rounding", "f8"),
        ("center", "f8", (3,)),
        ("corner_count", "i8"),
        ("corners", "f8", (_MOST_CORNERS, 3)),
        ("radius", "f8"),  # no point is further from the base origin
    ]
)


def shape_keys(genes, dimension):
    """Return the keys of a fleet file for the shape that some genes describe."""
    names = ("length", "length", "length") if genes["round"] else ("length", "width", "height")
    halves = [genes[name] for name in names[:dimension]]
    keys = {"center_offset": [genes[f"offset_{axis}"] for axis in "xyz"[:dimension]]}
    if genes["shape"] == "capsule":
        return keys | {"capsule": halves}
    if genes["shape"] == "polygon":
        rng = random.Random(genes["corner_seed"])
        count = genes["corners"]
        angles = [math.tau * (corner + rng.uniform(-0.2, 0.2)) / count for corner in range(count)]
        return keys | {"footprint": [[halves[0] * math.cos(angle), halves[1] * math.sin(angle)] for angle in angles]}
    matrix = np.diag(halves)
    matrix[0, 1] = genes["shear"]
    return keys | {"shape_matrix": matrix.ravel().tolist(), "order": genes["order"]}


def new_shape(keys):
    """Return the record for keys such as `shape_keys` gives."""
    shape = new_record(SHAPE)
    dimension = len(keys["center_offset"])
    shape["center"][:dimension] = keys["center_offset"]
    if "footprint" in keys:
        shape["corner_count"] = len(keys["footprint"])
        shape["corners"][: len(keys["footprint"]), :2] = keys["footprint"]
        extent = max(math.hypot(*corner) for corner in keys["footprint"])
    elif "capsule" in keys:
        shape["rounding"] = min(keys["capsule"])
        shape["matrix"][:dimension, :dimension] = np.diag(np.subtract(keys["capsule"], shape["rounding"]))
        shape["dual_order"] = 1.0
        extent = math.hypot(*keys["capsule"])
    else:
        shape["matrix"][:dimension, :dimension] = np.reshape(keys["shape_matrix"], (dimension, dimension))
        shape["dual_order"] = 1.0 / (1.0 - 1.0 / keys["order"])
        extent = math.hypot(*np.abs(shape["matrix"]).sum(axis=1))
    shape["radius"] = extent + math.hypot(*keys["center_offset"])
    return shape


@compiled
def _on_unit_ball(way, dual_order):
    """Return the point of a norm's unit ball that is furthest along a vector: the case of equality in Hölder's."""
    largest = max(abs(way[0]), abs(way[1]), abs(way[2]))
    if dual_order == 1.0 or largest == 0.0:
        return np.sign(way[0]), np.sign(way[1]), np.sign(way[2])
    if dual_order == 2.0:
        return scale(way, 1.0 / length(way))
    x, y, z = scale(way, 1.0 / largest)
    power = dual_order - 1.0
    point = math.copysign(abs(x) ** power, x), math.copysign(abs(y) ** power, y), math.copysign(abs(z) ** power, z)
    return scale(point, dot(point, (x, y, z)) ** (-power / dual_order))


@compiled
def _furthest(shape, pose, direction):
    """Return a body's furthest point along a unit vector, both in the world frame."""
    position, rotation = pose
    way = unrotate(rotation, direction)
    if shape.corner_count:
        point = shape.corners[0, 0], shape.corners[0, 1], 0.0
        for index in range(1, shape.corner_count):
            corner = shape.corners[index, 0], shape.corners[index, 1], 0.0
            if dot(corner, way) > dot(point, way):
                point = corner
    else:
        x = shape.matrix[0, 0], shape.matrix[0, 1], shape.matrix[0, 2]
        y = shape.matrix[1, 0], shape.matrix[1, 1], shape.matrix[1, 2]
        z = shape.matrix[2, 0], shape.matrix[2, 1], shape.matrix[2, 2]
        pulled_back = add(add(scale(x, way[0]), scale(y, way[1])), scale(z, way[2]))
        unit = _on_unit_ball(pulled_back, shape.dual_order)
        point = add((dot(x, unit), dot(y, unit), dot(z, unit)), scale(way, shape.rounding))
    return add(position, rotate(rotation, add(point, vector(shape.center))))


def outline(shape, pose):
    """Return points on a flat body's outline in the world frame, anticlockwise."""
    angles = np.linspace(0.0, math.tau, _OUTLINE_POINTS, endpoint=False) + 0.01
    points = np.array([_furthest(shape, pose, (math.cos(angle), math.sin(angle), 0.0))[:2] for angle in angles])
    return points[np.hypot(*(points - np.roll(points, 1, axis=0)).T) > TOUCHING]


@compiled
def _link(shapes, poses, normal):
    """Return the vector between the two points that face each other across a normal."""
    return subtract(_furthest(shapes[1], poses[1], scale(normal, -1.0)), _furthest(shapes[0], poses[0], normal))


@compiled
def separation(shapes, poses, normal):
    """Return the room (m) between two bodies along a normal. It is never more than their distance."""
    return dot(_link(shapes, poses, normal), normal)


@compiled
def _on_segment(a, b):
    """Return the point of a segment that is nearest to the origin."""
    edge = subtract(b, a)
    if dot(edge, edge) == 0.0:
        return a
    return add(a, scale(edge, min(max(-dot(a, edge) / dot(edge, edge), 0.0), 1.0)))


@compiled
def _on_triangle(a, b, c):
    """Return the origin's foot on a triangle, or its first corner if the foot is outside."""
    normal = cross(subtract(b, a), subtract(c, a))
    least_turn = min(dot(cross(a, b), normal), dot(cross(b, c), normal), dot(cross(c, a), normal))
    if least_turn < 0.0 or dot(normal, normal) == 0.0:
        return a
    return scale(normal, dot(a, normal) / dot(normal, normal))


@compiled
def _surround_origin(a, b, c, d):
    volumes = dot(b, cross(c, d)), -dot(a, cross(c, d)), dot(a, cross(b, d)), -dot(a, cross(b, c))
    return min(volumes) > 0.0 or max(volumes) < 0.0


@compiled
def _take_in(simplex, count, new):
    """Add a point to the first `count` of three. Return the hull's nearest point, and the points that span that."""
    if count == 3 and _surround_origin(new, simplex[0], simplex[1], simplex[2]):
        return ZERO, simplex, count
    nearest = new
    kept = new, new, new
    kept_count = 1
    for first in range(count):
        point = _on_segment(new, simplex[first])
        if dot(point, point) < dot(nearest, nearest):
            nearest = point
            kept = new, simplex[first], new
            kept_count = 2
        for second in range(first):
            point = _on_triangle(new, simplex[first], simplex[second])
            if dot(point, point) < dot(nearest, nearest):
                nearest = point
                kept = new, simplex[first], simplex[second]
                kept_count = 3
    return nearest, kept, kept_count


@compiled
def distance(shapes, poses, normal):
    """Return two bodies' distance (m), or zero if they overlap, and the best normal. The one given is a first guess.

    This is the method of Gilbert, Johnson and Keerthi: it narrows the distance between a separation and a link.
    """
    nearest = _link(shapes, poses, normal)
    lower = dot(nearest, normal)
    simplex = nearest, nearest, nearest
    count = np.int64(1)
    for _ in range(_MOST_STEPS):
        upper = length(nearest)
        if upper < 0.5 * TOUCHING:
            return 0.0, normal
        if upper - lower <= PRECISION * upper:
            break
        trial = scale(nearest, 1.0 / upper)
        link = _link(shapes, poses, trial)
        if dot(link, trial) > lower:
            lower = dot(link, trial)
            normal = trial
        nearest, simplex, count = _take_in(simplex, count, link)
    return length(nearest), normal

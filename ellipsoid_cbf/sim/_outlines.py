"""Shapes as points on their outlines, and the gaps between those. Nothing here uses a support function."""

import functools

import numpy as np
from shapely.geometry import LineString, Polygon

from .._kernel import Floats
from ..geometry._shapes import Ellipsoid, Shape
from ..geometry._spaces import space_of

# By dimension: outlines of bodies up to a metre or two are within this of the true ones (m).
RESOLUTION = {2: 1e-4, 3: 1e-3}
ROUGHNESS = 3e-3  # m by which a rough outline may lie within the fine one


@functools.lru_cache(256)
def outline(shape: Shape) -> Floats:
    """Return points on a shape's outline in its base frame. In 2D they are in order."""
    if len(shape.center) == 3:
        return shape.boundary(8 if isinstance(shape, Ellipsoid) and shape.order > 1e6 else 160)
    return np.array(Polygon(shape.boundary(2048)).simplify(0.5 * RESOLUTION[2]).exterior.coords)[:-1]


@functools.lru_cache(256)
def rough_outline(shape: Shape) -> Floats:
    """Return a few of the points of a 2D outline."""
    points = outline(shape)
    return np.array(LineString([*points, points[0]]).simplify(ROUGHNESS).coords) if len(points) > 8 else points


def placed(points: Floats, pose: Floats) -> Floats:
    """Return points of a base frame in the world frame."""
    return space_of(points.shape[-1]).placed(points, pose)


def signed_gap(first: Floats, second: Floats) -> float:
    """Return the distance (m) between two convex outlines, or minus the depth of their overlap.

    In 3D a depth is rough: the least along some hundred directions, of some of the points.
    """
    solid = first.shape[1] == 3
    distance = _hull_distance(first, second) if solid else float(Polygon(first).distance(Polygon(second)))
    if distance > 0.0:
        return distance
    if solid:
        first, second = (points[:: 7 if len(points) > 1000 else 1] for points in (first, second))
        normals = Ellipsoid(tuple(map(tuple, np.eye(3))), center=(0.0, 0.0, 0.0)).boundary(24)
    else:  # the shortest way out of an overlap is along the normal of some edge
        edges = np.vstack([np.roll(points, -1, axis=0) - points for points in (first, second)])
        normals = np.column_stack([edges[:, 1], -edges[:, 0]]) / np.hypot(*edges.T)[:, None]
    one, other = normals @ first.T, normals @ second.T
    return min(float(np.maximum(one.min(axis=1) - other.max(axis=1), other.min(axis=1) - one.max(axis=1)).max()), 0.0)


def _hull_distance(first: Floats, second: Floats) -> float:
    """Find the shortest mix of differences between the points, taking in one more difference at a time."""
    from scipy.optimize import nnls  # slow to import

    differences = (first[0] - second[0])[None]
    shortest = differences[0]
    for _ in range(200):
        if (length := float(np.linalg.norm(shortest))) < 1e-7:
            return 0.0
        new = first[(first @ shortest).argmin()] - second[(second @ shortest).argmax()]
        if new @ shortest >= length * (length - 1e-5):
            break
        differences = np.vstack([differences, new])
        # Least squares with a row that asks the weights to add up to one gives the best weights, up to a factor.
        weights = nnls(np.vstack([differences.T, np.ones(len(differences))]), np.array([0.0, 0.0, 0.0, 1.0]))[0]
        differences, shortest = differences[weights > 0.0], weights @ differences / weights.sum()
    return length

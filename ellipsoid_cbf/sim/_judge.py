"""The judge of contact. It shares no geometry with the filter: outlines are polygons, and Shapely measures them."""

import math
from collections.abc import Sequence

import numpy as np
from shapely.geometry import Polygon

from .._kernel import Floats
from ..config._model import FleetConfig, body_poses
from ..geometry._shapes import Ellipsoid

# Polygons are within this of the true outlines (m), and a new least gap is noticed to within it.
RESOLUTION = 1e-4


def outline(shape: Ellipsoid) -> Floats:
    """Return a shape's outline in its base frame, to within the resolution."""
    return np.array(Polygon(shape.boundary(2048)).simplify(0.5 * RESOLUTION).exterior.coords)[:-1]


def placed(points: Floats, pose: Floats) -> Floats:
    """Return points of a base frame in the world frame."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return np.asarray(points @ np.array([[cos, sin], [-sin, cos]]) + pose[:2])


def signed_gap(first: Floats, second: Floats) -> float:
    """Return the distance (m) between two convex outlines, or minus the depth of their overlap."""
    distance = float(Polygon(first).distance(Polygon(second)))
    if distance > 0.0:
        return distance
    # The shortest way out of an overlap is along the normal of some edge.
    edges = np.vstack([np.roll(points, -1, axis=0) - points for points in (first, second)])
    normals = np.column_stack([edges[:, 1], -edges[:, 0]]) / np.hypot(*edges.T)[:, None]
    one, other = first @ normals.T, second @ normals.T
    return float(np.maximum(one.min(axis=0) - other.max(axis=0), other.min(axis=0) - one.max(axis=0)).max())


class Judge:
    """Follows the least gap between any robot and any other body."""

    def __init__(self, config: FleetConfig, poses: Floats) -> None:
        self.least_gap = math.inf
        self.closest: tuple[str, str] | None = None
        self._names = [body.name for body in config.bodies]
        self._outlines = [outline(body.shape) for body in config.bodies]
        self._radii = np.array([np.hypot(*points.T).max() for points in self._outlines])
        self._poses = body_poses(config, poses)
        first, second = np.triu_indices(len(self._poses), 1)
        self._first, self._second = first[first < len(poses)], second[first < len(poses)]
        # A pair is measured again only once its bodies have moved enough to have set a record.
        apart = np.hypot(*(self._poses[self._first, :2] - self._poses[self._second, :2]).T)
        self._bounds = apart - self._radii[self._first] - self._radii[self._second]
        self.watch([poses])

    @property
    def contact(self) -> bool:
        """Whether two bodies have touched, or come too close for the polygons to tell."""
        return self.least_gap <= 2.0 * RESOLUTION

    def watch(self, path: Sequence[Floats]) -> None:
        """Judge the robots' (N, 3) poses at each of some moments."""
        for poses in path:
            moved = np.zeros_like(self._poses)
            moved[: len(poses)] = poses - self._poses[: len(poses)]
            self._poses[: len(poses)] = poses
            travel = np.hypot(moved[:, 0], moved[:, 1]) + self._radii * np.abs(moved[:, 2])
            self._bounds -= travel[self._first] + travel[self._second]
            for pair in np.flatnonzero(self._bounds < self.least_gap - RESOLUTION):
                if self._bounds[pair] < self.least_gap - RESOLUTION:
                    self._measure(int(pair))

    def _measure(self, pair: int) -> None:
        bodies = self._first[pair], self._second[pair]
        self._bounds[pair] = signed_gap(*(placed(self._outlines[body], self._poses[body]) for body in bodies))
        if self._bounds[pair] < self.least_gap:
            self.least_gap, self.closest = float(self._bounds[pair]), (self._names[bodies[0]], self._names[bodies[1]])

"""Simulated depth cameras: where their rays meet the floor, and the bodies that stand on it as prisms."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig, body_poses
from ..geometry._boxes import box_corners
from ..geometry._spaces import FLAT, SOLID, Pose

_ASPECT = 0.75  # of an image's height to its width


def pixel_rays(columns: int, field_of_view: float, optical: bool) -> Floats:
    """Return (rows, columns, 3) unit vectors. They look along x, or in an optical frame along z with y downwards."""
    half = math.tan(0.5 * field_of_view)
    right, down = np.meshgrid(
        np.linspace(-half, half, columns), np.linspace(-half, half, round(_ASPECT * columns)) * _ASPECT
    )
    ahead = np.ones_like(right)
    rays = np.stack((right, down, ahead) if optical else (ahead, -right, -down), axis=-1)
    return np.asarray(rays / np.linalg.norm(rays, axis=-1, keepdims=True))


class Cameras:
    """Each sees every body but its own robot. Those have tops (m, by name), or are too tall to see over."""

    def __init__(self, world: FleetConfig, tops: Mapping[str, float]) -> None:
        self._world = world
        self._outlines = [body.shape.boundary(48) for body in world.bodies]
        self._tops = [tops.get(body.name, math.inf) for body in world.bodies]
        self._walls = box_corners(world.walls.table) if world.walls else np.zeros((0, 4, 2))

    def ranges(self, index: int, poses: Floats, mount: Pose, rays: Floats, reach: float) -> Floats:
        """Return how far (m) each of (K, 3) rays of a camera on a robot gets, or infinity."""
        camera = SOLID.compose(FLAT.pose_numbers(poses[index].tolist()), mount)
        origin = np.array(camera[:3])
        rays = rays @ SOLID.rotation(camera).T
        nearest = _descent(origin, rays, 0.0)
        for corners, top in self._prisms(index, poses):
            middle = corners.mean(axis=0)
            if math.dist(middle, origin[:2]) - np.hypot(*(corners - middle).T).max() < reach:
                nearest = np.minimum(nearest, _prism_ranges(origin, rays, corners, top))
        return np.where(nearest <= reach, nearest, math.inf)

    def _prisms(self, index: int, poses: Floats) -> Iterator[tuple[Floats, float]]:
        for body, pose in enumerate(body_poses(self._world, poses)):
            if body != index:
                yield FLAT.placed(self._outlines[body], pose), self._tops[body]
        for corners in self._walls:
            yield corners, math.inf


def _descent(origin: Floats, rays: Floats, height: float) -> Floats:
    """Return how far each ray goes before it is down to a height, or infinity."""
    ranges = np.full(len(rays), math.inf)
    np.divide(height - origin[2], rays[:, 2], out=ranges, where=rays[:, 2] < 0.0)
    return ranges


def _prism_ranges(origin: Floats, rays: Floats, corners: Floats, top: float) -> Floats:
    """A ray is inside a convex outline from the last edge that it enters by, to the first that it leaves by."""
    normals = (np.roll(corners, -1, axis=0) - corners) @ [[0.0, -1.0], [1.0, 0.0]]
    normals *= np.sign(((corners - corners.mean(axis=0)) * normals).sum(axis=1))[:, None]
    room = ((corners - origin[:2]) * normals).sum(axis=1)
    approach = rays[:, :2] @ normals.T
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = room / approach
    enters = np.where(approach < 0.0, crossings, 0.0).max(axis=1, initial=0.0)
    leaves = np.where(approach > 0.0, crossings, math.inf).min(axis=1)
    passes_by = ((approach == 0.0) & (room < 0.0)).any(axis=1)
    is_above = origin[2] + enters * rays[:, 2] > top
    hits = np.where(is_above, _descent(origin, rays, top), enters)
    return np.where((hits <= leaves) & ~passes_by, hits, math.inf)

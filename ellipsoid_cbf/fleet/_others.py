"""The other robots as points for one robot's costmap.

A costmap clears only along the rays from the sensor to the points that it is given. So the outlines come with a ring of
points that are too far away to be marked, and whose rays sweep every cell that an earlier cloud can have marked.
"""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from .._kernel import Floats
from ..config._model import FleetConfig
from ..geometry._shapes import Shape

REACH = 4.0  # m within which outlines are given
RING = 15.0  # m. Rays run from cell to cell, so even those to a closed ring leave holes beyond half its radius.
HEIGHT = 1.0  # m; midway up the usual range of heights, so that the ring stays within that if the base tilts
_RING_POINTS = 2000  # enough to miss no cell of 5 cm within that half
_SPACING = 0.04  # m between the points of an outline
_MOST_POINTS = 2000  # of one outline


class Others:
    """Points are kept as complex numbers, which one product turns."""

    def __init__(self, config: FleetConfig) -> None:
        shapes = [robot.shape for robot in config.robots]
        outlines = {shape: _outline(shape) for shape in set(shapes)}
        self._outlines = np.concatenate([outlines[shape] for shape in shapes])
        self._owners = np.repeat(np.arange(len(shapes)), [len(outlines[shape]) for shape in shapes])
        self._reaches = REACH + np.array([shape.radius for shape in shapes])
        self._ring = RING * np.exp(2.0j * math.pi * np.arange(_RING_POINTS) / _RING_POINTS)

    def cloud(self, robot: int, poses: Floats) -> NDArray[np.float32]:
        """Return (K, 3) points in a robot's base frame, given all poses. A robot whose pose is NaN is left out."""
        x, y, yaw = poses[robot].tolist()
        places = (poses[:, 0] - x + 1.0j * (poses[:, 1] - y)) * complex(math.cos(yaw), -math.sin(yaw))
        near = np.abs(places) < self._reaches
        near[robot] = False
        chosen = np.flatnonzero(near[self._owners])
        owners = self._owners[chosen]
        marks = places[owners] + self._outlines[chosen] * np.exp(1.0j * (poses[:, 2] - yaw))[owners]
        points = np.concatenate([marks[np.abs(marks) <= REACH], self._ring])
        cloud = np.full((len(points), 3), HEIGHT, "<f4")
        cloud[:, 0], cloud[:, 1] = points.real, points.imag
        return cloud


def _outline(shape: Shape) -> NDArray[np.complex128]:
    ring = shapely.LinearRing(shape.boundary(256)).simplify(0.1 * _SPACING)
    points = shapely.get_coordinates(ring.segmentize(max(_SPACING, ring.length / _MOST_POINTS)))[:-1]
    return np.asarray(points[:, 0] + 1.0j * points[:, 1])

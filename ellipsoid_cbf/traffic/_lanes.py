"""How wide the floor is across a route, going by the map and the obstacles."""

import math

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from ..config._model import FleetConfig
from ..geometry._boxes import Boxes, buckets_near, loose_boxes
from ..geometry._spaces import FLAT


def obstacle_boxes(config: FleetConfig) -> Boxes:
    """Return the box round each obstacle of a 2D fleet."""
    table = np.zeros((len(config.obstacles), 6))
    for row, obstacle in zip(table, config.obstacles, strict=True):
        outline = obstacle.shape.boundary(32)
        low, high = outline.min(axis=0), outline.max(axis=0)
        row[0:2] = FLAT.placed(0.5 * (low + high), obstacle.pose)
        row[2:4] = math.cos(obstacle.pose[2]), math.sin(obstacle.pose[2])
        row[4:6] = 0.5 * (high - low)
    return loose_boxes(table)


def rooms_beside(sources: list[Boxes], points: Floats, thickness: float, enough: float) -> Floats:
    """Return the free floor (m), up to `enough`, to the left and right of each point: x, y and a unit tangent.

    It is measured along a ray to each side, which is as thick (m) as the points are apart, so that none misses a wall.
    """
    rooms = np.full((len(points), 2), enough)
    for boxes in sources:
        _shorten(rooms, points, 0.5 * thickness, boxes.table, boxes.layout, boxes.starts, boxes.members)
    return np.asarray(rooms + 0.5 * thickness)


@kernel
def _shorten(
    rooms: Floats, points: Floats, pad: float, table: Floats, layout: Floats, starts: Ints, members: Ints
) -> None:
    """Cut each point's room (m), to its left and to its right, at the nearest box."""
    for point in range(len(points)):
        reach = max(rooms[point, 0], rooms[point, 1])
        left, right, bottom, top = buckets_near(points[point, 0], points[point, 1], reach, layout)
        for row in range(bottom, top + 1):
            bucket = row * int(layout[5])
            for member in range(starts[bucket + left], starts[bucket + right + 1]):
                enters, leaves = _crossing(points[point], table[members[member]], pad)
                if enters <= leaves and enters + leaves > 0.0:
                    rooms[point, 0] = min(rooms[point, 0], max(enters, 0.0))
                elif enters <= leaves:
                    rooms[point, 1] = min(rooms[point, 1], max(-leaves, 0.0))


@helper
def _crossing(point: Floats, box: Floats, pad: float) -> tuple[float, float]:
    """Return how far (m) to the left of a point the line across it enters and leaves a padded box, if it does."""
    x, y = point[0] - box[0], point[1] - box[1]
    left_x, left_y = -point[3], point[2]
    cos, sin = box[2], box[3]
    along = _within(cos * x + sin * y, cos * left_x + sin * left_y, box[4] + pad)
    across = _within(cos * y - sin * x, cos * left_y - sin * left_x, box[5] + pad)
    return max(along[0], across[0]), min(along[1], across[1])


@helper
def _within(start: float, slope: float, half: float) -> tuple[float, float]:
    """Return the range of t in which `start + slope * t` lies within ±half."""
    slope = math.copysign(max(abs(slope), 1e-12), slope)
    one, other = (-half - start) / slope, (half - start) / slope
    return min(one, other), max(one, other)

"""One robot's memory of what its sensors have seen, in the world frame."""

import math

import numpy as np

from .._kernel import Floats, Ints, direct, helper, kernel
from .._records import Alternating, Records, joined, new_records
from ..config._model import FleetConfig, RobotConfig, sensors_of
from ..config._responses import stopping_distance
from ..geometry._spaces import Pose
from ._enclosing import enclose
from ._outlines import Outline, is_inside, seen_from, things_under
from ._points import NOTHING, THING, Look, Point

LEAST_REACH = 1.5  # m beyond its radius, within which any robot remembers what has passed out of its sight
_CLOUD_REACH = 5.0  # m, likewise. What is low or high leaves a cloud's view while it is still far ahead.
_WAYS_TO_STOP = 2.0  # within which it remembers too, so that a leg that few sweeps hit is known before it must brake
_CELL = 0.01  # m; one remembered point of each layer in each
_LEVEL = 0.2  # m; the height of such a cell, so that a cloud's low point does not replace a tall one
MAX_REMEMBERED = 5000  # points. More would hold up a tick, so the furthest are then dropped.


def memory_reach(config: FleetConfig, robot: RobotConfig) -> float:
    """Return how far (m) beyond its radius a robot with sensors must remember."""
    unseen_way = robot.max_speed * max(sensor.delay for sensor in sensors_of(robot))
    return max(LEAST_REACH, _WAYS_TO_STOP * (stopping_distance(config, robot) + unseen_way))


class Memory:
    """Each source's newest points, and the earlier ones that no look has since seen to be gone."""

    def __init__(self, sources: int) -> None:
        self._newest = [new_records(Point, 0)] * sources
        self._remembered = new_records(Point, 0)
        self._newest_boxes = [np.zeros((0, 6))] * sources
        self._remembered_boxes = np.zeros((0, 6))
        self._covered = new_records(Point, 0)  # by a shape that grew
        self._covered_at = (math.inf, math.inf)
        self._room = Alternating(Point)
        self._copy_near = direct(_copy_near, 2)
        self._drop_gone_and_repeated = direct(_drop_gone_and_repeated, 2)

    def take(self, source: int, look: Look, base: Pose, own: Outline, reach: float) -> None:
        """Take in a look whose points have been placed from a pose, and drop what is beyond the `memory_reach`."""
        self._room.advance(len(self._newest[source]) + len(self._remembered))
        kept = self._room.current
        count = self._copy_near(self._newest[source], base, own, reach, kept, 0)
        count = self._copy_near(self._remembered, base, own, reach, kept, count)
        look.mark_gone(kept[:count], base)
        cells = np.full(1 << (2 * count).bit_length(), -1)
        kept = kept[: self._drop_gone_and_repeated(kept[:count], cells)]
        if len(kept) > MAX_REMEMBERED:
            distances = np.hypot(kept["x"] - base[0], kept["y"] - base[1])
            kept = kept[np.sort(np.argpartition(distances, MAX_REMEMBERED)[:MAX_REMEMBERED])]
        self._newest[source], self._newest_boxes[source] = look.points, enclose(look.points)
        self._remembered, self._remembered_boxes = kept, enclose(kept)

    def reshape(self, base: Pose, before: Outline, after: Outline) -> None:
        """Set aside the points that a robot's new outline covers, and bring back those that it uncovers.

        They may be its load, or a post. A robot that has driven off has taken a load along, or left a post behind.
        """
        has_stayed = math.dist(base[:2], self._covered_at) <= before.radius
        earlier = [self._remembered, self._covered] if has_stayed else [self._remembered]
        for source, points in enumerate(self._newest):
            under = np.flatnonzero(things_under(after, base, points))
            earlier.append(points[under])
            points["kind"][under] = NOTHING
            self._newest_boxes[source] = enclose(points)
        known = joined(*earlier)
        is_under = things_under(after, base, known)
        self._covered = known[is_under][:MAX_REMEMBERED]
        self._covered_at = (base[0], base[1])
        self._remembered = known[~is_under]
        self._remembered_boxes = enclose(self._remembered)

    def seen(self, source: int) -> Floats:
        """Return the (K, 2) places of a source's newest points."""
        return _places(self._newest[source])

    def remembered(self) -> Floats:
        """Return the (K, 2) places of the earlier points."""
        return _places(self._remembered)

    def boxes(self) -> list[Floats]:
        """Return tables of boxes that together hold every point."""
        return [*self._newest_boxes, self._remembered_boxes]


def _places(points: Records[Point]) -> Floats:
    returns = points[np.flatnonzero(points["kind"] != NOTHING)]
    return np.column_stack([returns["x"], returns["y"]])


@kernel
def _copy_near(points: Records[Point], base: Pose, own: Outline, reach: float, kept: Records[Point], count: int) -> int:
    """Add the lasting points round a robot, but not under it, to `count` kept ones. Return the new count."""
    cos, sin = math.cos(base[2]), math.sin(base[2])
    for index in range(len(points)):
        if points[index].kind == THING:
            x, y = seen_from(base, cos, sin, points[index])
            furthest = own.radius + (max(reach, _CLOUD_REACH) if points[index].layer < 0 else reach)
            if x * x + y * y < furthest**2 and not is_inside(own, x, y):
                kept[count] = points[index]
                count += 1
    return count


@kernel
def _drop_gone_and_repeated(points: Records[Point], cells: Ints) -> int:
    """Move the points that stay to the front, and count them. `cells` is an empty hash table, of a power of two."""
    count = 0
    for index in range(len(points)):
        if points[index].gone:
            continue
        column, row, level, layer = _cell(points[index])
        slot = (column * 7919 + row * 104729 + level * 31 + layer) & (len(cells) - 1)
        while cells[slot] >= 0 and _cell(points[cells[slot]]) != (column, row, level, layer):
            slot = (slot + 1) & (len(cells) - 1)
        if cells[slot] < 0:
            cells[slot] = count
            points[count] = points[index]
            count += 1
    return count


@helper
def _cell(point: Point) -> tuple[int, int, int, int]:
    return math.floor(point.x / _CELL), math.floor(point.y / _CELL), math.floor(point.high / _LEVEL), int(point.layer)

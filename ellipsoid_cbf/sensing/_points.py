"""The points that every source gives, and what a source's look at the world consists of."""

import math
from typing import Protocol

from .._kernel import helper
from .._records import Index, Record, Records
from ..geometry._spaces import Pose

NOTHING, THING, PERSON, ROBOT = range(4)
"""What a ray ends on. A THING is remembered, a PERSON counts until the next look, a ROBOT is left to its true shape."""

SAME = 0.03  # m within which two returns are of one surface: a few times the usual range noise
FAR_PAST = 0.2  # m; at the edge of a view, a point stays while anything is seen this near to it
WIDE = 0.05  # m; a narrower thing may be missed by a look, and so is not forgotten after one
_PATIENCE = 2  # looks that must miss a narrow thing that was seen once. More would keep stray returns for longer.
PATIENCE_IF_SEEN_AGAIN = 5
_STEP = 0.04  # m beyond the spacing of two rays, by which their returns may differ on one surface


class Point(Record):
    """Where one ray ends: first in the base frame, and once placed in the world frame."""

    x: float
    y: float
    range: float
    """From the sensor (m), along the floor."""
    kind: Index
    layer: Index
    """Sources of one layer see the same things. Clouds have negative ones."""
    width: float
    """The thing that it is on is at least this wide (m)."""
    patience: Index
    """How many more looks must miss it, if it is narrow."""
    gone: bool
    left: float
    """The nearest (m) that a beam has since passed on one side of it."""
    right: float
    low: float
    """In a cloud, the least height (m) at which something is here."""
    high: float
    heights: int
    """In a cloud, a bit for each slice of the band of heights in which something is here."""


class Look(Protocol):
    """One reading: what a source saw, and what it saw to be clear."""

    @property
    def points(self) -> Records[Point]:
        """One for each ray, in the order of their bearings."""

    def mark_gone(self, earlier: Records[Point], base: Pose) -> None:
        """Mark the earlier points that this look, from a pose, sees to be gone or replaces with one of its own."""


@helper
def start_point(point: Point, x: float, y: float, distance: float, layer: int) -> None:
    """Make a point a fresh return."""
    point.x, point.y = x, y
    point.range = distance
    point.kind = THING
    point.layer = layer
    point.patience = _PATIENCE
    point.left = math.inf
    point.right = math.inf


@helper
def apart(first: Point, second: Point) -> float:
    """Return the distance (m) between two points."""
    return math.sqrt((first.x - second.x) ** 2 + (first.y - second.y) ** 2)


@helper
def set_widths(points: Records[Point], step: float) -> None:
    """Give each point the width of the unbroken surface that it is on. The rays are a step (rad) apart."""
    start = 0
    for end in range(len(points)):
        if end + 1 < len(points) and _on_one_surface(points[end], points[end + 1], step):
            continue
        fills_the_view = end - start + 1 == len(points)
        width = math.inf if fills_the_view else (end - start) * step * min(points[start].range, points[end].range)
        for index in range(start, end + 1):
            points[index].width = width
        start = end + 1


@helper
def _on_one_surface(first: Point, second: Point, step: float) -> bool:
    if first.kind == NOTHING or second.kind == NOTHING:
        return False
    return abs(first.range - second.range) <= _STEP + step * first.range

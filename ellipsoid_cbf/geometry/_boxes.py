"""Many boxes that stand still, such as a map's walls, and which of them are near a body."""

import math
from dataclasses import dataclass

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from .._records import Records
from ._body import Body
from ._broad_phase import KEY
from ._spaces import FLAT, Pose

_BUCKET = 32  # cells


@dataclass(frozen=True, eq=False)
class Boxes:
    """Each row of `table` is a box in the world frame: x, y, the cosine and sine of its yaw, and two half sizes.

    A grid of square buckets lists the boxes in each: `members[starts[bucket] : starts[bucket + 1]]`. Its `layout`
    is its corner's x and y, the cosine and sine of its yaw, a bucket's size, and the numbers of columns and rows.
    """

    table: Floats
    layout: Floats
    starts: Ints
    members: Ints

    def near(self, bodies: Records[Body], reaches: Floats, robots: Ints) -> Ints:
        """Return sorted keys, `robot * KEY + box`, of the boxes within some robots' radius and reach (m)."""
        found, grid = np.empty(64 * len(robots), np.int64), (self.table, self.layout, self.starts, self.members)
        while (count := _collect(bodies, reaches, robots, *grid, found)) > len(found):
            found = np.empty(count, np.int64)
        keys = np.sort(found[:count])
        is_new = np.ones(count, np.bool_)  # np.unique takes several times as long
        is_new[1:] = keys[1:] != keys[:-1]
        return keys[is_new]


def loose_boxes(table: Floats) -> Boxes:
    """Return a few boxes, all in one bucket."""
    layout = np.array([0.0, 0.0, 1.0, 0.0, math.inf, 1.0, 1.0])
    return Boxes(table, layout, np.array([0, len(table)]), np.arange(len(table)))


def grid_boxes(blocks: Ints, cell: float, origin: Pose) -> Boxes:
    """Return boxes for blocks of cells of a size (m): rows of left, bottom, right and top, the last two exclusive."""
    low, high = blocks[:, :2], blocks[:, 2:]
    turn = np.tile([math.cos(origin[2]), math.sin(origin[2])], (len(blocks), 1))
    table = np.column_stack([FLAT.placed(0.5 * cell * (low + high), origin), turn, 0.5 * cell * (high - low)])
    first, last = low // _BUCKET, (high - 1) // _BUCKET
    (columns, rows), spans = last.max(axis=0, initial=0) + 1, last - first + 1
    sizes = spans.prod(axis=1)
    members = np.repeat(np.arange(len(blocks)), sizes)
    down, across = np.divmod(np.arange(len(members)) - np.repeat(sizes.cumsum() - sizes, sizes), spans[members, 0])
    buckets = (first[members, 1] + down) * columns + first[members, 0] + across
    starts = np.r_[0, np.bincount(buckets, minlength=columns * rows).cumsum()]
    layout = np.array([*origin[:2], math.cos(origin[2]), math.sin(origin[2]), cell * _BUCKET, columns, rows], float)
    return Boxes(np.ascontiguousarray(table), layout, starts, members[buckets.argsort(kind="stable")])


def box_corners(table: Floats) -> Floats:
    """Return the (M, 4, 2) corners of boxes, anticlockwise."""
    signs = np.array([[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]])
    local = (signs * table[:, None, 4:6]) @ [1.0, 1.0j]
    corners = (table[:, :2] @ [1.0, 1.0j])[:, None] + (table[:, 2:4] @ [1.0, 1.0j])[:, None] * local
    return np.stack([corners.real, corners.imag], axis=-1)


@helper
def become_box(body: Body, table: Floats, box: int) -> None:
    """Make a 2D body, which is blank or was another piece, one of the boxes."""
    body.padding = body.uncertainty = body.roams = 0.0
    body.x, body.y, body.cos, body.sin = table[box, 0], table[box, 1], table[box, 2], table[box, 3]
    body.q00, body.q11, body.dual_order = table[box, 4], table[box, 5], 1.0
    body.radius = math.sqrt(body.q00 * body.q00 + body.q11 * body.q11)


@helper
def distance_to_box(body: Body, table: Floats, box: int) -> float:
    """Return how far (m) a body's base origin is from a box."""
    x, y, cos, sin = body.x - table[box, 0], body.y - table[box, 1], table[box, 2], table[box, 3]
    x, y = max(abs(cos * x + sin * y) - table[box, 4], 0.0), max(abs(cos * y - sin * x) - table[box, 5], 0.0)
    return math.sqrt(x * x + y * y)


@helper
def buckets_near(x: float, y: float, reach: float, layout: Floats) -> tuple[int, int, int, int]:
    """Return the first and last column, and row, that lie within a reach (m) of a point."""
    x, y, cos, sin, size = x - layout[0], y - layout[1], layout[2], layout[3], layout[4]
    x, y, reach = (cos * x + sin * y) / size, (cos * y - sin * x) / size, reach / size
    columns, rows = layout[5] - 1.0, layout[6] - 1.0
    left, right = min(max(x - reach, 0.0), columns), min(max(x + reach, 0.0), columns)
    return int(left), int(right), int(min(max(y - reach, 0.0), rows)), int(min(max(y + reach, 0.0), rows))


@kernel
def _collect(
    bodies: Records[Body],
    reaches: Floats,
    robots: Ints,
    table: Floats,
    layout: Floats,
    starts: Ints,
    members: Ints,
    keys: Ints,
) -> int:
    """Fill `keys` as far as it goes, and return how many there are. A box in several buckets comes several times."""
    count = 0
    for index in range(len(robots)):
        robot = robots[index]
        body = bodies[robot]
        reach = min(body.radius + reaches[robot], 1e12)
        if reach < 0.0:
            continue
        left, right, bottom, top = buckets_near(body.x, body.y, reach, layout)
        for row in range(bottom, top + 1):
            bucket = row * int(layout[5])
            for member in range(starts[bucket + left], starts[bucket + right + 1]):
                if distance_to_box(body, table, members[member]) <= reach:
                    if count < len(keys):
                        keys[count] = robot * KEY + members[member]
                    count += 1
    return count

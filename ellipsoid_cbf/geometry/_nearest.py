"""Each moving body's nearest neighbour along given paths."""

import math

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from .._records import Records, new_records
from ._bodies import move
from ._body import Body
from ._boxes import Boxes, become_box, buckets_near, distance_to_box
from ._gaps import gap_along
from ._planes import best_plane
from ._support import position
from ._vectors import ZERO, dot, plus, unit

WALL_RANGE = 5.0  # m, beyond which walls are not looked for


def nearest_bodies(bodies: Records[Body], paths: Floats, walls: Boxes | None, wall_number: int) -> tuple[Floats, Ints]:
    """Return each of the first N bodies' least gap (m) in each of T spans, and to which body: two (T, N) arrays.

    `paths` holds K poses of each in each span, NaN where unknown, as (T, K, N, pose). Only pairs with a driven
    body count. With no neighbour the gap is infinite, to -1.
    """
    spans, _, movers, _ = paths.shape
    gaps, others = np.full((spans, movers), math.inf), np.full((spans, movers), -1)
    paths = np.ascontiguousarray(paths)
    _measure(bodies, paths, gaps, others, np.full(movers, -1))
    if walls is not None:
        before, grid = gaps.copy(), (walls.table, walls.layout, walls.starts, walls.members)
        _measure_walls(bodies, paths, *grid, new_records(Body, 1), gaps)
        others[gaps < before] = wall_number
    return gaps, others


@helper
def _gap_below(first: Body, second: Body, limit: float) -> float:
    """Return the gap (m) between two bodies, or the limit if that is less or either has no pose."""
    apart, reach = plus(position(first), position(second), -1.0), limit + first.radius + second.radius
    if reach > 0.0 and dot(apart, apart) < reach * reach and gap_along(first, second, unit(apart)) < limit:
        return min(best_plane(first, second, ZERO)[1], limit)
    return limit


@kernel
def _measure(bodies: Records[Body], paths: Floats, gaps: Floats, others: Ints, likely: Ints) -> None:
    spans, moments, movers, _ = paths.shape
    for span in range(spans):
        for moment in range(moments):
            for one in range(movers):
                move(bodies[one], paths[span, moment], one)
            for one in range(movers):
                # The last nearest body goes first, so that its gap rules most others out.
                for turn in range(-1, len(bodies)):
                    other = likely[one] if turn < 0 else turn
                    if other < 0 or other == one or turn == likely[one]:
                        continue
                    if bodies[one].driven or bodies[other].driven:
                        gap = _gap_below(bodies[one], bodies[other], gaps[span, one])
                        if gap < gaps[span, one]:
                            gaps[span, one], others[span, one] = gap, other
                likely[one] = others[span, one]


@kernel
def _measure_walls(
    bodies: Records[Body],
    paths: Floats,
    table: Floats,
    layout: Floats,
    starts: Ints,
    members: Ints,
    box: Records[Body],
    gaps: Floats,
) -> None:
    spans, moments, movers, _ = paths.shape
    for one in range(movers):
        body, last = bodies[one], -1
        for span in range(spans * body.driven):
            gap = limit = min(gaps[span, one], WALL_RANGE)
            for moment in range(moments):
                move(body, paths[span, moment], one)
                if math.isnan(body.x):
                    continue
                if last >= 0:  # as above
                    become_box(box[0], table, last)
                    gap = _gap_below(body, box[0], gap)
                left, right, bottom, top = buckets_near(body.x, body.y, max(gap, 0.0) + body.radius, layout)
                for row in range(bottom, top + 1):
                    bucket = row * int(layout[5])
                    for member in range(starts[bucket + left], starts[bucket + right + 1]):
                        if distance_to_box(body, table, members[member]) < max(gap, 0.0) + body.radius:
                            become_box(box[0], table, members[member])
                            closer = _gap_below(body, box[0], gap)
                            if closer < gap:
                                gap, last = closer, members[member]
            if gap < limit:
                gaps[span, one] = gap

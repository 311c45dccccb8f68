"""Each moving body's nearest neighbour along given paths."""

import math

import numpy as np

from .._kernel import Floats, Ints, Records, kernel
from ._planes import STILL, best_plane, gap_along


def nearest_bodies(bodies: Records, paths: Floats) -> tuple[Floats, Ints]:
    """Return each of the first N bodies' least gap (m) in each of T spans, and to which body: two (T, N) arrays.

    `paths` is (T, K, N, 3): K poses in each span, NaN where unknown. With no neighbour the gap is infinite, to -1.
    """
    spans, _, movers, _ = paths.shape
    gaps, others = np.full((spans, movers), math.inf), np.full((spans, movers), -1)
    _measure(bodies, np.ascontiguousarray(paths), gaps, others, np.full(movers, -1))
    return gaps, others


@kernel
def _measure(bodies: Records, paths: Floats, gaps: Floats, others: Ints, likely: Ints) -> None:
    spans, moments, movers, _ = paths.shape
    for span in range(spans):
        for moment in range(moments):
            for one in range(movers):
                body, yaw = bodies[one], paths[span, moment, one, 2]
                body.x, body.y = paths[span, moment, one, 0], paths[span, moment, one, 1]
                body.cos, body.sin = math.cos(yaw), math.sin(yaw)
            for one in range(movers):
                # The last nearest body goes first, so that its gap rules most others out.
                for turn in range(-1, len(bodies)):
                    other = likely[one] if turn < 0 else turn
                    if other < 0 or other == one or turn == likely[one]:
                        continue
                    first, second = bodies[one], bodies[other]
                    x, y = first.x - second.x, first.y - second.y
                    reach = gaps[span, one] + first.radius + second.radius
                    if not (reach > 0.0 and x * x + y * y < reach * reach):
                        continue
                    angle = math.atan2(y, x)
                    if gap_along(first, second, STILL, angle)[0] < gaps[span, one]:
                        gap = best_plane(first, second, angle)[1]
                        if gap < gaps[span, one]:
                            gaps[span, one], others[span, one] = gap, other
                likely[one] = others[span, one]

"""The judge: the least gap of a pair at any moment, not just at sampled ones.

Along a fixed normal, a pair's separation is the least of its points' separations. Between two moments h apart, each of
those sags below a straight line by at most a h² / 8, where a bounds the points' acceleration. So the separations at
both ends bound the gap in between. Where that bound leaves room for a new record, the judge measures, and halves h.
"""

import numpy as np

from .bases import point_bounds, pose_after
from .maths import compiled, store, vector
from .shapes import TOUCHING, distance, separation

TOLERANCE = 0.005  # the part of the least gap by which the true one may be less
_SHORTEST_STEP = 1e-7  # s, in which no point moves as far as TOUCHING

PAIR = np.dtype(
    [
        ("is_wall", "?"),  # the second body is too long to get round, so the normal is always that of its face
        ("normal", "f8", (3,)),
        ("least", "f8"),  # m
        ("clearance", "f8"),  # m that the gap is at least, now
        ("travel", "f8"),  # m that the bodies may have moved since the last measurement
        ("is_person", "?"),  # the second body walks: at `chase` while the robot is under way, and else at `retreat`
        ("chase", "f8", (3,)),
        ("retreat", "f8", (3,)),
    ],
    align=True,
)


@compiled
def gap_at(pair, shapes, poses):
    """Return a pair's gap (m) and normal at some poses."""
    if pair.is_wall:
        return separation(shapes, poses, vector(pair.normal)), vector(pair.normal)
    return distance(shapes, poses, vector(pair.normal))


@compiled
def measure(pair, shapes, poses):
    """Note a pair's gap and normal at some poses, and return the gap (m)."""
    gap, normal = gap_at(pair, shapes, poses)
    store(pair.normal, normal)
    pair.least = min(pair.least, gap)
    pair.travel = 0.0
    return gap


@compiled
def _sets_no_record(pair, lowest_gap):
    return lowest_gap >= (1.0 - TOLERANCE) * pair.least


@compiled
def watch(pair, shapes, bases, span):
    """Follow a pair through the next span (s), for which the response of both bases holds."""
    first_speed, first_accel = point_bounds(bases[0], shapes[0].radius, span)
    second_speed, second_accel = point_bounds(bases[1], shapes[1].radius, span)
    travel = (first_speed + second_speed) * span
    pair.travel += travel
    if travel == 0.0 or _sets_no_record(pair, pair.clearance - travel):
        pair.clearance -= travel
        return
    time = 0.0
    step = span
    start = pose_after(bases[0], time), pose_after(bases[1], time)
    while time < span and pair.least > TOUCHING:
        end_time = min(time + step, span)
        end = pose_after(bases[0], end_time), pose_after(bases[1], end_time)
        sag = (first_accel + second_accel) * (end_time - time) ** 2 / 8.0
        at_end = separation(shapes, end, vector(pair.normal))
        lowest = min(separation(shapes, start, vector(pair.normal)), at_end) - sag
        if not _sets_no_record(pair, lowest):
            measure(pair, shapes, end)
            at_end = separation(shapes, end, vector(pair.normal))
            lowest = min(separation(shapes, start, vector(pair.normal)), at_end) - sag
        if _sets_no_record(pair, lowest) or step < _SHORTEST_STEP:
            pair.clearance = at_end
            time = end_time
            start = end
            step *= 1.5
        else:
            step *= 0.5

"""Sharing out the room between the two bodies of each pair.

The room is the gap beyond the margin. Each robot gets a part, in proportion to what its command
needs, and never counts on the other moving away. This fixes the paper's δ in advance, so that every
robot has a QP of its own.
"""

import math

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from ..geometry._planes import STILL, climb, gap_along
from ..geometry._shapes import to_world
from ._approach import approach_model, room_needed
from ._drives import is_zero
from ._result import NOBODY

# Envelope pieces keep this part of the margin: a little more than the stopping check insists on.
_KEPT = 0.6
_ROUNDING = 1e-9  # m


@kernel
def share_room(
    pairs: Records,
    bodies: Records,
    drives: Records,
    horizons: Records,
    wanted: Floats,
    margin: float,
    blockers: Ints,
    shortfalls: Floats,
) -> int:
    """Give each pair its row plane and rooms, and each robot that lacks room its worst blocker.

    Returns the number of pairs in conflict.
    """
    conflicts = 0
    for index in range(len(pairs)):
        pair = pairs[index]
        angle, gap = pair.angle, pair.gap
        first, second = _wanted_reach(horizons, pair.first), _wanted_reach(horizons, pair.second)
        if first + second > gap - margin:
            first, second = _needs(pair, bodies, drives, horizons, wanted, angle, _slack(gap, margin))
        if first + second > gap - margin > 0.0:
            # Bodies that are set to pass each other need no room along the plane between their paths.
            other_angle, other_gap = _plane_between_paths(pair, bodies, horizons, wanted, margin)
            other = _needs(pair, bodies, drives, horizons, wanted, other_angle, _slack(other_gap, margin))
            if other[0] + other[1] - other_gap < first + second - gap:
                angle, gap, (first, second) = other_angle, other_gap, other
        room = gap - margin
        if drives[pair.first].bypassed:  # it takes what it wants, and the other makes do with the rest
            room, first = room - first, 0.0
        if pair.second < len(wanted) and drives[pair.second].bypassed:
            room, second = room - second, 0.0
        room, needed = max(room, 0.0), first + second
        pair.row_angle, pair.slack, pair.pressure = angle, _slack(gap, margin), 0.0
        if needed <= room + _ROUNDING:
            spare = max(room - needed, 0.0)
            share = 0.5 if pair.second < len(wanted) and not is_zero(wanted, pair.second) else 0.0
            share = 1.0 if is_zero(wanted, pair.first) else share
            pair.first_room, pair.second_room = first + (1.0 - share) * spare, second + share * spare
            continue
        conflicts += 1
        pair.first_room, pair.second_room = room * first / needed, room * second / needed
        pair.pressure = 1.0 - room / needed
        for robot, blocker, need in ((pair.first, pair.second, first), (pair.second, pair.first, second)):
            if need > 0.0 and (blockers[robot] == NOBODY or need * pair.pressure > shortfalls[robot]):
                blockers[robot], shortfalls[robot] = blocker, need * pair.pressure
    return conflicts


@helper
def _slack(gap: float, margin: float) -> float:
    return 0.5 * max(min(gap, margin) - _KEPT * margin, 0.0)


@helper
def _wanted_reach(horizons: Records, body: int) -> float:
    return float(horizons[body].wanted_reach) if body < len(horizons) else 0.0


@helper
def _needs(
    pair: Record, bodies: Records, drives: Records, horizons: Records, wanted: Floats, angle: float, slack: float
) -> tuple[float, float]:
    first = second = 0.0
    for robot, side in ((pair.first, -1.0), (pair.second, 1.0)):
        if robot < len(wanted) and not is_zero(wanted, robot):
            vx, vy, wz = wanted[robot, 0], wanted[robot, 1], wanted[robot, 2]
            x, y = side * math.cos(angle), side * math.sin(angle)
            model = approach_model(bodies[robot], drives[robot], horizons[robot], vx, vy, wz, x, y)
            need = room_needed(model, horizons[robot], slack, vx, vy, wz)
            first, second = (need, second) if side < 0.0 else (first, need)
    return first, second


@helper
def _plane_between_paths(
    pair: Record, bodies: Records, horizons: Records, wanted: Floats, margin: float
) -> tuple[float, float]:
    """Return the normal that best separates the wanted paths and keeps the margin now, and its gap."""
    first, second = bodies[pair.first], bodies[pair.second]
    first_x, first_y = _path(bodies, horizons, wanted, pair.first)
    second_x, second_y = _path(bodies, horizons, wanted, pair.second)
    angle = climb(first, second, (first_x, first_y, second_x, second_y), pair.angle)[0]
    gap = gap_along(first, second, STILL, angle)[0]
    if gap < margin:  # the gap is concave in the angle, so the chord stays on the safe side
        angle = pair.angle + (angle - pair.angle) * (pair.gap - margin) / (pair.gap - gap)
        gap = gap_along(first, second, STILL, angle)[0]
    return angle, gap


@helper
def _path(bodies: Records, horizons: Records, wanted: Floats, body: int) -> tuple[float, float]:
    if body >= len(wanted):
        return 0.0, 0.0
    return to_world(bodies[body], horizons[body].drive * wanted[body, 0], horizons[body].drive * wanted[body, 1])

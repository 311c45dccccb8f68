"""Sharing out the room between the two bodies of each pair.

The room is the gap beyond the margin. Each robot gets a part, in proportion to what its command
needs, and never counts on the other moving away. This fixes the paper's δ in advance, so that every
robot has a QP of its own.
"""

from .._kernel import Flags, Floats, Ints, Record, Records, helper, kernel
from .._prefetch import prefetch
from ..geometry._gaps import gap_along
from ..geometry._planes import climb
from ..geometry._support import to_world
from ..geometry._vectors import ZERO, Vector, plus, read, times, unit, write
from ._approach import approach_model, room_needed
from ._drives import linear_of, moving_axes

# Envelope pieces keep this part of the margin: a little more than the stopping check insists on.
_KEPT = 0.6
_ROUNDING, _ROUGHLY = 1e-9, (5e-3, 5e-3)  # m


@kernel
def share_room(
    pairs: Records,
    bodies: Records,
    drives: Records,
    horizons: Records,
    wanted: Floats,
    margin: float,
    blockers: Ints,
    blocked: Flags,
    shortfalls: Floats,
) -> int:
    """Give each pair its row plane and rooms, and each robot that lacks room its worst blocker.

    Returns the number of pairs in conflict.
    """
    conflicts = 0
    for index in range(len(pairs)):
        pair, later = pairs[index], pairs[min(index + 6, len(pairs) - 1)].second
        prefetch(horizons, later, 2)
        prefetch(drives, later, 2)
        prefetch(wanted, later, 1)
        prefetch(bodies, later, 3)
        lost = roamed(horizons, pair.first, pair.second)
        normal, gap = read(pair.normal), pair.gap - lost
        first, second = _wanted_reach(horizons, pair.first), _wanted_reach(horizons, pair.second)
        if first + second > gap - margin:
            first, second = _needs(pair, bodies, drives, horizons, wanted, normal, _slack(gap, margin))
        if first + second > gap - margin > 0.0:
            # Bodies that are set to pass each other need no room along the plane between their paths.
            other_normal, other_gap = _plane_between_paths(pair, bodies, horizons, wanted, margin + lost)
            other = _needs(pair, bodies, drives, horizons, wanted, other_normal, _slack(other_gap - lost, margin))
            if other[0] + other[1] - (other_gap - lost) < first + second - gap:
                normal, gap, (first, second) = other_normal, other_gap - lost, other
        room = gap - margin
        if drives[pair.first].bypassed:  # it takes what it wants, and the other makes do with the rest
            room, first = room - first, 0.0
        if pair.second < len(wanted) and drives[pair.second].bypassed:
            room, second = room - second, 0.0
        room, needed = max(room, 0.0), first + second
        write(pair.row_normal, normal)
        pair.slack = _slack(gap, margin)
        if needed <= room + _ROUNDING:
            spare = max(room - needed, 0.0)
            share = 0.5 if pair.second < len(wanted) and moving_axes(wanted, pair.second) else 0.0
            share = share if moving_axes(wanted, pair.first) else 1.0
            pair.first_room, pair.second_room = first + (1.0 - share) * spare, second + share * spare
            continue
        conflicts += 1
        pair.first_room, pair.second_room = room * first / needed, room * second / needed
        for robot, blocker, need in ((pair.first, pair.second, first), (pair.second, pair.first, second)):
            shortfall = need * (1.0 - room / needed)
            if need > 0.0 and bodies[robot].driven and (not blocked[robot] or shortfall > shortfalls[robot]):
                blocked[robot], blockers[robot], shortfalls[robot] = True, blocker, shortfall
    return conflicts


@helper
def _slack(gap: float, margin: float) -> float:
    return 0.5 * max(min(gap, margin) - _KEPT * margin, 0.0)


@helper
def roamed(horizons: Records, first: int, second: int) -> float:
    """Estimate how much of a gap (m) an uncontrolled body can close before the robot is at rest."""
    if second >= len(horizons):
        return 0.0
    one, other = horizons[first], horizons[second]
    return float((one.roams + other.roams) * (one.run + other.run + 2.0 * (one.braking + other.braking)))


@helper
def _wanted_reach(horizons: Records, body: int) -> float:
    return float(horizons[body].wanted_reach) if body < len(horizons) else 0.0


@helper
def _needs(
    pair: Record, bodies: Records, drives: Records, horizons: Records, wanted: Floats, normal: Vector, slack: float
) -> tuple[float, float]:
    first = second = 0.0
    for robot, side in ((pair.first, -1.0), (pair.second, 1.0)):
        if robot < len(wanted) and moving_axes(wanted, robot):
            horizon = horizons[robot]
            model = approach_model(bodies[robot], drives[robot], horizon, wanted, robot, times(normal, side), False)
            need = room_needed(model, horizon, slack, wanted, robot)
            first, second = (need, second) if side < 0.0 else (first, need)
    return first, second


@helper
def _plane_between_paths(
    pair: Record, bodies: Records, horizons: Records, wanted: Floats, margin: float
) -> tuple[Vector, float]:
    """Return the normal that best separates the wanted paths and keeps the margin now, and its gap."""
    first, second, best = bodies[pair.first], bodies[pair.second], read(pair.normal)
    paths = _path(bodies, horizons, wanted, pair.first), _path(bodies, horizons, wanted, pair.second)
    normal = climb(first, second, paths, best, _ROUGHLY)[0]
    gap = gap_along(first, second, normal)
    if gap < margin:  # the gap is concave in the normal, so the chord stays on the safe side
        normal = unit(plus(best, plus(normal, best, -1.0), (pair.gap - margin) / (pair.gap - gap)))
        gap = gap_along(first, second, normal)
    return normal, gap


@helper
def _path(bodies: Records, horizons: Records, wanted: Floats, body: int) -> Vector:
    if body >= len(wanted):
        return ZERO
    return to_world(bodies[body], times(linear_of(wanted, body), horizons[body].drive))

"""A robot goes no further towards a side that its sensors do not watch than its planner asks it to."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._kernel import Floats, helper
from ..geometry._vectors import Vector
from ._drives import Drive
from ._twists import VX, VY, WZ

AHEAD, LEFT, BEHIND, RIGHT = (1 << quarter for quarter in range(4))
"""A set of sides is an integer with these bits."""
_NEGLIGIBLE = math.radians(10.0)  # of a blind sector
_EDGE = math.radians(2.0)  # by which a field of view may fall short of a side that it is meant to reach


class Arc(NamedTuple):
    """Bearings (rad) in the base frame, anticlockwise from a first one."""

    start: float
    width: float


def unwatched_sides(watched: Iterable[Arc]) -> int:
    """Return the sides to keep from, so as to head only into arcs that some sensor watches."""
    arcs = sorted(Arc(arc.start % math.tau, arc.width) for arc in watched)
    if not arcs:
        return AHEAD | LEFT | BEHIND | RIGHT
    sides = 0
    watched_to = max(arc.start + arc.width for arc in arcs) - math.tau
    for arc in arcs:
        sides |= blind_sides(0.5 * (watched_to + arc.start), arc.start - watched_to)
        watched_to = max(watched_to, arc.start + arc.width)
    return sides


def blind_sides(middle: float, width: float) -> int:
    """Return the sides to keep from, so as never to head into a blind sector (rad) of the base frame."""
    if width < _NEGLIGIBLE:
        return 0
    offsets = [abs(math.remainder(quarter * 0.5 * math.pi - middle, math.tau)) for quarter in range(4)]
    nearest = offsets.index(min(offsets))
    return sum(1 << quarter for quarter in range(4) if quarter == nearest or offsets[quarter] < 0.5 * width - _EDGE)


@helper
def unasked_limit(drive: Drive, side: int, asked: float) -> float:
    """Return the most speed (m/s) towards a side that a robot may be sent, if it is asked for some."""
    limit = drive.max_reverse_speed if side == BEHIND else math.inf
    return min(limit, max(asked, 0.0)) if drive.blind & side else limit


@helper
def keep_in_sight(drive: Drive, twists: Floats, robot: int, asked: Vector) -> None:
    """Take from a twist what would send a robot unasked to a blind side. `asked` holds vx, vy and wz."""
    asked_vx, asked_vy, asked_wz = asked
    twists[robot, VX] = _between(drive, twists[robot, VX], asked_vx, BEHIND, AHEAD)
    twists[robot, VY] = _between(drive, twists[robot, VY], asked_vy, RIGHT, LEFT)
    if drive.blind_swing > 0.0:  # on an arc this wide, no corner goes backward
        most = abs(twists[robot, VX]) / drive.blind_swing
        twists[robot, WZ] = min(max(twists[robot, WZ], min(asked_wz, -most)), max(asked_wz, most))


@helper
def _between(drive: Drive, value: float, asked: float, low_side: int, high_side: int) -> float:
    lowest = 0.0 - unasked_limit(drive, low_side, -asked)
    return min(max(value, lowest), unasked_limit(drive, high_side, asked))

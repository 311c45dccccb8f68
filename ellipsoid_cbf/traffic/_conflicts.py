"""Conflicts: where the routes of two robots meet, and steering cannot get the one past the other."""

import math
from typing import Annotated

import numpy as np

from .._kernel import helper, kernel
from .._records import Record, Records
from ..planes._situation import Situation
from ._routes import Route, Routes, Waypoint, under_way

_Flag = Annotated[bool, np.int32]  # NumPy does not pad a record that holds records
_OPPOSED = -0.2  # the cosine between two tangents, below which they run against each other


class Party(Record):
    """One robot's part in a conflict. Places are numbers of points on its route."""

    robot: int
    touches: int
    """The first place at which it comes close to the other's route."""
    shares: int
    """The first such place in the passages of both."""


class Conflict(Record):
    """That of two robots."""

    first: Party
    second: Party
    opposed: _Flag
    """They would meet head-on, or one of them stops there. Otherwise one can follow the other."""
    unsteered: _Flag
    """Both are `slow_only`, so all of their routes is as good as one lane."""


@kernel
def find_conflicts(laid: Routes, situation: Situation, conflicts: Records[Conflict]) -> int:
    """Fill in the conflicts as far as there is room, and return how many there are."""
    routes, drives = laid.routes, situation.drives
    count = 0
    for first in range(len(routes)):
        if not _takes_part(routes[first], drives[first].slow_only):
            continue
        for second in range(first + 1, len(routes)):
            unsteered = drives[first].slow_only and drives[second].slow_only
            if _takes_part(routes[first], unsteered) and _takes_part(routes[second], unsteered):
                conflict = conflicts[min(count, len(conflicts) - 1)]
                conflict.first.robot = first
                conflict.second.robot = second
                conflict.unsteered = unsteered
                if _compare(laid, conflict, situation.margin):
                    count += 1
    return count


@helper
def _takes_part(route: Route, unsteered: bool) -> bool:
    return under_way(route) and (unsteered or route.passage_end >= route.passage_start)


@helper
def _compare(laid: Routes, conflict: Conflict, margin: float) -> bool:
    """Fill in where two routes meet, up to the ends of their passages. Tell if they share a passage."""
    first, second = conflict.first, conflict.second
    one, other = laid.routes[first.robot], laid.routes[second.robot]
    one_start, one_end = _stretch(one, conflict.unsteered)
    other_start, other_end = _stretch(other, conflict.unsteered)
    first.touches = first.shares = one.count
    second.touches = second.shares = other.count
    conflict.opposed = False
    reach = one.radius + other.radius + margin
    here = one.at
    while here <= one_end:
        mine = laid.points[first.robot, here]
        least = math.inf
        there = other.at
        while there <= other_end:
            theirs = laid.points[second.robot, there]
            distance = math.sqrt((theirs.x - mine.x) ** 2 + (theirs.y - mine.y) ** 2)
            if distance < reach and distance <= _extent(one, mine, theirs) + _extent(other, theirs, mine) + margin:
                first.touches = min(first.touches, here)
                second.touches = min(second.touches, there)
                if here >= one_start and there >= other_start:
                    first.shares = min(first.shares, here)
                    second.shares = min(second.shares, there)
                    stops = (_is_goal(one, here) and mine.narrow) or (_is_goal(other, there) and theirs.narrow)
                    if stops or mine.tx * theirs.tx + mine.ty * theirs.ty < _OPPOSED:
                        conflict.opposed = True
            skipped = max(int(0.5 * (distance - reach) / other.spacing), 0)  # these are out of reach too
            least = min(least, distance - skipped * other.spacing)
            there += 1 + skipped
        here += 1 + max(int((least - reach) / one.spacing), 0)
    return first.shares < one.count


@helper
def _stretch(route: Route, unsteered: bool) -> tuple[int, int]:
    return (route.at, route.count - 1) if unsteered else (route.passage_start, route.passage_end)


@helper
def _is_goal(route: Route, point: int) -> bool:
    return route.whole and point == route.count - 1


@helper
def _extent(route: Route, own: Waypoint, towards: Waypoint) -> float:
    """Return how far (m) the box round a robot at its point reaches towards another point."""
    x, y = towards.x - own.x, towards.y - own.y
    extent = abs(x * own.tx + y * own.ty) * route.half_length + abs(y * own.tx - x * own.ty) * route.half_width
    return extent / max(math.sqrt(x * x + y * y), 1e-12)

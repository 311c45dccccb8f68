"""Which way a robot takes. Each rule adds a cost, in radians of swerve, and the cheapest way wins."""

import math

import numpy as np

from .._kernel import Floats, helper
from ..geometry._vectors import dot, read
from ._choices import Knowledge
from ._ways import BOTH_SIDES, FAST, PACES, SWERVES, WAYS

_COS, _SIN = np.cos(SWERVES), np.sin(SWERVES)

_SHUT = 4.0  # for a way that is shut at once. More goes further round, and less waits more.
_OTHER_SIDE = 0.4  # extra for each radian to the side that is not the fleet's. More agrees sooner, on longer ways.
_AGAINST_ROUNDABOUT = 1.0  # for any swerve to that side, while it is hemmed in
_CHANGE_OF_COURSE = 0.45  # for a quarter turn. More is calmer, and slower to take a way that opens.
_CHANGE_OF_SIDE = 0.3
_GIVING_WAY = 1.9  # for slowing or standing
_PRECEDENCE = 0.35  # more for the earlier of two robots in the fleet, and less for the later
STANDS = 0.17
_IMPATIENCE, _PATIENCE = 0.3, 4.0
_WIDEST = 1.7  # rad from its route. A robot that would have to turn further back leaves that to making room.


@helper
def cheapest_way(known: Knowledge, robot: int, side: float, shut: Floats) -> int:
    """Return the best way, given how shut each is. `side` is the sign of a swerve to the fleet's side."""
    own, choice = known.intents[robot], known.choices[robot]
    in_roundabout = own.hemmed == BOTH_SIDES
    giving_way = _GIVING_WAY + (_PRECEDENCE if robot < choice.rival else -_PRECEDENCE)
    impatience = 1.0 + _IMPATIENCE * min(known.progress[robot].locked, _PATIENCE)
    if choice.rival < robot and known.intents[choice.rival].speed > STANDS * own.speed:
        impatience = 1.0
    course_ahead = dot(read(own.aim), read(choice.course))
    course_left = dot(read(own.left), read(choice.course))
    best, least = 0, math.inf
    for way in range(FAST if in_roundabout else WAYS):
        swerve = SWERVES[way]
        if own.guided and abs(swerve) > _WIDEST:
            continue
        cost = _SHUT * shut[way] * impatience + abs(swerve)
        cost -= _CHANGE_OF_COURSE * (course_ahead * _COS[way] + course_left * _SIN[way])
        if swerve * side < 0.0:
            cost += _OTHER_SIDE * abs(swerve) + (_AGAINST_ROUNDABOUT if in_roundabout else 0.0)
        if swerve * choice.swerve < 0.0:
            cost += _CHANGE_OF_SIDE * impatience
        if PACES[way] < 1.0:
            cost += giving_way * impatience
        if cost < least:
            best, least = way, cost
    return best

"""Which way a robot takes. Each rule adds a cost, in radians of swerve, and the cheapest way wins."""

import math

import numpy as np

from .._kernel import Floats, helper
from ..geometry._vectors import dot, read
from ..motion._drives import Drive
from ..planes._situation import Situation
from ._choices import Knowledge
from ._ways import BOTH_SIDES, FAST, PACES, SWERVES, WAYS, motion_of

_COS, _SIN = np.cos(SWERVES), np.sin(SWERVES)

# Keep clear.
_SHUT = 2.7  # for a way that is shut at once. More goes further round, and less waits more.
# Keep to the fleet's side. More agrees sooner, on longer ways.
_OTHER_SIDE = 1.1  # for each radian to the other side of a robot that moves
_OTHER_SIDE_IF_ALONE = 0.17  # of a body that stands or is uncontrolled, and so does not swerve too
_AGAINST_ROUNDABOUT = 1.0  # for any swerve to that side, while it is hemmed in
# Keep to a choice. More is calmer, and slower to take a way that opens.
_CHANGE_OF_COURSE = 0.4  # for a quarter turn
_CHANGE_OF_SIDE = 0.3
# Give way, if that is cheaper than a detour.
_GIVING_WAY = 1.5  # for slowing or standing
_PRECEDENCE = 0.35  # more for the earlier of two robots in the fleet, and less for the later
_LETTING_PASS = 0.4  # in place of both, for an uncontrolled body that moves. More runs along beside it.
# Lose patience, with each second that a robot gets nowhere.
_WAITING_IN_VAIN = 1.5  # for giving way to a body that stands, or to a later robot
_IMPATIENCE = 0.35  # the share by which shut ways and changes of side get dearer
_PATIENCE = 4.0  # s after which they get no dearer

_STANDS = 0.17  # of the robot's top speed
# An uncontrolled body that goes the robot's way slowly will never have passed, so it is overtaken.
_SAME_WAY = 0.8  # the least cosine between its velocity and the robot's aim
_DAWDLES = 0.6  # of the speed that the robot wants
_WIDEST = 1.7  # rad from its aim, beyond which a swerve is turning back


@helper
def rival_is_parked(known: Knowledge, robot: int, drive: Drive) -> bool:
    """Tell whether a robot's rival has no wish to move."""
    rival = known.choices[robot].rival
    return rival >= len(known.intents) or known.intents[rival].speed < _STANDS * drive.max_speed


@helper
def _is_heedless(situation: Situation, body: int) -> bool:
    """Tell whether a body is uncontrolled, or a tracked person."""
    if body < len(situation.drives):
        return not situation.drives[body].controlled
    return situation.bodies[body].roams > 0.0


@helper
def cheapest_way(known: Knowledge, situation: Situation, robot: int, side: float, shut: Floats) -> int:
    """Return the best way, given how shut each is. `side` is the sign of a swerve to the fleet's side."""
    own, choice, drive = known.intents[robot], known.choices[robot], situation.drives[robot]
    locked = known.progress[robot].locked
    in_roundabout = own.hemmed == BOTH_SIDES
    heedless = _is_heedless(situation, choice.rival)
    precedes = robot < choice.rival
    velocity, pace = motion_of(known, situation, choice.rival)
    rival_stands = pace < _STANDS * drive.max_speed
    dawdles_ahead = dot(velocity, read(own.aim)) > _SAME_WAY * pace and pace < _DAWDLES * own.speed
    in_dead_end = choice.walled and rival_is_parked(known, robot, drive)
    may_turn_back = not (own.guided or in_dead_end)  # for a robot with a route, that is left to making room

    impatience = 1.0 if in_dead_end else 1.0 + _IMPATIENCE * min(locked, _PATIENCE)
    other_side = _OTHER_SIDE_IF_ALONE if rival_stands or heedless else _OTHER_SIDE
    giving_way = _GIVING_WAY + (_PRECEDENCE if precedes else -_PRECEDENCE)
    if heedless and not (rival_stands or dawdles_ahead):
        giving_way = _LETTING_PASS
    elif (precedes or rival_stands) and not in_dead_end:
        giving_way += _WAITING_IN_VAIN * locked
    course_ahead = dot(read(own.aim), read(choice.course))
    course_left = dot(read(own.left), read(choice.course))

    best, least = 0, math.inf
    for way in range(FAST if in_roundabout else WAYS):
        swerve = SWERVES[way]
        if abs(swerve) > _WIDEST and not may_turn_back:
            continue
        cost = _SHUT * shut[way] * impatience + abs(swerve)
        cost -= _CHANGE_OF_COURSE * (course_ahead * _COS[way] + course_left * _SIN[way])
        if swerve * side < 0.0:
            cost += other_side * abs(swerve) + (_AGAINST_ROUNDABOUT if in_roundabout else 0.0)
        if swerve * choice.swerve < 0.0:
            cost += _CHANGE_OF_SIDE * impatience
        if PACES[way] < 1.0:
            cost += giving_way
        if cost < least:
            best, least = way, cost
    return best

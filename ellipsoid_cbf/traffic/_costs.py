"""Which way a robot takes. Each rule adds a cost, in radians of swerve, and the cheapest way wins."""

import math

import numpy as np

from .._kernel import Floats, helper
from ..geometry._vectors import dot, read
from ..planes._situation import Situation
from ._choices import Knowledge
from ._ways import BOTH_SIDES, FAST, PACES, SWERVES, WAYS

_COS, _SIN = np.cos(SWERVES), np.sin(SWERVES)
STANDS = 0.17  # of a robot's top speed: another that is slower is as good as parked

# Take an open way.
_SHUT = 3.5  # for one that is shut at once
_SHUT_STUCK, _PATIENCE = 0.3, 4.0

# Swerve little, and to the fleet's side.
_OTHER_SIDE, _OTHER_SIDE_PARKED = 0.6, 0.1  # extra for each radian
_DETOUR = 0.25  # extra for each radian and each radius of lag, so that two robots do not carry each other off

_WIDEST = 1.7
# Keep to what was chosen.
_CHANGE_OF_SIDE = 0.3
_CHANGE_OF_COURSE, _CHANGE_OF_HEADING = 0.55, 0.33

# Give way rather than go far round, but not for long.
_GIVING_WAY = 1.7
_PRECEDENCE = 0.35  # of two robots, the later one in the fleet gives way sooner
_WAITING, _IN_VAIN, _IMPATIENCE = 0.2, 0.8, 0.5  # for standing still; for a rival that stands; for each second stuck


@helper
def cheapest_way(known: Knowledge, situation: Situation, robot: int, side: float, costs: Floats) -> int:
    """Return the best way, given how shut each is. `side` is the sign of a swerve to the fleet's side."""
    own, choice, progress, drive = (
        known.intents[robot],
        known.choices[robot],
        known.progress[robot],
        situation.drives[robot],
    )
    rival_moves = choice.rival < len(known.intents) and known.intents[choice.rival].pace > STANDS * drive.max_speed
    lag = progress.lag / situation.bodies[robot].radius if rival_moves else -1.0
    precedes = robot < choice.rival
    stuck, hemmed, last = min(progress.stuck, _PATIENCE), own.hemmed == BOTH_SIDES, choice.swerve
    inertia = _CHANGE_OF_COURSE if drive.strafes else _CHANGE_OF_HEADING
    ahead, aside = inertia * dot(read(own.aim), read(choice.course)), inertia * dot(read(own.left), read(choice.course))
    other_side, detour = _OTHER_SIDE if lag >= 0.0 else _OTHER_SIDE_PARKED, 0.0 if hemmed else _DETOUR * max(lag, 0.0)
    giving_way = _GIVING_WAY + (_PRECEDENCE if precedes else -_PRECEDENCE) + _IN_VAIN * (lag < 0.0)
    giving_way += _IMPATIENCE * progress.stuck * (1.0 if precedes or lag < 0.0 else 0.25)
    for way in range(WAYS):
        swerve, pace = SWERVES[way], PACES[way]
        cost = _SHUT * costs[way] * (1.0 + _SHUT_STUCK * stuck) + abs(swerve) * (1.0 + detour * pace)
        cost += (swerve * side < 0.0) * (other_side * abs(swerve) + hemmed)
        cost += (swerve * last < 0.0) * _CHANGE_OF_SIDE * (1.0 + stuck)
        cost += (pace < 1.0) * giving_way + (pace == 0.0) * _WAITING
        cost += 100.0 * (own.guided and abs(swerve) > _WIDEST)
        costs[way] = cost - ahead * _COS[way] - aside * _SIN[way]
    best, least = 0, math.inf
    for way in range(FAST if hemmed else WAYS):
        best, least = way if costs[way] < least else best, min(least, costs[way])
    return best

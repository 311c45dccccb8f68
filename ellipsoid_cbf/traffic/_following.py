"""A robot that comes up behind a slower one, with no room between the walls to overtake, takes that one's pace."""

import math

from .._commands import NOBODY
from .._kernel import helper
from ..geometry._support import position, support
from ..geometry._vectors import Vector, dot, plus, read, times
from ..planes._situation import Situation
from ._choices import Knowledge
from ._orders import stopping_time
from ._ways import is_wall

_AHEAD = 0.7  # the least cosine between the robot's aim, and both the way to the other and its velocity
_OVERTAKING_ROOM = 0.4  # radii that a robot wants to spare beside two margins
_HEADWAY = 1.5  # stopping times between the two, which keeps the QP from acting too


@helper
def pace_behind(known: Knowledge, situation: Situation, robot: int) -> tuple[int, float]:
    """Return the robot that one has to follow, or NOBODY, and the speed (m/s) at which it then does."""
    own, drive = known.intents[robot], situation.drives[robot]
    leader, speed = NOBODY, own.speed
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        if side.other >= len(known.intents) or dot(read(side.away), read(own.aim)) > -_AHEAD or drive.climbs:
            continue
        other = known.intents[side.other]
        pace = dot(read(other.velocity), read(own.aim))
        if pace <= _AHEAD * other.pace:
            continue
        time = _HEADWAY * max(stopping_time(drive), known.horizons[robot].drive)
        calm = max(pace + 0.5 * ((side.gap - situation.margin) / time - pace), 0.0)
        matters = calm < speed or known.choices[robot].rival == side.other
        if matters and not _can_overtake(known, situation, robot, side.other):
            leader, speed = side.other, min(calm, speed)
    return leader, speed


@helper
def _can_overtake(known: Knowledge, situation: Situation, robot: int, other: int) -> bool:
    """Tell whether the walls beside a robot leave it room, on either side of another."""
    heading = times(read(known.intents[other].velocity), 1.0 / known.intents[other].pace)
    left = (-heading[1], heading[0], 0.0)
    body, ahead = situation.bodies[robot], situation.bodies[other]
    spare = 2.0 * situation.margin + _OVERTAKING_ROOM * body.radius
    for sign in (1.0, -1.0):
        aside = times(left, sign)
        shift = dot(plus(position(ahead), position(body), -1.0), aside) + support(ahead, aside)
        shift += support(body, times(aside, -1.0))
        if _room_towards(known, situation, robot, aside) > shift + spare:
            return True
    return False


@helper
def _room_towards(known: Knowledge, situation: Situation, robot: int, direction: Vector) -> float:
    """Return the gap (m) to the nearest wall that lies in a direction."""
    room = math.inf
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        if is_wall(known, situation, robot, side.other) and dot(read(side.away), direction) < -_AHEAD:
            room = min(room, side.gap)
    return room

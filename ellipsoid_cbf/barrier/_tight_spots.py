"""Where a robot inside the margin has to use some of it to get out.

It has no room, and beside a flat face every turn swings a corner in. So the usual rows would hold it for good in an
aisle, and would keep a base that cannot strafe from ever steering away from a wall.
"""

from typing import NamedTuple

from .._kernel import Floats, helper
from ..geometry._support import to_base
from ..geometry._vectors import cross, dot, length, read
from ..planes._sides import Side
from ..planes._situation import Situation
from ._problem import twist_of, wants_to_move
from ._room import KEPT

FINE_ANGLE = 1e-3  # rad, over which turns are judged in a tight spot: lining up with a wall takes only a small one
_INSIDE = 1.01  # margins
_GRAZING = 0.25  # sine of the angle to a wall, within which a robot goes along it
_PARALLEL = 0.03  # the same, within which one that steers away has lined up before it loses much
_FACING = -0.9  # cosine between the normals of an aisle's two walls
_DRIFT_STOPS = 0.7  # margins from the wall of an aisle, so that there is always room left to turn


class Easing(NamedTuple):
    """Whether a robot is in a tight spot beside a body; how far (m) it may then drive, and swing, towards that."""

    applies: bool
    drift: float
    swing: float


@helper
def easing_for(situation: Situation, wanted: Floats, robot: int, side: Side) -> Easing:
    """Return what a robot is allowed beside one body."""
    none = Easing(False, 0.0, 0.0)
    if not _is_tight(situation, wanted, side):
        return none
    drive = situation.drives[robot]
    linear, angular = twist_of(wanted, robot)
    away = to_base(situation.bodies[robot], read(side.away))
    grazes = abs(dot(away, linear)) <= _GRAZING * length(linear) if drive.strafes else abs(away[0]) <= _GRAZING
    in_aisle = grazes and _is_hemmed_in(situation, wanted, robot, side)
    can_sidestep = drive.strafes and not drive.slow_only
    steers_away = grazes and not can_sidestep and dot(cross(angular, linear), away) > 0.0
    if not (in_aisle or steers_away):
        return none
    swing = 0.5 * max(side.gap - situation.pairs[side.pair].floor, 0.0)
    if steers_away and abs(dot(away, linear)) <= _PARALLEL * length(linear):
        return Easing(True, swing, swing)
    if in_aisle and not can_sidestep:
        return Easing(True, 0.5 * max(side.gap - _DRIFT_STOPS * situation.margin, 0.0), swing)
    return Easing(True, 0.0, swing)


@helper
def _is_tight(situation: Situation, wanted: Floats, side: Side) -> bool:
    """A robot that is on its way will make room by itself, unless the two are far too close."""
    if side.other < len(situation.drives) and not situation.drives[side.other].controlled:
        return False
    if situation.bodies[side.other].roams > 0.0:
        return False
    return side.gap < (KEPT if wants_to_move(wanted, side.other) else _INSIDE) * situation.margin


@helper
def _is_hemmed_in(situation: Situation, wanted: Floats, robot: int, side: Side) -> bool:
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        other = situation.sides[entry]
        if _is_tight(situation, wanted, other) and dot(read(other.away), read(side.away)) < _FACING:
            return True
    return False

"""The ways that a robot could go instead of its aim, and which of them would run into another body."""

import math
from typing import NamedTuple

import numpy as np

from .._commands import NOBODY
from .._kernel import Floats, helper
from .._numba_internals import prefetch
from .._records import Records
from ..barrier._horizons import Horizon, roamed
from ..geometry._vectors import ZERO, Vector, cross, dot, leftward, plus, read, times, unit, write
from ..motion._ramps import braking_time
from ..planes._situation import Situation
from ._cones import Cone, Sight, find_cone
from ._intent import Intent


class Knowledge(NamedTuple):
    """What the rule knows beside the situation: of each robot, of each pair, and again of each robot."""

    intents: Records[Intent]
    sights: Records[Sight]
    horizons: Records[Horizon]


# Each way is a swerve to the left (rad). The first FAST go at the wanted speed, and the others give way.
WAYS, FAST = 48, 40
PACES = np.r_[np.ones(FAST), [0.35] * 7, 0.0]
SWERVES = np.r_[(np.arange(FAST) - FAST // 2) * 2.0 * math.pi / FAST, np.radians([0, 20, -20, 45, -45, 80, -80, 0])]
BOTH_SIDES = 3
_COS, _SIN = (part(SWERVES) * PACES for part in (np.cos, np.sin))

# The first of each is for a body that stands, and the second is added for one at top speed.
_LOOK = (2.6, 0.3)  # stopping times, of a robot at top speed
_CLEARANCE = (0.04, 0.09)  # radii beyond the margin
_LEAST_LOOK = 0.45  # s, as a stopping time
_SMALL = 2.0  # an obstacle up to this many times the robot's radius is driven round
_BACKWARD = 0.5  # of the usual look, for a body behind, as a way back is seldom kept for long
_NO_ROOM = 1.1  # margins
_WALL_LOOK = 0.25  # of the usual look, since a robot can slide along a wall
_SHUT = 0.13  # the cost of a way that is shut only at the end of the look; one that is shut at once costs 1
# Robots whose aims have at least this cosine keep this many radii apart where they funnel together.
_ALIKE, _SPACING, _FUNNEL_LOOK = 0.2, 0.7, 1.9
_BOLD = 0.55  # the boldest robot goes this much further in, so that a ring soon comes apart


@helper
def look_round(
    knowledge: Knowledge, situation: Situation, robot: int, named: int, costs: Floats, weighing: bool
) -> None:
    """Find the body that is most in a robot's way, or if `weighing`, how shut each of its ways is, from 0 to 1."""
    traffic, sights, horizons = knowledge
    bodies, drives, pairs, starts, sides, margin = situation
    drive = drives[robot]
    own, radius, flies = traffic[robot], bodies[robot].radius, drive.climbs
    aim, speed, share = read(own.aim), own.speed, own.speed / drive.max_speed
    mine, aside, wary = times(aim, speed), times(read(own.left), speed), max(1.0 - _BOLD * own.boldness, 0.05)
    stopping = max(2.0 * drive.latency + drive.period + braking_time(drive.linear, drive.max_speed), _LEAST_LOOK)
    # Every robot looks, but few weigh. So the first pass fetches for the next robot.
    ahead_of = robot if weighing else min(robot + 1, len(traffic) - 1)
    for entry in range(starts[ahead_of], starts[ahead_of + 1]):
        prefetch(traffic, sides[entry].other, 2)
        prefetch(horizons, sides[entry].other, 1)
        prefetch(pairs, sides[entry].pair, 1)
        prefetch(sights, sides[entry].pair, 1)
        prefetch(bodies, sides[entry].other, 3)
    for way in range(WAYS * weighing):
        costs[way] = 0.0
    for entry in range(starts[robot], starts[robot + 1]):
        side = sides[entry]
        number, gap, away, is_robot = int(side.other), side.gap, read(side.away), int(side.other) < len(traffic)
        # Walls shut ways, but following one is for the planner to decide.
        passable = is_robot or (number < named and bodies[number].radius <= _SMALL * radius)
        if not (weighing or passable):
            continue
        if not weighing and dot(aim, away) >= 0.0 and not (own.held_by == number and own.jammed > 0.0):
            continue  # a robot that is being run into from behind has no cause to steer
        others, kept = traffic[number * is_robot], margin + roamed(horizons, robot, number)
        theirs, pace = read(others.velocity) if is_robot else ZERO, min(is_robot * others.pace / drive.max_speed, 1.0)
        time = max((_LOOK[0] + _LOOK[1] * pace) * stopping * share, 1.2 * horizons[robot].drive)
        time *= 1.0 if passable else _WALL_LOOK
        clearance = min(kept + (_CLEARANCE[0] + _CLEARANCE[1] * pace) * share * radius * weighing, 0.9 * gap)
        least = max(gap - max(clearance, kept), 0.0) / time  # the closing speed that uses up the room
        alike = is_robot & (dot(aim, read(others.aim)) * others.speed > _ALIKE * speed)
        allowed = (gap - _SPACING * radius * share * wary) / (time * wary)
        if not weighing:
            _note_funnel(own, others, number, away, allowed / _FUNNEL_LOOK, alike)
        elif alike & (own.hemmed & others.hemmed == BOTH_SIDES):
            _weigh_together(own, others, costs, away, allowed, 0.25 * radius / time)
            continue
        closing, held = dot(plus(theirs, mine, -1.0), away), (own.held_by == number) & (own.jammed > 0.0)
        if weighing:
            matters = speed * (_BACKWARD if dot(aim, away) > 0.5 else 1.0) + dot(theirs, away) > least
        else:
            matters = held | (closing > least) & (closing - least > own.urgency * closing)
        if not matters:
            continue
        left = leftward(times(away, -1.0))
        cone = find_cone(
            pairs[side.pair], sights[side.pair], bodies, robot < number, flies, min(kept, 0.9 * gap), clearance
        )
        if weighing and not drive.strafes and gap < _NO_ROOM * kept:
            cone = (0.0, 0.0, 0.0, 0.0)  # it cannot slide, so the least closing would stop it
        own.walled |= not passable
        ahead, across, coming = _seen(mine, away, left), _seen(aside, away, left), _seen(theirs, away, left)
        if weighing:
            for way in range(WAYS):
                relative = plus(plus(times(ahead, _COS[way]), across, _SIN[way]), coming, -1.0)
                shut = _SHUT + (1.0 - _SHUT) * (1.0 - least / relative[0])
                costs[way] = max(costs[way], shut if _meets(cone, relative, least, flies) else 0.0)
            continue
        relative = plus(ahead, coming, -1.0)  # urgency runs from 0 for the end of the look to 1 for at once
        urgency = max(1.0 - least / relative[0] if _meets(cone, relative, least, flies) else 0.0, 1e-3 * held)
        if urgency > own.urgency:
            own.urgency, own.rival = max(urgency, 1e-3), number
            if flies:  # two that meet must agree on which way is left, even one above the other
                write(own.left, unit(plus(left, read(own.aim), -dot(left, read(own.aim)))))


@helper
def _seen(velocity: Vector, away: Vector, left: Vector) -> Vector:
    """Return a velocity's components towards a body, to its left and above it."""
    return -dot(velocity, away), dot(velocity, left), dot(velocity, cross(left, away))


@helper
def _meets(cone: Cone, relative: Vector, least: float, flies: bool) -> bool:
    """Tell whether a relative velocity meets a body within the look."""
    closing, left, up = relative
    edge = max(max(cone[0] * left, -cone[1] * left), least)
    return closing > (max(edge, max(cone[2] * up, -cone[3] * up)) if flies else edge)


@helper
def _note_funnel(own: Intent, others: Intent, number: int, away: Vector, allowed: float, alike: bool) -> None:
    """Note the side from which a robot closes in, if their aims would use up their spacing at over `allowed` m/s."""
    mine, theirs = -dot(read(own.aim), away) * own.speed, dot(read(others.aim), away) * others.speed
    if alike & (min(mine, theirs) > 0.0) & (mine + theirs > allowed):
        own.hemmed |= 1 if dot(away, read(own.left)) > 0.0 else 2
        if own.hemmed == BOTH_SIDES and own.rival == NOBODY:
            own.rival = number


@helper
def _weigh_together(own: Intent, others: Intent, costs: Floats, away: Vector, allowed: float, least: float) -> None:
    """Robots that are hemmed in on both sides count on each other to swerve alike. A ring becomes a roundabout."""
    ahead = plus(times(read(others.aim), others.speed), read(own.aim), -own.speed)
    aside = plus(times(read(others.left), others.speed), read(own.left), -own.speed)
    size, along, across = max(math.sqrt(dot(ahead, ahead)), least), dot(ahead, away), dot(aside, away)
    for way in range(FAST):
        closing = along * _COS[way] + across * _SIN[way]
        costs[way] = max(costs[way], min(1.25 * (closing - allowed) / size, 1.0))

"""The ways that a robot could go instead of its aim, and which of them would run into another body.

A body shuts a cone of relative velocities, between the planes that touch it, as far ahead as the robot looks.
"""

import math
from typing import TypeAlias

import numpy as np

from .._kernel import Record, helper
from ..geometry._gaps import STILL, separation
from ..geometry._vectors import ZERO, Vector, cross, dot, leftward, plus, read, times, unit, write
from ._drives import VZ
from ._result import NOBODY
from ._traffic import WAYS

# A body's number, whether it is a robot, the normal that points from it to the robot that sees it, their gap (m),
# the gap to keep, and the part of the usual time for which to look ahead.
Seen: TypeAlias = tuple[int, bool, Vector, float, float, float]

# Each way is a swerve to the left (rad). The first FAST go at the wanted speed, and the others give way.
FAST = 40
PACES = np.r_[np.ones(FAST), [0.35] * 7, 0.0]
SWERVES = np.r_[(np.arange(FAST) - FAST // 2) * 2.0 * math.pi / FAST, np.radians([0, 20, -20, 45, -45, 80, -80, 0])]
BOTH_SIDES = 3
_COS, _SIN = (part(SWERVES) * PACES for part in (np.cos, np.sin))

# A way round keeps more than the margin. The first of each is for a body that stands, and the second is added for one at top speed.
_LOOK = (2.6, 0.3)  # stopping times, of a robot at top speed
_CLEARANCE = (0.04, 0.09)  # radii beyond the margin
_LEAST_LOOK = 0.45  # s, as a stopping time
_SHUT = 0.13  # the cost of a way that is shut only at the end of the look; one that is shut at once costs 1
# Robots whose aims have at least this cosine keep this many radii apart where they funnel together.
_ALIKE, _SPACING, _FUNNEL_LOOK = 0.2, 0.85, 1.9
_BOLD = 0.55  # the boldest robot goes this much further in, so that a ring soon comes apart


@helper
def look_at(
    own: Record, body: Record, drive: Record, horizon: Record, others: Record, other: Record, seen: Seen, weighing: bool
) -> None:
    """Find out whether a body is in a robot's way, or if `weighing`, add it to the costs of the robot's ways.

    `own` is the robot's traffic record. `others` is that of the `other` body, if that is a robot.
    """
    number, is_robot, away, gap, margin, foresight = seen
    theirs = read(others.velocity) if is_robot else ZERO
    pace, share = min(math.sqrt(dot(theirs, theirs)) / drive.max_speed, 1.0), own.speed / drive.max_speed
    stopping = max(2.0 * drive.latency + drive.period + 0.5 * drive.max_speed / drive.max_accel, _LEAST_LOOK)
    time = max((_LOOK[0] + _LOOK[1] * pace) * stopping * share, 1.2 * horizon.drive) * foresight
    clearance = min(margin + (_CLEARANCE[0] + _CLEARANCE[1] * pace) * share * body.radius * weighing, 0.9 * gap)
    room, mine = max(gap - max(clearance, margin), 0.0), times(read(own.aim), own.speed)
    if is_robot and dot(read(own.aim), read(others.aim)) * others.speed > _ALIKE * own.speed:
        wary = max(1.0 - _BOLD * own.boldness, 0.05)
        spare, funnel_time = gap - _SPACING * body.radius * share * wary, time * wary
        if not weighing:
            _note_funnel(own, others, number, away, spare / (_FUNNEL_LOOK * funnel_time))
        elif own.hemmed == others.hemmed == BOTH_SIDES:
            _weigh_together(own, others, away, spare / funnel_time, 0.25 * body.radius / time)
            return
    relative = plus(mine, theirs, -1.0)
    closing, held = -dot(relative, away) * time, own.held_by == number and own.jammed > 0.0
    if weighing and (own.speed + dot(theirs, away)) * time <= room:
        return
    # A robot that is being run into from behind has no cause to steer.
    if not (weighing or held or (closing > room and dot(mine, away) < 0.0)):
        return
    left = leftward(times(away, -1.0))
    one, two = _touching(body, other, away, left, clearance), _touching(body, other, away, times(left, -1.0), clearance)
    three = four = away
    if drive.axes >> VZ & 1:
        three = _touching(body, other, away, cross(away, left), clearance)
        four = _touching(body, other, away, cross(left, away), clearance)
    aside, costs = times(read(own.left), own.speed), own.costs
    for way in range(WAYS if weighing else 1):
        if weighing:
            relative = plus(plus(times(mine, _COS[way]), aside, _SIN[way]), theirs, -1.0)
        closing, urgency = -dot(relative, away) * time, 0.0
        if (
            closing > room
            and max(dot(one, relative), dot(two, relative), dot(three, relative), dot(four, relative)) < 0.0
        ):
            urgency = 1.0 - room / closing
        if weighing:
            costs[way] = max(costs[way], (_SHUT + (1.0 - _SHUT) * urgency) * (urgency > 0.0))
        elif max(urgency, 1e-3 * held) > own.urgency:
            own.urgency, own.rival = max(urgency, 1e-3), number
            if drive.axes >> VZ & 1:  # two that meet must agree on which way is left, even one above the other
                write(own.left, unit(plus(left, read(own.aim), -dot(left, read(own.aim)))))


@helper
def _note_funnel(own: Record, others: Record, number: int, away: Vector, allowed: float) -> None:
    """Note the side from which a robot closes in, if their aims would use up their spacing at over `allowed` m/s."""
    mine, theirs = -dot(read(own.aim), away) * own.speed, dot(read(others.aim), away) * others.speed
    if min(mine, theirs) > 0.0 and mine + theirs > allowed:
        own.hemmed |= 1 if dot(away, read(own.left)) > 0.0 else 2
        if own.hemmed == BOTH_SIDES and own.rival == NOBODY:
            own.rival = number


@helper
def _weigh_together(own: Record, others: Record, away: Vector, allowed: float, least: float) -> None:
    """Robots that are hemmed in on both sides count on each other to swerve alike. A ring becomes a roundabout."""
    ahead = plus(times(read(others.aim), others.speed), read(own.aim), -own.speed)
    aside = plus(times(read(others.left), others.speed), read(own.left), -own.speed)
    size, costs = max(math.sqrt(dot(ahead, ahead)), least), own.costs
    for way in range(FAST):
        closing = dot(ahead, away) * _COS[way] + dot(aside, away) * _SIN[way]
        costs[way] = max(costs[way], min(1.25 * (closing - allowed) / size, 1.0))


@helper
def _touching(body: Record, other: Record, away: Vector, aside: Vector, clearance: float) -> Vector:
    """Return the outward normal of the plane through a robot's path that just clears a body on one side."""
    normal, padding = aside, body.padding + other.padding + clearance
    for _ in range(3):
        point = plus(times(normal, padding), separation(body, other, STILL, normal), -1.0)
        normal = unit(plus(times(aside, max(-dot(point, away), 0.0)), away, max(dot(point, aside), 1e-9)))
    return normal

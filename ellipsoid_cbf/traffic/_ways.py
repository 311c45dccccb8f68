"""The ways that a robot could go instead of its aim, and which of them would run into another body."""

import math
from typing import NamedTuple

import numpy as np

from .._commands import NOBODY
from .._kernel import Floats, helper
from .._numba_internals import prefetch
from ..barrier._horizons import roamed
from ..geometry._vectors import ZERO, Vector, cross, dot, leftward, length, plus, read, times, unit, write
from ..planes._sides import Side
from ..planes._situation import Situation
from ._choices import Knowledge
from ._cones import Cone, find_cone
from ._intent import Intent
from ._orders import Order, stopping_time

# Each way is a swerve to the left (rad). The first FAST go at the wanted speed, and the others give way.
WAYS, FAST = 48, 40
STRAIGHT_ON = FAST // 2
PACES = np.r_[np.ones(FAST), [0.35] * 7, 0.0]
SWERVES = np.r_[(np.arange(FAST) - STRAIGHT_ON) * math.tau / FAST, np.radians([0, 20, -20, 45, -45, 80, -80, 0])]
BOTH_SIDES = 3
_COS, _SIN = (part(SWERVES) * PACES for part in (np.cos, np.sin))

# A way is shut if it meets a body within the look. A longer look swerves earlier, and for more that would miss.
_LOOK = 3.3  # stopping times, of a robot at top speed
_LEAST_STOPPING = 0.45  # s
_WALL_LOOK = 0.25  # of that look, since a robot can slide along a wall
_CLEARANCE, _CLEARANCE_IF_MOVING = 0.04, 0.09  # radii beyond the margin, and more for a body at top speed
_SMALL = 2.0  # an obstacle up to this many times the robot's radius is driven round; a larger one is a wall
_SHUT = 0.13  # how shut a way is that meets a body at the end of the look; one that meets it at once has 1

# Robots that funnel together keep apart, so that there is room for a roundabout.
_ALIKE = 0.2  # the least cosine between their aims
_SPACING = 0.7  # radii
_FUNNEL_LOOK = 1.9  # of the usual look
_BOLD = 0.55  # the boldest robot goes this much further in, so that a ring soon comes apart


class Encounter(NamedTuple):
    """Another body, as a robot sees it."""

    velocity: Vector
    kept: float
    """The gap (m) that the QP keeps."""
    clearance: float
    """The gap (m) that the robot would pass at."""
    time: float
    """How far (s) it looks ahead."""


@helper
def is_wall(known: Knowledge, situation: Situation, robot: int, other: int) -> bool:
    """Tell whether a body is one that the planner has to find the way round."""
    if other < len(known.intents) or situation.bodies[other].roams > 0.0:
        return False
    return other >= known.named or situation.bodies[other].radius > _SMALL * situation.bodies[robot].radius


@helper
def motion_of(known: Knowledge, situation: Situation, other: int) -> tuple[Vector, float]:
    """Return the velocity that is expected of a body, and its size (m/s)."""
    if other < len(known.intents):
        return read(known.intents[other].velocity), known.intents[other].pace
    if situation.bodies[other].roams > 0.0:
        velocity = read(situation.bodies[other].velocity)
        return velocity, length(velocity)
    return ZERO, 0.0


@helper
def find_rival(known: Knowledge, situation: Situation, robot: int) -> None:
    """Find the body that is most in a robot's way, and the sides from which it is hemmed in."""
    own, choice, progress = known.intents[robot], known.choices[robot], known.progress[robot]
    _fetch(known, situation, min(robot + 1, len(known.intents) - 1))
    mine = times(read(own.aim), own.speed)
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        away = read(side.away)
        jams = progress.held_by == side.other and progress.jammed > 0.0
        behind = dot(read(own.aim), away) >= 0.0
        if is_wall(known, situation, robot, side.other) or (behind and not jams):
            continue
        if side.other < len(known.orders) and _makes_room_for(known.orders[side.other], robot):
            continue
        met = _encounter(known, situation, robot, side, False)
        if _funnels(known, robot, side):
            _note_funnel(known, robot, side, _funnel_speed(known, situation, robot, side, met.time) / _FUNNEL_LOOK)
        least = _least_closing(side, met)
        closing = dot(plus(met.velocity, mine, -1.0), away)
        urgency = 1e-3 if jams else 0.0
        if closing > least and 1.0 - least / closing > choice.urgency:
            left = leftward(times(away, -1.0))
            relative = _seen(plus(mine, met.velocity, -1.0), away, left)
            if _meets(_cone(known, situation, robot, side, met), relative, least, situation.drives[robot].climbs):
                urgency = max(1.0 - least / closing, 1e-3)
        if urgency > choice.urgency:
            choice.urgency = urgency
            choice.rival = side.other
            # Two that meet must agree on which way is left, even one above the other.
            if situation.drives[robot].climbs:
                left = leftward(times(away, -1.0))
                write(own.left, unit(plus(left, read(own.aim), -dot(left, read(own.aim)))))


@helper
def weigh_ways(known: Knowledge, situation: Situation, robot: int, shut: Floats) -> None:
    """Fill in how shut each of a robot's ways is, from 0 to 1."""
    own, drive = known.intents[robot], situation.drives[robot]
    known.choices[robot].walled = False
    for way in range(WAYS):
        shut[way] = 0.0
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        away = read(side.away)
        met = _encounter(known, situation, robot, side, True)
        if _funnels(known, robot, side) and own.hemmed & known.intents[side.other].hemmed == BOTH_SIDES:
            allowed = _funnel_speed(known, situation, robot, side, met.time)
            least_speed = 0.25 * situation.bodies[robot].radius / met.time
            _weigh_together(own, known.intents[side.other], shut, away, allowed, least_speed)
            continue
        least = _least_closing(side, met)
        if own.speed + dot(met.velocity, away) <= least:
            continue
        cone = _cone(known, situation, robot, side, met)
        if is_wall(known, situation, robot, side.other):
            known.choices[robot].walled = True
        left = leftward(times(away, -1.0))
        ahead = _seen(times(read(own.aim), own.speed), away, left)
        across = _seen(times(read(own.left), own.speed), away, left)
        coming = _seen(met.velocity, away, left)
        for way in range(WAYS):
            relative = plus(plus(times(ahead, _COS[way]), across, _SIN[way]), coming, -1.0)
            soon = _SHUT + (1.0 - _SHUT) * (1.0 - least / relative[0])
            shut[way] = max(shut[way], soon if _meets(cone, relative, least, drive.climbs) else 0.0)


@helper
def _makes_room_for(order: Order, robot: int) -> bool:
    return order.retreats and order.other == robot


@helper
def _fetch(known: Knowledge, situation: Situation, robot: int) -> None:
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        prefetch(known.intents, side.other, 2)
        prefetch(known.horizons, side.other, 1)
        prefetch(situation.pairs, side.pair, 1)
        prefetch(known.sights, side.pair, 1)
        prefetch(situation.bodies, side.other, 3)


@helper
def _encounter(known: Knowledge, situation: Situation, robot: int, side: Side, wary: bool) -> Encounter:
    """A `wary` robot is choosing a way, and wants more clearance than it takes to be left alone."""
    drive = situation.drives[robot]
    share = known.intents[robot].speed / drive.max_speed
    velocity, pace = motion_of(known, situation, side.other)
    pace = min(pace / drive.max_speed, 1.0)
    look = _LOOK * max(stopping_time(drive), _LEAST_STOPPING) * share
    time = max(look, 1.2 * known.horizons[robot].drive)
    if is_wall(known, situation, robot, side.other):
        time *= _WALL_LOOK
    kept = situation.margin + roamed(known.horizons, situation.bodies, robot, side.other)
    extra = (_CLEARANCE + _CLEARANCE_IF_MOVING * pace) * share * situation.bodies[robot].radius if wary else 0.0
    return Encounter(velocity, kept, min(kept + extra, 0.9 * side.gap), time)


@helper
def _least_closing(side: Side, met: Encounter) -> float:
    """Return the closing speed (m/s) that uses up the room within the look."""
    return max(side.gap - max(met.clearance, met.kept), 0.0) / met.time


@helper
def _cone(known: Knowledge, situation: Situation, robot: int, side: Side, met: Encounter) -> Cone:
    pair, sight, flies = situation.pairs[side.pair], known.sights[side.pair], situation.drives[robot].climbs
    usual = min(met.kept, 0.9 * side.gap)
    return find_cone(pair, sight, situation.bodies, robot < side.other, flies, usual, met.clearance)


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
def _funnels(known: Knowledge, robot: int, side: Side) -> bool:
    """Tell whether the other body is a robot that goes much the same way."""
    if side.other >= len(known.intents):
        return False
    own, other = known.intents[robot], known.intents[side.other]
    return dot(read(own.aim), read(other.aim)) * other.speed > _ALIKE * own.speed


@helper
def _funnel_speed(known: Knowledge, situation: Situation, robot: int, side: Side, time: float) -> float:
    """Return the closing speed (m/s) that would use up the spacing of two that funnel together within a time (s)."""
    share = known.intents[robot].speed / situation.drives[robot].max_speed
    wary = 1.0 - _BOLD * known.choices[robot].boldness
    return (side.gap - _SPACING * situation.bodies[robot].radius * share * wary) / (time * wary)


@helper
def _note_funnel(known: Knowledge, robot: int, side: Side, allowed: float) -> None:
    """Note the side from which a robot closes in, if their aims close at over `allowed` m/s."""
    own, other, away = known.intents[robot], known.intents[side.other], read(side.away)
    mine = -dot(read(own.aim), away) * own.speed
    theirs = dot(read(other.aim), away) * other.speed
    if min(mine, theirs) > 0.0 and mine + theirs > allowed:
        own.hemmed |= 1 if dot(away, read(own.left)) > 0.0 else 2
        if own.hemmed == BOTH_SIDES and known.choices[robot].rival == NOBODY:
            known.choices[robot].rival = side.other


@helper
def _weigh_together(own: Intent, other: Intent, shut: Floats, away: Vector, allowed: float, least: float) -> None:
    """Robots that are hemmed in on both sides count on each other to swerve alike. A ring becomes a roundabout."""
    ahead = plus(times(read(other.aim), other.speed), read(own.aim), -own.speed)
    aside = plus(times(read(other.left), other.speed), read(own.left), -own.speed)
    size = max(length(ahead), least)
    for way in range(FAST):
        closing = dot(ahead, away) * _COS[way] + dot(aside, away) * _SIN[way]
        shut[way] = max(shut[way], min(1.25 * (closing - allowed) / size, 1.0))

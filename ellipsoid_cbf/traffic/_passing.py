"""The passing rule: a robot that is about to run into another takes the cheapest way round, or gives way.

Only the QP's target changes, so safety is not at stake. The weights were tuned on the scenes of
benchmarks/traffic.py, with other seeds than it uses.
"""

import math
from typing import NamedTuple

import numpy as np

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._body import Body
from ..geometry._support import to_base, turned_support
from ..geometry._vectors import Vector, dot, plus, read, times, unit
from ..motion._bounds import Velocity
from ..motion._drives import Drive
from ..motion._limits import WORTH_RAISING, limit_twist, raise_crawls
from ..motion._sight import keep_in_sight
from ..motion._twists import VX, VY, VZ, WZ
from ..planes._situation import Situation
from ._cones import Sight, carry_sights
from ._intent import Intent, read_intent
from ._ways import BOTH_SIDES, FAST, PACES, SWERVES, WAYS, Knowledge, look_round

SIDES = {"keep_right": -1.0, "keep_left": 1.0, "none": 0.0}

_COS, _SIN = np.cos(SWERVES), np.sin(SWERVES)
# Costs, in radians of swerve. Some grow with the seconds for which a robot has been stuck, up to _PATIENCE.
_SHUT, _SHUT_STUCK, _PATIENCE = 3.5, 0.3, 4.0
_OTHER_SIDE, _OTHER_SIDE_PARKED = 0.6, 0.1  # extra for each radian to the side that is not the fleet's
_CHANGE_OF_SIDE, _CHANGE_OF_COURSE, _CHANGE_OF_HEADING = 0.3, 0.55, 0.33
_GIVING_WAY, _PRECEDENCE = 1.7, 0.35  # of two robots, the later one in the fleet gives way sooner
_WAITING, _IN_VAIN, _IMPATIENCE = 0.2, 0.8, 0.5  # for standing still; for a rival that stands; for each second stuck
_STANDS = 0.17  # of the top speed
_DETOUR = 0.25  # for each radian and each radius of lag, so that two robots do not carry each other off
_TRYING, _RETRY = 20.0, 60.0  # s; a robot that gets nowhere stands still for the rest of each such period
_MOST_DOUBTS = 4  # after which it takes itself to be in a dead end, and stands for one such period
_KEPT_FOR, _URGENT = 0.07, 0.8  # s for which a way is not weighed again, unless the rival is another or more urgent
_TURN_ABOUT = 1.5  # rad
_TURN_TIME = 0.32  # s in which a base that cannot strafe would turn to its way
_TIGHTEST = 0.25  # of the robot's radius: the tightest arc that a straight command is bent to
_SLIP_AFTER = 1.5  # s of being stuck, after which a base that can strafe turns its narrow side to its aim
_SHUNT_AFTER, _SHUNT_TIME, _SHUNT_SPEED = 0.35, 0.25, 0.27  # s, s, and of the top speed


class Rule(NamedTuple):
    """One of SIDES; how many bodies are no pieces of walls; and room for the cost of each way."""

    side: float
    named: int
    costs: Floats


@kernel
def steer(
    knowledge: Knowledge,
    last_sights: Records[Sight],
    situation: Situation,
    velocities: Records[Velocity],
    rule: Rule,
    commands: Commands,
) -> bool:
    """Change the commands of robots that have a rival. Tell if any has."""
    traffic, bodies, drives = knowledge.intents, situation.bodies, situation.drives
    side, named, costs = rule
    wanted, reasons, blockers = commands
    robots, steered = len(wanted), False
    carry_sights(knowledge.sights, last_sights, situation.pairs)
    for robot in range(robots):
        own = traffic[robot]
        if bodies[robot].driven or not drives[robot].controlled:
            read_intent(own, bodies[robot], drives[robot], velocities[robot], wanted, robot)
        own.pace = math.sqrt(dot(read(own.velocity), read(own.velocity)))
    for robot in range(robots):
        if side != 0.0 and _may_steer(traffic[robot], bodies[robot], drives[robot]):
            look_round(knowledge, situation, robot, named, costs, False)
    for robot in range(robots):
        own, drive, body = traffic[robot], drives[robot], bodies[robot]
        if own.rival == NOBODY or not body.driven:
            own.shunt, own.swerve, own.chosen_against = 0.0, own.swerve * (own.free < 0.5), NOBODY
            continue
        own.chosen_for += drive.period
        if own.chosen_for > _KEPT_FOR or own.rival != own.chosen_against or own.urgency > _URGENT:
            look_round(knowledge, situation, robot, named, costs, True)
            drives_on = own.rival < robots and traffic[own.rival].pace > _STANDS * drive.max_speed
            lag = own.lag / body.radius if drives_on else -1.0
            own.way = _cheapest(own, drive, costs, side, robot < own.rival, lag)
            own.chosen_for, own.chosen_against = 0.0, own.rival
        way = own.way
        if way == FAST // 2 and own.jammed < _SHUNT_AFTER and own.shunt == 0.0:
            own.rival = NOBODY
            continue
        parked = own.rival >= robots or traffic[own.rival].speed < _STANDS * drive.max_speed
        if own.walled and parked:
            _doubt(own, SWERVES[way])
        own.swerve, steered = SWERVES[way], True
        direction = to_base(body, plus(times(read(own.aim), _COS[way]), read(own.left), _SIN[way]))
        asked = (wanted[robot, VX], wanted[robot, VY], wanted[robot, WZ])
        goes_any_way = drive.strafes and not drive.blind and drive.max_reverse_speed > 0.0
        if goes_any_way and own.stuck > _SLIP_AFTER and wanted[robot, WZ] == 0.0:
            wanted[robot, WZ] = _edgewise(body, to_base(body, read(own.aim))) * own.speed / body.radius
        _head_for(own, drive, body.radius, wanted, robot, direction, own.speed * PACES[way])
        keep_in_sight(drive, wanted, robot, asked)
        raise_crawls(drive, wanted, robot, WORTH_RAISING)
        limit_twist(drive, wanted, robot, False)
        reasons[robot], blockers[robot] = Reason.AVOIDING, own.rival
    return steered


@helper
def _may_steer(own: Intent, body: Body, drive: Drive) -> bool:
    trying = own.stuck - _RETRY * math.floor(own.stuck / _RETRY) < _TRYING and own.doubts >= 0.0
    return bool(body.driven and own.speed > 0.0 and not (drive.slow_only or drive.bypassed) and trying)


@helper
def _doubt(own: Intent, swerve: float) -> None:
    """Count a change of side, or a turn about, and start a rest after too many."""
    own.doubts += swerve * own.swerve < 0.0 or abs(swerve - own.swerve) > _TURN_ABOUT
    if own.doubts >= _MOST_DOUBTS:
        own.doubts = -_RETRY


@helper
def _edgewise(body: Body, aim: Vector) -> float:
    """Return from -1 to 1 how much turning left would narrow a body, seen along a direction of its base frame."""
    narrowing = 0.0
    for way in (1.0, -1.0):
        across = (-way * aim[1], way * aim[0], 0.0)
        narrowing += turned_support(body, unit(across), -0.3) - turned_support(body, unit(across), 0.3)
    return float(min(max(narrowing / body.radius, -1.0), 1.0))


@helper
def _cheapest(own: Intent, drive: Drive, costs: Floats, side: float, precedes: bool, lag: float) -> int:
    """Return the best way, given how shut each is. `lag` is in radii, or negative if the rival stands."""
    stuck, hemmed, last = min(own.stuck, _PATIENCE), own.hemmed == BOTH_SIDES, own.swerve
    inertia = _CHANGE_OF_COURSE if drive.strafes else _CHANGE_OF_HEADING
    ahead, aside = inertia * dot(read(own.aim), read(own.course)), inertia * dot(read(own.left), read(own.course))
    other_side, detour = _OTHER_SIDE if lag >= 0.0 else _OTHER_SIDE_PARKED, 0.0 if hemmed else _DETOUR * max(lag, 0.0)
    # Waiting is of no use against a body that stands.
    giving_way = _GIVING_WAY + (_PRECEDENCE if precedes else -_PRECEDENCE) + _IN_VAIN * (lag < 0.0)
    giving_way += _IMPATIENCE * own.stuck * (1.0 if precedes or lag < 0.0 else 0.25)
    for way in range(WAYS):
        swerve, pace = SWERVES[way], PACES[way]
        cost = _SHUT * costs[way] * (1.0 + _SHUT_STUCK * stuck) + abs(swerve) * (1.0 + detour * pace)
        cost += (swerve * side < 0.0) * (other_side * abs(swerve) + hemmed)
        cost += (swerve * last < 0.0) * _CHANGE_OF_SIDE * (1.0 + stuck)
        cost += (pace < 1.0) * giving_way + (pace == 0.0) * _WAITING
        costs[way] = cost - ahead * _COS[way] - aside * _SIN[way]
    best, least = 0, math.inf
    for way in range(FAST if hemmed else WAYS):
        best, least = way if costs[way] < least else best, min(least, costs[way])
    return best


@helper
def _head_for(own: Intent, drive: Drive, radius: float, wanted: Floats, robot: int, way: Vector, speed: float) -> None:
    """Write the twist that takes a robot along a direction of its base frame."""
    if drive.strafes:
        wanted[robot, VX], wanted[robot, VY] = speed * way[0], speed * way[1]
        if drive.climbs:
            wanted[robot, VZ] = speed * way[2]
        return
    turn = math.atan2(way[1], way[0])
    if drive.steered:  # it turns only as it rolls, and goes the way that it is told
        vx = math.copysign(min(speed, abs(wanted[robot, VX])), wanted[robot, VX])
        turn = turn if vx > 0.0 else math.atan2(-way[1], -way[0])
    else:
        vx = speed * math.sqrt(max(way[0], 0.0))
        # A body that has no room to turn shunts a little. Each waits for a time of its own, which breaks a tie.
        if own.shunt == 0.0 and own.jammed >= _SHUNT_AFTER * (1.0 + own.boldness):
            own.shunt = math.copysign(_SHUNT_TIME, own.room)
        if own.shunt != 0.0:
            vx, own.jammed = math.copysign(min(_SHUNT_SPEED * drive.max_speed, own.speed), own.shunt), 0.0
            own.shunt = math.copysign(max(abs(own.shunt) - drive.period, 0.0), own.shunt)
    most = abs(wanted[robot, WZ]) + own.speed / (_TIGHTEST * radius)  # a planner's creep must not become a spin
    wanted[robot, VX], wanted[robot, WZ] = vx, min(max(turn / _TURN_TIME, -most), most)

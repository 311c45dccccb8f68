"""From a way to the twist that takes a robot along it."""

import math

from .._kernel import Floats, helper
from ..geometry._body import Body
from ..geometry._support import to_base, turned_support
from ..geometry._vectors import Vector, plus, read, times, unit
from ..motion._drives import Drive
from ..motion._limits import WORTH_RAISING, limit_twist, raise_crawls
from ..motion._sight import keep_in_sight
from ..motion._twists import VX, VY, VZ, WZ
from ..planes._situation import Situation
from ._choices import Knowledge
from ._orders import slid, turn_rate_for
from ._shunting import shunt
from ._ways import PACES, SWERVES

_TIGHTEST = 0.25  # of the robot's radius: the tightest arc that a straight command is bent to
_CREEP = 0.25  # of its cruising speed: a planner that asks for less is helped to turn back to its route
_HASTE = 2.0  # times the planner's turn rate: any less is not worth an intervention
_SLIP_AFTER = 1.5  # s without progress, after which a base that can strafe turns its narrow side to its aim


@helper
def take_way(known: Knowledge, situation: Situation, robot: int, twists: Floats) -> None:
    """Replace a robot's twist by one along the way that it has chosen."""
    own, choice, body, drive = (
        known.intents[robot],
        known.choices[robot],
        situation.bodies[robot],
        situation.drives[robot],
    )
    asked = (twists[robot, VX], twists[robot, VY], twists[robot, WZ])
    swerve = SWERVES[choice.way]
    way = plus(times(read(own.aim), math.cos(swerve)), read(own.left), math.sin(swerve))
    way = to_base(body, slid(situation, robot, way) if not drive.strafes else way)
    speed = own.speed * PACES[choice.way]
    if drive.strafes:
        _strafe(drive, twists, robot, times(way, speed))
        goes_any_way = not drive.blind and drive.max_reverse_speed > 0.0
        if goes_any_way and known.progress[robot].locked > _SLIP_AFTER and twists[robot, WZ] == 0.0:
            twists[robot, WZ] = _edgewise(body, to_base(body, read(own.aim))) * own.speed / body.radius
    else:
        if drive.steered:  # it turns only as it rolls, and goes forward or back as it is told
            twists[robot, VX] = math.copysign(min(speed, abs(asked[0])), asked[0])
            way = way if twists[robot, VX] > 0.0 else times(way, -1.0)
        else:
            twists[robot, VX] = speed * math.sqrt(max(way[0], 0.0))
        most = abs(asked[2]) + own.speed / (_TIGHTEST * body.radius)  # a planner's creep must not become a spin
        twists[robot, WZ] = min(max(turn_rate_for(drive, math.atan2(way[1], way[0])), -most), most)
        if not drive.steered:
            shunt(known, situation, robot, asked[2], twists)
    keep_in_sight(drive, twists, robot, asked)
    raise_crawls(drive, twists, robot, WORTH_RAISING)
    limit_twist(drive, twists, robot, False)


@helper
def turn_back(known: Knowledge, situation: Situation, robot: int, twists: Floats) -> bool:
    """Hasten a planner's turn back to the route, if it only creeps after an intervention. Tell whether it does."""
    own = known.intents[robot]
    drive = situation.drives[robot]
    was_held_by_robot = 0 <= known.progress[robot].held_by < len(known.intents)
    creeps = 0.0 < twists[robot, VX] < _CREEP * known.orders[robot].cruise
    if drive.strafes or drive.steered or not (own.guided and was_held_by_robot and creeps):
        return False
    way = to_base(situation.bodies[robot], read(own.aim))
    rate = turn_rate_for(drive, math.atan2(way[1], way[0]))
    if rate * twists[robot, WZ] <= 0.0 or abs(rate) <= _HASTE * abs(twists[robot, WZ]):
        return False
    twists[robot, WZ] = rate
    limit_twist(drive, twists, robot, False)
    return True


@helper
def _strafe(drive: Drive, twists: Floats, robot: int, velocity: Vector) -> None:
    twists[robot, VX], twists[robot, VY] = velocity[0], velocity[1]
    if drive.climbs:
        twists[robot, VZ] = velocity[2]


@helper
def _edgewise(body: Body, aim: Vector) -> float:
    """Return from -1 to 1 how much turning left would narrow a body, seen along a direction of its base frame."""
    narrowing = 0.0
    for way in (1.0, -1.0):
        across = (-way * aim[1], way * aim[0], 0.0)
        narrowing += turned_support(body, unit(across), -0.3) - turned_support(body, unit(across), 0.3)
    return float(min(max(narrowing / body.radius, -1.0), 1.0))

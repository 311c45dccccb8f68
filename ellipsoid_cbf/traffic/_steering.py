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
from ._ways import PACES, SWERVES

_TIGHTEST = 0.25  # of the robot's radius: the tightest arc that a straight command is bent to
_SLIP_AFTER = 1.5  # s without progress, after which a base that can strafe turns its narrow side to its aim
SHUNT_AFTER = 0.35  # s of being jammed, after which one that cannot moves a little, so as to have room to turn
_SHUNT_TIME, _SHUNT_SPEED = 0.25, 0.27  # s, and of the top speed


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
            twists[robot, VX] = _shunted(known, situation, robot, speed * math.sqrt(max(way[0], 0.0)))
        most = abs(asked[2]) + own.speed / (_TIGHTEST * body.radius)  # a planner's creep must not become a spin
        twists[robot, WZ] = min(max(turn_rate_for(drive, math.atan2(way[1], way[0])), -most), most)
    keep_in_sight(drive, twists, robot, asked)
    raise_crawls(drive, twists, robot, WORTH_RAISING)
    limit_twist(drive, twists, robot, False)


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


@helper
def _shunted(known: Knowledge, situation: Situation, robot: int, vx: float) -> float:
    """Return a speed, or that of a shunt. Each robot waits a time of its own for one, which breaks a tie."""
    choice, progress, drive = known.choices[robot], known.progress[robot], situation.drives[robot]
    if choice.shunt == 0.0 and progress.jammed >= SHUNT_AFTER * (1.0 + choice.boldness):
        choice.shunt = math.copysign(_SHUNT_TIME, _more_room_ahead(situation, robot))
    if choice.shunt == 0.0:
        return vx
    vx = math.copysign(min(_SHUNT_SPEED * drive.max_speed, known.intents[robot].speed), choice.shunt)
    choice.shunt = math.copysign(max(abs(choice.shunt) - drive.period, 0.0), choice.shunt)
    progress.jammed = 0.0
    return vx


@helper
def _more_room_ahead(situation: Situation, robot: int) -> float:
    """Return a positive number if the bodies behind a robot are nearer than those ahead."""
    push = 0.0
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        push += to_base(situation.bodies[robot], read(side.away))[0] / max(side.gap, 0.02)
    return push

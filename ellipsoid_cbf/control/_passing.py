"""The passing rule: robots that block each other all bear to the same side, which breaks symmetry.

Each near body shuts an arc of directions. A robot that another robot holds back aims for the nearest
open direction, preferring the fleet's side. Only the QP's target changes, so safety is not at stake.
"""

import math

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from ..geometry._support import to_base
from ..geometry._vectors import Vector, dot, leftward, plus, read, times, unit, write
from ._drives import VX, VY, VZ, WZ, linear_of

SIDES = {"keep_right": -1.0, "keep_left": 1.0, "none": 0.0}

_OTHER_SIDE_COST = 3.0  # the other side is taken only if it is this many times nearer
_CLEARANCE = 2.0  # margins that an open direction leaves after one radius of travel
_SMALL = 2.0  # an obstacle up to this many times the robot's radius is driven round
_MAX_SWERVE = 1.6  # rad; any more and a ring of robots backs out and in for ever
_URGENCY = 1.5  # the swerve is whole once the pressure reaches the inverse of this
_AIM_TIME = 0.4  # s over which a differential drive's turn rate is read as a direction
_CRAWL = 0.3  # of the speed of its rim, at which a robot that is kept from turning drives on
_TIGHTEST = 0.25  # of the robot's radius: the tightest arc that a straight command is bent to
_PASSES = 4


@kernel
def steer(
    pairs: Records,
    bodies: Records,
    named: int,
    drives: Records,
    wanted: Floats,
    blockers: Ints,
    side: float,
    margin: float,
    scratch: Floats,
    lefts: Floats,
    targets: Floats,
) -> None:
    """Turn the target of each robot that a robot holds back, preferably left (side 1) or right (-1)."""
    pressures, favoured, opposite = scratch[0], scratch[1], scratch[2]
    for index in range(len(pairs)):  # two robots that block each other must agree on which way is left
        pair = pairs[index]
        for robot, other, way in ((pair.first, pair.second, -1.0), (pair.second, pair.first, 1.0)):
            if robot < len(wanted) and blockers[robot] == other:
                aim = _aim(drives[robot], bodies[robot].radius, wanted, robot)
                left = leftward(aim)
                if drives[robot].axes >> VZ & 1:
                    left = to_base(bodies[robot], leftward(times(read(pair.normal), way)))
                    left = unit(plus(left, aim, -dot(left, aim)))
                write(lefts[robot], left)
    for _ in range(_PASSES):  # stepping over one arc may land in another
        for index in range(len(pairs)):
            pair = pairs[index]
            for robot, other, way in ((pair.first, pair.second, -1.0), (pair.second, pair.first, 1.0)):
                if robot >= len(wanted) or not _can_pass(bodies, len(wanted), named, robot, blockers[robot]):
                    continue
                opening = (pair.gap - _CLEARANCE * margin) / bodies[robot].radius
                if blockers[robot] == other:  # it shuts an arc however far away it is
                    pressures[robot], opening = pair.pressure, min(opening, 0.5)
                if opening >= 1.0:
                    continue
                towards = to_base(bodies[robot], times(read(pair.normal), way))
                aim = _aim(drives[robot], bodies[robot].radius, wanted, robot)
                bearing = side * math.atan2(dot(towards, read(lefts[robot])), dot(towards, aim))
                half = math.acos(max(opening, -0.5))
                favoured[robot] = _past_arc(favoured[robot], bearing, half)
                opposite[robot] = _past_arc(opposite[robot], -bearing, half)
    for robot in range(len(wanted)):
        swerve = favoured[robot] if favoured[robot] <= _OTHER_SIDE_COST * opposite[robot] else -opposite[robot]
        swerve = min(max(swerve, -_MAX_SWERVE), _MAX_SWERVE)
        if pressures[robot] > 0.0 and swerve != 0.0 and not drives[robot].slow_only:
            weight = min(_URGENCY * pressures[robot], 1.0)
            _head_for(
                drives[robot], bodies[robot].radius, wanted, robot, read(lefts[robot]), side * swerve, weight, targets
            )


@helper
def _can_pass(bodies: Records, robots: int, named: int, robot: int, blocker: int) -> bool:
    """A robot goes round robots and small obstacles. Following a wall is for its planner to decide."""
    return bool(0 <= blocker < named and (blocker < robots or bodies[blocker].radius <= _SMALL * bodies[robot].radius))


@helper
def _aim(drive: Record, radius: float, wanted: Floats, robot: int) -> Vector:
    """Return the direction, in the base frame, in which a command means to go."""
    if drive.axes >> VY & 1:
        return unit(linear_of(wanted, robot))
    angle = _AIM_TIME * wanted[robot, WZ] + (math.pi if _reverses(radius, wanted, robot) else 0.0)
    return math.cos(angle), math.sin(angle), 0.0


@helper
def _reverses(radius: float, wanted: Floats, robot: int) -> bool:
    """A robot that mostly turns counts as going forward, or it would rock as its speed changes sign."""
    return bool(wanted[robot, 0] < -_CRAWL * radius * abs(wanted[robot, 2]))


@helper
def _past_arc(direction: float, middle: float, half: float) -> float:
    """Turn a direction onwards to the end of an arc, if it is inside it."""
    inside = (direction - middle + half) % (2.0 * math.pi)
    return direction + 2.0 * half - inside if inside < 2.0 * half - 1e-9 else direction


@helper
def _head_for(
    drive: Record,
    radius: float,
    wanted: Floats,
    robot: int,
    left: Vector,
    swerve: float,
    weight: float,
    targets: Floats,
) -> None:
    linear, vx, wz = linear_of(wanted, robot), wanted[robot, VX], wanted[robot, WZ]
    if drive.axes >> VY & 1:
        aside = math.sqrt(dot(linear, linear)) * math.sin(weight * swerve)
        linear = plus(times(linear, math.cos(weight * swerve)), left, aside)
        targets[robot, VX], targets[robot, VY] = linear[0], linear[1]
        if drive.width > VZ:
            targets[robot, VZ] = linear[2]
    elif vx != 0.0:
        turn = _AIM_TIME * wz + swerve
        speed = vx if _reverses(radius, wanted, robot) else max(vx, min(_CRAWL * radius * abs(wz), drive.max_speed))
        speed *= 1.0 if drive.max_curvature else max(math.cos(turn), 0.0)  # a steered base turns only as it rolls
        targets[robot, 0] += weight * (speed - vx)
        # A planner's creep must not become a spin.
        most = min(abs(wz) + abs(vx) / (_TIGHTEST * radius), drive.max_turn_rate)
        targets[robot, 2] += weight * (min(max(turn / _AIM_TIME, -most), most) - wz)

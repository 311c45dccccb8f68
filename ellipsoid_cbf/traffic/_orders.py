"""What right of way asks of each robot between two of its decisions, and the commands that carry that out."""

import math

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats, helper, kernel
from .._records import Record, Records, VectorField, new_records
from ..geometry._body import Body
from ..geometry._support import position, to_base
from ..geometry._vectors import Vector, dot, length, plus, read, unit
from ..motion._drives import Drive
from ..motion._limits import WORTH_RAISING, limit_twist, raise_crawls
from ..motion._ramps import braking_time
from ..motion._sight import BEHIND, keep_in_sight, unasked_limit
from ..motion._twists import VX, VY, WZ, linear_of, moving_axes
from ..planes._situation import Situation

_CRAWL = 0.08  # of the top speed: a robot that may go no faster is at its place to wait
_TURN_TIME = 0.32  # s in which a base that cannot strafe would turn to its way
_LEAVING, _NEAR = 0.15, 0.1  # rad at which such a base heads away from a body within this many radii of its margin


class Order(Record):
    """One robot's. Vectors are in the world frame."""

    guide: VectorField
    """The direction in which its route leads, or zero if it has none."""
    to_go: float
    """The length (m) of the rest of that route."""
    cruise: float
    """The fastest (m/s) that its planner has lately told it to drive."""
    oncoming: int
    oncoming_for: float
    """A robot of the last stream that it has met, or NOBODY; and for how much longer (s) that counts."""
    moves_over: bool
    """Its guide leads to the side of its route, because of that stream."""
    other: int
    """The robot that it gives way to, or NOBODY."""
    origin: VectorField
    allowance: float
    """How far (m) it may then go from the origin."""
    retreats: bool
    pulls_over: bool
    target: VectorField
    speed: float
    """Where it makes for while it does either, and how fast (m/s)."""
    binds: bool
    """Whether this order has changed the last command."""


def no_orders(count: int) -> Records[Order]:
    """Return the orders of robots that are free to go."""
    orders = new_records(Order, count)
    orders["other"] = orders["oncoming"] = NOBODY
    return orders


@helper
def stopping_time(drive: Drive) -> float:
    """Estimate the time (s) that it takes a robot at top speed to cover its way to a calm stop."""
    return 2.0 * drive.latency + drive.period + braking_time(drive.linear, drive.max_speed)


@kernel
def obey(orders: Records[Order], situation: Situation, commands: Commands) -> None:
    """Slow the robots that are to wait, each along its own arc, and turn back those that are to make room."""
    for robot in range(len(orders)):
        order = orders[robot]
        drive = situation.drives[robot]
        body = situation.bodies[robot]
        order.binds = False
        if order.other == NOBODY or drive.bypassed or not moving_axes(commands.twists, robot):
            continue
        if order.retreats:
            _make_for_target(order, situation, commands.twists, robot, order.speed)
            order.binds = True
        elif order.pulls_over and allowed_speed(order, body, drive) > 0.0:
            speed = min(allowed_speed(order, body, drive), order.speed)
            _make_for_target(order, situation, commands.twists, robot, speed)
            order.binds = True
        else:
            order.binds = slow_to(drive, commands.twists, robot, allowed_speed(order, body, drive))
        if order.binds:
            commands.reasons[robot] = Reason.AVOIDING
            commands.blockers[robot] = order.other


@helper
def allowed_speed(order: Order, body: Body, drive: Drive) -> float:
    """Return the speed (m/s) from which a robot comes to rest where it is to wait."""
    left = order.allowance - length(plus(position(body), read(order.origin), -1.0))
    speed = left / max(stopping_time(drive), 0.5)
    return speed if speed > max(_CRAWL * drive.max_speed, drive.min_speed) else 0.0


@helper
def slow_to(drive: Drive, twists: Floats, robot: int, most: float) -> bool:
    """Bring a twist down to a speed (m/s), along its arc. Tell if it was faster."""
    speed = length(linear_of(twists, robot))
    if speed <= most:
        return False
    for axis in range(twists.shape[1]):
        twists[robot, axis] = twists[robot, axis] * most / speed if most > 0.0 else 0.0
    return True


@helper
def _make_for_target(order: Order, situation: Situation, twists: Floats, robot: int, speed: float) -> None:
    body, drive = situation.bodies[robot], situation.drives[robot]
    asked = (twists[robot, VX], twists[robot, VY], twists[robot, WZ])
    way = to_base(body, slid(situation, robot, unit(plus(read(order.target), position(body), -1.0))))
    reverse_speed = min(speed, unasked_limit(drive, BEHIND, 0.0))
    if drive.strafes and reverse_speed > 0.0:
        _write(twists, robot, (speed * way[0], speed * way[1], 0.0))
    elif way[0] < 0.0 and reverse_speed > 0.0:
        _write(twists, robot, _pursuit(drive, math.atan2(-way[1], -way[0]), -reverse_speed))
    else:
        _write(twists, robot, _pursuit(drive, math.atan2(way[1], way[0]), speed))
    keep_in_sight(drive, twists, robot, asked)
    raise_crawls(drive, twists, robot, WORTH_RAISING)
    limit_twist(drive, twists, robot, False)


@helper
def slid(situation: Situation, robot: int, way: Vector) -> Vector:
    """Bend a direction so that it leads slightly away from the bodies at a robot's margin.

    The QP would stop a base that cannot strafe, however little its heading closes on one of those.
    """
    for _ in range(3):
        for entry in range(situation.starts[robot], situation.starts[robot + 1]):
            side = situation.sides[entry]
            leaving = _LEAVING * (1.0 - (side.gap - situation.margin) / (_NEAR * situation.bodies[robot].radius))
            if leaving > 0.0:
                way = plus(way, read(side.away), max(min(leaving, _LEAVING) - dot(way, read(side.away)), 0.0))
    return unit(way)


@helper
def _pursuit(drive: Drive, turn: float, speed: float) -> Vector:
    """Return vx, vy and wz for a base whose leading end is to turn by an angle (rad). A car turns only as it rolls."""
    share = 1.0 if drive.steered else max(math.cos(turn), 0.0) ** 2
    return speed * share, 0.0, turn_rate_for(drive, turn)


@helper
def turn_rate_for(drive: Drive, turn: float) -> float:
    """Return the rate (rad/s) at which a base turns through an angle (rad) soon, and does not overshoot it."""
    rate = abs(turn) / _TURN_TIME
    if not drive.steered and drive.turning.decel < math.inf:
        late = (drive.latency + drive.period + drive.turning.lag) * drive.turning.decel
        rate = min(rate, math.sqrt(late * late + 2.0 * drive.turning.decel * abs(turn)) - late)
    return math.copysign(rate, turn)


@helper
def _write(twists: Floats, robot: int, twist: Vector) -> None:
    twists[robot, VX], twists[robot, VY], twists[robot, WZ] = twist

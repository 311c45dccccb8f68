"""What each robot means to do, as far as its command and its route show."""

import math

from .._commands import NOBODY
from .._kernel import Floats, helper, kernel
from .._records import Record, Records, VectorField
from ..geometry._body import Body
from ..geometry._support import position, to_world
from ..geometry._vectors import ZERO, leftward, length, plus, read, unit, write
from ..motion._bounds import Velocity
from ..motion._drives import Drive
from ..motion._twists import VX, VY, WZ, linear_of, moving_axes
from ..planes._situation import Situation
from ._orders import Order, allowed_speed
from ._progress import Progress

_AIM_TIME = 0.5  # s over which a turn rate is read as a direction
_TURNS_BACK = 1.0  # s after an intervention, in which a turn on the spot is taken for a wish to drive on
_RECALL = 5.0  # s over which the speed before a turn is forgotten
_LEAST_WISH = 0.3  # of the top speed, for a robot that is not let turn
# Some planners slow to a creep once a robot is off its path. One with a route is taken to want to get on all the same.
_TIGHT = 3.0  # radii: the widest arc that counts as a turn back to the route
_GETTING_ON = 0.5  # of its cruising speed


class Intent(Record):
    """One robot's. All vectors are in the world frame."""

    aim: VectorField
    speed: float
    """The direction in which it wants to go, and how fast (m/s)."""
    wish: VectorField
    """The aim that it would have with no order."""
    left: VectorField
    """Of the aim."""
    velocity: VectorField
    pace: float
    """What others expect of it, and the size of that."""
    hemmed: int
    """A bit for each side from which a robot that goes its way is closing in."""
    guided: bool
    """It has a route."""


@kernel
def read_intents(
    intents: Records[Intent],
    progress: Records[Progress],
    orders: Records[Order],
    situation: Situation,
    velocities: Records[Velocity],
    wanted: Floats,
) -> None:
    """Fill in those of all robots but the ones that another filter speaks for."""
    for robot in range(len(intents)):
        own, body, drive = intents[robot], situation.bodies[robot], situation.drives[robot]
        if body.driven:
            _read_command(own, progress[robot], body, drive, wanted, robot)
            if _turns_back_to_route(orders[robot], progress[robot], body, drive, wanted, robot):
                own.speed = max(own.speed, min(_GETTING_ON * orders[robot].cruise, drive.max_speed))
            _heed(own, orders[robot], body, drive, length(linear_of(wanted, robot)))
            write(own.left, leftward(read(own.aim)))
            own.hemmed = 0
        elif not drive.controlled:
            box = velocities[robot].since_pose  # which holds zero and the measured velocity
            write(own.velocity, to_world(body, (box.low[VX] + box.high[VX], box.low[VY] + box.high[VY], 0.0)))
        own.pace = length(read(own.velocity))


@helper
def _read_command(own: Intent, progress: Progress, body: Body, drive: Drive, wanted: Floats, robot: int) -> None:
    linear = linear_of(wanted, robot)
    if progress.held_by == NOBODY:
        write(own.velocity, to_world(body, linear))
    if drive.strafes or not moving_axes(wanted, robot):
        own.speed = length(linear)
        write(own.aim, to_world(body, unit(linear)))
        return
    # The turn rate shows where the planner wants to go, and it slows down for the turn.
    vx, wz = linear[0], wanted[robot, WZ]
    angle = _AIM_TIME * wz
    speed = min(abs(vx) / math.cos(min(abs(angle), 1.0)), drive.max_speed)
    if _turns_to_go_on(progress, body, drive, vx, wz):
        before = own.speed if own.hemmed else own.speed * max(1.0 - drive.period / _RECALL, 0.0)
        least = _LEAST_WISH * drive.max_speed if progress.jammed > 0.0 else 1e-9
        speed = max(speed, before, least)
        angle = math.copysign(max(abs(angle), math.acos(min(max(vx / speed, -1.0), 1.0))), wz)
    elif vx < 0.0:
        angle += math.pi
    own.speed = speed
    write(own.aim, to_world(body, (math.cos(angle), math.sin(angle), 0.0)))


@helper
def _turns_to_go_on(progress: Progress, body: Body, drive: Drive, vx: float, wz: float) -> bool:
    """Tell whether a planner turns as fast as it can, or is undoing a turn that the filter gave it, at any rate."""
    at_limit = abs(wz) >= 0.99 * drive.max_turn_rate > 0.0
    turns_back = progress.free < _TURNS_BACK and abs(wz) * body.radius > abs(vx)
    return not drive.steered and (at_limit or turns_back)


@helper
def _turns_back_to_route(
    order: Order, progress: Progress, body: Body, drive: Drive, wanted: Floats, robot: int
) -> bool:
    """Tell whether a planner has slowed for a tight turn, just after an intervention."""
    if drive.strafes or drive.steered or read(order.guide) == ZERO:
        return False
    is_tight = 0.0 <= wanted[robot, VX] < abs(wanted[robot, WZ]) * _TIGHT * body.radius
    return bool(is_tight) and progress.free < _TURNS_BACK


@helper
def _heed(own: Intent, order: Order, body: Body, drive: Drive, asked_speed: float) -> None:
    """An order or a route tells better than a turn rate where a robot is going."""
    own.guided = read(order.guide) != ZERO
    if own.guided and not (drive.strafes or drive.steered):
        write(own.aim, read(order.guide))
        own.speed = min(own.speed, max(order.to_go / _AIM_TIME, asked_speed))
    write(own.wish, read(own.aim))
    if order.retreats or order.pulls_over:
        write(own.aim, unit(plus(read(order.target), position(body), -1.0)))
    if order.retreats and order.binds:
        own.speed = order.speed
    elif order.other != NOBODY:
        own.speed = min(own.speed, allowed_speed(order, body, drive))

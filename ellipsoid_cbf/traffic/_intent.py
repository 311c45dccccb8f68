"""What each robot means to do, as far as its commands show, and whether it is getting anywhere."""

import math

import numpy as np

from .._commands import NOBODY, Commands
from .._kernel import Floats, helper, kernel
from .._records import Index, Record, Records, VectorField, new_records
from ..geometry._body import Body
from ..geometry._support import to_base, to_world
from ..geometry._vectors import dot, leftward, plus, read, unit, write
from ..motion._bounds import Velocity
from ..motion._drives import Drive
from ..motion._twists import LINEAR, VX, VY, WZ, linear_of, moving_axes
from ..planes._situation import Situation


class Intent(Record):
    """One robot's. All vectors are in the world frame."""

    aim: VectorField  # where its planner wants to go, and at what speed
    speed: float
    velocity: VectorField  # what others expect of it, and the size of that
    pace: float
    hemmed: int  # a bit for each side from which a robot that goes its way is closing in
    left: VectorField  # of the aim
    course: VectorField  # the direction that costs it no change
    rival: int  # the body that it is steering for, and how soon they would meet, from 0 to 1
    urgency: float
    walled: bool  # whether a wall shuts some of its ways
    doubts: float  # how often it has changed sides between a wall and a parked body; negative s while it rests
    swerve: float  # rad to the left of the aim, when it last steered
    way: Index  # the last one chosen, against which rival, and how long (s) ago
    chosen_against: Index
    chosen_for: float
    held_by: int  # the body that the last command was changed for, and for how long (s) none has been
    free: float
    lag: float  # m of progress that it is owed, and for how long (s) it has been owed some
    stuck: float
    jammed: float  # s for which it has hardly been let move at all
    room: float  # while jammed: positive if there is more room ahead than behind
    shunt: float  # s for which it has yet to shunt forward, or if negative back
    boldness: float  # from 0 to 1, and unlike that of its neighbours in the fleet. It breaks ties.


_AIM_TIME = 0.5  # s over which a turn rate is read as a direction
_LEAST_PROGRESS, _MAX_LAG = 0.1, 7.0  # of the wanted speed; in radii
_RECALL = 5.0  # s over which the speed before a turn is forgotten
_JAMMED = 0.2  # of the wanted motion
_FORGIVEN, _FORGOTTEN = 1.0, 3.0  # s of free driving, after which a lag no longer counts, and doubts


def make_intents(count: int) -> Records[Intent]:
    """Return the records of robots that have yet to move."""
    traffic = new_records(Intent, count)
    traffic["rival"] = traffic["held_by"] = traffic["chosen_against"] = NOBODY
    traffic["boldness"] = np.arange(count) * 0.618 % 1.0
    return traffic


@helper
def read_intent(own: Intent, body: Body, drive: Drive, known: Velocity, wanted: Floats, robot: int) -> None:
    """Set a robot's aim and speed from its command, and the velocity that others may expect."""
    linear, wz = linear_of(wanted, robot), wanted[robot, WZ]
    aim, speed = unit(linear), math.sqrt(dot(linear, linear))
    if not drive.controlled:  # its box holds zero and its measured velocity
        box = known.since_pose
        write(own.velocity, to_world(body, (box.low[VX] + box.high[VX], box.low[VY] + box.high[VY], 0.0)))
    elif own.held_by == NOBODY:
        write(own.velocity, to_world(body, linear))
    if not drive.strafes:
        # A planner slows down for a turn. One that turns as fast as it can would like to go on as it did before.
        angle = _AIM_TIME * wz
        speed = min(speed / math.cos(min(abs(angle), 1.0)), drive.max_speed)
        if abs(wz) >= 0.99 * drive.max_turn_rate > 0.0 and not drive.steered:
            before = own.speed * (1.0 if own.hemmed else max(1.0 - drive.period / _RECALL, 0.0))
            speed = max(speed, before, 0.3 * drive.max_speed * (own.jammed > 0.0), 1e-9)
            angle = math.copysign(max(abs(angle), math.acos(min(max(linear[0] / speed, -1.0), 1.0))), wz)
        elif linear[0] < 0.0:
            angle += math.pi
        aim = (math.cos(angle), math.sin(angle), 0.0)
        write(own.course, to_world(body, (1.0, 0.0, 0.0)))
    own.speed = speed if moving_axes(wanted, robot) else 0.0
    write(own.aim, to_world(body, aim))
    write(own.left, leftward(read(own.aim)))
    own.rival, own.urgency, own.hemmed, own.walled = NOBODY, 0.0, 0, False


@kernel
def note_progress(
    traffic: Records[Intent], situation: Situation, wanted: Floats, sent: Commands, blocked_for: Floats
) -> None:
    """Compare the commands that go out with those that were wanted, and say for how long (s) each is blocked."""
    bodies, drives, _, starts, sides, _ = situation
    commands, _, blockers = sent
    for robot in range(len(commands)):
        own, drive, body = traffic[robot], drives[robot], bodies[robot]
        if not body.driven:
            continue
        velocity = to_world(body, linear_of(commands, robot))
        write(own.velocity, velocity)
        if dot(velocity, velocity) > 0.0:
            write(own.course, unit(velocity))
        done = asked = 0.0
        for axis in range(commands.shape[1]):
            weight = 1.0 if LINEAR >> axis & 1 else body.radius**2
            done, asked = done + weight * commands[robot, axis] ** 2, asked + weight * wanted[robot, axis] ** 2
        own.held_by, own.room = blockers[robot], 0.0
        own.free = own.free + drive.period if own.held_by == NOBODY else 0.0
        own.jammed = own.jammed + drive.period if done < _JAMMED**2 * asked else 0.0
        owed = dot(plus(velocity, read(own.aim), -_LEAST_PROGRESS * own.speed), read(own.aim))
        own.lag, own.stuck = min(own.lag - owed * drive.period, _MAX_LAG * body.radius), own.stuck + drive.period
        if own.lag <= 0.0 or own.speed == 0.0 or own.free > _FORGIVEN:
            own.lag = own.stuck = 0.0
        own.doubts = 0.0 if own.free > _FORGOTTEN else min(own.doubts + drive.period, max(own.doubts, 0.0))
        blocked_for[robot] = max(own.stuck, own.jammed) * (own.held_by != NOBODY)
        for entry in range(starts[robot], starts[robot + int(own.jammed > 0.0)]):
            own.room += to_base(body, read(sides[entry].away))[0] / max(sides[entry].gap, 0.02)

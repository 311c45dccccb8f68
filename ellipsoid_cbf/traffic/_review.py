"""After the check: what has come of each robot's wish."""

from .._commands import NOBODY, Commands
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._body import Body
from ..geometry._support import to_world
from ..geometry._vectors import ZERO, Vector, dot, length, read, write
from ..motion._drives import Drive
from ..motion._twists import angular_of, linear_of
from ..planes._situation import Situation
from ._intent import Intent
from ._progress import LEAST_PROGRESS, Progress, circled_for, measure_displacement, start_anew
from ._trails import Trail, extend_trail

_JAMMED = 0.2  # of the wanted motion
_FORGOTTEN = 3.0  # s of free driving, after which a robot starts anew
_MOST_LOST = 2.0  # radii that a robot has to make up, if it has gone backward
_WELL_BEYOND = 5.0  # radii
_LEAST_GAIN, _GAIN_TIME = 0.1, 4.0  # radii, and s of its speed: what counts as progress for a robot that wants to creep


@kernel
def review(
    intents: Records[Intent],
    progress: Records[Progress],
    trails: Records[Trail],
    situation: Situation,
    wanted: Floats,
    sent: Commands,
    blocked_for: Floats,
) -> None:
    """Compare the commands that go out with those that were wanted, and say for how long (s) each is blocked."""
    for robot in range(len(intents)):
        intent, own, drive, body = intents[robot], progress[robot], situation.drives[robot], situation.bodies[robot]
        if not body.driven:
            continue
        velocity = to_world(body, linear_of(sent.twists, robot))
        write(intent.velocity, velocity)
        extend_trail(trails[robot], body)
        own.held_by = sent.blockers[robot]
        own.free = own.free + drive.period if own.held_by == NOBODY else 0.0
        jammed = _motion(sent.twists, robot, body) < _JAMMED**2 * _motion(wanted, robot, body)
        own.jammed = own.jammed + drive.period if jammed else 0.0
        if own.free > _FORGOTTEN or (own.held_by == NOBODY and _motion(wanted, robot, body) == 0.0):
            start_anew(own, body)
        else:
            wanted_speed = max(intent.speed, LEAST_PROGRESS * drive.max_speed)
            measure_displacement(own, body, drive, wanted_speed, length(velocity))
            _add_gain(own, intent, body, drive, velocity)
        _add_advance(own, intent, body, drive, velocity)
        blocked_for[robot] = max(0.0 if own.held_by == NOBODY else own.stalled, circled_for(own, body, drive))


@helper
def _motion(twists: Floats, robot: int, body: Body) -> float:
    """Return the square of a speed (m/s) that counts turning too."""
    linear, angular = linear_of(twists, robot), angular_of(twists, robot)
    return dot(linear, linear) + body.radius**2 * dot(angular, angular)


@helper
def _add_gain(own: Progress, intent: Intent, body: Body, drive: Drive, velocity: Vector) -> None:
    own.locked += drive.period
    own.gained = max(own.gained + dot(velocity, read(intent.wish)) * drive.period, -_MOST_LOST * body.radius)
    if own.gained > min(body.radius, _LEAST_GAIN * body.radius + _GAIN_TIME * intent.speed):
        own.locked = own.gained = 0.0


@helper
def _add_advance(own: Progress, intent: Intent, body: Body, drive: Drive, velocity: Vector) -> None:
    own.starved += drive.period
    own.advanced += dot(velocity, read(intent.wish)) * drive.period
    if own.advanced > _WELL_BEYOND * body.radius or read(intent.wish) == ZERO:
        own.starved = own.advanced = 0.0

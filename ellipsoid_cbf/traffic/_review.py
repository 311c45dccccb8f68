"""After the check: what has come of each robot's wish."""

from .._commands import NOBODY, Commands
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._body import Body
from ..geometry._support import to_world
from ..geometry._vectors import Vector, dot, length, read, write
from ..motion._drives import Drive
from ..motion._twists import angular_of, linear_of
from ..planes._situation import Situation
from ._intent import Intent
from ._progress import LEAST_PROGRESS, Progress, circled_for, measure_displacement, start_anew
from ._trails import Trail, extend_trail

_JAMMED = 0.2  # of the wanted motion
_MAX_LAG = 7.0  # radii
_FORGIVEN, _FORGOTTEN = 1.0, 3.0  # s of free driving, after which a lag no longer counts, and nothing does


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
        _add_lag(own, intent, body, drive, velocity)
        if own.free > _FORGOTTEN or (own.held_by == NOBODY and _motion(wanted, robot, body) == 0.0):
            start_anew(own, body)
        else:
            wanted_speed = max(intent.speed, LEAST_PROGRESS * drive.max_speed)
            measure_displacement(own, body, drive, wanted_speed, length(velocity))
            _add_gain(own, intent, body, drive, velocity)
        blocked_for[robot] = max(0.0 if own.held_by == NOBODY else own.stalled, circled_for(own, body, drive))


@helper
def _motion(twists: Floats, robot: int, body: Body) -> float:
    """Return the square of a speed (m/s) that counts turning too."""
    linear, angular = linear_of(twists, robot), angular_of(twists, robot)
    return dot(linear, linear) + body.radius**2 * dot(angular, angular)


@helper
def _add_lag(own: Progress, intent: Intent, body: Body, drive: Drive, velocity: Vector) -> None:
    owed = LEAST_PROGRESS * intent.speed - dot(velocity, read(intent.aim))
    own.lag = min(own.lag + owed * drive.period, _MAX_LAG * body.radius)
    own.stuck += drive.period
    if own.lag <= 0.0 or intent.speed == 0.0 or own.free > _FORGIVEN:
        own.lag = own.stuck = 0.0


@helper
def _add_gain(own: Progress, intent: Intent, body: Body, drive: Drive, velocity: Vector) -> None:
    own.locked += drive.period
    own.gained = max(own.gained + dot(velocity, read(intent.wish)) * drive.period, -2.0 * body.radius)
    if own.gained > min(body.radius, 4.0 * intent.speed + 0.1 * body.radius):
        own.locked = own.gained = 0.0

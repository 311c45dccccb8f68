"""Following a robot's position, or its heading, from pose to pose. docs/alerts.md gives the thresholds in words."""

import math
from typing import NamedTuple

from .._kernel import Floats, helper
from .._records import Record, VectorField
from ..geometry._vectors import ZERO, Vector, length, plus, read, times, write


class Thresholds(NamedTuple):
    """In m and m/s for a position, and in rad and rad/s for a heading."""

    jump: float
    """A step that is this much more than motion explains is a jump. Less would stop robots for ordinary corrections."""
    at_start: float
    """A jump that lands this close to where odometry starts is its reset."""
    moving: float
    """One reading above this is taken for motion, though not yet for proof of it."""
    bias: float
    """A twist may be off by this for ever. A command of less than twice this is a crawl."""
    frozen: float
    """The way that the twist must add up to, while the pose does not change."""


POSITION = Thresholds(jump=0.15, at_start=0.05, moving=0.08, bias=0.01, frozen=0.02)
HEADING = Thresholds(jump=0.3, at_start=0.1, moving=0.25, bias=0.05, frozen=0.12)

_UNCHANGED = 1e-9  # m or rad
_AT_ONCE = 1e-9  # s
_GROWTH = 1.5  # of its last step, which a step may always be: slow odometry need not come with a twist or an age
_CARRIED = 0.8  # of the way that a step leaves unused, for messages that were held up and then come in a burst
_TWIST_LAG = 0.25  # s for which a twist may go on saying that a robot moves, once its pose has come to rest
_SLOWEST = 1e-5  # m/s or rad/s; a robot that is told less is told to stand
_CRAWL_EXCESS = 1.2  # times a crawl; a twist beyond that is noise
_CRAWL_BIAS = 0.25  # of a crawl
_SUSPECT = 0.25  # of the way that shows a pose to be frozen, from which it is taken to be old


class Course(Record):
    """What has been seen of a position or a heading. Lengths are in m or in rad."""

    limit: float
    """Its top speed."""
    told: float
    """The highest speed that its commands allow now."""
    explained: float
    """How far it can have moved since it last changed."""
    step: float
    """Its last change that was no jump."""
    rate: float
    """Its speed over the newest step. It is zero if the newest pose has not changed it."""
    unchanged_for: float
    drift: VectorField
    """Where the twist says that it has gone since it last changed."""
    stuck_for: float
    """For how long (s) it has been unchanged although the twist has said that it moves."""
    frozen: bool


@helper
def forget_course(course: Course) -> None:
    """Start anew."""
    course.explained = 0.0
    course.step = 0.0
    course.rate = 0.0
    _note_change(course)


@helper
def has_changed(step: float) -> bool:
    """Tell whether a step is more than rounding."""
    return step > _UNCHANGED


@helper
def allow_motion(course: Course, told: float, measured: float, elapsed: float, patience: float) -> None:
    """Let a course move on for a time (s), at the speed that it is told or at that of its twist."""
    course.told = told
    if course.unchanged_for > patience:  # it stands, so only the latest motion can still be on its way
        course.explained *= max(1.0 - elapsed / patience, 0.0)
    course.explained += max(told, measured) * elapsed


@helper
def follow_step(course: Course, thresholds: Thresholds, step: float, interval: float) -> bool:
    """Take in a change over an interval (s), and tell whether it is a jump."""
    explained = max(max(course.explained, course.limit * interval), _GROWTH * course.step)
    jumped = step > explained + thresholds.jump
    course.explained = _CARRIED * max(course.explained - step, 0.0)
    if not jumped:
        course.step = step
    course.rate = step / max(course.unchanged_for + interval, _AT_ONCE)
    _note_change(course)
    return jumped


@helper
def follow_standstill(
    course: Course, thresholds: Thresholds, rates: tuple[Vector, Vector], interval: float, patience: float
) -> None:
    """Take in an interval (s) with no change. `rates` are the newest velocity, and the one that is believed."""
    newest, believed = rates
    course.rate = 0.0
    is_told = course.told > _SLOWEST
    moves = length(believed) > thresholds.moving
    # While it stands as it is told, nothing is added and nothing forgiven. So it cannot creep on in fits and starts.
    if moves or course.told >= 2.0 * thresholds.bias:
        _add_drift(course, believed, thresholds.bias, interval)
    elif is_told:
        _add_crawl(course, newest, interval)
    has_only_lagged = course.unchanged_for <= _TWIST_LAG < course.unchanged_for + interval and not moves
    if has_only_lagged:
        write(course.drift, ZERO)
    course.unchanged_for += interval

    way = length(read(course.drift))
    is_suspect = way > thresholds.frozen or (is_told and way > _SUSPECT * thresholds.frozen)
    if is_suspect or length(newest) > thresholds.moving:
        course.stuck_for += interval
    else:
        course.stuck_for = 0.0
    if course.stuck_for > patience and way > thresholds.frozen:
        course.frozen = True


@helper
def _add_crawl(course: Course, velocity: Vector, interval: float) -> None:
    """Just outside the margin, a robot with a frozen pose is sent a crawl for ever. That may be less than the bias."""
    is_noise = length(velocity) > _CRAWL_EXCESS * course.told
    if is_noise:
        _add_drift(course, ZERO, course.told, interval)
    else:
        _add_drift(course, velocity, _CRAWL_BIAS * course.told, interval)


@helper
def _add_drift(course: Course, velocity: Vector, bias: float, interval: float) -> None:
    drift = plus(read(course.drift), velocity, interval)
    way = length(drift) - bias * interval
    write(course.drift, times(drift, way / length(drift)) if way > 0.0 else ZERO)


@helper
def _note_change(course: Course) -> None:
    course.unchanged_for = 0.0
    course.stuck_for = 0.0
    course.frozen = False
    write(course.drift, ZERO)


@helper
def position_of(pose: Floats) -> Vector:
    """Return a pose's position (m)."""
    return pose[0], pose[1], 0.0 if len(pose) == 3 else pose[2]


@helper
def distance_between(one: Floats, other: Floats) -> float:
    """Return the distance (m) between two poses."""
    return length(plus(position_of(one), position_of(other), -1.0))


@helper
def turn_between(one: Floats, other: Floats, tilts: bool) -> float:
    """Return the angle (rad) between two poses. Of a robot that is kept level, only the yaws count."""
    if not tilts:
        return abs(wrapped(_yaw_of(one) - _yaw_of(other)))
    own_size = _quaternion_size(one)
    other_size = _quaternion_size(other)
    apart = 0.0
    opposed = 0.0
    for column in range(3, len(one)):
        apart += (one[column] / own_size - other[column] / other_size) ** 2
        opposed += (one[column] / own_size + other[column] / other_size) ** 2
    return 4.0 * math.asin(0.5 * math.sqrt(min(apart, opposed)))


@helper
def wrapped(angle: float) -> float:
    """Return the same angle (rad) within half a turn of zero."""
    return angle if abs(angle) <= math.pi else (angle + math.pi) % math.tau - math.pi


@helper
def _yaw_of(pose: Floats) -> float:
    if len(pose) == 3:
        return float(pose[2])
    x, y, z, w = pose[3], pose[4], pose[5], pose[6]
    return math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)


@helper
def _quaternion_size(pose: Floats) -> float:
    squares = 0.0
    for column in range(3, len(pose)):
        squares += pose[column] ** 2
    return math.sqrt(squares)

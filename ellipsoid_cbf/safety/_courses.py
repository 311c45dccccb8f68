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
    """A twist may be off by this for ever. A frozen pose goes unnoticed below it."""
    frozen: float
    """The way that the twist must add up to, while the pose does not change."""


POSITION = Thresholds(jump=0.15, at_start=0.05, moving=0.08, bias=0.01, frozen=0.02)
HEADING = Thresholds(jump=0.3, at_start=0.1, moving=0.25, bias=0.05, frozen=0.12)

_UNCHANGED = 1e-9  # m or rad
_GROWTH = 1.5  # of its last step, which a step may always be: slow odometry need not come with a twist or an age
_CARRIED = 0.8  # of the way that a step leaves unused, for messages that were held up and then come in a burst
_SUSPECT = 0.25  # of the way that shows a pose to be frozen, from which it is taken to be old


class Course(Record):
    """What has been seen of a position or a heading. Lengths are in m or in rad."""

    limit: float
    """Its top speed."""
    explained: float
    """How far it can have moved since it last changed."""
    step: float
    """Its last change that was no jump."""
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
    _note_change(course)


@helper
def has_changed(step: float) -> bool:
    """Tell whether a step is more than rounding."""
    return step > _UNCHANGED


@helper
def allow_motion(course: Course, way: float, patience: float) -> None:
    """Let a course move further. One that has not changed for longer than some patience (s) is taken to stand."""
    if course.unchanged_for <= patience:
        course.explained += way


@helper
def follow_step(course: Course, thresholds: Thresholds, step: float, interval: float) -> bool:
    """Take in a change over an interval (s), and tell whether it is a jump."""
    explained = max(max(course.explained, course.limit * interval), _GROWTH * course.step)
    jumped = step > explained + thresholds.jump
    course.explained = _CARRIED * max(course.explained - step, 0.0)
    if not jumped:
        course.step = step
    _note_change(course)
    return jumped


@helper
def follow_standstill(
    course: Course, thresholds: Thresholds, rates: tuple[Vector, Vector], interval: float, patience: float
) -> None:
    """Take in an interval (s) with no change. `rates` are the newest velocity, and the one that is believed."""
    newest, believed = rates
    course.unchanged_for += interval
    drift = plus(read(course.drift), believed, interval)
    way = max(length(drift) - thresholds.bias * interval, 0.0)
    write(course.drift, times(drift, way / length(drift)) if way > 0.0 else ZERO)

    if length(newest) > thresholds.moving or way > _SUSPECT * thresholds.frozen:
        course.stuck_for += interval
    else:
        course.stuck_for = 0.0
    if course.stuck_for > patience and way > thresholds.frozen:
        course.frozen = True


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

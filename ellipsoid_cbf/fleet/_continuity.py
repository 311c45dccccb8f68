"""Whether odometry goes on from its last message, in its own frame, where no localiser's correction can hide a jump."""

import enum
import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple, TypeAlias

from .._kernel import Floats, helper
from .._records import Record, Records, new_records
from ..config._model import RobotConfig
from ..geometry._spaces import SOLID
from ..geometry._vectors import length

RigidField: TypeAlias = Annotated[Floats, (7,)]
"""A pose in 3D, even on a floor."""

_ZERO = SOLID.identity
_AT_ZERO = 0.02  # m and rad
_EXACT = 1e-6  # m and rad; noise is never this small
_HASTE = 2.0  # times a speed, for bases that exceed their limits and for messages that come unevenly
_NOISE = 0.1  # m that two messages may differ by with no motion; more would hide resets near the start
_TURN_NOISE = 0.3  # rad, likewise


class Step(enum.IntEnum):
    """How one message follows the last."""

    SMOOTH = 0
    JUMP = 1
    """No speed explains it."""
    RESET = 2
    """A jump to zero."""
    RETURN = 3
    """A jump back, soon after another: what came between was false."""


class Apart(NamedTuple):
    """By how much two poses differ (m and rad)."""

    distance: float
    angle: float


class _Reading(Record):
    """A pose, with when (s) it was received and its stamp."""

    exists: bool
    time: float
    stamp: float
    pose: RigidField


class Continuity(Record):
    """Follows one robot's odometry. The first five fields are its settings."""

    dimension: int
    max_speed: float
    max_turn_rate: float
    position_uncertainty: float
    odom_timeout: float

    newest: _Reading
    last: _Reading
    before_jump: _Reading
    distance: float
    angle: float
    interval: float
    """The last stride (m and rad), and the time (s) between the receipts of its two poses."""


def no_continuities(robots: Sequence[RobotConfig], dimension: int) -> Records[Continuity]:
    """Return the records of robots that have yet to send a pose."""
    continuities = new_records(Continuity, len(robots))
    continuities["dimension"] = dimension
    for setting in ("max_speed", "max_turn_rate", "position_uncertainty", "odom_timeout"):
        continuities[setting] = [getattr(robot, setting) for robot in robots]
    return continuities


def break_off(own: Continuity) -> None:
    """Compare the next pose with none."""
    own.newest.exists = False
    own.before_jump.exists = False
    own.distance = own.angle = own.interval = 0.0


@helper
def apart(first: Sequence[float] | Floats, second: Sequence[float] | Floats, dimension: int) -> Apart:
    """Compare two poses of seven numbers. On a floor, height does not count."""
    height = first[2] - second[2] if dimension == 3 else 0.0
    cosine = first[3] * second[3] + first[4] * second[4] + first[5] * second[5] + first[6] * second[6]
    return Apart(length((first[0] - second[0], first[1] - second[1], height)), 2.0 * math.acos(min(abs(cosine), 1.0)))


@helper
def note_pose(own: Continuity, time: float, stamp: float, pose: Floats) -> Step:
    """Take the next pose, received at a time (s). One that is not finite is passed over."""
    for axis in range(len(pose)):
        if not math.isfinite(pose[axis]):
            return Step.SMOOTH
    own.last = own.newest
    _fill(own.newest, time, stamp, pose)
    if not own.last.exists:
        return Step.SMOOTH
    stride = apart(own.last.pose, own.newest.pose, own.dimension)
    step = _classify(own, stride)
    if step != Step.SMOOTH:
        own.before_jump = own.last
        own.before_jump.exists = step != Step.RETURN
    own.distance, own.angle = stride
    own.interval = time - own.last.time
    return step


@helper
def _fill(reading: _Reading, time: float, stamp: float, pose: Floats) -> None:
    reading.exists = True
    reading.time = time
    reading.stamp = stamp
    for axis in range(len(pose)):
        reading.pose[axis] = pose[axis]


@helper
def _classify(own: Continuity, stride: Apart) -> Step:
    if _larger(stride) <= 2.0 * _AT_ZERO:
        return Step.SMOOTH
    place = apart(_ZERO, own.newest.pose, own.dimension)
    if _is_explained(own, own.last):
        return Step.RESET if _has_restarted(own, place, stride) else Step.SMOOTH
    is_soon = own.before_jump.exists and own.newest.time - own.before_jump.time <= own.odom_timeout
    if is_soon and _is_explained(own, own.before_jump):
        return Step.RETURN
    # A driver may keep the heading of its gyro, and a robot that drives has left zero by its next message.
    driven_since = min(_HASTE * own.distance, own.max_speed * own.odom_timeout)
    came_to_zero = place.distance <= _AT_ZERO + driven_since and place.distance < 0.5 * stride.distance
    turned_to_zero = place.distance <= _AT_ZERO and place.angle <= _AT_ZERO + _HASTE * own.angle
    return Step.RESET if came_to_zero or turned_to_zero else Step.JUMP


@helper
def _is_explained(own: Continuity, earlier: _Reading) -> bool:
    """Tell whether the robot could have moved that far since a reading. After a gap, messages may come in a burst."""
    stride = apart(earlier.pose, own.newest.pose, own.dimension)
    by_stamps = min(own.newest.stamp - earlier.stamp, own.odom_timeout)
    span = _HASTE * max(max(own.newest.time - earlier.time, own.interval), by_stamps)
    is_near = stride.distance <= own.max_speed * span + _NOISE + 2.0 * own.position_uncertainty
    return is_near and stride.angle <= own.max_turn_rate * span + _TURN_NOISE


@helper
def _has_restarted(own: Continuity, place: Apart, stride: Apart) -> bool:
    """Tell whether a step that speed could explain is a reset all the same."""
    last_stride = max(own.distance, own.angle)
    if own.newest.time - own.last.time > own.odom_timeout:
        is_always_slow = own.interval > own.odom_timeout
        is_steady = is_always_slow and _larger(stride) <= _HASTE * last_stride
        return _larger(place) < _AT_ZERO and not is_steady
    was_standing = own.interval > 0.0 and last_stride < _EXACT
    return was_standing and _larger(place) < _EXACT


@helper
def _larger(difference: Apart) -> float:
    return max(difference.distance, difference.angle)

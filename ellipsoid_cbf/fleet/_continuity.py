"""Whether odometry goes on from its last message, in its own frame, where no localiser's correction can hide a jump."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..config._model import RobotConfig
from ..geometry._spaces import SOLID, Pose

_AT_ZERO = 0.02  # m and rad
_SHORT = 2.0 * _AT_ZERO  # a step that is always smooth
_EXACT = 1e-6  # m and rad; noise is never this small
_HASTE = 2.0  # times a speed, for bases that exceed their limits and for messages that come unevenly
_NOISE = 0.1  # m that two messages may differ by with no motion; more would hide resets near the start
_TURN_NOISE = 0.3  # rad, likewise


class Step(enum.Enum):
    """How one message follows the last."""

    SMOOTH = enum.auto()
    JUMP = enum.auto()
    """No speed explains it."""
    RESET = enum.auto()
    """A jump to zero."""
    RETURN = enum.auto()
    """A jump back, soon after another: what came between was false."""


class Apart(NamedTuple):
    """By how much two poses differ (m and rad)."""

    distance: float
    angle: float


@dataclass(slots=True)
class _Reading:
    time: float
    stamp: float
    pose: Pose


def apart(first: Sequence[float], second: Sequence[float], dimension: int = 3) -> Apart:
    """Compare two poses of seven numbers. On a floor, height does not count."""
    cosine = first[3] * second[3] + first[4] * second[4] + first[5] * second[5] + first[6] * second[6]
    height = first[2] - second[2] if dimension == 3 else 0.0
    distance = math.hypot(first[0] - second[0], first[1] - second[1], height)
    return Apart(distance, 0.0 if abs(cosine) >= 1.0 else 2.0 * math.acos(abs(cosine)))


class Continuity:
    """Follows one robot's odometry. Poses have seven numbers, and times are seconds."""

    def __init__(self, robot: RobotConfig, dimension: int) -> None:
        self._robot = robot
        self._dimension = dimension
        self.stride = Apart(0.0, 0.0)
        """Between the last two poses."""
        self._interval = 0.0  # between their receipts
        self._last: _Reading | None = None
        self._before_jump: _Reading | None = None

    def note(self, time: float, stamp: float, pose: Pose) -> Step:
        """Take the next pose, received at a time. One that is not finite is passed over."""
        if not math.isfinite(sum(pose)):
            return Step.SMOOTH
        last = self._last
        reading = self._last = _Reading(time, stamp, pose)
        if last is None:
            return Step.SMOOTH
        stride = apart(last.pose, pose, self._dimension)
        is_short = stride.distance <= _SHORT and stride.angle <= _SHORT
        step = Step.SMOOTH if is_short else self._classify(last, reading, stride)
        if step is not Step.SMOOTH:
            self._before_jump = None if step is Step.RETURN else last
        self.stride = stride
        self._interval = time - last.time
        return step

    def _classify(self, last: _Reading, reading: _Reading, stride: Apart) -> Step:
        if self._explained(last, reading, stride):
            return Step.RESET if self._restarted(last, reading, stride) else Step.SMOOTH
        before = self._before_jump
        soon = before is not None and reading.time - before.time <= self._robot.odom_timeout
        if before and soon and self._explained(before, reading, apart(before.pose, reading.pose, self._dimension)):
            return Step.RETURN
        place = self._from_zero(reading)
        # A driver may keep the heading of its gyro, and a robot that drives has left zero by its next message.
        driven_since = min(_HASTE * self.stride.distance, self._robot.max_speed * self._robot.odom_timeout)
        came_to_zero = place.distance <= _AT_ZERO + driven_since and place.distance < 0.5 * stride.distance
        turned_to_zero = place.distance <= _AT_ZERO and place.angle <= _AT_ZERO + _HASTE * self.stride.angle
        return Step.RESET if came_to_zero or turned_to_zero else Step.JUMP

    def _explained(self, last: _Reading, reading: _Reading, stride: Apart) -> bool:
        """Tell whether the robot could have moved that far. After a gap, messages may come in a burst."""
        robot = self._robot
        by_stamps = min(reading.stamp - last.stamp, robot.odom_timeout)
        span = _HASTE * max(reading.time - last.time, self._interval, by_stamps)
        near = stride.distance <= robot.max_speed * span + _NOISE + 2.0 * robot.position_uncertainty
        return near and stride.angle <= robot.max_turn_rate * span + _TURN_NOISE

    def _restarted(self, last: _Reading, reading: _Reading, stride: Apart) -> bool:
        """Tell whether a step that speed could explain is a reset all the same."""
        if reading.time - last.time > self._robot.odom_timeout:
            always_slow = self._interval > self._robot.odom_timeout
            steady = always_slow and max(stride) <= _HASTE * max(self.stride)
            return max(self._from_zero(reading)) < _AT_ZERO and not steady
        was_standing = self._interval > 0.0 and max(self.stride) < _EXACT
        return was_standing and max(self._from_zero(reading)) < _EXACT

    def _from_zero(self, reading: _Reading) -> Apart:
        return apart(SOLID.identity, reading.pose, self._dimension)

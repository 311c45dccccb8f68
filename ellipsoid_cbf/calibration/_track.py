"""Where a robot is during its exercise, in the frame of its first pose, and whether that can be believed."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from .._errors import EllipsoidCbfError
from .._kernel import Floats
from ..config._model import RobotConfig
from ..fleet._poses import PoseSample
from ..geometry._spaces import FLAT, space_of

_KEPT = 3.0  # s of poses
_SPEED_SPAN = 0.19  # s over which a velocity is taken
_JUMP = 0.15  # m or rad between two poses, beyond twice what the limits allow
_MOVING_TWIST = 0.1  # m/s or rad/s, at which a pose must change
_LONGEST_REPEAT = 0.25  # s for which such a pose may be sent again


class ExerciseError(EllipsoidCbfError):
    """An exercise cannot start, or cannot go on."""


class Fix(NamedTuple):
    """A pose, and when (s) it was received. The yaw counts whole turns."""

    time: float
    place: Floats
    yaw: float


class Track:
    """The latest poses. Speeds come from those, since a twist may be missing or in another frame."""

    def __init__(self, robot: RobotConfig) -> None:
        self._robot, self._space = robot, space_of(len(robot.shape.center))
        self._fixes: deque[Fix] = deque()
        self._origin: Fix | None = None
        self._trouble = ""
        self.changed = -math.inf
        """When (s) a pose last differed from the one before."""

    @property
    def started(self) -> bool:
        """Whether there is a pose."""
        return bool(self._fixes)

    @property
    def last(self) -> Fix:
        """The newest pose."""
        return self._fixes[-1]

    @property
    def interval(self) -> float:
        """The mean time (s) between the latest poses."""
        return (self.last.time - self._fixes[0].time) / max(len(self._fixes) - 1, 1)

    def add(self, time: float, sample: PoseSample) -> None:
        """Note a message of the odometry."""
        if not math.isfinite(sum(sample.pose)):
            self._trouble = "holds a value that is not finite"
            return
        numbers = self._space.pose_numbers(sample.pose)
        place, yaw = np.array(numbers[:3]), FLAT.pose(numbers)[2]
        self._origin = self._origin or Fix(time, place, yaw)
        fix = Fix(time, yawed(place - self._origin.place, -self._origin.yaw), yaw - self._origin.yaw)
        if self._fixes:
            fix = fix._replace(yaw=self.last.yaw + wrapped(fix.yaw - self.last.yaw))
            self._compare(fix, sample)
        self._fixes.append(fix)
        while self._fixes[0].time < time - _KEPT:
            self._fixes.popleft()

    def check(self, now: float) -> None:
        """Raise ExerciseError unless the newest pose can be believed."""
        if self._fixes and not 0.0 <= now - self.last.time <= self._robot.odom_timeout:
            self._trouble = self._trouble or f"is stale: none for odom_timeout ({self._robot.odom_timeout:g} s)"
        if self._trouble:
            raise ExerciseError(f"the odometry on {self._robot.odom_topic} {self._trouble}")

    def velocity(self) -> tuple[Floats, float]:
        """Return the latest velocity in the track's frame, and the turn rate."""
        earlier = self._since(_SPEED_SPAN)[0]
        span = max(self.last.time - earlier.time, _SPEED_SPAN)
        return (self.last.place - earlier.place) / span, (self.last.yaw - earlier.yaw) / span

    def wander(self, duration: float) -> tuple[float, float]:
        """Return how far (m, rad) the poses of the last seconds lie from the newest."""
        fixes = self._since(duration)
        places = np.array([fix.place for fix in fixes]) - self.last.place
        return float(np.linalg.norm(places, axis=1).max()), max(abs(fix.yaw - self.last.yaw) for fix in fixes)

    def _since(self, duration: float) -> list[Fix]:
        """Return the newest poses that span a time (s), or all."""
        fixes = []
        for fix in reversed(self._fixes):
            fixes.append(fix)
            if fix.time <= self.last.time - duration:
                break
        return fixes[::-1]

    def _compare(self, fix: Fix, sample: PoseSample) -> None:
        shift, turn = float(np.linalg.norm(fix.place - self.last.place)), abs(fix.yaw - self.last.yaw)
        span = fix.time - self.last.time + self._robot.odom_timeout * 0.5  # messages may come in bursts
        if shift > _JUMP + 2.0 * span * self._robot.max_speed or turn > _JUMP + 2.0 * span * self._robot.max_turn_rate:
            self._trouble = f"jumped by {shift:.2f} m and {turn:.2f} rad"
        claims_motion = any(abs(value) > _MOVING_TWIST for value in sample.velocity or ())
        if shift > 1e-9 or turn > 1e-9:
            self.changed = fix.time
        elif claims_motion and _LONGEST_REPEAT < fix.time - self.changed < 2.0 * _LONGEST_REPEAT + self.interval:
            self._trouble = "is frozen: its twist says that it moves, but its pose does not"


def yawed(vector: Floats, angle: float) -> Floats:
    """Return a vector turned about the upright axis."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]])


def wrapped(angle: float) -> float:
    """Return an angle between -π and π."""
    return math.remainder(angle, math.tau)

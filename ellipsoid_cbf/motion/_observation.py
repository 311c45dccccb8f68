"""One tick's measurements, and which of them can be used."""

from typing import NamedTuple

from .._commands import Reason
from .._kernel import Flags, Floats, helper

_MAX_POSE = 1e9  # m and rad; beyond this, rounding would hide a contact
_MAX_VELOCITY = 1e3


class Observation(NamedTuple):
    """For each robot: its pose, its body-frame velocity, whether that is real, and the age (s) of both."""

    poses: Floats
    velocities: Floats
    measured: Flags
    ages: Floats
    time: float = 0.0


@helper
def fault_of(seen: Observation, robot: int, max_age: float) -> int:
    """Return the reason not to use a robot's measurements, or FREE."""
    if seen.ages[robot] > max_age:
        return Reason.STALE_POSE.value
    valid = seen.ages[robot] >= 0.0
    for column in range(seen.poses.shape[1]):
        valid = valid and abs(seen.poses[robot, column]) <= _MAX_POSE
    for axis in range(seen.velocities.shape[1]):
        valid = valid and abs(seen.velocities[robot, axis]) <= _MAX_VELOCITY
    if valid and _has_orientation(seen.poses, robot):
        return Reason.FREE.value
    return Reason.INVALID_STATE.value


@helper
def _has_orientation(poses: Floats, robot: int) -> bool:
    """A quaternion of zeros is none."""
    if poses.shape[1] == 3:
        return True
    size = 0.0
    for column in range(3, poses.shape[1]):
        size += abs(poses[robot, column])
    return size > 1e-9

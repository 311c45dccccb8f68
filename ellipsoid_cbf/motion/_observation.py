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
    has_pose = has_position(seen.poses, robot) and has_orientation(seen.poses, robot)
    if seen.ages[robot] >= 0.0 and has_pose and has_velocity(seen.velocities, robot):
        return Reason.FREE.value
    return Reason.INVALID_STATE.value


@helper
def position_size(poses: Floats) -> int:
    """Return how many of a pose's numbers are its position. The rest are its yaw, or its quaternion."""
    return 2 if poses.shape[1] == 3 else 3


@helper
def has_position(poses: Floats, robot: int) -> bool:
    """Tell whether a robot's position can be used."""
    valid = True
    for column in range(position_size(poses)):
        valid = valid and abs(poses[robot, column]) <= _MAX_POSE
    return valid


@helper
def has_orientation(poses: Floats, robot: int) -> bool:
    """Tell whether a robot's yaw or quaternion can be used. A quaternion of zeros cannot."""
    if poses.shape[1] == 3:
        return bool(abs(poses[robot, 2]) <= _MAX_POSE)
    size = 0.0
    for column in range(3, poses.shape[1]):
        size += abs(poses[robot, column])
    return 1e-9 < size <= _MAX_POSE


@helper
def has_velocity(velocities: Floats, robot: int) -> bool:
    """Tell whether a robot's twist can be used."""
    valid = True
    for axis in range(velocities.shape[1]):
        valid = valid and abs(velocities[robot, axis]) <= _MAX_VELOCITY
    return valid

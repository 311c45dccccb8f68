"""A fleet's commands as they pass from stage to stage, with why each is what it is."""

import enum
from typing import NamedTuple

from ._kernel import Floats, Ints, helper

NOBODY = -1


class Reason(enum.IntEnum):
    """Why a robot's command is what it is. Later releases may add members."""

    FREE = 0
    """The nominal command, bit for bit."""
    LIMITED = 1
    """Brought within the robot's speed limits and motion model."""
    AVOIDING = 2
    """Changed by the QP or the passing rule, to keep the margin from a body."""
    BRAKING = 3
    """Cut back by the stopping check, so that the robot can still stop short of a body."""
    INVALID_COMMAND = 4
    """Zeros: the nominal command is not finite."""
    INVALID_STATE = 5
    """Zeros: the robot's pose or measured velocity is not finite, or absurdly large; or it has a `pose` alert."""
    STALE_POSE = 6
    """Zeros: the pose is older than `odom_timeout`."""
    STALE_COMMAND = 7
    """Zeros: the planner has been silent for longer than `cmd_vel_timeout`."""
    HELD = 8
    """Zeros: another robot has never had a pose, or has just jumped from nearby; or a map or mask is missing."""
    SOLVER_FAILED = 9
    """Zeros: the QP solver failed, or its answer broke the constraints."""
    STOPPED = 10
    """Zeros: an operator has stopped the fleet."""
    STALE_SCAN = 11
    """Zeros: the robot has no usable scan that is younger than `scan_timeout`."""
    UNCONTROLLED = 12
    """Zeros, for nobody: the filter does not command this body."""
    STALE_PEOPLE = 13
    """Zeros: the newest list of people is unusable, or older than `people_timeout`; or the first has yet to arrive."""


class Commands(NamedTuple):
    """For each robot: a twist, its Reason, and the number of the body that it was changed for, or NOBODY."""

    twists: Floats
    reasons: Ints
    blockers: Ints


def copy_of(commands: Commands) -> Commands:
    """Return commands that share no memory with these."""
    return Commands(commands.twists.copy(), commands.reasons.copy(), commands.blockers.copy())


@helper
def means_zeros(reason: int) -> bool:
    """Tell whether a reason is one for which a robot gets zeros."""
    return reason >= Reason.INVALID_COMMAND

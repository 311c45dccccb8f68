"""What one tick of the filter returns."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from .._kernel import Floats, Ints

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
    """Zeros: the robot's pose or measured velocity is not finite, or absurdly large."""
    STALE_POSE = 6
    """Zeros: the pose is older than `odom_timeout`."""
    STALE_COMMAND = 7
    """Zeros: the planner has been silent for longer than `cmd_vel_timeout`."""
    HELD = 8
    """Zeros: another robot has never had a pose, so it could be anywhere; or the map has yet to arrive."""
    SOLVER_FAILED = 9
    """Zeros: the QP solver failed, or its answer broke the constraints."""
    STOPPED = 10
    """Zeros: an operator has stopped the fleet."""
    STALE_SCAN = 11
    """Zeros: the robot has no usable scan that is younger than `scan_timeout`."""
    UNCONTROLLED = 12
    """Zeros, for nobody: the filter does not command this body."""


@dataclass(frozen=True)
class Planes:
    """One plane `normal · y = offset` in the world frame for each of P near pairs."""

    pairs: Ints
    """(P, 2) indices into `FilterResult.bodies`. The normal points from the second body to the first."""
    normals: Floats
    """(P, dimension) unit vectors: the paper's n."""
    offsets: Floats
    """(P,) in metres: the paper's γ."""
    clearances: Floats
    """(P, 2) distances (m) of the two bodies from the plane: the paper's h_i and h_j."""


@dataclass(frozen=True)
class FilterResult:
    """The commands of one tick, and why they are what they are. Rows follow the order of `robots`."""

    commands: Floats
    """(N, 3) body-frame twists vx, vy, wz to send; in 3D (N, 6), linear then angular."""
    gaps: Floats
    """(P,) distances (m) between the bodies of `planes.pairs`; negative where they overlap."""
    planes: Planes
    bodies: tuple[str, ...] = field(repr=False)
    """The names of the robots, then those of the obstacles, then `map` and each `ROBOT/scan` if there are such."""
    _reasons: Ints = field(repr=False)
    _blockers: Ints = field(repr=False)
    blocked_for: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    """(N,) seconds for which each robot has been held back and has got next to nowhere."""

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """For each robot, why its command is what it is."""
        return tuple(map(Reason, self._reasons.tolist()))

    @property
    def changed(self) -> tuple[bool, ...]:
        """For each robot, whether the filter replaced the nominal command."""
        return tuple(((self._reasons != Reason.FREE) & (self._reasons != Reason.UNCONTROLLED)).tolist())

    @property
    def blockers(self) -> tuple[str | None, ...]:
        """For each robot, the name of the body that its command was changed for, if any."""
        return tuple(None if index == NOBODY else self.bodies[index] for index in self._blockers.tolist())

    @property
    def min_gap(self) -> float:
        """The least gap (m) among the near pairs, or infinity if no pair is near."""
        return float(self.gaps.min(initial=math.inf))

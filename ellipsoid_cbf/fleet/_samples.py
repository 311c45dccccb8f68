"""Pose, command and plan messages as plain values, the same from a topic and from a bag."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._kernel import Flags, Floats, Ints
from ..geometry._spaces import Pose, Space, Twist


class Numbers(NamedTuple):
    """A message's own seven numbers of a pose, and its six of a twist if it has one."""

    pose: Sequence[float]
    twist: Sequence[float] | None = None


class PoseSample(NamedTuple):
    """One pose message: the pose in `frame`, its header's stamp (s) or 0, and a body-frame twist if it has one."""

    pose: Pose
    frame: str = ""
    stamp: float = 0.0
    velocity: Sequence[float] | None = None
    child: str = ""
    """The frame whose pose and twist these are, if the message says."""
    numbers: Numbers | None = None
    """In 3D even on a floor, since a sensor may be tilted. A sample without them is of the base itself."""


class PoseBatch(NamedTuple):
    """Pose messages of several robots, with a row for each, and when (s) they were received."""

    robots: Ints
    times: Floats
    frames: list[tuple[str, str]]
    """Each one's frame and child frame."""
    stamps: Floats
    poses: Floats
    twists: Floats
    """Their own seven and six numbers."""
    measured: Flags
    """Which have a twist. That of the others is zeros."""

    def sample(self, row: int, space: Space) -> PoseSample:
        """Return one of them."""
        frame, child = self.frames[row]
        numbers = Numbers(self.poses[row].tolist(), self.twists[row].tolist() if self.measured[row] else None)
        return pose_sample(space, numbers, frame, float(self.stamps[row]), child)


class CommandBatch(NamedTuple):
    """Command messages of several robots, with a row for each, and when (s) they were received."""

    robots: Ints
    times: Floats
    stamps: Floats
    twists: Floats
    """Their own six numbers."""


class CommandSample(NamedTuple):
    """One command message: its twist in the robot's `cmd_vel_in_frame`, and its header's stamp (s) or 0."""

    twist: Twist
    stamp: float = 0.0


@dataclass(frozen=True)
class PlanSample:
    """One path message: (K, 2) points in `frame`, or in the world frame if that is empty."""

    points: Floats
    frame: str = ""


def pose_sample(space: Space, numbers: Numbers, frame: str = "", stamp: float = 0.0, child: str = "") -> PoseSample:
    """Return the sample of a message, in a fleet's dimension."""
    velocity = None if numbers.twist is None else space.twist(numbers.twist)
    return PoseSample(space.pose(numbers.pose), frame, stamp, velocity, child, numbers)

"""Every robot's newest pose message. A large fleet sends thousands a second, so kernels date and compare them."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from .._compiling import Job, compile_ahead
from .._kernel import Floats, Ints, direct, helper, kernel
from .._records import Layout, Record, Records, TwistField, joined, new_records
from ..config._model import RobotConfig
from ..config._regrouping import Regrouping
from ..geometry._spaces import SOLID, Pose, Space
from ._continuity import Apart, Continuity, RigidField, Step, no_continuities, note_pose
from ._repeats import Dates, date, no_dates
from ._samples import PoseBatch, PoseSample

_MOVING = 0.01  # m/s and rad/s

_PoseField = Annotated[Floats, Layout.POSE]


class _Message(Record):
    """A robot's pose and twist as they were sent, and when (s) they were received. Without a twist, it is zeros."""

    robot: int
    time: float
    stamp: float
    pose: _PoseField
    velocity: TwistField
    measured: bool
    """It has a twist."""
    rigid: RigidField
    step: int
    """The Step by which it follows the one before, once it has been taken."""


class Newest(Record):
    """What one robot has sent."""

    message: _Message
    received: float
    """When (s) that message was first received."""
    pose: _PoseField
    velocity: TwistField
    """Those of the message, until they are moved to the base frame."""
    dates: Dates
    continuity: Continuity
    heard: bool


class Sent(NamedTuple):
    """The part of that which places a robot, as plain values. Its pose is in the frame of its odometry."""

    heard: bool
    pose: Sequence[float]
    velocity: Sequence[float]
    received: float
    repeated_at: float


class Odometry:
    """The table of them. Creating one compiles its kernels, or loads them from their cache."""

    def __init__(self, robots: Sequence[RobotConfig], space: Space) -> None:
        compile_ahead([odometry_job(space.dimension)])
        _rehearse(space.dimension)
        self._space = space
        self.newest = self._unheard(robots)
        self._single = new_records(_Message, 1, space.dimension)
        self._still = (0.0,) * len(space.twist_names)
        self._take = direct(_take, space.dimension)
        self._follow = direct(_follow, space.dimension)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        stayed = self.newest[list(rows.stayed)]
        self.newest = joined(stayed, self._unheard([rows.after.robots[robot] for robot in rows.joined]))

    def clear(self, robots: Sequence[RobotConfig]) -> None:
        """Forget every message."""
        self.newest = self._unheard(robots)

    def put(self, robot: int, time: float, sample: PoseSample) -> int:
        """Take a robot's message, received at a time (s), and return the Step by which it follows the last."""
        pose, _, stamp, velocity, _, numbers = sample
        rigid = SOLID.pose(numbers.pose) if numbers else self._space.pose_numbers(pose)
        measured = velocity is not None
        self._single[0] = (robot, time, stamp, pose, velocity if measured else self._still, measured, rigid, 0)
        self._take(self.newest, self._single)
        return int(self._single[0].step)

    def put_batch(self, batch: PoseBatch) -> Ints:
        """Do the same for several robots."""
        messages = new_records(_Message, len(batch.robots), self._space.dimension)
        messages["robot"] = batch.robots
        messages["time"] = batch.times
        messages["stamp"] = batch.stamps
        messages["rigid"] = self._space.rigids(batch.poses)
        messages["pose"] = self._space.poses(messages["rigid"])
        messages["velocity"] = self._space.twists(batch.twists)
        messages["measured"] = batch.measured
        self._take(self.newest, messages)
        return messages["step"]

    def move_to_base(self, robot: int, sample: PoseSample) -> None:
        """Take a robot's newest message as it is for its base frame."""
        self.newest[robot].pose[:] = sample.pose
        if sample.velocity is not None:
            self.newest[robot].velocity[:] = sample.velocity

    def follow(self, robot: int, time: float, rigid: Pose) -> Step:
        """Take a 3D pose that has come by transforms, at a time (s), and say how it follows the last."""
        self.newest[robot].received = time
        return Step(self._follow(self.newest, robot, np.array(rigid, dtype=float)))

    def sent(self, robots: Ints) -> list[Sent]:
        """Return what some robots have sent."""
        columns = [self.newest[name] for name in ("heard", "pose", "velocity", "received")]
        columns.append(self.newest["dates"]["repeated_at"])
        return list(map(Sent, *(column[robots].tolist() for column in columns)))

    def stride(self, robot: int) -> Apart:
        """Return by how much a robot's last two poses differ."""
        continuity = self.newest[robot].continuity
        return Apart(float(continuity.distance), float(continuity.angle))

    def _unheard(self, robots: Sequence[RobotConfig]) -> Records[Newest]:
        newest = new_records(Newest, len(robots), self._space.dimension)
        newest["received"] = -math.inf
        newest["dates"] = no_dates(len(robots))
        newest["continuity"] = no_continuities(robots, self._space.dimension)
        return newest


def odometry_job(dimension: int) -> Job:
    """Return the job that compiles the table's kernels."""
    return Job(_rehearse, dimension)


def _rehearse(dimension: int) -> None:
    newest = new_records(Newest, 1, dimension)
    direct(_take, dimension)(newest, new_records(_Message, 1, dimension))
    direct(_follow, dimension)(newest, 0, np.array(SOLID.identity))


@kernel
def _take(newest: Records[Newest], messages: Records[_Message]) -> None:
    for index in range(len(messages)):
        message = messages[index]
        own = newest[message.robot]
        is_same = own.heard and _have_same_contents(own.message, message)
        own.received = date(own.dates, message.time, message.stamp, is_same, _is_moving(message))
        message.step = note_pose(own.continuity, message.time, message.stamp, message.rigid).value
        own.heard = True
        own.message = message
        for axis in range(len(own.pose)):
            own.pose[axis] = message.pose[axis]
        for axis in range(len(own.velocity)):
            own.velocity[axis] = message.velocity[axis]


@kernel
def _follow(newest: Records[Newest], robot: int, rigid: Floats) -> int:
    return note_pose(newest[robot].continuity, newest[robot].received, 0.0, rigid).value


@helper
def _have_same_contents(one: _Message, other: _Message) -> bool:
    same = one.measured == other.measured
    for axis in range(len(one.pose)):
        same = same and one.pose[axis] == other.pose[axis]
    for axis in range(len(one.velocity)):
        same = same and one.velocity[axis] == other.velocity[axis]
    return same


@helper
def _is_moving(message: _Message) -> bool:
    squares = 0.0
    for axis in range(len(message.velocity)):
        squares += message.velocity[axis] * message.velocity[axis]
    return squares > _MOVING * _MOVING

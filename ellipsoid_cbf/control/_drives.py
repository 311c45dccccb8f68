"""Motion models: which body-frame twists a base can be sent, and how late it obeys.

Inside the filter a twist is vx, vy, wz, and in 3D then vz, wx, wy, so that 2D is the start of 3D. A model
is the set of those axes that it can use, and for a steered base a bound on the curvature. The paper's L
needs no term of its own, since shapes turn about the base origin with their centre offset.
"""

import math

import numpy as np

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from ..config._model import FleetConfig, RobotConfig
from ..geometry._vectors import Vector, dot
from ._result import Reason

VX, VY, WZ, VZ, WX, WY = range(6)
# Sets of axes, as bits.
LINEAR, ANGULAR, TILTING = 1 << VX | 1 << VY | 1 << VZ, 1 << WZ | 1 << WX | 1 << WY, 1 << WX | 1 << WY
# Reordering the six columns of a ROS twist to the filter's, and back.
INWARD, OUTWARD = [0, 1, 5, 2, 3, 4], [VX, VY, VZ, WX, WY, WZ]

# The latency is `late_ticks` whole periods and `late_rest` seconds. The next tick may be `overrun` seconds late,
# and at least `watchdog`, after which the base stops by itself.
# A steered base has a `max_curvature` (1/m), and its `max_turn_accel` is the rate of its curvature. A body
# that the filter does not control has no `axes`. `width` is the length of the fleet's twists.
DRIVE = np.dtype(
    [(name, "f8") for name in ("max_speed", "max_turn_rate", "max_accel", "max_turn_accel", "max_curvature")]
    + [(name, "f8") for name in ("period", "latency", "late_rest", "overrun", "watchdog")]
    + [(name, "i8") for name in ("late_ticks", "axes", "width", "slow_only", "bypassed")]
)
# A planner that normalises its velocity to the limit can be above it by rounding.
_ROUNDING = 1.0 + 1e-15


def make_drives(config: FleetConfig) -> Records:
    """Return a DRIVE record for each robot."""
    period, width = 1.0 / config.rate, 3 * (config.dimension - 1)
    drives = np.zeros(len(config.robots), DRIVE)
    for index, robot in enumerate(config.robots):
        ticks = int(robot.latency * config.rate + 1e-9) * robot.controlled
        turning = robot.max_turn_accel, 0.0
        if robot.wheelbase and robot.max_steering_angle and robot.max_steering_rate:
            # The curvature is tan(angle) / wheelbase, which changes most slowly about straight ahead.
            turning = robot.max_steering_rate / robot.wheelbase, math.tan(robot.max_steering_angle) / robot.wheelbase
        limits = (robot.max_speed, robot.max_turn_rate, robot.max_accel, *turning)
        rest, watchdog = max(0.0, robot.latency - ticks * period), max(robot.watchdog_timeout - period, 0.0)
        timing = (period, robot.latency, rest * robot.controlled, watchdog, watchdog, ticks)
        drives[index] = (*limits, *timing, _axes(robot) & (1 << width) - 1, width, robot.slow_only, False)
    return drives


def _axes(robot: RobotConfig) -> int:
    if robot.model == "holonomic":
        return LINEAR | (1 << WZ if robot.level else ANGULAR)
    return (1 << VX | 1 << WZ) * robot.controlled


def axis_limits(drives: Records) -> Floats:
    """Return the bound on each axis of each robot's twist, which is zero for an axis that it cannot use."""
    bits = 1 << np.arange(drives["width"][0])
    limits = np.where(bits & LINEAR, drives["max_speed"][:, None], drives["max_turn_rate"][:, None])
    return np.asarray(limits * (drives["axes"][:, None] & bits != 0))


@helper
def linear_of(twists: Floats, robot: int) -> Vector:
    """Return a robot's vx, vy and vz."""
    return twists[robot, VX], twists[robot, VY], twists[robot, VZ] if twists.shape[1] > VZ else 0.0


@helper
def angular_of(twists: Floats, robot: int) -> Vector:
    """Return a robot's wx, wy and wz."""
    solid = twists.shape[1] > VZ
    return twists[robot, WX] if solid else 0.0, twists[robot, WY] if solid else 0.0, twists[robot, WZ]


@helper
def moving_axes(twists: Floats, robot: int) -> int:
    """Return a bit for each axis that is not zero. A robot with none is told to stand."""
    bits = 0
    for axis in range(twists.shape[1]):
        bits |= (twists[robot, axis] != 0.0) << axis
    return bits


@helper
def _excess(twists: Floats, robot: int, axes: int, limit: float) -> float:
    """Return the factor, at most 1, that brings the norm of some axes within a limit."""
    largest = squares = 0.0
    for axis in range(twists.shape[1]):
        largest = max(largest, abs(twists[robot, axis]) * (axes >> axis & 1))
    for axis in range(twists.shape[1]):  # the largest is divided out first, as the norm may overflow
        squares += (twists[robot, axis] / largest) ** 2 if axes >> axis & 1 else 0.0
    room = limit / math.sqrt(squares)
    return room / largest if largest > room * _ROUNDING else 1.0


@helper
def limit_twist(drive: Record, twists: Floats, robot: int, keep_arc: bool) -> bool:
    """Replace a twist by the nearest that its base can be sent, or by a slower one on its arc. Tell if it changed."""
    changed = False
    for axis in range(twists.shape[1]):
        if twists[robot, axis] != 0.0 and not drive.axes >> axis & 1:
            twists[robot, axis], changed = 0.0, True
    linear, angular = linear_of(twists, robot), angular_of(twists, robot)
    within = (dot(linear, linear) <= drive.max_speed**2 * _ROUNDING) & (dot(angular, angular) <= drive.max_turn_rate**2)
    for axes, limit in ((LINEAR, drive.max_speed), (ANGULAR, drive.max_turn_rate)):
        factor = 1.0 if within else _excess(twists, robot, axes, limit)
        if factor < 1.0:
            changed = True
            for axis in range(twists.shape[1]):
                if keep_arc or axes >> axis & 1:
                    twists[robot, axis] *= factor
    most = drive.max_curvature * abs(twists[robot, VX])
    if drive.max_curvature > 0.0 and abs(twists[robot, WZ]) > most * _ROUNDING:
        twists[robot, WZ], changed = math.copysign(most, twists[robot, WZ]), True
    return changed


@kernel
def clip_twists(drives: Records, twists: Floats, reasons: Ints) -> None:
    """Bring each twist within its base's limits, or replace it by zeros if it is in doubt."""
    for robot in range(len(drives)):
        for axis in range(twists.shape[1]):
            if reasons[robot] == Reason.FREE and not math.isfinite(twists[robot, axis]):
                reasons[robot] = Reason.INVALID_COMMAND
        if reasons[robot] >= Reason.INVALID_COMMAND:
            for axis in range(twists.shape[1]):
                twists[robot, axis] = 0.0
        elif limit_twist(drives[robot], twists, robot, drives[robot].slow_only != 0):
            reasons[robot] = Reason.LIMITED

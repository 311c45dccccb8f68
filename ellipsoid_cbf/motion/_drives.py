"""Drive models: which body-frame twists a base can be sent, and how late it obeys.

A model is the set of axes that it can use, and for a steered base a bound on the curvature. The paper's L needs no
term of its own, since shapes turn about the base origin with their centre offset.
"""

import math

import numpy as np

from .._kernel import Floats
from .._records import Record, Records, new_records
from ..config._model import FleetConfig, RobotConfig
from ._twists import ALL_AXES, LINEAR, VX, VY, WZ

# rad/s. A base may never get to act on a command, and then brakes on the wheels it had, however quickly it could steer.
_QUICKEST_STEERING = 1e6


class Drive(Record):
    """One base. Units are SI."""

    max_speed: float
    max_turn_rate: float
    max_accel: float
    max_turn_accel: float
    """Of a steered base, the rate of its curvature."""
    max_curvature: float
    """Zero unless it is steered."""
    period: float
    latency: float
    late_ticks: int
    """The latency is this many whole periods, and `late_rest` seconds."""
    late_rest: float
    overrun: float
    """How much longer than a period the next command may stay in force."""
    watchdog: float
    """The least overrun: after it, the base stops by itself."""
    axes: int
    controlled: bool
    """Some filter gives it its commands. Otherwise it has no axes."""
    steered: bool
    strafes: bool
    climbs: bool
    tilts: bool
    slow_only: bool
    bypassed: bool


def make_drives(config: FleetConfig) -> Records[Drive]:
    """Return a drive for each robot."""
    drives = new_records(Drive, len(config.robots))
    for drive, robot in zip(drives, config.robots, strict=True):
        _set_axes(drive, robot, config.dimension)
        _set_limits(drive, robot)
        _set_timing(drive, robot, config.rate)
    return drives


def axis_limits(drives: Records[Drive], width: int) -> Floats:
    """Return the bound on each axis of each robot's twist, which is zero for an axis that it cannot use."""
    bits = 1 << np.arange(width)
    limits = np.where(bits & LINEAR, drives["max_speed"][:, None], drives["max_turn_rate"][:, None])
    return np.where(drives["axes"][:, None] & bits, limits, 0.0)


def _set_axes(drive: Drive, robot: RobotConfig, dimension: int) -> None:
    drive.controlled = robot.controlled
    drive.slow_only = robot.slow_only
    drive.strafes = robot.model == "holonomic"
    drive.climbs = drive.strafes and dimension == 3
    drive.tilts = drive.climbs and not robot.level
    if drive.tilts:
        drive.axes = ALL_AXES
    elif drive.climbs:
        drive.axes = LINEAR | 1 << WZ
    elif drive.strafes:
        drive.axes = 1 << VX | 1 << VY | 1 << WZ
    elif drive.controlled:
        drive.axes = 1 << VX | 1 << WZ


def _set_limits(drive: Drive, robot: RobotConfig) -> None:
    drive.max_speed = robot.max_speed
    drive.max_turn_rate = robot.max_turn_rate
    drive.max_accel = robot.max_accel
    drive.max_turn_accel = robot.max_turn_accel
    if robot.wheelbase and robot.max_steering_angle and robot.max_steering_rate:
        drive.steered = True
        drive.max_curvature = math.tan(robot.max_steering_angle) / robot.wheelbase
        # The curvature changes most slowly about straight ahead.
        drive.max_turn_accel = min(robot.max_steering_rate, _QUICKEST_STEERING) / robot.wheelbase


def _set_timing(drive: Drive, robot: RobotConfig, rate: float) -> None:
    drive.period = 1.0 / rate
    drive.latency = robot.latency
    drive.watchdog = max(robot.watchdog_timeout - drive.period, 0.0)
    drive.overrun = drive.watchdog
    if robot.controlled:
        drive.late_ticks = int(robot.latency * rate + 1e-9)  # so that 0.29 s at 100 Hz are 29 ticks
        drive.late_rest = max(robot.latency - drive.late_ticks * drive.period, 0.0)

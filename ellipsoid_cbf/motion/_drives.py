"""Drive models: which body-frame twists a base can be sent, and how late it obeys.

A model is the set of axes that it can use, and for a steered base a bound on the curvature. The paper's L needs no
term of its own, since shapes turn about the base origin with their centre offset.
"""

import math
from collections.abc import Iterable

import numpy as np

from .._kernel import Floats, helper
from .._records import Record, Records, new_records
from ..config._model import FleetConfig, RobotConfig
from ..config._responses import Response, linear_response, turn_response, wheel_accel
from ._ramps import Ramp
from ._twists import ALL_AXES, LINEAR, VX, VY, WZ

# rad/s. A base may never get to act on a command, and then brakes on the wheels it had, however quickly it could steer.
_QUICKEST_STEERING = 1e6
MOST_LATER = 1.5  # s beyond its latency that can be allowed for while the filter runs


class Drive(Record):
    """One base. Units are SI."""

    max_speed: float
    max_turn_rate: float
    linear: Ramp
    turning: Ramp
    """Of a steered base, that of its curvature."""
    max_curvature: float
    """Zero unless it is steered."""
    period: float
    latency: float
    late_ticks: int
    """The latency is this many whole periods, and `late_rest` seconds."""
    late_rest: float
    hold_ticks: int
    """The longer hold of the two ramps, in periods and rounded up."""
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
    wheeled: bool
    """Each of its two wheels has the linear ramp."""
    keeps_momentum: bool
    overshoots: bool
    blind: int
    """The sides that its sensors do not watch, if it has any."""
    blind_swing: float
    """Its radius, for as long as a turn would swing it over floor that it has never seen. Otherwise zero."""
    max_reverse_speed: float
    min_speed: float
    min_turn_rate: float
    wheel_lever: float
    """Half the wheels' separation, or zero."""
    max_wheel_speed: float
    overshoot_time: float


def make_drives(config: FleetConfig, known: Iterable[tuple[RobotConfig, Drive]] = ()) -> Records[Drive]:
    """Return a drive for each robot. Those that are `known` from a fleet of the same rate are copied, to save time."""
    drives = new_records(Drive, len(config.robots))
    by_identity = {id(robot): drive for robot, drive in known}
    for index, robot in enumerate(config.robots):
        drive = drives[index]
        if id(robot) in by_identity:
            drives[index] = by_identity[id(robot)]
            continue
        _set_axes(drive, robot, config.dimension)
        _set_limits(drive, robot)
        _set_timing(drive, robot, config.rate)
        set_response(drive, robot, 0.0, 1.0)
    return drives


def set_response(drive: Drive, robot: RobotConfig, later: float, weaker: float) -> None:
    """Take a base to obey as its settings say, but some time (s) later and some times more weakly."""
    linear, turning = _responses(robot)
    for ramp, response in ((drive.linear, linear), (drive.turning, turning)):
        ramp.accel = response.accel / weaker
        ramp.decel = response.decel / weaker
        ramp.lag = response.lag
        ramp.hold = response.hold + later
        ramp.overshoot = response.overshoot
    drive.hold_ticks = math.ceil(max(drive.linear.hold, drive.turning.hold) / drive.period - 1e-9)
    drive.wheeled = wheel_accel(robot) < math.inf
    drive.keeps_momentum = bool(robot.keeps_momentum)
    drive.overshoots = linear.overshoot > 0.0 or turning.overshoot > 0.0
    drive.overshoot_time = robot.overshoot_time or 1.0


@helper
def oldest_in_flight(drive: Drive) -> int:
    """Return how many ticks before the last a command may have been sent, and still shape a base's velocity."""
    return drive.late_ticks + drive.hold_ticks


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
    drive.max_reverse_speed = math.inf if robot.max_reverse_speed is None else robot.max_reverse_speed
    drive.min_speed = robot.min_speed
    drive.min_turn_rate = robot.min_turn_rate or 0.0
    drive.wheel_lever = 0.5 * (robot.wheel_separation or 0.0)
    drive.max_wheel_speed = robot.max_wheel_speed or math.inf
    if robot.wheelbase and robot.max_steering_angle:
        drive.steered = True
        drive.max_curvature = math.tan(robot.max_steering_angle) / robot.wheelbase


def _responses(robot: RobotConfig) -> tuple[Response, Response]:
    linear = linear_response(robot)
    turning = turn_response(robot)
    if robot.wheelbase and robot.max_steering_rate:
        # The curvature changes most slowly about straight ahead.
        rate = min(robot.max_steering_rate, _QUICKEST_STEERING) / robot.wheelbase
        return linear, turning._replace(accel=rate, decel=rate)
    accel = wheel_accel(robot)
    if robot.wheel_separation and accel < math.inf:
        # The wheels mix the two responses, so each gets the worse.
        lag = max(linear.lag, turning.lag)
        hold = max(linear.hold, turning.hold)
        turn_accel = accel / (0.5 * robot.wheel_separation)
        linear = Response(accel, accel, lag, hold, linear.overshoot)
        turning = Response(turn_accel, turn_accel, lag, hold, turning.overshoot)
    return linear, turning


def _set_timing(drive: Drive, robot: RobotConfig, rate: float) -> None:
    drive.period = 1.0 / rate
    drive.latency = robot.latency
    drive.watchdog = max(robot.watchdog_timeout - drive.period, 0.0)
    drive.overrun = drive.watchdog
    if robot.controlled:
        drive.late_ticks = int(robot.latency * rate + 1e-9)  # so that 0.29 s at 100 Hz are 29 ticks
        drive.late_rest = max(robot.latency - drive.late_ticks * drive.period, 0.0)

"""Bringing a command within what its base can be sent."""

import math

from .._commands import Commands, Reason, means_zeros
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._vectors import Vector, dot, length
from ._drives import Drive
from ._twists import ALL_AXES, ANGULAR, LINEAR, VX, WZ, angular_of, has_axis, is_finite, linear_of, set_to_zero

# A planner that normalises its velocity to the limit can be above it by rounding.
_ROUNDING = 1.0 + 1e-15
WORTH_RAISING = 0.1  # of a least speed. Slowed any further, a robot has all but reached its margin, and may stand.


@kernel
def limit_commands(drives: Records[Drive], commands: Commands) -> None:
    """Bring each twist within its base's limits, or replace it by zeros if it is in doubt."""
    twists, reasons, _ = commands
    for robot in range(len(drives)):
        if reasons[robot] == Reason.FREE and not is_finite(twists, robot):
            reasons[robot] = Reason.INVALID_COMMAND
        if means_zeros(reasons[robot]):
            set_to_zero(twists, robot)
        elif limit_twist(drives[robot], twists, robot, drives[robot].slow_only):
            reasons[robot] = Reason.LIMITED


@helper
def limit_twist(drive: Drive, twists: Floats, robot: int, keep_arc: bool) -> bool:
    """Replace a twist by the nearest that its base can be sent, or by a slower one on its arc. Tell if it changed."""
    changed = False
    for axis in range(twists.shape[1]):
        if twists[robot, axis] != 0.0 and not has_axis(drive.axes, axis):
            twists[robot, axis] = 0.0
            changed = True

    factor = _factor_within(linear_of(twists, robot), drive.max_speed)
    if factor < 1.0:
        _scale(twists, robot, ALL_AXES if keep_arc else LINEAR, factor)
        changed = True

    factor = _factor_within(angular_of(twists, robot), drive.max_turn_rate)
    if factor < 1.0:
        _scale(twists, robot, ALL_AXES if keep_arc else ANGULAR, factor)
        changed = True

    if twists[robot, VX] < -drive.max_reverse_speed:
        if drive.slow_only or drive.steered:
            _scale(twists, robot, ALL_AXES, drive.max_reverse_speed / -twists[robot, VX])
        twists[robot, VX] = 0.0 - drive.max_reverse_speed
        changed = True

    outer_wheel = abs(twists[robot, VX]) + drive.wheel_lever * abs(twists[robot, WZ])
    if outer_wheel > drive.max_wheel_speed * _ROUNDING:
        _scale(twists, robot, ALL_AXES, drive.max_wheel_speed / outer_wheel)
        changed = True

    tightest = drive.max_curvature * abs(twists[robot, VX])
    if drive.steered and abs(twists[robot, WZ]) > tightest * _ROUNDING:
        twists[robot, WZ] = math.copysign(tightest, twists[robot, WZ])
        changed = True
    return drop_crawls(drive, twists, robot) or changed


@helper
def drop_crawls(drive: Drive, twists: Floats, robot: int) -> bool:
    """Replace by zeros the part of a twist that its base would ignore. Tell if there was any."""
    if not ignores_crawls(drive):
        return False
    too_slow = 0.0 < length(linear_of(twists, robot)) * _ROUNDING < drive.min_speed
    if too_slow:
        _scale(twists, robot, ALL_AXES if drive.slow_only or drive.steered else LINEAR, 0.0)
    turns_too_slowly = 0.0 < length(angular_of(twists, robot)) * _ROUNDING < drive.min_turn_rate
    if turns_too_slowly:
        _scale(twists, robot, ANGULAR, 0.0)
    return too_slow or turns_too_slowly


@helper
def raise_crawls(drive: Drive, twists: Floats, robot: int, from_share: float) -> None:
    """Speed up the part of a twist that its base would ignore, if that is over some share of its least speed."""
    speed = length(linear_of(twists, robot))
    keeps_arc = drive.slow_only or drive.steered
    if from_share * drive.min_speed < speed < drive.min_speed:
        _scale(twists, robot, ALL_AXES if keeps_arc else LINEAR, drive.min_speed / speed)
    turn_rate = length(angular_of(twists, robot))
    if from_share * drive.min_turn_rate < turn_rate < drive.min_turn_rate and not (keeps_arc and speed > 0.0):
        _scale(twists, robot, ANGULAR, drive.min_turn_rate / turn_rate)


@helper
def ignores_crawls(drive: Drive) -> bool:
    """Tell whether a base has a least speed or turn rate."""
    return drive.min_speed > 0.0 or drive.min_turn_rate > 0.0


@helper
def _factor_within(vector: Vector, limit: float) -> float:
    """Return the factor, at most 1, that brings a vector's length within a limit."""
    largest = max(abs(vector[0]), max(abs(vector[1]), abs(vector[2])))
    if 2.0 * largest <= limit:
        return 1.0
    # The largest component is divided out first, as the length may overflow.
    ratios = (vector[0] / largest, vector[1] / largest, vector[2] / largest)
    allowed = limit / math.sqrt(dot(ratios, ratios))
    return allowed / largest if largest > allowed * _ROUNDING else 1.0


@helper
def _scale(twists: Floats, robot: int, axes: int, factor: float) -> None:
    for axis in range(twists.shape[1]):
        if has_axis(axes, axis):
            twists[robot, axis] = factor * twists[robot, axis] if factor > 0.0 else 0.0

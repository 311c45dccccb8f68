"""Bringing a command within what its base can be sent."""

import math

from .._commands import Commands, Reason, means_zeros
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._vectors import Vector, dot
from ._drives import Drive
from ._twists import ALL_AXES, ANGULAR, LINEAR, VX, WZ, angular_of, has_axis, is_finite, linear_of, set_to_zero

# A planner that normalises its velocity to the limit can be above it by rounding.
_ROUNDING = 1.0 + 1e-15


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

    tightest = drive.max_curvature * abs(twists[robot, VX])
    if drive.steered and abs(twists[robot, WZ]) > tightest * _ROUNDING:
        twists[robot, WZ] = math.copysign(tightest, twists[robot, WZ])
        changed = True
    return changed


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
            twists[robot, axis] *= factor

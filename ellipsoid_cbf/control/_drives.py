"""Motion models: which body-frame twists (vx, vy, wz) a base can be sent, and how late it obeys.

A differential drive is a base that cannot strafe. The paper's L needs no term of its own, since
shapes turn about the base origin with their centre offset.
"""

import math

import numpy as np

from .._kernel import Floats, Ints, Records, helper, kernel
from ..config._model import FleetConfig
from ._result import Reason

# The latency is `late_ticks` whole periods and `late_rest` seconds. The next tick may be `overrun`
# seconds late.
DRIVE = np.dtype(
    [(name, "f8") for name in ("max_speed", "max_turn_rate", "max_accel", "max_turn_accel", "period", "latency")]
    + [("late_rest", "f8"), ("overrun", "f8")]
    + [(name, "i8") for name in ("late_ticks", "strafes", "slow_only", "bypassed")]
)
# A planner that normalises its velocity to the limit can be above it by rounding.
_ROUNDING = 1.0 + 1e-15


def make_drives(config: FleetConfig) -> Records:
    """Return a DRIVE record for each robot."""
    period = 1.0 / config.rate
    drives = np.zeros(len(config.robots), DRIVE)
    for index, robot in enumerate(config.robots):
        ticks = int(robot.latency * config.rate + 1e-9)
        limits = (robot.max_speed, robot.max_turn_rate, robot.max_accel, robot.max_turn_accel)
        rest = max(0.0, robot.latency - ticks * period)
        manners = (robot.model == "holonomic", robot.slow_only)
        drives[index] = (*limits, period, robot.latency, rest, 0.0, ticks, *manners, False)
    return drives


@helper
def is_zero(twists: Floats, robot: int) -> bool:
    """Tell whether a robot is told to stand."""
    return bool(twists[robot, 0] == 0.0 and twists[robot, 1] == 0.0 and twists[robot, 2] == 0.0)


@kernel
def clip_twists(drives: Records, twists: Floats, reasons: Ints) -> None:
    """Replace each twist by the nearest one that its base can be sent, or by zeros if it is in doubt."""
    for robot in range(len(drives)):
        drive = drives[robot]
        vx, vy, wz = twists[robot, 0], twists[robot, 1], twists[robot, 2]
        if reasons[robot] == Reason.FREE and not (math.isfinite(vx) and math.isfinite(vy) and math.isfinite(wz)):
            reasons[robot] = Reason.INVALID_COMMAND
        if reasons[robot] >= Reason.INVALID_COMMAND:
            twists[robot, 0] = twists[robot, 1] = twists[robot, 2] = 0.0
            continue
        if not drive.strafes and vy != 0.0:
            vy = 0.0
        if math.hypot(vx, vy) > drive.max_speed * _ROUNDING:
            largest = max(abs(vx), abs(vy))  # divided out first, as the length may overflow
            vx, vy = vx / largest, vy / largest
            scale = drive.max_speed / math.hypot(vx, vy)
            vx, vy, wz = vx * scale, vy * scale, wz / largest * scale if drive.slow_only else wz
        if abs(wz) > drive.max_turn_rate:
            scale = drive.max_turn_rate / abs(wz) if drive.slow_only else 1.0
            vx, vy, wz = vx * scale, vy * scale, math.copysign(drive.max_turn_rate, wz)
        if vx != twists[robot, 0] or vy != twists[robot, 1] or wz != twists[robot, 2]:
            twists[robot, 0], twists[robot, 1], twists[robot, 2] = vx, vy, wz
            reasons[robot] = max(reasons[robot], Reason.LIMITED.value)

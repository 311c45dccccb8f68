"""Bounds on a base's velocity, and how they follow the commands that it may be acting on.

A steered base cannot change its turn rate at will, only its curvature. So in its boxes the axis wz bounds that.
"""

import functools
import math

import numpy as np

from .._kernel import Floats, Record, helper
from ._drives import ANGULAR, LINEAR, VX, VY, VZ, WX, WY, WZ


@functools.cache  # at each call, Numba is slow to recognise a record type that is equal but not the same object
def box_type(width: int) -> np.dtype[np.void]:
    """Return the record of a box: the lowest and the highest value on each axis of a twist.

    In an envelope, a box also holds for a `duration` (s), and `braking` is half the time that it takes to stop from it.
    """
    return np.dtype([("low", "f8", (width,)), ("high", "f8", (width,)), ("duration", "f8"), ("braking", "f8")])


@helper
def hold_twist(drive: Record, box: Record, twists: Floats, robot: int, scale: float) -> None:
    """Make a box hold just a robot's twist, scaled."""
    for axis in range(len(box.low)):
        box.low[axis] = box.high[axis] = scale * twists[robot, axis]
    if drive.max_curvature > 0.0:
        curvature = box.low[WZ] / box.low[VX] if box.low[VX] != 0.0 else 0.0
        box.low[WZ] = box.high[WZ] = min(max(curvature, -drive.max_curvature), drive.max_curvature)


@helper
def join(box: Record, one: Record, other: Record) -> None:
    """Make a box the least that holds two, of which it may be one."""
    for axis in range(len(box.low)):
        box.low[axis], box.high[axis] = min(one.low[axis], other.low[axis]), max(one.high[axis], other.high[axis])


@helper
def span(box: Record, axis: int) -> tuple[float, float]:
    """Return the lowest and the highest value on an axis, which a 2D box may lack."""
    return (box.low[axis], box.high[axis]) if axis < len(box.low) else (0.0, 0.0)


@helper
def magnitude(box: Record, axis: int) -> float:
    """Return the largest absolute value on an axis."""
    low, high = span(box, axis)
    return max(-low, high)


@helper
def top_speed(box: Record) -> float:
    """Return the highest linear speed (m/s) in a box."""
    return math.sqrt(magnitude(box, VX) ** 2 + magnitude(box, VY) ** 2 + magnitude(box, VZ) ** 2)


@helper
def turn_rates(drive: Record, box: Record) -> tuple[float, float, float]:
    """Return the lowest and the highest yaw rate in a box, and the highest rate of tilting (rad/s)."""
    low, high = box.low[WZ], box.high[WZ]
    if drive.max_curvature > 0.0:
        a, b, c, d = low * box.low[VX], low * box.high[VX], high * box.low[VX], high * box.high[VX]
        low, high = min(min(a, b), min(c, d)), max(max(a, b), max(c, d))
    return low, high, math.sqrt(magnitude(box, WX) ** 2 + magnitude(box, WY) ** 2)


@helper
def _accel(drive: Record, commands: Record, axis: int) -> float:
    if LINEAR >> axis & 1:
        return float(drive.max_accel)
    # Told to stand, a steered base may leave its wheels as they are.
    stands = drive.max_curvature > 0.0 and commands.low[VX] <= 0.0 <= commands.high[VX]
    return 0.0 if stands else float(drive.max_turn_accel)


@helper
def during(drive: Record, box: Record, start: Record, commands: Record) -> None:
    """Make a box bound the velocity while the base acts on any of `commands`. It may obey at once."""
    for axis in range(len(box.low)):
        first = commands if math.isinf(_accel(drive, commands, axis)) else start
        box.low[axis] = min(first.low[axis], commands.low[axis])
        box.high[axis] = max(first.high[axis], commands.high[axis])


@helper
def after(drive: Record, end: Record, box: Record, commands: Record, duration: float) -> None:
    """Make another box bound the velocity at the end of a span (s) over which `during` gave `box`."""
    for axis in range(len(box.low)):
        below, above = commands.low[axis] - box.low[axis], box.high[axis] - commands.high[axis]
        if duration > 0.0 and (below > 0.0 or above > 0.0):
            others, squares = (LINEAR if LINEAR >> axis & 1 else ANGULAR) & ~(1 << axis), 0.0
            for other in range(len(box.low)):
                if others >> other & 1:
                    squares += max(box.high[other] - commands.low[other], commands.high[other] - box.low[other]) ** 2
            change = _accel(drive, commands, axis) * duration
            below, above = _excess_left(below, squares, change), _excess_left(above, squares, change)
        end.low[axis], end.high[axis] = commands.low[axis] - below, commands.high[axis] + above


@helper
def _excess_left(excess: float, other_squares: float, change: float) -> float:
    """Bound what is left of one axis's excess over the commands after the velocity moved by `change`.

    A base that limits the norm of its acceleration spends part of the change on the other axes. This axis
    gets at least the share excess / √(excess² + their errors²), which falls with the excess.
    """
    least = max(excess - change, 0.0)
    if excess < 1e-12 or other_squares < 1e-24:
        return least
    by_last_share = excess - change * least / math.sqrt(least * least + other_squares) if least else excess
    decay = change / math.sqrt(excess * excess + other_squares)
    # Cutting the exponential's series short errs on the safe side.
    return min(by_last_share, excess / (1.0 + decay * (1.0 + decay * (0.5 + decay * (1.0 / 6.0)))))

"""Bounds on a base's velocity, and how they follow the commands that it may be acting on."""

import math
from typing import TypeAlias

from .._kernel import Floats, Record, helper

# The lowest and the highest value of vx, of vy and of wz.
Box: TypeAlias = tuple[float, float, float, float, float, float]


@helper
def box_of(vx: float, vy: float, wz: float) -> Box:
    """Return the box that holds just one twist."""
    return vx, vx, vy, vy, wz, wz


@helper
def load(boxes: Floats, robot: int, slot: int) -> Box:
    """Read a box from an array indexed by robot, slot and side."""
    return (
        boxes[robot, slot, 0],
        boxes[robot, slot, 1],
        boxes[robot, slot, 2],
        boxes[robot, slot, 3],
        boxes[robot, slot, 4],
        boxes[robot, slot, 5],
    )


@helper
def store(boxes: Floats, robot: int, slot: int, box: Box) -> None:
    """Write a box to an array indexed by robot, slot and side."""
    for side in range(6):
        boxes[robot, slot, side] = box[side]


@helper
def hull(a: Box, b: Box) -> Box:
    """Return the least box that holds two."""
    return min(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), max(a[3], b[3]), min(a[4], b[4]), max(a[5], b[5])


@helper
def top_speed(box: Box) -> float:
    """Return the highest linear speed (m/s) in a box."""
    x, y = max(-box[0], box[1]), max(-box[2], box[3])
    return math.sqrt(x * x + y * y)


@helper
def during(drive: Record, start: Box, commands: Box) -> Box:
    """Bound the velocity while the base acts on any of `commands`. It may obey at once."""
    slow = hull(start, commands)
    linear = commands if math.isinf(drive.max_accel) else slow
    angular = commands if math.isinf(drive.max_turn_accel) else slow
    return linear[0], linear[1], linear[2], linear[3], angular[4], angular[5]


@helper
def after(drive: Record, box: Box, commands: Box, duration: float) -> Box:
    """Bound the velocity at the end of a span (s) over which `during` gave `box`."""
    if duration == 0.0:
        return box
    linear, angular = drive.max_accel * duration, drive.max_turn_accel * duration
    x_error = max(box[1] - commands[0], commands[1] - box[0])
    y_error = max(box[3] - commands[2], commands[3] - box[2])
    return (
        commands[0] - _excess_left(commands[0] - box[0], y_error, linear),
        commands[1] + _excess_left(box[1] - commands[1], y_error, linear),
        commands[2] - _excess_left(commands[2] - box[2], x_error, linear),
        commands[3] + _excess_left(box[3] - commands[3], x_error, linear),
        commands[4] - _excess_left(commands[4] - box[4], 0.0, angular),
        commands[5] + _excess_left(box[5] - commands[5], 0.0, angular),
    )


@helper
def _excess_left(excess: float, other_error: float, change: float) -> float:
    """Bound what is left of one axis's excess over the commands after the velocity moved by `change`.

    A base that limits the norm of its acceleration spends part of the change on the other axis. This
    axis gets at least the share excess / hypot(excess, other_error), which falls with the excess.
    """
    least = max(excess - change, 0.0)
    if excess < 1e-12 or other_error < 1e-12:
        return least
    by_last_share = excess - change * least / math.hypot(least, other_error)
    by_decay = excess * math.exp(-change / math.hypot(excess, other_error))
    return min(by_last_share, by_decay)

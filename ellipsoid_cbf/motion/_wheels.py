"""Bounds for a differential base whose wheels each have an acceleration of their own.

Its vx and wz both move towards their commands, but either may have to wait for the other. So the bounds on those two
narrow only as those on the wheels do.
"""

import math
from typing import NamedTuple

from .._kernel import helper
from ._boxes import Box, Span, join, meet, scaled, summed
from ._drives import Drive
from ._response import narrowed, step_of


class Wheels(NamedTuple):
    """The speeds (m/s) of the rims."""

    left: Span
    right: Span


@helper
def wheels_after(drive: Drive, wheels: Wheels, start: Box, commands: Box) -> Wheels:
    """Bound the wheels after a period, given their bounds and the velocity's at its start."""
    step = step_of(drive.linear, drive.period)
    possible = _wheels_of(drive, start)
    wanted = _wheels_of(drive, commands)
    left = narrowed(meet(wheels.left, possible.left), wanted.left, 0.0, step)
    right = narrowed(meet(wheels.right, possible.right), wanted.right, 0.0, step)
    return Wheels(left, right)


@helper
def within_wheels(drive: Drive, box: Box, commands: Box, wheels: Wheels) -> Box:
    """Return the part of a period's box that is left at its end. The wheels do not drive the base sideways."""
    vx = scaled(summed(wheels.left, wheels.right), 0.5)
    wz = scaled(summed(wheels.right, scaled(wheels.left, -1.0)), 0.5 / drive.wheel_lever)
    vy = narrowed(box.vy, commands.vy, 0.0, step_of(drive.linear, drive.period))
    return Box(join(meet(box.vx, vx), commands.vx), vy, box.vz, box.wx, box.wy, join(meet(box.wz, wz), commands.wz))


@helper
def wait_for_turn(drive: Drive, yaw_rate: float) -> float:
    """Bound the time (s) for which a base's speed may stay as it is, while its wheels take out a turn."""
    return yaw_rate / drive.turning.decel if drive.wheeled else 0.0


@helper
def wait_for_speed(drive: Drive, speed: float) -> float:
    """Bound the time (s) for which a base's turn rate may stay as it is, while both its wheels brake."""
    return speed / drive.linear.decel if drive.wheeled else 0.0


@helper
def unknown_wheels() -> Wheels:
    """Return bounds that say nothing."""
    return Wheels(Span(-math.inf, math.inf), Span(-math.inf, math.inf))


@helper
def _wheels_of(drive: Drive, box: Box) -> Wheels:
    return Wheels(summed(box.vx, scaled(box.wz, -drive.wheel_lever)), summed(box.vx, scaled(box.wz, drive.wheel_lever)))

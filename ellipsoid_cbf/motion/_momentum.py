"""Bounds for a base that keeps its momentum, as a drone does. When it yaws, it turns under its velocity."""

import math

from .._kernel import helper
from ._boxes import Box, Span, join, magnitude, meet, scaled, summed
from ._drives import Drive
from ._response import narrowed, squared_error, step_of


@helper
def level_size(box: Box) -> float:
    """Return the greatest length of vx and vy in a box."""
    return math.sqrt(magnitude(box.vx) ** 2 + magnitude(box.vy) ** 2)


@helper
def turned_under(box: Box, yaws: Span, size: float) -> Box:
    """Bound some vectors as a base sees them while it yaws by up to some angles (rad).

    A box grows with every turn, although no vector does. So it is held to `size`, which bounds their level length.
    """
    turns = join(yaws, Span(0.0, 0.0))
    shortening = 0.5 * magnitude(turns) ** 2 * size
    bend = Span(-shortening, shortening)
    from_y = join(scaled(turns, box.vy.low), scaled(turns, box.vy.high))
    from_x = join(scaled(turns, -box.vx.low), scaled(turns, -box.vx.high))
    vx = meet(summed(summed(box.vx, from_y), bend), Span(-size, size))
    vy = meet(summed(summed(box.vy, from_x), bend), Span(-size, size))
    return Box(vx, vy, box.vz, box.wx, box.wy, box.wz)


@helper
def level_speed_after(drive: Drive, speed: float, box: Box, commands: Box) -> float:
    """Bound the level speed (m/s) after a period, given that at its start and the box of the whole period."""
    errors = squared_error(box.vx, commands.vx) + squared_error(box.vy, commands.vy)
    errors += squared_error(box.vz, commands.vz)
    wanted = Span(0.0, level_size(commands))
    return narrowed(Span(0.0, speed), wanted, errors, step_of(drive.linear, drive.period)).high

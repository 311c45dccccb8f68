"""How a base's velocity follows its commands: assumption 5 of docs/promise.md.

Each axis moves towards the command that the base is acting on, and does not overshoot. It may get there at once. At
the slowest, the velocity moves along a straight line to the command, at the base's acceleration.
"""

import math

from .._kernel import helper
from ._boxes import Box, Span, join
from ._drives import Drive


@helper
def during(drive: Drive, start: Box, commands: Box) -> Box:
    """Bound the velocity of a base that starts within one box, and acts on any of the commands in another."""
    turn_accel = _turn_accel(drive, commands)
    return Box(
        _on_the_way(start.vx, commands.vx, drive.max_accel),
        _on_the_way(start.vy, commands.vy, drive.max_accel),
        _on_the_way(start.vz, commands.vz, drive.max_accel),
        _on_the_way(start.wx, commands.wx, turn_accel),
        _on_the_way(start.wy, commands.wy, turn_accel),
        _on_the_way(start.wz, commands.wz, turn_accel),
    )


@helper
def after(drive: Drive, box: Box, commands: Box, duration: float) -> Box:
    """Bound the velocity at the end of a time (s), for which `during` gave the box."""
    if duration == 0.0:
        return box
    x = _squared_error(box.vx, commands.vx)
    y = _squared_error(box.vy, commands.vy)
    z = _squared_error(box.vz, commands.vz)
    change = drive.max_accel * duration
    roll = _squared_error(box.wx, commands.wx)
    pitch = _squared_error(box.wy, commands.wy)
    yaw = _squared_error(box.wz, commands.wz)
    turn_change = _turn_accel(drive, commands) * duration
    return Box(
        _narrowed(box.vx, commands.vx, y + z, change),
        _narrowed(box.vy, commands.vy, x + z, change),
        _narrowed(box.vz, commands.vz, x + y, change),
        _narrowed(box.wx, commands.wx, pitch + yaw, turn_change),
        _narrowed(box.wy, commands.wy, roll + yaw, turn_change),
        _narrowed(box.wz, commands.wz, roll + pitch, turn_change),
    )


@helper
def _turn_accel(drive: Drive, commands: Box) -> float:
    """Told to stand, a steered base may leave its wheels as they are."""
    may_stand = commands.vx.low <= 0.0 <= commands.vx.high
    return 0.0 if drive.steered and may_stand else drive.max_turn_accel


@helper
def _on_the_way(start: Span, commands: Span, accel: float) -> Span:
    return commands if accel == math.inf else join(start, commands)


@helper
def _squared_error(velocities: Span, commands: Span) -> float:
    """Return the square of the greatest difference between a velocity and a command."""
    return max(velocities.high - commands.low, commands.high - velocities.low) ** 2


@helper
def _narrowed(velocities: Span, commands: Span, other_errors: float, change: float) -> Span:
    """Narrow one axis towards its commands. `other_errors` is the sum of the other axes' squared errors."""
    low, high = commands
    if velocities.low < low:
        low -= _excess_left(low - velocities.low, other_errors, change)
    if velocities.high > high:
        high += _excess_left(velocities.high - high, other_errors, change)
    return Span(low, high)


@helper
def _excess_left(excess: float, other_errors: float, change: float) -> float:
    """Bound what is left of one axis's excess over the commands, after the velocity has moved by `change`.

    On a straight line, part of the change goes to the other axes. This one gets at least the share
    excess / √(excess² + other_errors), which falls with the excess. That gives two bounds.
    """
    least = max(excess - change, 0.0)
    if excess < 1e-12 or other_errors < 1e-24:  # rounding errors, which would never quite vanish
        return least
    # The share is never below what it would be with the least excess that can be left.
    by_least_share = excess
    if least > 0.0:
        by_least_share -= change * least / math.sqrt(least**2 + other_errors)
    # And the excess decays at least at its first rate. Cutting the exponential's series short errs on the safe side.
    decay = change / math.sqrt(excess**2 + other_errors)
    by_decay = excess / (1.0 + decay * (1.0 + decay * (0.5 + decay * (1.0 / 6.0))))
    return min(by_least_share, by_decay)

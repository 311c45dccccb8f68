"""How a base's velocity follows its commands: assumption 5 of docs/promise.md.

Each axis moves towards the command that the base is acting on, and does not overshoot. It may get there at once. At
the slowest, the velocity moves along a straight line to the command, as its ramp says.
"""

import math
from typing import NamedTuple

from .._kernel import helper
from ._boxes import Box, Span, join, magnitude
from ._drives import Drive
from ._ramps import Ramp, is_at_once


class Step(NamedTuple):
    """The least that a ramp does in some time."""

    change: float
    braking: float
    """The change if it only slows down."""
    fading: float
    """The time, in lags."""


@helper
def step_of(ramp: Ramp, duration: float) -> Step:
    """Return what a ramp does in a time (s)."""
    fading = duration / ramp.lag if ramp.lag > 0.0 else math.inf
    return Step(ramp.accel * duration, ramp.decel * duration, fading)


@helper
def during(drive: Drive, start: Box, commands: Box) -> Box:
    """Bound the velocity of a base that starts within one box, and acts on any of the commands in another."""
    drives_at_once = is_at_once(drive.linear)
    turns_at_once = is_at_once(drive.turning)  # a steered base never does
    return Box(
        _on_the_way(start.vx, commands.vx, drives_at_once),
        _on_the_way(start.vy, commands.vy, drives_at_once),
        _on_the_way(start.vz, commands.vz, drives_at_once),
        _on_the_way(start.wx, commands.wx, turns_at_once),
        _on_the_way(start.wy, commands.wy, turns_at_once),
        _on_the_way(start.wz, commands.wz, turns_at_once),
    )


@helper
def after(drive: Drive, box: Box, commands: Box, duration: float) -> Box:
    """Bound the velocity at the end of a time (s), for which `during` gave the box. This leaves out wheels and yaw."""
    if duration == 0.0:
        return box
    linear = step_of(drive.linear, duration)
    turning = Step(0.0, 0.0, math.inf) if _may_leave_its_wheels(drive, commands) else step_of(drive.turning, duration)
    vx, vy, vz = _group_after((box.vx, box.vy, box.vz), (commands.vx, commands.vy, commands.vz), linear)
    wx, wy, wz = _group_after((box.wx, box.wy, box.wz), (commands.wx, commands.wy, commands.wz), turning)
    return Box(vx, vy, vz, wx, wy, wz)


@helper
def _may_leave_its_wheels(drive: Drive, commands: Box) -> bool:
    """Told to stand, a steered base need not steer."""
    return drive.steered and commands.vx.low <= 0.0 <= commands.vx.high


@helper
def _on_the_way(start: Span, commands: Span, at_once: bool) -> Span:
    return commands if at_once else join(start, commands)


@helper
def _group_after(
    velocities: tuple[Span, Span, Span], commands: tuple[Span, Span, Span], step: Step
) -> tuple[Span, Span, Span]:
    """Narrow the three linear or the three angular axes."""
    x = squared_error(velocities[0], commands[0])
    y = squared_error(velocities[1], commands[1])
    z = squared_error(velocities[2], commands[2])
    is_stopping = magnitude(commands[0]) + magnitude(commands[1]) + magnitude(commands[2]) == 0.0
    if is_stopping:
        step = Step(step.braking, step.braking, step.fading)
    return (
        narrowed(velocities[0], commands[0], y + z, step),
        narrowed(velocities[1], commands[1], x + z, step),
        narrowed(velocities[2], commands[2], x + y, step),
    )


@helper
def squared_error(velocities: Span, commands: Span) -> float:
    """Return the square of the greatest difference between a velocity and a command."""
    return max(velocities.high - commands.low, commands.high - velocities.low) ** 2


@helper
def narrowed(velocities: Span, commands: Span, other_errors: float, step: Step) -> Span:
    """Narrow one axis towards its commands. `other_errors` is the sum of the other axes' squared errors."""
    low, high = commands
    if velocities.low < low:
        low = -_fallen_to(-velocities.low, -low, other_errors, step.change, step.braking, step.fading)
    if velocities.high > high:
        high = _fallen_to(velocities.high, high, other_errors, step.change, step.braking, step.fading)
    return Span(low, high)


@helper
def _fallen_to(
    velocity: float, command: float, other_errors: float, change: float, braking: float, fading: float
) -> float:
    """Bound from above a velocity that was above its command."""
    bound = command + _excess_left(velocity - command, other_errors, change, fading)
    if braking > change and velocity > 0.0 and other_errors == 0.0:  # down to zero, the base only slows down
        slowed = max(command, 0.0)
        bound = min(bound, slowed + _excess_left(velocity - slowed, 0.0, braking, fading))
    return bound


@helper
def _excess_left(excess: float, other_errors: float, change: float, fading: float) -> float:
    """Bound what is left of one axis's excess over the commands, after the velocity has moved by `change`.

    On a straight line, part of the change goes to the other axes. This one gets at least the share
    excess / √(excess² + other_errors), which falls with the excess. That gives two bounds. With a lag, only one holds.
    """
    least = max(excess - change, 0.0)
    if excess < 1e-12:  # rounding errors, which would never quite vanish
        return least
    lag_may_count = fading < math.inf and fading * math.sqrt(least**2 + other_errors) < change
    if other_errors < 1e-24 and not lag_may_count:
        return least
    # The excess decays at least at its first rate. Cutting the exponential's series short errs on the safe side.
    decay = min(change / math.sqrt(excess**2 + other_errors), fading)
    by_decay = excess / (1.0 + decay * (1.0 + decay * (0.5 + decay * (1.0 / 6.0))))
    if lag_may_count or least == 0.0:
        return by_decay
    # And the share is never below what it would be with the least excess that can be left.
    return min(excess - change * least / math.sqrt(least**2 + other_errors), by_decay)

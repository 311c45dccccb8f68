"""Bounds for a base that overshoots, as a velocity loop with an integrator does.

Its velocity is v + r (v - m). Here v follows the commands with no overshoot, and is what the boxes bound; m is a slow
average of v; and r is the overshoot. So it gets up to the share r further than v would take it. Later it comes back by
up to that share of the *way lately covered*, which is the integral of v with weights that fade from 1.
"""

import math

from .._kernel import helper
from ._boxes import Box, Span, join, scaled, summed
from ._drives import Drive

_FORGOTTEN = 1e-12  # m or rad


@helper
def with_overshoot(drive: Drive, box: Box) -> Box:
    """Return a box that is wider by the overshoot."""
    linear = 1.0 + drive.linear.overshoot
    turning = 1.0 + drive.turning.overshoot
    return Box(
        join(box.vx, scaled(box.vx, linear)),
        join(box.vy, scaled(box.vy, linear)),
        join(box.vz, scaled(box.vz, linear)),
        join(box.wx, scaled(box.wx, turning)),
        join(box.wy, scaled(box.wy, turning)),
        join(box.wz, scaled(box.wz, turning)),
    )


@helper
def rebound(drive: Drive, lately: Box) -> Box:
    """Return how far (m, rad) a base may yet come back, given the way lately covered."""
    linear = -drive.linear.overshoot
    turning = -drive.turning.overshoot
    return Box(
        scaled(lately.vx, linear),
        scaled(lately.vy, linear),
        scaled(lately.vz, linear),
        scaled(lately.wx, turning),
        scaled(lately.wy, turning),
        scaled(lately.wz, turning),
    )


@helper
def true_yaw_rates(drive: Drive, box: Box, lately: Box) -> Span:
    """Return the yaw rates (rad/s) of a box, with the overshoot and the way back from it."""
    if not drive.overshoots:
        return box.wz
    return summed(with_overshoot(drive, box).wz, scaled(rebound(drive, lately).wz, 1.0 / drive.overshoot_time))


@helper
def covered_after(drive: Drive, lately: Box, box: Box, duration: float) -> Box:
    """Bound the way lately covered, after a time (s) at the velocities of a box."""
    kept = math.exp(-duration / drive.overshoot_time)
    return Box(
        covered_along(drive, lately.vx, box.vx, kept),
        covered_along(drive, lately.vy, box.vy, kept),
        covered_along(drive, lately.vz, box.vz, kept),
        covered_along(drive, lately.wx, box.wx, kept),
        covered_along(drive, lately.wy, box.wy, kept),
        covered_along(drive, lately.wz, box.wz, kept),
    )


@helper
def covered_along(drive: Drive, lately: Span, velocities: Span, kept: float) -> Span:
    """Return the same for one axis, of whose old way the share `kept` still counts. Each side holds zero."""
    weight = drive.overshoot_time * (1.0 - kept)
    low = kept * lately.low + weight * min(velocities.low, 0.0)
    high = kept * lately.high + weight * max(velocities.high, 0.0)
    return Span(low if low < -_FORGOTTEN else 0.0, high if high > _FORGOTTEN else 0.0)

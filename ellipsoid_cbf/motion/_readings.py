"""Measured velocities. Each widens the bounds that the commands give, until the next replaces it."""

from .._kernel import Floats, helper
from ._bounds import Bounds, set_now, trail_entry
from ._boxes import Box, Span, box_of, hull, load, magnitude, store
from ._drives import Drive, oldest_in_flight

_CRAWL = 0.1  # of its top speed, below which a steered base's measured twist says nothing of its wheels
_PLAUSIBLE = 1.0  # m/s or rad/s, for any robot, whatever its limits


@helper
def reading_of(drive: Drive, velocities: Floats, robot: int, known: Box) -> Box:
    """Return what is believed of a robot's measured twist, given the velocities that it is already known to have."""
    vx, vy, vz, wx, wy, wz = box_of(drive, velocities, robot)
    if not drive.tilts:  # a level body's shape allows for its tilt
        wx = wy = Span(0.0, 0.0)
    if drive.steered and magnitude(vx) < _CRAWL * drive.max_speed:
        wz = Span(0.0, 0.0)
    if not drive.controlled:
        return Box(vx, vy, vz, wx, wy, wz)
    turn_limit = max(drive.max_turn_rate, drive.max_curvature)
    return Box(
        _without_spike(vx, drive.max_speed, known.vx),
        _without_spike(vy, drive.max_speed, known.vy),
        _without_spike(vz, drive.max_speed, known.vz),
        _without_spike(wx, turn_limit, known.wx),
        _without_spike(wy, turn_limit, known.wy),
        _without_spike(wz, turn_limit, known.wz),
    )


@helper
def _without_spike(reading: Span, limit: float, known: Span) -> Span:
    """Hold a reading to twice the robot's limit, or twice its known velocity.

    One false reading in the hundreds would stop robots far away. A true one lasts, and so is soon believed.
    """
    most = 2.0 * max(max(limit, _PLAUSIBLE), magnitude(known))
    value = min(max(reading.low, -most), most)
    return Span(value, value)


@helper
def widen(
    drive: Drive, measured: Bounds, commanded: Bounds, robot: int, reading: Box, commands_sent: int, tick: int
) -> None:
    """Make a robot's measured bounds the commanded ones, with a reading."""
    set_now(measured.velocities[robot], hull(load(commanded.velocities[robot].now), reading))
    last = trail_entry(measured, robot, tick)
    store(last, hull(load(last), reading))
    # Until it was first seen, someone else may have been driving it.
    for entry in range(commands_sent, oldest_in_flight(drive) + 1):
        store(measured.in_flight[robot, entry], hull(load(commanded.in_flight[robot, entry]), reading))

"""Bounds on each base's velocity: now, during past ticks, and since its pose was taken."""

import math
from typing import Annotated, NamedTuple

from .._kernel import Floats, helper
from .._records import Grid, Record, Records, new_grid, new_records
from ._boxes import Box, Span, StoredBox, hull, load, scaled, store, store_hull
from ._drives import MOST_LATER, Drive, oldest_in_flight
from ._momentum import level_size, level_speed_after, turned_under
from ._overshoot import true_yaw_rates
from ._response import after, during
from ._twists import WZ
from ._wheels import Wheels, unknown_wheels, wheels_after, within_wheels


class Velocity(Record):
    """What is known of one base's velocity."""

    now: StoredBox
    since_pose: StoredBox
    moved_for: float
    """Its motion since its pose was taken is within this time (s) at the velocities `since_pose`."""
    wheels: Annotated[Floats, (4,)]
    """For a base with wheels of their own: the lowest and the highest speed of the left rim, then of the right."""
    level_speed: float
    """For a base that keeps its momentum: a bound on the length of vx and vy."""
    lately: StoredBox
    """For a base that overshoots: the way that it had lately covered at its pose, whose time was `lately_until`."""
    lately_size: float
    lately_until: float


class Bounds(NamedTuple):
    """All bases' velocities, and what they follow from."""

    velocities: Records[Velocity]
    in_flight: Grid[StoredBox]
    """Entry k of a row holds the last k + 1 commands. The base may yet act on those in `oldest_in_flight`."""
    trail: Grid[StoredBox]
    """A row of velocities for each past period, as a ring that reaches back to the oldest usable pose."""


def bounds_at_rest(drives: Records[Drive], trail_length: int, dimension: int) -> Bounds:
    """Return the bounds of bases that have never been sent a command."""
    count = len(drives)
    velocities = new_records(Velocity, count, dimension)
    # A steered base's wheels may point anywhere.
    velocities["now"]["low"][:, WZ] = -drives["max_curvature"]
    velocities["now"]["high"][:, WZ] = drives["max_curvature"]
    spare = math.ceil(MOST_LATER / drives[0].period) + 1
    entries = int((drives["late_ticks"] + drives["hold_ticks"]).max()) + 1 + spare
    in_flight = new_grid(StoredBox, (count, entries), dimension)
    return Bounds(velocities, in_flight, new_grid(StoredBox, (trail_length, count), dimension))


@helper
def follow_command(drive: Drive, bounds: Bounds, robot: int, command: Box, tick: int) -> None:
    """Move a base's bounds on by one period, at whose start it was sent a command. `tick` is the one at its end."""
    oldest = bounds.in_flight[robot, oldest_in_flight(drive)]
    at_first = hull(command, load(oldest))
    for entry in range(oldest_in_flight(drive), 0, -1):
        store(bounds.in_flight[robot, entry], hull(command, load(bounds.in_flight[robot, entry - 1])))
    store(bounds.in_flight[robot, 0], command)
    later = load(oldest)

    # The oldest command expires `late_rest` into the period.
    if drive.late_rest == 0.0:
        at_first = later
    velocity = bounds.velocities[robot]
    whole_period = during(drive, load(velocity.now), at_first)
    if drive.wheeled:
        _follow_with_wheels(drive, velocity, whole_period, at_first)
    elif drive.keeps_momentum:
        whole_period = _follow_with_momentum(drive, velocity, whole_period, at_first)
    else:
        at_expiry = after(drive, whole_period, at_first, drive.late_rest)
        store(velocity.now, after(drive, during(drive, at_expiry, later), later, drive.period - drive.late_rest))
    store(trail_entry(bounds, robot, tick), whole_period)


@helper
def _follow_with_wheels(drive: Drive, velocity: Velocity, whole_period: Box, commands: Box) -> None:
    rims = velocity.wheels
    wheels = wheels_after(drive, Wheels(Span(rims[0], rims[1]), Span(rims[2], rims[3])), load(velocity.now), commands)
    _store_wheels(velocity, wheels)
    store(velocity.now, within_wheels(drive, whole_period, commands, wheels))


@helper
def _follow_with_momentum(drive: Drive, velocity: Velocity, unturned: Box, commands: Box) -> Box:
    """Return the box of the whole period. The base may yaw before its velocity changes, or after."""
    speed = max(min(velocity.level_speed, level_size(load(velocity.now))), level_size(commands))
    yaws = scaled(true_yaw_rates(drive, unturned, load(velocity.lately)), drive.period)
    whole_period = turned_under(unturned, yaws, speed)
    velocity.level_speed = level_speed_after(drive, speed, whole_period, commands)
    store(velocity.now, turned_under(after(drive, whole_period, commands, drive.period), yaws, velocity.level_speed))
    return whole_period


@helper
def _store_wheels(velocity: Velocity, wheels: Wheels) -> None:
    velocity.wheels[0], velocity.wheels[1] = wheels.left
    velocity.wheels[2], velocity.wheels[3] = wheels.right


@helper
def set_now(velocity: Velocity, box: Box) -> None:
    """Take a base's velocity to be anywhere in a box, whatever was known of its wheels or its speed."""
    store(velocity.now, box)
    _store_wheels(velocity, unknown_wheels())
    velocity.level_speed = math.inf


@helper
def trail_entry(bounds: Bounds, robot: int, tick: int) -> StoredBox:
    """Return the box of the velocities in the period that ended at a tick."""
    return bounds.trail[tick % bounds.trail.shape[0], robot]


@helper
def note_new_pose(drive: Drive, bounds: Bounds, robot: int, age: float, tick: int) -> None:
    """Bound the motion since a pose of some age (s)."""
    velocity = bounds.velocities[robot]
    last = trail_entry(bounds, robot, tick)
    store_hull(velocity.since_pose, last, last)
    periods = min(math.ceil(age / drive.period) + 1, bounds.trail.shape[0])
    for back in range(1, periods):
        store_hull(velocity.since_pose, velocity.since_pose, trail_entry(bounds, robot, tick - back))
    velocity.moved_for = age


@helper
def note_no_pose(drive: Drive, bounds: Bounds, robot: int, tick: int) -> None:
    """Add the last period to the motion since the last good pose. For a robot, that ends once it is at rest."""
    velocity = bounds.velocities[robot]
    last = trail_entry(bounds, robot, tick)
    store_hull(velocity.since_pose, velocity.since_pose, last)
    if drive.controlled:
        velocity.moved_for += drive.period * _share(drive, last, velocity.since_pose)
    else:
        velocity.moved_for += drive.period


@helper
def _share(drive: Drive, period: StoredBox, widest: StoredBox) -> float:
    """Return the part of a period that its motion would take at the widest box's velocities."""
    share = 0.0
    for axis in range(len(period.low)):
        if drive.steered and axis == WZ:  # steering alone is no motion
            continue
        if period.low[axis] < 0.0:
            share = max(share, period.low[axis] / widest.low[axis])
        if period.high[axis] > 0.0:
            share = max(share, period.high[axis] / widest.high[axis])
    return share

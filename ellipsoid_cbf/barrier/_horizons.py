"""How far ahead each robot looks. The paper's α is the inverse of a horizon, which grows with the stopping time."""

from typing import NamedTuple

from .._kernel import Floats, helper, kernel
from .._records import Record, Records
from ..geometry._body import Body
from ..geometry._support import to_world
from ..geometry._vectors import length, times, write
from ..motion._boxes import load, top_speed
from ..motion._drives import Drive
from ..motion._ramps import Ramp, braking_time
from ..motion._twists import angular_of, linear_of
from ..motion._wheels import wait_for_speed, wait_for_turn
from ..planes._outlook import Outlook
from ..planes._situation import Robots
from ..safety._extents import roaming_speed
from ..safety._reach import running_time

_DAMPING = 2.0  # latencies in a horizon: a late base overshoots a barrier whose horizon is just its latency
_PICK_UP = 0.3  # of its top speed: how much faster than its last command a robot that is held back is likely to go
_USUAL_TURN = 0.5  # of its top turn rate, from which a robot is taken to brake even if it wants less


class Horizon(Record):
    """One robot's times (s) in this tick."""

    run: float
    """For which it may run on, from its pose, before it starts to brake."""
    braking: float
    """It then goes as far as it would in this time at its speed."""
    drive: float
    """1 / α for driving."""
    turn: float
    """1 / α for turning."""
    wanted_reach: float
    """Bounds its approach (m) to any plane under the command that it wants."""
    roams: float
    """The speed (m/s) at which a body that this filter does not command may come closer."""


class Tuning(NamedTuple):
    """The greatest α (1/s), the margin (m), and how much further (m) each robot's passing rule needs to see."""

    gain: float
    margin: float
    foresight: Floats


@kernel
def look_ahead(
    horizons: Records[Horizon],
    outlook: Outlook,
    robots: Robots,
    bodies: Records[Body],
    stopping_reaches: Floats,
    wanted: Floats,
    tuning: Tuning,
) -> None:
    """Fill in each robot's horizon, and how far it would like to be shown other bodies."""
    for robot in range(len(horizons)):
        drive = robots.drives[robot]
        horizon = horizons[robot]
        _set_horizon(horizon, robots, robot, bodies[robot].radius, wanted, tuning.gain)
        if not drive.controlled:
            horizon.roams = roaming_speed(drive, robots.velocities[robot])
            continue
        foresight = tuning.foresight[robot]
        outlook.reaches[robot] = (
            max(stopping_reaches[robot], horizon.drive * drive.max_speed) + foresight + tuning.margin
        )
        # A robot at speed needs its foresight only ahead.
        linear = linear_of(wanted, robot)
        lead = times(linear, 0.5 * foresight / max(length(linear), drive.max_speed))
        write(outlook.leads[robot], to_world(bodies[robot], lead))


@helper
def _set_horizon(horizon: Horizon, robots: Robots, robot: int, radius: float, wanted: Floats, gain: float) -> None:
    drive = robots.drives[robot]
    speed = length(linear_of(wanted, robot))
    turn_rate = length(angular_of(wanted, robot))
    likely_speed = min(speed, top_speed(load(robots.in_flight[robot, 0])) + _PICK_UP * drive.max_speed)
    horizon.run = running_time(drive) + robots.velocities[robot].moved_for
    horizon.braking = braking_time(drive.linear, likely_speed) + wait_for_turn(drive, turn_rate)
    likely_turn_rate = max(turn_rate, _USUAL_TURN * drive.max_turn_rate)
    turn_braking = braking_time(drive.turning, likely_turn_rate) + wait_for_speed(drive, likely_speed)
    horizon.drive = max(_stopping_time(drive, drive.linear, horizon.run, horizon.braking), 1.0 / gain)
    horizon.turn = max(_stopping_time(drive, drive.turning, horizon.run, turn_braking), 1.0 / gain)
    if drive.steered:
        horizon.turn = horizon.drive
    lever = radius + horizon.drive * speed
    turning = horizon.turn * turn_rate * lever
    horizon.wanted_reach = horizon.drive * speed + (2.0 * turning if drive.tilts else turning)


@helper
def _stopping_time(drive: Drive, ramp: Ramp, run: float, braking: float) -> float:
    return (run + (_DAMPING - 1.0) * (drive.latency + ramp.lag) + braking) * (1.0 + ramp.overshoot)


@helper
def roamed(horizons: Records[Horizon], bodies: Records[Body], first: int, second: int) -> float:
    """Estimate how much of a gap (m) a body that this filter does not command can close before the robot is at rest."""
    one = horizons[first]
    if second >= len(horizons):
        return bodies[second].roams * (one.run + 2.0 * one.braking) if bodies[second].roams > 0.0 else 0.0
    other = horizons[second]
    return (one.roams + other.roams) * (one.run + other.run + 2.0 * (one.braking + other.braking))


@helper
def wanted_reach(horizons: Records[Horizon], body: int) -> float:
    """Return a body's `wanted_reach`, which is none for an obstacle."""
    return horizons[body].wanted_reach if body < len(horizons) else 0.0

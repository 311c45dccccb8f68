"""How far each body can get. Pairs that are further apart than that are never checked."""

import math

from .._kernel import Floats, helper, kernel
from ..motion._bounds import Bounds
from ..motion._boxes import hull, load, magnitude, top_speed, top_tilt_rate, yaw_rates
from ..motion._drives import Drive, oldest_in_flight
from ..motion._overshoot import rebound
from ..motion._ramps import braking_time
from ..motion._tracking import MotionState
from ..motion._wheels import wait_for_turn
from ._envelope import time_to_stop
from ._extents import roaming_speed


@kernel
def set_reaches(reaches: Floats, state: MotionState) -> float:
    """Bound how far (m) each robot's base origin gets from its pose, under any command and then zeros.

    For an uncontrolled body, that is until every robot is at rest. A body that is not there gets -inf.
    Returns that time (s).
    """
    longest = 0.0
    for robot in range(len(state.drives)):
        drive = state.drives[robot]
        if drive.controlled:
            reaches[robot], time = _stopping(drive, state.measured, robot)
            longest = max(longest, time)
    for robot in range(len(state.drives)):
        drive = state.drives[robot]
        velocity = state.measured.velocities[robot]
        if not state.tracks[robot].seen:
            reaches[robot] = -math.inf
        elif not drive.controlled:
            reaches[robot] = roaming_speed(drive, velocity) * (velocity.moved_for + running_time(drive) + longest)
    return longest


@helper
def running_time(drive: Drive) -> float:
    """Return for how long (s) from now a base may act on the next command."""
    return drive.latency + drive.period + drive.overrun


@helper
def _stopping(drive: Drive, bounds: Bounds, robot: int) -> tuple[float, float]:
    """Bound a robot's way (m) from its pose to rest, and the time (s) from now until then."""
    velocity = bounds.velocities[robot]
    box = hull(load(velocity.now), load(bounds.in_flight[robot, oldest_in_flight(drive)]))
    # The next command may be anything within the limits.
    vx = max(magnitude(box.vx), drive.max_speed)
    vy = max(magnitude(box.vy), drive.max_speed if drive.strafes else 0.0)
    vz = max(magnitude(box.vz), drive.max_speed if drive.climbs else 0.0)
    speed = math.sqrt(vx**2 + vy**2 + vz**2)
    turn_rate = max(magnitude(yaw_rates(drive, box)), drive.max_turn_rate) + top_tilt_rate(box)
    if drive.tilts:
        turn_rate += drive.max_turn_rate

    braking = braking_time(drive.linear, speed) + wait_for_turn(drive, turn_rate)
    way = velocity.moved_for * top_speed(load(velocity.since_pose)) + speed * (running_time(drive) + braking)
    if drive.overshoots:  # it goes further, and the way back may lead anywhere
        way = (1.0 + 2.0 * drive.linear.overshoot) * way + top_speed(rebound(drive, load(velocity.lately)))
    return way, running_time(drive) + time_to_stop(drive, speed, 1.5 * turn_rate)

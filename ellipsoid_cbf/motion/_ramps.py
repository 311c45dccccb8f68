"""How quickly a base's linear or its angular velocity follows a command, and how far it goes while it stops.

The difference from the command shrinks at least at the acceleration, or by itself in each `lag` if that is less.
"""

import math

from .._kernel import helper
from .._records import Record

AT_REST = 0.01  # m/s or rad/s. A lag never quite ends.


class Ramp(Record):
    """The fields of config's Response, which says what they mean."""

    accel: float
    decel: float
    lag: float
    hold: float
    overshoot: float


@helper
def is_at_once(ramp: Ramp) -> bool:
    """Tell whether a velocity jumps to its command."""
    return ramp.accel == math.inf and ramp.lag == 0.0


@helper
def braking_time(ramp: Ramp, speed: float) -> float:
    """Return the time (s) which, multiplied by a speed, gives the way from there to rest."""
    if ramp.lag == 0.0:
        return ramp.hold + 0.5 * speed / ramp.decel
    knee = ramp.decel * ramp.lag  # the speed below which the lag is the slower of the two
    if speed <= knee:
        return ramp.hold + ramp.lag
    return ramp.hold + 0.5 * speed / ramp.decel + 0.5 * ramp.lag * knee / speed


@helper
def time_to_rest(ramp: Ramp, speed: float) -> float:
    """Bound the time (s) that it takes to stop from a speed."""
    time = ramp.hold + speed / ramp.decel
    if ramp.lag > 0.0 and speed > AT_REST:
        time += ramp.lag * math.log(speed / AT_REST)
    return time

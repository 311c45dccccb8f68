"""Commands that bring out the worst in a model: stops from every speed, in mid-change, and after reversals."""

from collections.abc import Callable, Sequence

import numpy as np

from .._kernel import Floats
from ._parts import Part
from ._trace import STEP, Trace, held

_SPEEDS = (1.0, 0.5, 0.2)  # of the top speed, for plain stops
_PULSES = (0.35, 0.6, 0.8, 1.0, 1.4)  # of the time that it takes to reach the top speed
_REVERSALS = (0.3, 0.6, 0.9)  # likewise, after that for stopping
_LONGEST_WAIT = 15.0  # s


def hostile_trace(
    parts: Sequence[Part], tops: Floats, times: Sequence[tuple[float, float]], follow: Callable[[Floats], Floats]
) -> Trace:
    """Drive a model at each row of `tops`. Each of its parts takes about its `times` (s) to get there, and to stop."""
    wait = min(float(np.max(times)) + max(_settling(part) for part in parts), _LONGEST_WAIT)
    moves = [(0.0, 0.1)]
    for speed in _SPEEDS:
        moves += [(speed, wait), (0.0, wait)]
    for rise, stop in np.minimum(times, _LONGEST_WAIT).tolist():
        for share in _PULSES:
            moves += [(1.0, share * rise), (0.0, wait)]
        for share in _REVERSALS:
            moves += [(-1.0, wait), (1.0, stop + share * rise), (0.0, wait)]
    speeds, durations = np.array(moves).T
    twists = np.vstack([np.outer(speeds, top) for top in tops])
    ends = np.cumsum(np.tile(np.ceil(durations / STEP) * STEP, len(tops)))
    commands = held(np.append(0.0, ends[:-1]), twists, ends[-1])
    samples = STEP * np.arange(1, len(commands) + 1, dtype=float)
    return Trace(commands, samples, np.zeros_like(samples), follow(commands))


def rounding_time(part: Part) -> float:
    """Return the time (s) that a model's lags and its jerk limit add to a change of speed."""
    dynamics = part.dynamics
    return dynamics.lag + dynamics.attitude + dynamics.smoothing + dynamics.decel / dynamics.jerk


def _settling(part: Part) -> float:
    """Return about how long (s) a model goes on changing after its ramp."""
    dynamics = part.dynamics
    unwinding = 1.0 / (dynamics.integral * max(dynamics.lag, STEP)) if dynamics.integral else 0.0
    return 0.5 + 2.0 * part.delay + 6.0 * rounding_time(part) + 2.0 * unwinding

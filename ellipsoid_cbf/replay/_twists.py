"""Whether a robot's odometry has the twist that its poses show. The filter believes the twist."""

import math
from collections import Counter
from enum import Enum
from typing import NamedTuple

from ..fleet._samples import PoseSample
from ..geometry._spaces import FLAT

_SHORTEST, _LONGEST = 0.25, 1.0  # s between two poses that are compared
_SLOWEST = 0.05  # m/s, below which the poses show no direction
_CLOSE = 0.3  # of the speed, within which a twist fits
_ENOUGH = 4  # comparisons, so that a localiser's jump decides nothing


class _Fit(Enum):
    BODY_FRAME = "as it should be"
    ZERO = "zero while it moves"
    FIXED_FRAME = "in its header's frame, and not in its child frame"


class _Motion(NamedTuple):
    """Places and velocities on the floor are x + iy."""

    time: float
    place: complex
    heading: complex
    velocity: complex


class TwistCheck:
    """Counts what explains the way between poses. A robot that heads along x fits both frames, and so shows nothing."""

    def __init__(self) -> None:
        self._last: _Motion | None = None
        self._fits: Counter[_Fit] = Counter()

    def put(self, sample: PoseSample, received: float) -> None:
        """Take a pose. Its stamp comes before its time of receipt (s), since a simulation may run at any pace."""
        time = sample.stamp or received
        last = self._last
        if sample.numbers is None or sample.numbers.twist is None or (last and 0.0 <= time - last.time < _SHORTEST):
            return
        x, y, yaw = FLAT.pose(sample.numbers.pose)
        vx, vy = sample.numbers.twist[:2]
        if not math.hypot(x, y, yaw, vx, vy) < 1e9:
            return
        self._last = _Motion(time, complex(x, y), complex(math.cos(yaw), math.sin(yaw)), complex(vx, vy))
        if last and 0.0 < time - last.time <= _LONGEST and (fit := _fit(last, self._last)):
            self._fits[fit] += 1

    def fault(self) -> str:
        """Say what the twist mostly is, if that is wrong."""
        for fit, count in self._fits.most_common(1):
            if fit is not _Fit.BODY_FRAME and count >= _ENOUGH:
                return str(fit.value)
        return ""


def _fit(first: _Motion, second: _Motion) -> _Fit | None:
    moved = (second.place - first.place) / (second.time - first.time)
    if abs(moved) < _SLOWEST:
        return None
    if not (first.velocity or second.velocity):
        return _Fit.ZERO
    turned = 0.5 * (first.heading * first.velocity + second.heading * second.velocity)
    unturned = 0.5 * (first.velocity + second.velocity)
    fits_turned, fits_unturned = (abs(velocity - moved) <= _CLOSE * abs(moved) for velocity in (turned, unturned))
    if fits_turned == fits_unturned:
        return None
    return _Fit.BODY_FRAME if fits_turned else _Fit.FIXED_FRAME

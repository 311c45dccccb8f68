"""How much of its command a robot claims. Any amount is safe, since the robot is then held to its claim.

Two that claim much could hold each other for good, and so could one that keeps moving close to another. So a robot
claims less while the stopping check cuts it, and while a neighbour that it keeps standing pleads for that.
"""

import math

from .._commands import NOBODY
from ._commitments import RAMP

_YIELDING = 0.3  # s in which a claim that is in vain falls to 1/e
_LEAST = 0.03  # of the command
_STARVED = 3.0  # s for which a robot stands jammed before it pleads
_PLEA = 1.5  # s that a plea lasts


class Ambition:
    """One robot's."""

    def __init__(self, period: float) -> None:
        self.share = 1.0
        self.pleads_with = NOBODY
        self._period = period
        self._plea_left = 0.0

    def follow(self, cut_for: int, stood_for: float, asked: bool) -> None:
        """Take in a tick: the body that the command was cut for, if any, and for how long (s) the robot has stood."""
        self._plea_left -= self._period
        if cut_for != NOBODY and stood_for > _STARVED:
            self.pleads_with = cut_for
            self._plea_left = _PLEA
        if self._plea_left <= 0.0:
            self.pleads_with = NOBODY
        if cut_for != NOBODY or (asked and self.pleads_with == NOBODY):
            self.share = max(self.share * math.exp(-self._period / _YIELDING), _LEAST)
        else:
            self.share = min(self.share + self._period / RAMP, 1.0)

"""Telling robots that drive about and get nowhere from those that stand blocked."""

import math

import numpy as np

from .._commands import Reason
from .._kernel import Flags
from ..config._regrouping import Regrouping
from ..control._result import FilterResult

BLOCKED = 5.0  # s of getting nowhere that an operator is warned of
_LAP = 15.0  # s. A robot that circles is limited for part of each lap, and its status is not to change with that.


class Circling:
    """A robot circles if it is blocked, although its command has lately been let through."""

    def __init__(self, count: int) -> None:
        self._let_through = np.full(count, -math.inf)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        self._let_through = rows.carried(self._let_through, -math.inf)

    def update(self, now: float, result: FilterResult) -> Flags:
        """Take in the tick at a time (s), and tell which robots circle."""
        free = (result._reasons == Reason.FREE.value) | (result._reasons == Reason.LIMITED.value)
        self._let_through[free] = now
        self._let_through[result.blocked_for < BLOCKED] = -math.inf
        return np.asarray(np.abs(now - self._let_through) <= _LAP)

"""Telling robots that have just waited for their turn from those that stand blocked."""

from ..control._result import FilterResult
from ._circling import BLOCKED


class Turns:
    """A robot's time of getting nowhere includes its wait, so it would seem blocked as soon as that ends."""

    def __init__(self) -> None:
        self._last_waited: dict[str, float] = {}

    def update(self, now: float, result: FilterResult) -> frozenset[str]:
        """Take in the tick at a time (s), and name the robots that have lately given way."""
        self._last_waited |= {wait.robot: now for wait in result.waits}
        self._last_waited = {name: time for name, time in self._last_waited.items() if abs(now - time) < BLOCKED}
        return frozenset(self._last_waited)

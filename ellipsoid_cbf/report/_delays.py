"""Spans in which a robot was waiting for its turn, or was blocked, as its diagnostic would have said."""

from dataclasses import dataclass

import numpy as np

from ..control._result import FilterResult
from ..fleet import _words
from ..fleet._circling import BLOCKED
from ._events import MAX_EVENTS, PAUSE


@dataclass
class Delay:
    """Times are in seconds. The kind is the state's word."""

    kind: str
    robot: str
    body: str | None
    start: float
    end: float
    text: str


class Delays:
    """The longest ones."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._newest: dict[str, Delay] = {}
        self._ended: list[Delay] = []

    def note(self, time: float, result: FilterResult) -> None:
        """Take the tick at a time (s)."""
        for wait in result.waits:
            self._extend(Delay(_words.WAITING, wait.robot, wait.other, time, time, wait.text))
        for index in np.flatnonzero(result.blocked_for >= BLOCKED).tolist():
            robot = result.bodies[index]
            last = self._newest.get(robot)
            has_just_waited = last is not None and last.kind == _words.WAITING and time < last.end + BLOCKED
            if not has_just_waited:
                self._block(time, robot, result.blockers[index], float(result.blocked_for[index]))

    def longest(self) -> list[Delay]:
        """Return them, the longest first."""
        return _longest([*self._ended, *self._newest.values()])

    def _block(self, time: float, robot: str, blocker: str | None, duration: float) -> None:
        last = self._newest.get(robot)
        if last and last.kind == _words.BLOCKED and time <= last.end + PAUSE:
            last.end = time + self._period
            return
        start = max(time - duration, last.end if last else 0.0)
        text = f"{_words.BLOCKED} by {blocker}" if blocker else f"{_words.BLOCKED}, and circling"
        self._extend(Delay(_words.BLOCKED, robot, blocker, start, time, text))

    def _extend(self, now: Delay) -> None:
        last = self._newest.get(now.robot)
        goes_on = last is not None and (last.kind, last.body) == (now.kind, now.body) and now.start <= last.end + PAUSE
        if not goes_on:
            self._ended += [last] if last else []
            self._newest[now.robot] = now
        self._newest[now.robot].end = now.end + self._period
        if len(self._ended) > 2 * MAX_EVENTS:
            self._ended = _longest(self._ended)


def _longest(delays: list[Delay]) -> list[Delay]:
    return sorted(delays, key=lambda delay: delay.start - delay.end)[:MAX_EVENTS]

"""Who waits for whom. The robot that has got furthest goes first, and then whichever came first."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .._kernel import Flags, Floats
from ..config._regrouping import Regrouping
from ._contests import IN_THE_WAY, OUTSIDE, Contest, Entry

_TICKET_LASTS = 3.0  # s for which a robot keeps its place in the order, once neither held nor waited for outside


class Hold(NamedTuple):
    """A robot may go `gate` (m) further, and must then wait for another. The rest is as in its Contest."""

    other: int
    gate: float
    cause: str
    place: tuple[float, float]
    opposed: bool


class Precedence:
    """Settles contests. Nobody starves, as a robot that waits comes before all that arrive later."""

    def __init__(self) -> None:
        self._tickets: dict[int, float] = {}
        self._last_held: dict[int, float] = {}

    def take_over(self, old: "Precedence", rows: Regrouping) -> None:
        """Keep the tickets of the robots that stay."""
        self._tickets = rows.keep(old._tickets)
        self._last_held = rows.keep(old._last_held)

    def note_held(self, robots: Iterable[int], now: float) -> None:
        """Say which robots are being held at their gates."""
        for robot in robots:
            self._tickets.setdefault(robot, now)
            self._last_held[robot] = now
        for robot in [robot for robot, time in self._last_held.items() if now - time > _TICKET_LASTS]:
            del self._tickets[robot], self._last_held[robot]

    def settle(self, contests: list[Contest], speeds: Floats, forfeits: Flags, now: float) -> dict[int, Hold]:
        """Return the nearest hold of each robot that has any. No robot waits, through others, for itself.

        `speeds` are the robots' top speeds. Nobody waits for a robot that `forfeits`, as it gets nowhere.
        """

        def rank(entry: Entry) -> tuple[int, float, int]:
            arrival = now + entry.distance / speeds[entry.robot]
            if entry.depth != IN_THE_WAY:
                arrival = self._tickets.get(entry.robot, arrival)
            return -entry.depth, arrival, entry.robot

        waits_for: dict[int, set[int]] = defaultdict(set)
        holds: dict[int, Hold] = {}
        for contest in sorted(contests, key=lambda contest: min(rank(contest.first), rank(contest.second))):
            leader, follower = sorted((contest.first, contest.second), key=rank)
            if _leads_to(waits_for, leader.robot, follower.robot):
                if leader.depth == IN_THE_WAY:
                    continue
                leader, follower = follower, leader
            locked = follower.depth == IN_THE_WAY and contest.opposed  # one of them will have to make room
            if locked or follower.gate == math.inf or forfeits[leader.robot]:
                continue
            waits_for[follower.robot].add(leader.robot)
            if leader.depth == OUTSIDE and leader.robot in self._tickets:
                self._last_held[leader.robot] = now  # or the follower's ticket would stop it just before the passage
            if follower.robot not in holds or follower.gate < holds[follower.robot].gate:
                holds[follower.robot] = Hold(leader.robot, follower.gate, contest.cause, contest.place, contest.opposed)
        return holds


def _leads_to(waits_for: dict[int, set[int]], start: int, end: int) -> bool:
    """Tell whether one robot waits for another, directly or through others."""
    seen, pending = {start}, [start]
    while pending:
        fresh = waits_for[pending.pop()] - seen
        seen |= fresh
        pending += fresh
    return end in seen

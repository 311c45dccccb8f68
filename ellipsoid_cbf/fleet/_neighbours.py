"""Claims as the messages that per-robot filters exchange: a robot's number, a fingerprint, and then the claim."""

import math

import numpy as np

from .._kernel import Floats
from .._records import as_numbers
from ..config._model import FleetConfig
from ..config._own_view import fingerprint
from ..motion._observation import Observation
from ..safety._claims import Claims

ROLL_PERIOD = 1.0  # s between the claims that go to everyone
_HEAD = 2
_ABSURD = 1e11  # for a time (s) since 1970, and far beyond any other number in a claim


class Neighbours:
    """Stamps are on a clock that all robots share to within `clock_skew`. It is `offset` (s) ahead of the filter's."""

    def __init__(self, config: FleetConfig, claims: Claims) -> None:
        self._config, self._claims = config, claims
        self._rows = as_numbers(claims.table)
        self._prints = np.array([fingerprint(config, robot) for robot in config.robots])
        self._remote = np.array([robot.remote for robot in config.robots])
        # One that is far away is heard only at the roll call.
        self._timeouts = np.array([robot.odom_timeout + 2.0 * ROLL_PERIOD for robot in config.robots])
        self._refusals: dict[int, str] = {}

    def message(self, offset: float) -> Floats | None:
        """Return this robot's newest claim, if it has ever had a pose."""
        own = self._claims.own
        message = np.concatenate([[own, self._prints[own]], self._rows[own]])
        message[_HEAD] += offset
        return message if np.isfinite(message).all() else None

    def put(self, messages: Floats, now: float, offset: float) -> None:
        """Note rows of messages, in any order and of any age. Each robot's newest stands."""
        if messages.shape[1] != _HEAD + self._rows.shape[1]:
            return
        messages = messages[
            (np.abs(messages) < _ABSURD).all(axis=1) & (messages[:, 0] >= 0) & (messages[:, 0] < len(self._rows))
        ]
        messages = messages[messages[:, _HEAD].argsort()]
        robots, rows = messages[:, 0].astype(int), messages[:, _HEAD:]
        # At the latest it was sent now, and a claim is the wider the older it is taken to be.
        rows[:, 0] -= offset + self._config.clock_skew
        foreign, early = messages[:, 1] != self._prints[robots], rows[:, 0] > now
        for robot, is_foreign in zip(robots[foreign | early].tolist(), foreign[foreign | early].tolist(), strict=True):
            clock = "are stamped in the future, by more than clock_skew. Synchronise the clocks"
            self._refusals[robot] = "come from another fleet file than this one" if is_foreign else clock
        fresh = self._remote[robots] & ~foreign & ~early & (rows[:, 0] > self._rows[robots, 0])
        self._claims.hear(robots[fresh], rows[fresh])
        for robot in self._refusals.keys() & robots[fresh].tolist():
            del self._refusals[robot]

    def observe(self, seen: Observation) -> Observation:
        """Add the other robots to what this one's own subscriptions show."""
        table, remote = self._claims.table, self._remote
        ages = np.where(remote, seen.time - table["time"] + table["moved_for"], seen.ages)
        return seen._replace(poses=np.where(remote[:, None], table["pose"], seen.poses), ages=ages)

    def troubles(self, now: float) -> list[tuple[int, str]]:
        """List the robots whose newest claim is long overdue, and why."""
        ages, found = now - self._claims.table["time"], []
        for index in np.flatnonzero(self._remote & (ages > self._timeouts)).tolist():
            silence = "has never been heard" if math.isinf(ages[index]) else "has fallen silent"
            refusal = self._refusals.get(index)
            found.append((index, f"the claims of its filter {refusal}" if refusal else f"its filter {silence}"))
        return found

    def drop(self, index: int) -> None:
        """Forget a robot's claim."""
        self._claims.drop(index)

    def within(self, seconds: float) -> set[int]:
        """List the robots that could get to this one within some time (s)."""
        table, robots, split = self._claims.table, self._config.robots, self._config.dimension
        spans = np.array(
            [r.shape.radius + r.max_speed * (seconds + r.latency + r.max_speed / r.max_accel) for r in robots]
        )
        apart = np.linalg.norm(table["pose"][:, :split] - table["pose"][self._claims.own, :split], axis=1)
        return set(np.flatnonzero(self._remote & (apart <= spans + spans[self._claims.own])).tolist())

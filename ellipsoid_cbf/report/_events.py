"""Runs of ticks in which one thing kept happening to one robot."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._commands import NOBODY
from .._kernel import Flags, Floats, Ints
from ..config._model import FleetConfig, body_names
from ._recorder import Stretch

MAX_EVENTS = 2000  # of each kind
PAUSE = 0.25  # s; runs that are closer together are one event


@dataclass
class Event:
    """Its fields are those of an entry of `events` in docs/replay.md."""

    kind: str
    robot: str
    body: str | None
    start: float
    end: float
    ticks: int = 0
    speed_change: float = 0.0
    turn_change: float = 0.0
    min_gap: float = np.inf


def changes(stretch: Stretch) -> tuple[Floats, Floats]:
    """Return by how much the filter changed each linear (m/s) and angular (rad/s) command."""
    change = np.nan_to_num(np.clip(stretch.commands - stretch.nominal, -1e9, 1e9))
    split = 2 if change.shape[2] == 3 else 3
    return np.linalg.norm(change[..., :split], axis=2), np.linalg.norm(change[..., split:], axis=2)


class Events:
    """The first events of each kind, and how many there were in all."""

    def __init__(self, config: FleetConfig) -> None:
        self._names, self._period = body_names(config), 1.0 / config.rate
        self._open: dict[tuple[str, int, int], Event] = {}
        self.kept: list[Event] = []
        self.counts: Counter[str] = Counter()

    def add(self, kind: str, stretch: Stretch, happening: Flags, bodies: Ints | None = None) -> None:
        """Note at which ticks something happened to each robot, and with which other body."""
        if not happening.any():
            return
        speeds, turns = changes(stretch)
        others = np.full(happening.shape, NOBODY) if bodies is None else bodies
        columns = (*happening.nonzero(), *(values[happening] for values in (others, speeds, turns, stretch.gaps)))
        times = stretch.times.tolist()
        for tick, robot, other, speed, turn, gap in zip(*(column.tolist() for column in columns), strict=True):
            if kind == "contact" and other < robot:  # one event serves both
                robot, other = other, robot
            event, end = self._open.get((kind, robot, other)), times[tick] + self._period
            if event is None or times[tick] > event.end + PAUSE:
                event = Event(kind, self._names[robot], None if other == NOBODY else self._names[other], times[tick], 0)
                self._open[kind, robot, other] = event
                self.counts[kind] += 1
                if self.counts[kind] <= MAX_EVENTS:
                    self.kept.append(event)
            event.ticks, event.end = event.ticks + (end != event.end), end
            event.speed_change, event.turn_change = max(event.speed_change, speed), max(event.turn_change, turn)
            event.min_gap = min(event.min_gap, gap)

"""Each robot's clearance over time, in bounded room."""

import math

import numpy as np

from .._kernel import Floats

_FINEST = 0.1  # s


class Minima:
    """Keeps a robot's least value in each period, which doubles whenever the room runs out."""

    def __init__(self, room: int) -> None:
        self._room = room
        self.period = _FINEST
        self._least: dict[tuple[int, int], tuple[float, float]] = {}  # value and time, by robot and period

    def add(self, robot: int, time: float, value: float) -> None:
        """Take a value at a time (s)."""
        if not math.isfinite(value):
            return
        self._put(robot, time, value)
        if len(self._least) > self._room:
            rows = self.table().tolist()
            self.period *= 2.0
            self._least = {}
            for row in rows:
                self._put(int(row[0]), row[1], row[2])

    def table(self) -> Floats:
        """Return rows of a robot, a time and a value, in the order of time."""
        rows = np.array([(robot, time, value) for (robot, _), (value, time) in self._least.items()]).reshape(-1, 3)
        return np.asarray(rows[rows[:, 1].argsort()])

    def _put(self, robot: int, time: float, value: float) -> None:
        key = robot, math.floor(time / self.period)
        self._least[key] = min(self._least.get(key, (math.inf, time)), (value, time))

"""Sets of points that belong to one robot for a while, such as its plans, kept within a budget."""

from typing import NamedTuple

import numpy as np

from .._kernel import Floats

_OVERHEAD = 4  # points' worth of room that a set takes beyond its own
_FIRST_PERIOD = 0.2  # s
_LEAST_SETS = 4  # that each robot has room for


class PointSet(NamedTuple):
    """(K, 2) places in the world, from a time (s) at which their robot had a gap (m)."""

    robot: int
    time: float
    gap: float
    points: Floats


class Layer:
    """Beyond its budget of points, it keeps of each robot one set in every `period`: that with the least gap."""

    def __init__(self, robots: int, budget: int, largest: int) -> None:
        self._budget = budget
        self.largest = max(min(largest, budget // (_LEAST_SETS * robots)), 2)
        """The most points that one set may have."""
        self.period = 0.0
        self.sets: list[PointSet] = []
        self._size = 0

    def add(self, new: PointSet) -> None:
        """Take a set that is no older than the last. One that is too large loses points evenly, but not its ends."""
        if len(new.points) > self.largest:
            new = new._replace(points=new.points[np.linspace(0, len(new.points) - 1, self.largest).round().astype(int)])
        self.sets.append(new)
        self._size += len(new.points) + _OVERHEAD
        if self._size <= self._budget:
            return
        self._thin()
        # Making room for many more keeps this rare.
        while self._size > 0.75 * self._budget and self.period <= new.time:
            self.period = max(2.0 * self.period, _FIRST_PERIOD)
            self._thin()

    def _thin(self) -> None:
        if not self.period:
            return
        closest: dict[tuple[int, float], PointSet] = {}
        for entry in self.sets:
            key = entry.robot, entry.time // self.period
            if key not in closest or entry.gap < closest[key].gap:
                closest[key] = entry
        self.sets = sorted(closest.values(), key=lambda entry: entry.time)
        self._size = sum(len(entry.points) + _OVERHEAD for entry in self.sets)

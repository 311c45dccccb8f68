"""The ticks that the page keeps, and each robot's closest moment among all ticks."""

import math
from typing import NamedTuple

import numpy as np

from .._commands import NOBODY, Reason
from .._kernel import Floats
from ..config._model import FleetConfig, space
from ._recorder import Stretch

_REASON, _BLOCKER, _NEAREST, _GAP = range(-4, 0)
_BACKWARDS = 0.7  # of a step that must point behind


class Glimpse(NamedTuple):
    """One robot at one tick. Speeds (m/s) are those of the nominal and the filtered command."""

    reason: Reason
    blocker: int
    asked: float
    allowed: float


class Frames:
    """Of a long run it keeps one tick in every `stride`: the one at which two bodies were closest."""

    def __init__(self, config: FleetConfig, limit: int) -> None:
        count = len(config.robots)
        self._limit = limit
        self._dimension = config.dimension
        self._pose_size = len(space(config).identity)
        self._twist_size = len(space(config).twist_names)
        self._ticks = 0
        self._numbers = np.zeros(0, np.int64)
        self.stride = 1
        self.times: Floats = np.zeros(0)
        self.table: Floats = np.zeros((0, count, self._pose_size + 2 * self._twist_size + 4))
        """By frame and robot: the pose, the nominal and the filtered twist, the reason, blocker, nearest and gap."""
        self.least_gaps = np.full(count, math.inf)
        self.closest_times = np.zeros(count)
        self.closest_bodies = np.full(count, NOBODY)

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""
        self._note_closest(stretch)
        last = np.stack([stretch.reasons, stretch.blockers, stretch.nearest, stretch.gaps], axis=2)
        new = np.concatenate([stretch.poses, stretch.nominal, stretch.commands, last], axis=2)
        numbers = np.r_[self._numbers, self._ticks + np.arange(len(new))]
        table = np.concatenate([self.table, new])
        self._ticks += len(new)
        while self._ticks > self._limit * self.stride:
            self.stride *= 2
        order = np.lexsort((table[:, :, _GAP].min(axis=1), numbers // self.stride))
        keep = order[np.unique(numbers[order] // self.stride, return_index=True)[1]]
        self._numbers = numbers[keep]
        self.times = np.r_[self.times, stretch.times][keep]
        self.table = table[keep]

    def glimpse(self, robot: int, time: float) -> Glimpse:
        """Return a robot at the last frame that is not after a time (s), or else at the first."""
        row = self.table[max(int(np.searchsorted(self.times, time + 1e-4)) - 1, 0), robot]
        nominal, filtered = row[self._pose_size : _REASON].reshape(2, -1)[:, : self._dimension].tolist()
        return Glimpse(Reason(int(row[_REASON])), int(row[_BLOCKER]), math.hypot(*nominal), math.hypot(*filtered))

    def speed(self, robot: int, start: float, end: float) -> float:
        """Return how fast (m/s) a robot's poses moved between the frames round two times (s), or NaN if unknown."""
        first, last = self._round(start, end)
        if first < 0:
            return math.nan
        before, after = self.table[[first, last], robot, : self._dimension].tolist()
        return math.dist(before, after) / float(self.times[last] - self.times[first])

    def is_reversing(self, robot: int, start: float, end: float) -> bool:
        """Tell whether a robot on a floor moved mostly backwards between the same frames."""
        first, last = self._round(start, end)
        if self._dimension != 2 or first < 0:
            return False
        before, after = self.table[[first, last], robot, :3]
        x, y = after[:2] - before[:2]
        return bool(x * math.cos(after[2]) + y * math.sin(after[2]) < -_BACKWARDS * math.hypot(x, y))

    def _round(self, start: float, end: float) -> tuple[int, int]:
        first, last = np.maximum(np.searchsorted(self.times, [start + 1e-4, end + 1e-4]) - 1, 0).tolist()
        return min(first, last - 1), last

    def _note_closest(self, stretch: Stretch) -> None:
        ticks = stretch.gaps.argmin(axis=0)
        robots = np.flatnonzero(stretch.gaps.min(axis=0) < self.least_gaps)
        self.least_gaps[robots] = stretch.gaps[ticks[robots], robots]
        self.closest_times[robots] = stretch.times[ticks[robots]]
        self.closest_bodies[robots] = stretch.nearest[ticks[robots], robots]

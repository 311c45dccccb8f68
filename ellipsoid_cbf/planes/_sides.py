"""Each robot's view of its near pairs, laid out so that a loop over one robot's neighbours reads memory in order."""

from typing import NamedTuple

import numpy as np

from .._kernel import Ints, direct, helper, kernel
from .._records import Index, Pool, Record, Records, VectorField
from ..geometry._vectors import Vector, read, times, write
from ._pairs import Pair


class Side(Record):
    """A pair as one of its robots sees it."""

    pair: Index
    other: Index
    gap: float
    away: VectorField
    """The best normal, pointing away from the other body."""


class Near(NamedTuple):
    """The near pairs. A robot's sides are `sides[starts[robot] : starts[robot + 1]]`, in the order of their pairs."""

    pairs: Records[Pair]
    starts: Ints
    sides: Records[Side]


class SideLists:
    """Sorts pairs by robot."""

    def __init__(self, robots: int, dimension: int) -> None:
        self._list_sides = direct(_list_sides, dimension)
        self._starts = np.zeros(robots + 1, np.int64)
        self._filled = np.zeros(robots, np.int64)
        self._pool = Pool(Side)

    def of(self, pairs: Records[Pair]) -> Near:
        """Return some pairs with their sides, which last until the next call."""
        near = Near(pairs, self._starts, self._pool.take(2 * len(pairs)))
        self._list_sides(near, self._filled)
        return near


@kernel
def _list_sides(near: Near, filled: Ints) -> None:
    pairs, starts, sides = near
    robots = len(filled)
    for robot in range(robots + 1):
        starts[robot] = 0
    for index in range(len(pairs)):
        starts[pairs[index].first + 1] += 1
        if pairs[index].second < robots:
            starts[pairs[index].second + 1] += 1
    for robot in range(robots):
        starts[robot + 1] += starts[robot]
        filled[robot] = starts[robot]

    for index in range(len(pairs)):
        pair = pairs[index]
        _fill(sides[filled[pair.first]], index, pair.second, pair.gap, read(pair.normal))
        filled[pair.first] += 1
        if pair.second < robots:
            _fill(sides[filled[pair.second]], index, pair.first, pair.gap, times(read(pair.normal), -1.0))
            filled[pair.second] += 1


@helper
def _fill(side: Side, pair: int, other: int, gap: float, away: Vector) -> None:
    side.pair = pair
    side.other = other
    side.gap = gap
    write(side.away, away)

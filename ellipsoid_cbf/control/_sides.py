"""Each robot's view of its near pairs, laid out so that a loop over one robot's neighbours reads memory in order."""

from typing import TypeAlias

import numpy as np

from .._kernel import Ints, Records, kernel
from .._prefetch import prefetch
from ..geometry._vectors import read, times, write

# A pair's index, the `other` body, their gap (m), and the best normal, pointing `away` from that body.
SIDE = np.dtype([("pair", "i4"), ("other", "i4"), ("gap", "f8"), ("away", "f8", (3,))])
# `starts` and SIDE records. Those of a robot are `sides[starts[robot] : starts[robot + 1]]`.
Sides: TypeAlias = tuple[Ints, Records]


def list_sides(pairs: Records, robots: int) -> Sides:
    """Return each robot's sides, in the order of their pairs."""
    starts, sides = np.zeros(robots + 1, np.int64), np.empty(2 * len(pairs), SIDE)
    _list_sides(pairs, starts, sides)
    return starts, sides


@kernel
def _list_sides(pairs: Records, starts: Ints, sides: Records) -> None:
    robots = len(starts) - 1
    for index in range(len(pairs)):
        starts[pairs[index].first] += 1
        starts[min(pairs[index].second, robots)] += pairs[index].second < robots
    for robot in range(robots):  # now each holds the end of its list, which is then filled from there
        starts[robot + 1] += starts[robot]
    for index in range(len(pairs) - 1, -1, -1):
        pair = pairs[index]
        prefetch(sides, starts[min(pairs[max(index - 8, 0)].second, robots)] - 1, 1)
        for robot, other, sign in ((pair.first, pair.second, 1.0), (pair.second, pair.first, -1.0)):
            if robot < robots:
                starts[robot] -= 1
                side = sides[starts[robot]]
                side.pair, side.other, side.gap = index, other, pair.gap
                write(side.away, times(read(pair.normal), sign))

"""The hyperplane state of every near pair, carried from tick to tick."""

import math

import numpy as np

from .._kernel import Floats, Ints, Record, Records, kernel
from ..geometry._broad_phase import near_pairs
from ..geometry._planes import best_plane
from ..geometry._shapes import support
from ._result import Planes

PAIR = np.dtype(
    [
        ("key", "i8"),
        ("first", "i8"),  # always a robot
        ("second", "i8"),
        ("angle", "f8"),  # of the best normal, which points from the second body to the first
        ("gap", "f8"),  # along the best normal: the distance
        ("plane_angle", "f8"),  # the paper's n and γ: the best plane when tracking, else passive state
        ("plane_offset", "f8"),
        ("first_clearance", "f8"),  # the paper's h_i and h_j
        ("second_clearance", "f8"),
        ("row_angle", "f8"),  # the normal along which this tick's room is shared out
        ("first_room", "f8"),
        ("second_room", "f8"),
        ("slack", "f8"),  # how far into the margin each robot's stopping envelope may reach
        ("pressure", "f8"),  # the part of the wanted approach that there is no room for, from 0 to 1
        ("certified_angle", "f8"),  # the normal that last passed the stopping check
    ]
)
# A passive plane is re-seated once a body is nearer to it than this part of the margin.
_RESEAT = 0.2


class PairTable:
    """The near pairs as PAIR records, sorted by key."""

    def __init__(self, bodies: Records, robots: int, passive: bool) -> None:
        self._bodies, self._robots, self._passive = bodies, robots, passive
        self.records = np.zeros(0, PAIR)

    def clear(self) -> Records:
        """Forget every plane, and return the empty table."""
        self.records = np.zeros(0, PAIR)
        return self.records

    def update(self, reaches: Floats, margin: float) -> Records:
        """Find the near pairs, and bring their planes up to date with the bodies' poses."""
        keys = near_pairs(self._bodies, reaches, self._robots)
        previous, self.records = self.records, np.zeros(len(keys), PAIR)
        _update(self.records, keys, previous, self._bodies, _RESEAT * margin if self._passive else math.inf)
        return self.records

    def adopt(self, first: int, second: int, normal: tuple[float, float], offset: float) -> bool:
        """Make a plane the state of a near pair, if it separates the two bodies where they are now."""
        length = math.hypot(*normal) * (1.0 if first < second else -1.0)
        key = min(first, second) * len(self._bodies) + max(first, second)
        index = int(np.searchsorted(self.records["key"], key))
        if index == len(self.records) or self.records[index]["key"] != key or not 0.0 < abs(length) < math.inf:
            return False
        angle = math.atan2(normal[1] / length, normal[0] / length)
        return _adopt(self.records, index, self._bodies, angle, offset / length)

    def report(self) -> tuple[Floats, Planes]:
        """Return copies of the gaps and of the planes."""
        pairs, values = np.empty((len(self.records), 2), np.int64), np.empty((len(self.records), 6))
        _report(self.records, pairs, values)
        return values[:, 0], Planes(pairs, values[:, 1:3], values[:, 3], values[:, 4:6])


@kernel
def _update(pairs: Records, keys: Ints, previous: Records, bodies: Records, least_clearance: float) -> None:
    cursor = 0
    for index in range(len(pairs)):
        while cursor < len(previous) and previous[cursor].key < keys[index]:
            cursor += 1
        known = cursor < len(previous) and previous[cursor].key == keys[index]
        if known:
            pairs[index] = previous[cursor]
        pair = pairs[index]
        pair.key, pair.first, pair.second = keys[index], keys[index] // len(bodies), keys[index] % len(bodies)
        first, second = bodies[pair.first], bodies[pair.second]
        pair.angle, pair.gap = best_plane(first, second, pair.angle if known else math.nan)
        if not known:
            pair.certified_angle = pair.angle
        elif least_clearance < math.inf:
            above, below = _clearances(first, second, pair.plane_angle, pair.plane_offset)
            if min(above, below) >= least_clearance:
                pair.first_clearance, pair.second_clearance = above, below
                continue
        x, y = math.cos(pair.angle), math.sin(pair.angle)
        pair.plane_angle = pair.angle
        pair.plane_offset = x * second.x + y * second.y + support(second, x, y)[0] + 0.5 * pair.gap
        pair.first_clearance = pair.second_clearance = 0.5 * pair.gap


@kernel
def _clearances(first: Record, second: Record, angle: float, offset: float) -> tuple[float, float]:
    x, y = math.cos(angle), math.sin(angle)
    return (
        x * first.x + y * first.y - offset - support(first, -x, -y)[0],
        offset - x * second.x - y * second.y - support(second, x, y)[0],
    )


@kernel
def _adopt(pairs: Records, index: int, bodies: Records, angle: float, offset: float) -> bool:
    pair = pairs[index]
    above, below = _clearances(bodies[pair.first], bodies[pair.second], angle, offset)
    if not (above > 0.0 and below > 0.0):
        return False
    pair.angle, pair.plane_angle, pair.plane_offset = angle, angle, offset
    return True


@kernel
def _report(records: Records, pairs: Ints, values: Floats) -> None:
    for index in range(len(records)):
        pair = records[index]
        pairs[index, 0], pairs[index, 1] = pair.first, pair.second
        values[index, 0], values[index, 3] = pair.gap, pair.plane_offset
        values[index, 1], values[index, 2] = math.cos(pair.plane_angle), math.sin(pair.plane_angle)
        values[index, 4], values[index, 5] = pair.first_clearance, pair.second_clearance

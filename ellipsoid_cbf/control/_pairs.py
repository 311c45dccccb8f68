"""The hyperplane state of every near pair, carried from tick to tick."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from ..geometry._broad_phase import near_pairs
from ..geometry._planes import best_plane
from ..geometry._shapes import support
from ._result import Planes

# Two bodies' indices, a normal that points from the second to the first, and an offset.
Plane: TypeAlias = tuple[int, int, tuple[float, float], float]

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
        self.records = self._seeds = np.zeros(0, PAIR)

    def clear(self) -> Records:
        """Forget every plane, and return the empty table."""
        self.records = self._seeds = np.zeros(0, PAIR)
        return self.records

    def update(self, reaches: Floats, margin: float) -> Records:
        """Find the near pairs, and bring their planes up to date with the bodies' poses."""
        keys = near_pairs(self._bodies, reaches, self._robots)
        previous, self.records = self.records, np.zeros(len(keys), PAIR)
        least_clearance = _RESEAT * margin if self._passive else math.inf
        _update(self.records, keys, previous, self._seeds, self._bodies, least_clearance)
        return self.records

    def adopt(self, planes: Sequence[Plane]) -> int:
        """Take the planes that separate their bodies where they are now, and return how many do.

        Each becomes its pair's state at the next tick at which the pair is near.
        """
        seeds = np.zeros(len(planes), PAIR)
        for seed, (first, second, (x, y), offset) in zip(seeds, planes, strict=True):
            length = math.hypot(x, y) * (1.0 if first < second else -1.0) or math.nan
            seed["key"] = min(first, second) * len(self._bodies) + max(first, second)
            seed["plane_angle"], seed["plane_offset"] = math.atan2(y / length, x / length), offset / length
        seeds.sort(order="key")
        _check_seeds(seeds, self._bodies)
        self._seeds = seeds[seeds["gap"] > 0.0]
        return len(self._seeds)

    def report(self) -> tuple[Floats, Planes]:
        """Return copies of the gaps and of the planes."""
        pairs, values = np.empty((len(self.records), 2), np.int64), np.empty((len(self.records), 6))
        _report(self.records, self._bodies, pairs, values)
        return values[:, 0], Planes(pairs, values[:, 1:3], values[:, 3], values[:, 4:6])


@kernel
def _update(
    pairs: Records, keys: Ints, previous: Records, seeds: Records, bodies: Records, least_clearance: float
) -> None:
    cursor = seed = 0
    for index in range(len(pairs)):
        while cursor < len(previous) and previous[cursor].key < keys[index]:
            cursor += 1
        known = cursor < len(previous) and previous[cursor].key == keys[index]
        if known:
            pairs[index] = previous[cursor]
        while seed < len(seeds) and seeds[seed].key < keys[index]:
            seed += 1
        if seed < len(seeds) and seeds[seed].key == keys[index] and seeds[seed].gap > 0.0:
            pairs[index], known = seeds[seed], True
            seeds[seed].gap = 0.0  # spent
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


@helper
def _clearances(first: Record, second: Record, angle: float, offset: float) -> tuple[float, float]:
    x, y = math.cos(angle), math.sin(angle)
    return (
        x * first.x + y * first.y - offset - support(first, -x, -y)[0],
        offset - x * second.x - y * second.y - support(second, x, y)[0],
    )


@kernel
def _check_seeds(seeds: Records, bodies: Records) -> None:
    """Give a positive gap to each plane that separates its bodies."""
    for index in range(len(seeds)):
        seed = seeds[index]
        first, second = bodies[seed.key // len(bodies)], bodies[seed.key % len(bodies)]
        above, below = _clearances(first, second, seed.plane_angle, seed.plane_offset)
        seed.angle = seed.certified_angle = seed.plane_angle
        seed.gap = above + below if above > 0.0 and below > 0.0 else 0.0


@kernel
def _report(records: Records, bodies: Records, pairs: Ints, values: Floats) -> None:
    for index in range(len(records)):
        pair = records[index]
        pairs[index, 0], pairs[index, 1] = pair.first, pair.second
        # The gaps that people are told of are those of the true shapes.
        first, second = bodies[pair.first].padding, bodies[pair.second].padding
        values[index, 0], values[index, 3] = pair.gap + first + second, pair.plane_offset
        values[index, 1], values[index, 2] = math.cos(pair.plane_angle), math.sin(pair.plane_angle)
        values[index, 4], values[index, 5] = pair.first_clearance + first, pair.second_clearance + second

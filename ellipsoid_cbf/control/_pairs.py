"""The hyperplane state of every near pair, carried from tick to tick."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from .._prefetch import prefetch
from ..geometry._broad_phase import KEY
from ..geometry._planes import follow_plane
from ..geometry._support import position, support
from ..geometry._vectors import ZERO, Vector, dot, plus, read, times, unit, write
from ._motion import Motion
from ._result import Planes

# Two bodies' indices, a normal that points from the second to the first, and an offset.
Plane: TypeAlias = tuple[int, int, Sequence[float], float]

# Fields that are used together lie together.
PAIR = np.dtype(
    [
        ("first", "i4"),  # always one of the robots
        ("second", "i4"),  # beyond the fleet's own bodies, a piece of a map or of a scan
        ("gap", "f8"),  # along the best normal: the distance
        ("normal", "f8", (3,)),  # the best one, which points from the second body to the first
        ("row_normal", "f8", (3,)),  # along which this tick's room is shared out
        ("first_room", "f8"),
        ("second_room", "f8"),
        ("slack", "f8"),  # how far into the margin each robot's stopping envelope may reach
        ("passive", "i4"),  # pieces have only tracking planes
        ("sighted", "i2", (2,)),  # how fresh each two opposite flanks are
        ("flanks", "f4", (4, 2)),  # see _cones
        ("certified_normal", "f8", (3,)),  # the last to pass the stopping check
        ("estimate", "f8", (3,)),  # of the very best normal, and from the last two of those, of the next tick's
        ("forecast", "f8", (3,)),
        ("key", "i8"),
        ("plane_normal", "f8", (3,)),  # the paper's n and γ: the best plane when tracking, else passive state
        ("plane_offset", "f8"),
        ("first_clearance", "f8"),  # the paper's h_i and h_j
        ("second_clearance", "f8"),
    ]
)
# A passive plane is re-seated once a body is nearer to it than this part of the margin.
_RESEAT = 0.2
_ADRIFT = 0.01  # m; a closer pair's normal may jump, so it is not expected to go on as it went


class PairTable:
    """The near pairs as PAIR records, sorted by key."""

    def __init__(self, motion: Motion, dimension: int, passive: bool) -> None:
        self._motion, self._dimension, self._passive = motion, dimension, passive
        self._named = len(motion.bodies)
        self._buffers = np.empty(0, PAIR), np.empty(0, PAIR)  # fresh memory at every tick would be slow
        self.records = self._seeds = np.zeros(0, PAIR)

    def clear(self) -> Records:
        """Forget every plane, and return the empty table."""
        self.records = self._seeds = np.zeros(0, PAIR)
        return self.records

    def update(self, keys: Ints, margin: float) -> Records:
        """Bring the planes of the pairs with some sorted keys up to date with the bodies' poses.

        Pieces follow the fleet's own bodies in the order of their keys.
        """
        spare, used = self._buffers
        self._buffers = used, spare if len(spare) >= len(keys) else np.empty(2 * len(keys), PAIR)
        previous, self.records = self.records, self._buffers[1][: len(keys)]
        least_clearance = _RESEAT * margin if self._passive else math.inf
        _update(self.records, keys, previous, self._seeds, self._motion.bodies, self._named, least_clearance)
        return self.records

    def adopt(self, planes: Sequence[Plane]) -> int:
        """Take the planes that separate their bodies where they are now, and return how many do.

        Each becomes its pair's state at the next tick at which the pair is near.
        """
        seeds = np.zeros(len(planes), PAIR)
        for seed, (first, second, normal, offset) in zip(seeds, planes, strict=True):
            length = math.hypot(*normal) * (1.0 if first < second else -1.0) or math.nan
            seed["key"] = min(first, second) * KEY + max(first, second)
            seed["plane_normal"][: self._dimension] = [value / length for value in normal]
            seed["plane_offset"] = offset / length
        seeds = seeds[seeds["key"].argsort()]
        _check_seeds(seeds, self._motion.bodies)
        self._seeds = seeds[seeds["gap"] > 0.0]
        return len(self._seeds)

    def report(self, blockers: Ints) -> tuple[Floats, Planes]:
        """Return copies of the gaps and of the planes. There and in `blockers`, a piece gets its owner's number."""
        pairs, values = np.empty((len(self.records), 2), np.int64), np.empty((len(self.records), 7))
        _report(self.records, self._motion.bodies, pairs, values, blockers)
        return values[:, 0], Planes(pairs, values[:, 4 : 4 + self._dimension], values[:, 1], values[:, 2:4])


@kernel
def _update(
    pairs: Records, keys: Ints, previous: Records, seeds: Records, bodies: Records, named: int, least_clearance: float
) -> None:
    cursor = seed = pieces = 0
    for index in range(len(pairs)):
        key = keys[index]
        prefetch(bodies, keys[min(index + 4, len(keys) - 1)] % KEY, 3)
        prefetch(previous, cursor + 8, 4)
        prefetch(pairs, index + 8, 4)
        while cursor < len(previous) and previous[cursor].key < key:
            cursor += 1
        known = cursor < len(previous) and previous[cursor].key == key
        if known:
            pairs[index] = previous[cursor]
        while seed < len(seeds) and seeds[seed].key < key:
            seed += 1
        if seed < len(seeds) and seeds[seed].key == key and seeds[seed].gap > 0.0:
            pairs[index], known = seeds[seed], True
            seeds[seed].gap = 0.0  # spent
        pair = pairs[index]
        is_piece = key % KEY >= named
        pair.key, pair.first, pair.second = key, key // KEY, named + pieces if is_piece else key % KEY
        pair.passive, pieces = least_clearance < math.inf and not is_piece, pieces + is_piece
        first, second = bodies[pair.first], bodies[pair.second]
        normal, pair.gap, extent, best = follow_plane(first, second, unit(read(pair.forecast)) if known else ZERO)
        steady = known and pair.gap > _ADRIFT
        write(pair.forecast, plus(times(best, 2.0), read(pair.estimate), -1.0) if steady else best)
        write(pair.estimate, best)
        write(pair.normal, normal)
        for sides in range(2):
            pair.sighted[sides] = max(pair.sighted[sides] - 1, 0) * known
        if not known:
            write(pair.certified_normal, normal)
        elif pair.passive:
            above, below = _clearances(first, second, read(pair.plane_normal), pair.plane_offset)
            if min(above, below) >= least_clearance:
                pair.first_clearance, pair.second_clearance = above, below
                continue
        seat(pair, second, normal, extent)


@helper
def seat(pair: Record, second: Record, normal: Vector, extent: float) -> None:
    """Put a pair's plane in the middle of its gap along a normal, given the second body's extent (m) along that."""
    write(pair.plane_normal, normal)
    pair.plane_offset = dot(normal, position(second)) + extent + 0.5 * pair.gap
    pair.first_clearance = pair.second_clearance = 0.5 * pair.gap


@helper
def _clearances(first: Record, second: Record, normal: Vector, offset: float) -> tuple[float, float]:
    return (
        dot(normal, position(first)) - offset - support(first, times(normal, -1.0)),
        offset - dot(normal, position(second)) - support(second, normal),
    )


@kernel
def _check_seeds(seeds: Records, bodies: Records) -> None:
    """Give a positive gap to each plane that separates its bodies."""
    for index in range(len(seeds)):
        seed, normal = seeds[index], read(seeds[index].plane_normal)
        above, below = _clearances(bodies[seed.key // KEY], bodies[seed.key % KEY], normal, seed.plane_offset)
        write(seed.estimate, normal)
        write(seed.forecast, normal)
        write(seed.certified_normal, normal)
        seed.gap = above + below if above > 0.0 and below > 0.0 else 0.0


@kernel
def _report(records: Records, bodies: Records, pairs: Ints, values: Floats, blockers: Ints) -> None:
    for index in range(len(records)):
        pair = records[index]
        prefetch(bodies, records[min(index + 8, len(records) - 1)].second, 2)
        pairs[index, 0], pairs[index, 1] = pair.first, bodies[pair.second].owner
        # The gaps that people are told of are those of the true shapes.
        first, second = bodies[pair.first].uncertainty, bodies[pair.second].uncertainty
        values[index, 0], values[index, 1] = pair.gap + first + second, pair.plane_offset
        values[index, 2], values[index, 3] = pair.first_clearance + first, pair.second_clearance + second
        values[index, 4], values[index, 5], values[index, 6] = read(pair.plane_normal)
    for robot in range(len(blockers)):
        if blockers[robot] >= 0:
            blockers[robot] = bodies[blockers[robot]].owner

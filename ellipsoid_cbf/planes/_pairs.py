"""Every near pair's best plane, carried from tick to tick."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, direct, helper, kernel
from .._numba_internals import prefetch
from .._records import Alternating, Index, Record, Records, VectorField, new_records
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ..geometry._broad_phase import KEY
from ..geometry._planes import follow_plane
from ..geometry._support import position
from ..geometry._vectors import ZERO, Vector, dot, plus, read, times, unit, write
from ._seeds import GivenPlane, Seed, make_seeds

NONE = -1
_STEADY = 0.01  # m; a closer pair's normal may jump, so it is not expected to go on as it went


class Pair(Record):
    """Two bodies that are near each other, and the plane `normal · y = offset` in the middle of their gap."""

    first: Index
    """Always one of the robots."""
    second: Index
    """Beyond the fleet's own bodies, a piece of a map or of a scan."""
    gap: float
    """Their distance (m), or minus the depth of their overlap."""
    normal: VectorField
    """It points from the second body to the first."""
    offset: float
    floor: float
    """The stopping check keeps their envelopes this far apart (m). See safety/_floors."""
    sliding_floor: float
    displaced: bool
    """They are measured below their floor, where no command can have put them."""
    certified_normal: VectorField
    """The last that passed the stopping check, and so is known to part their true shapes."""
    estimate: VectorField
    """Of the very best normal."""
    forecast: VectorField
    """Of the next tick's, from the last two estimates."""
    key: int
    previous: Index
    """Its place in the last tick's table, or NONE, so that other stages can carry their own state along."""
    seed: Index
    """The seed that it has started from in this tick, or NONE."""


class _Past(NamedTuple):
    """What a pair's search can start from. Both are sorted by key."""

    pairs: Records[Pair]
    seeds: Records[Seed]


class PairTable:
    """The near pairs, sorted by key."""

    def __init__(self, named: int, dimension: int) -> None:
        """`named` counts the fleet's own bodies. Pieces follow them in the order of their keys."""
        self._named = named
        self._update = direct(_update, dimension)
        self._table = Alternating(Pair)
        self.seeds = new_records(Seed, 0)

    def take_over(self, old: "PairTable", rows: Regrouping) -> None:
        """Go on from the planes of the pairs that stay. Each keeps its place, for the stages that go by `previous`."""
        self._table.current = old._table.current[np.arange(len(old._table.current))]  # a copy
        self._table.current["key"] = rows.keys(old._table.current["key"])
        self.seeds = old.seeds[np.arange(len(old.seeds))]
        self.seeds["key"] = rows.keys(old.seeds["key"])

    def clear(self) -> Records[Pair]:
        """Forget every plane, and return the empty table."""
        self.seeds = new_records(Seed, 0)
        self._table.advance(0)
        return self._table.current

    def update(self, keys: Ints, bodies: Records[Body]) -> Records[Pair]:
        """Return the pairs with some sorted keys, with their planes brought up to date with the bodies' poses."""
        previous = self._table.advance(len(keys))
        self._update(self._table.current, keys, _Past(previous, self.seeds), bodies, self._named)
        return self._table.current

    def adopt(self, planes: Sequence[GivenPlane], bodies: Records[Body]) -> int:
        """Take the planes that separate their bodies where they are now, and return how many do.

        Each becomes its pair's state at the next tick at which the pair is near.
        """
        self.seeds = make_seeds(planes, bodies)
        return len(self.seeds)


@kernel
def _update(pairs: Records[Pair], keys: Ints, past: _Past, bodies: Records[Body], named: int) -> None:
    previous = 0
    seed = 0
    pieces = 0
    for index in range(len(pairs)):
        prefetch(bodies, keys[min(index + 4, len(keys) - 1)] % KEY, 3)
        pair = pairs[index]
        pair.key = keys[index]
        pair.first = pair.key // KEY
        if pair.key % KEY < named:
            pair.second = pair.key % KEY
        else:
            pair.second = named + pieces
            pieces += 1

        while previous < len(past.pairs) and past.pairs[previous].key < pair.key:
            previous += 1
        while seed < len(past.seeds) and past.seeds[seed].key < pair.key:
            seed += 1
        pair.previous = pair.seed = NONE
        first, second = bodies[pair.first], bodies[pair.second]
        if seed < len(past.seeds) and past.seeds[seed].key == pair.key and not past.seeds[seed].spent:
            pair.seed = seed
            past.seeds[seed].spent = True
            given = past.seeds[seed].normal
            _follow(pair, first, second, given, given, given)
        elif previous < len(past.pairs) and past.pairs[previous].key == pair.key:
            pair.previous = previous
            last = past.pairs[previous]
            _follow(pair, first, second, last.forecast, last.estimate, last.certified_normal)
        else:
            _start(pair, first, second)


@helper
def _start(pair: Pair, first: Body, second: Body) -> None:
    normal, gap, extent, estimate = follow_plane(first, second, ZERO)
    seat(pair, second, normal, gap, extent)
    write(pair.estimate, estimate)
    write(pair.forecast, estimate)
    write(pair.certified_normal, normal)


@helper
def _follow(pair: Pair, first: Body, second: Body, forecast: Floats, last_estimate: Floats, certified: Floats) -> None:
    normal, gap, extent, estimate = follow_plane(first, second, unit(read(forecast)))
    seat(pair, second, normal, gap, extent)
    write(pair.estimate, estimate)
    write(pair.forecast, plus(times(estimate, 2.0), read(last_estimate), -1.0) if gap > _STEADY else estimate)
    write(pair.certified_normal, read(certified))


@helper
def seat(pair: Pair, second: Body, normal: Vector, gap: float, extent: float) -> None:
    """Put a pair's plane in the middle of its gap along a normal, given the second body's extent (m) along that."""
    write(pair.normal, normal)
    pair.gap = gap
    pair.offset = dot(normal, position(second)) + extent + 0.5 * gap

"""The cone of relative velocities at which the two bodies of a pair would meet.

Each side of the cone passes through a flank: a point of the one body's outline, grown by the other's shape. A flank is
kept as how far it lies beyond the gap and to that side. It serves both bodies, and starts the next search.
"""

import math
from typing import Annotated, TypeAlias

import numpy as np

from .._kernel import Floats, Ints, helper
from .._records import Record, Records
from ..geometry._body import Body
from ..geometry._gaps import STILL, separation
from ..geometry._vectors import cross, dot, leftward, plus, read, times, unit
from ..planes._pairs import NONE, Pair

# To the left, right, above and below: the least closing speed, for each unit of speed to that side, that is inside.
Cone: TypeAlias = tuple[float, float, float, float]

_COLD_STEPS = 3
_FRESH = 4  # a pair's `sighted` counts down from this, by one a tick
_FAR, _LASTS = 1.5, 3  # beyond this many radii of the smaller body, flanks move slowly and last this many ticks


class Sight(Record):
    """One pair's flanks, and how fresh each two opposite ones are."""

    sighted: Annotated[Ints, np.int16, (2,)]
    flanks: Annotated[Floats, np.float32, (4, 2)]


@helper
def carry_sights(sights: Records[Sight], previous: Records[Sight], pairs: Records[Pair]) -> None:
    """Give each pair its flanks of the last tick, a little less fresh."""
    for index in range(len(pairs)):
        known = pairs[index].previous != NONE
        if known:
            sights[index] = previous[pairs[index].previous]
        for sides in range(2):
            sights[index].sighted[sides] = max(sights[index].sighted[sides] - 1, 0) if known else 0


@helper
def find_cone(
    pair: Pair, sight: Sight, bodies: Records[Body], is_first: bool, flies: bool, usual: float, clearance: float
) -> Cone:
    """Return the cone that keeps a clearance (m) near the `usual` one, for the first body or the second."""
    first, second = bodies[pair.first], bodies[pair.second]
    padding = first.padding + second.padding
    lasts = _LASTS if pair.gap > _FAR * min(first.radius, second.radius) else 1
    for side in range(0, 4 if flies else 2, 2):
        if sight.sighted[side // 2] <= _FRESH - lasts:
            _move_flanks(pair, sight, first, second, side, padding + usual)
    padding += clearance
    left = _slope(pair, sight, 0, padding)
    right = _slope(pair, sight, 1, padding)
    if not flies:
        return left, right, 0.0, 0.0
    above = _slope(pair, sight, 2, padding)
    below = _slope(pair, sight, 3, padding)
    return (left, right, above, below) if is_first else (left, right, below, above)


@helper
def _move_flanks(pair: Pair, sight: Sight, first: Body, second: Body, side: int, padding: float) -> None:
    """Move two opposite flanks to where the plane of each side, as it was, touches."""
    away = read(pair.normal)
    left = leftward(times(away, -1.0))
    is_warm = sight.sighted[side // 2] > 0
    for step in range(1 if is_warm else _COLD_STEPS):
        for flank in range(side, side + 2):
            normal = aside = times(cross(left, away) if side else left, 1.0 if flank == side else -1.0)
            if is_warm or step > 0:
                normal = unit(plus(away, aside, _slope(pair, sight, flank, padding)))
            apart = separation(first, second, STILL, normal)
            sight.flanks[flank, 0] = dot(apart, away) - pair.gap
            sight.flanks[flank, 1] = -dot(apart, aside)
    sight.sighted[side // 2] = _FRESH


@helper
def _slope(pair: Pair, sight: Sight, flank: int, padding: float) -> float:
    """Return the run ahead, for each metre aside, of the line that just clears a disc (m) round a flank."""
    ahead = pair.gap + sight.flanks[flank, 0]
    aside = sight.flanks[flank, 1]
    length = math.sqrt(max(ahead * ahead + aside * aside - padding * padding, 1e-18))
    return max(ahead * length - aside * padding, 0.0) / max(aside * length + ahead * padding, 1e-9)

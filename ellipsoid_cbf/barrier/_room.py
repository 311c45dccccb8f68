"""Sharing out the room between the two bodies of each pair.

The room is the gap beyond the margin. Each robot gets a part, in proportion to what its command needs, and never counts
on the other moving away. This fixes the paper's δ in advance, so that every robot has a QP of its own.
"""

from typing import NamedTuple

from .._kernel import Floats, helper, kernel
from .._numba_internals import prefetch
from .._records import Records
from ..geometry._body import Body
from ..geometry._gaps import gap_along
from ..geometry._planes import climb
from ..geometry._support import to_world
from ..geometry._vectors import ZERO, Vector, plus, read, times, unit, write
from ..motion._drives import Drive
from ..motion._twists import linear_of
from ..planes._pairs import Pair
from ..planes._situation import Situation
from ._approach import approach_at, room_needed, slack_of
from ._horizons import Horizon, roamed, wanted_reach
from ._problem import Lack, Problem, Share, twist_of, wants_to_move

KEPT = 0.6  # of the margin, by envelope pieces: a little more than the stopping check insists on
_ROUNDING = 1e-9  # m
_ROUGHLY = (5e-3, 5e-3)  # m, by which the plane between two paths may fall short of the best


class _Demand(NamedTuple):
    """A pair's gap (m) along a normal, and the room that each body needs along it."""

    normal: Vector
    gap: float
    first: float
    second: float


class _Movers(NamedTuple):
    """What the room that a robot needs depends on."""

    bodies: Records[Body]
    drives: Records[Drive]
    horizons: Records[Horizon]
    wanted: Floats


@kernel
def share_room(situation: Situation, problem: Problem) -> bool:
    """Fill in each pair's share and normal. Mark each robot that lacks room, with the body that it lacks most for.

    Tells whether any pair is in conflict.
    """
    pairs, bodies, margin = situation.pairs, situation.bodies, situation.margin
    movers = _Movers(bodies, situation.drives, problem.horizons, problem.wanted)
    for robot in range(len(problem.lacks)):
        problem.lacks[robot].blocked = False
    conflict = False
    for index in range(len(pairs)):
        later = pairs[min(index + 6, len(pairs) - 1)].second
        prefetch(movers.horizons, later, 1)
        prefetch(movers.drives, later, 2)
        prefetch(bodies, later, 3)
        pair = pairs[index]
        share = problem.shares[index]
        demand = _plain_demand(movers.horizons, bodies, pair)
        if demand.first + demand.second > demand.gap - margin:
            demand = _least_demand(movers, pair, margin)
        write(problem.normals[index], demand.normal)
        share.slack = _slack(demand.gap, margin)

        room, first, second = _protected(movers.drives, pair, demand, margin)
        if first + second <= room + _ROUNDING:
            _share_spare(share, movers.wanted, pair, first, second, max(room - first - second, 0.0))
            continue
        conflict = True
        part = room / (first + second)
        share.first_room = part * first
        share.second_room = part * second
        for robot, blocker, need in ((pair.first, pair.second, first), (pair.second, pair.first, second)):
            if need > 0.0 and bodies[robot].driven:
                _note_lack(problem.lacks[robot], blocker, (1.0 - part) * need)
    return conflict


@helper
def _note_lack(lack: Lack, blocker: int, shortfall: float) -> None:
    if not lack.blocked or shortfall > lack.shortfall:
        lack.blocked = True
        lack.blocker = blocker
        lack.shortfall = shortfall


@helper
def _plain_demand(horizons: Records[Horizon], bodies: Records[Body], pair: Pair) -> _Demand:
    """Return a quick and generous one, which most pairs have room for."""
    gap = pair.gap - roamed(horizons, bodies, pair.first, pair.second)
    return _Demand(read(pair.normal), gap, wanted_reach(horizons, pair.first), wanted_reach(horizons, pair.second))


@helper
def _least_demand(movers: _Movers, pair: Pair, margin: float) -> _Demand:
    """Bodies that are set to pass each other need no room along the plane between their paths, so try that too."""
    lost = roamed(movers.horizons, movers.bodies, pair.first, pair.second)
    best = _demand_along(movers, pair, read(pair.normal), pair.gap - lost, margin)
    if not best.first + best.second > best.gap - margin > 0.0:
        return best
    normal, gap = _plane_between_paths(movers, pair, margin + lost)
    other = _demand_along(movers, pair, normal, gap - lost, margin)
    return other if other.first + other.second - other.gap < best.first + best.second - best.gap else best


@helper
def _demand_along(movers: _Movers, pair: Pair, normal: Vector, gap: float, margin: float) -> _Demand:
    first = _need(movers, pair.first, times(normal, -1.0), gap, margin)
    second = _need(movers, pair.second, normal, gap, margin)
    return _Demand(normal, gap, first, second)


@helper
def _need(movers: _Movers, body: int, towards: Vector, gap: float, margin: float) -> float:
    if not wants_to_move(movers.wanted, body):
        return 0.0
    drive, horizon = movers.drives[body], movers.horizons[body]
    wanted = twist_of(movers.wanted, body)
    approach = approach_at(movers.bodies[body], drive, horizon, wanted, towards)
    return room_needed(approach, drive, horizon, slack_of(_slack(gap, margin), margin), wanted)


@helper
def _slack(gap: float, margin: float) -> float:
    return 0.5 * max(min(gap, margin) - KEPT * margin, 0.0)


@helper
def _plane_between_paths(movers: _Movers, pair: Pair, margin: float) -> tuple[Vector, float]:
    """Return the normal that best separates the wanted paths and keeps a margin (m) now, and its gap."""
    first, second = movers.bodies[pair.first], movers.bodies[pair.second]
    best = read(pair.normal)
    normal, _ = climb(first, second, (_path(movers, pair.first), _path(movers, pair.second)), best, _ROUGHLY)
    gap = gap_along(first, second, normal)
    if gap < margin:  # the gap is concave in the normal, so the chord stays on the safe side
        normal = unit(plus(best, plus(normal, best, -1.0), (pair.gap - margin) / (pair.gap - gap)))
        gap = gap_along(first, second, normal)
    return normal, gap


@helper
def _path(movers: _Movers, body: int) -> Vector:
    if body >= len(movers.wanted):
        return ZERO
    return to_world(movers.bodies[body], times(linear_of(movers.wanted, body), movers.horizons[body].drive))


@helper
def _protected(drives: Records[Drive], pair: Pair, demand: _Demand, margin: float) -> tuple[float, float, float]:
    """Return the room (m), and each body's need of it. A bypassed robot takes what it wants first."""
    room = demand.gap - margin
    first, second = demand.first, demand.second
    if drives[pair.first].bypassed:
        room -= first
        first = 0.0
    if pair.second < len(drives) and drives[pair.second].bypassed:
        room -= second
        second = 0.0
    return max(room, 0.0), first, second


@helper
def _share_spare(share: Share, wanted: Floats, pair: Pair, first: float, second: float, spare: float) -> None:
    """Give each body what it needs, and the rest to those that move."""
    seconds_part = 0.5 if wants_to_move(wanted, pair.second) else 0.0
    if not wants_to_move(wanted, pair.first):
        seconds_part = 1.0
    share.first_room = first + (1.0 - seconds_part) * spare
    share.second_room = second + seconds_part * spare

"""The floor of each pair: the gap that the stopping check keeps between their envelopes.

It is the reserve, except for a pair that starts closer. That one gets a floor a little below its gap, once, so that it
has room to work itself free. From then on a floor only rises, so no allowance can add up. The map counts as one body,
and so do a robot's scans, since their pieces come and go.
"""

from typing import NamedTuple

import numpy as np

from .._kernel import Flags, Floats, helper, kernel
from .._records import Alternating, Record, Records
from ..geometry._body import Body
from ..geometry._broad_phase import KEY
from ..motion._drives import Drive
from ..motion._tracking import MotionState
from ..planes._pairs import Pair

RESERVE = 0.5  # of the margin
_SLACK = 0.2  # of the reserve: the most by which a floor lies below the gap at the start
_TOUCHING = 0.002  # m; the slack leaves a pair that is apart at least this gap
_LEAST_SLACK = 1e-3  # of a gap that is smaller still
_AT_THE_RESERVE = 1.01  # reserves; a pair that starts this close needs slack too
_ROUNDING = 1e-4  # of a floor: what the search for a pair's plane may be off by


class _Entry(Record):
    """A robot and another body whose floor is not simply the reserve."""

    key: int
    floor: float
    sliding_floor: float
    """Down to this gap (m), the two may slide along each other."""
    displaced: bool
    """They have been found below their floor, where only an error of their poses can have put them."""


class _Ledger(NamedTuple):
    """The last tick's entries and room for this tick's, sorted by key; and which robots are at their start."""

    old: Records[_Entry]
    new: Records[_Entry]
    starting: Flags


class Floors:
    """Remembers the floors from tick to tick."""

    def __init__(self, robots: int) -> None:
        self._entries = Alternating(_Entry)
        self._count = 0
        self._starting = np.ones(robots, np.bool_)

    def set(self, pairs: Records[Pair], bodies: Records[Body], state: MotionState, margin: float) -> None:
        """Give each of this tick's pairs its floors."""
        old = self._entries.advance(len(pairs))[: self._count]
        ledger = _Ledger(old, self._entries.current, self._starting)
        self._count = _set_floors(ledger, pairs, bodies, state.drives, margin)

    def follow(self, state: MotionState, twists: Floats) -> None:
        """A robot is at its start until it is first sent anywhere, and again once it has been absent or bypassed."""
        _follow(self._starting, state, twists)

    def start_over(self) -> None:
        """Take every robot to be at its start, as it is under a wider margin."""
        self._starting[:] = True


@kernel
def _follow(starting: Flags, state: MotionState, twists: Floats) -> None:
    for robot in range(len(starting)):
        for axis in range(twists.shape[1]):
            if twists[robot, axis] != 0.0:
                starting[robot] = False
        if state.drives[robot].bypassed or not state.tracks[robot].seen:
            starting[robot] = True


@kernel
def _set_floors(
    ledger: _Ledger, pairs: Records[Pair], bodies: Records[Body], drives: Records[Drive], margin: float
) -> int:
    """Return the number of new entries."""
    reserve = RESERVE * margin
    count = 0
    old = 0
    start = 0
    while start < len(pairs):
        key = _key(pairs[start], bodies, len(drives))
        gap = pairs[start].gap
        end = start + 1
        while end < len(pairs) and _key(pairs[end], bodies, len(drives)) == key:
            gap = min(gap, pairs[end].gap)
            end += 1

        entry = ledger.new[count]
        entry.key = key
        entry.floor = reserve
        entry.displaced = False
        if gap < margin and not _is_uncontrolled(pairs[start], drives):
            while old < len(ledger.old) and ledger.old[old].key < key:
                old += 1
            if _is_at_start(pairs[start], drives, ledger.starting):
                entry.floor = _below(gap, reserve) if gap < _AT_THE_RESERVE * reserve else reserve
            elif old < len(ledger.old) and ledger.old[old].key == key:
                ledger.new[count] = ledger.old[old]
                entry.floor = min(max(entry.floor, _earned(gap, reserve)), reserve)
        _set_sliding_floor(entry, gap, reserve)
        if entry.floor < reserve or entry.displaced:
            count += 1

        for index in range(start, end):
            pairs[index].floor = entry.floor
            pairs[index].sliding_floor = entry.sliding_floor
        start = end
    return count


@helper
def _key(pair: Pair, bodies: Records[Body], robots: int) -> int:
    other = pair.second if pair.second < robots else bodies[pair.second].owner
    return int(pair.first) * KEY + int(other)


@helper
def _is_uncontrolled(pair: Pair, drives: Records[Drive]) -> bool:
    """An uncontrolled body can come as close as it likes, and gets no robot any slack by that."""
    return not drives[pair.first].controlled or (pair.second < len(drives) and not drives[pair.second].controlled)


@helper
def _is_at_start(pair: Pair, drives: Records[Drive], starting: Flags) -> bool:
    """Tell whether the two are as close as they are by no command that the check has let out."""
    if pair.second >= len(drives):
        return bool(starting[pair.first])
    bypassed = drives[pair.first].bypassed or drives[pair.second].bypassed
    return bypassed or (starting[pair.first] and starting[pair.second])


@helper
def _below(gap: float, reserve: float) -> float:
    """Return the floor for a pair that starts at a gap (m). It is positive if the gap is."""
    slack = _SLACK * reserve
    if gap > 0.0:
        slack = min(slack, max(gap - _TOUCHING, _LEAST_SLACK * gap))
    return gap - slack


@helper
def _earned(gap: float, reserve: float) -> float:
    """Return what a floor rises to at a gap (m). It stays further behind as the gap grows, so a pair can speed up."""
    if gap > _TOUCHING:
        return RESERVE * gap  # at the margin, the reserve
    return min(2.0 * gap, 0.0) - _SLACK * reserve


@helper
def _set_sliding_floor(entry: _Entry, gap: float, reserve: float) -> None:
    """A pair that is displaced gets a lower floor to slide on, once, until it has been a margin apart again."""
    if entry.displaced:
        return
    rounding = _ROUNDING * abs(entry.floor)
    entry.displaced = gap < entry.floor - 2.0 * rounding
    entry.sliding_floor = _below(gap, reserve) if entry.displaced else entry.floor - rounding

"""The floor of each pair: the gap that the stopping check keeps between their envelopes.

It is the reserve, except for a pair that starts closer. That one gets a floor a little below its gap, once, so that it
has room to work itself free. From then on a floor only rises, so no allowance can add up. The map counts as one body,
and so do a robot's scans, since their pieces come and go.
"""

import math

import numpy as np

from .._kernel import direct, helper, kernel
from .._records import Alternating, Record, Records
from ..config._regrouping import Regrouping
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
_OVERLAP_SLACK = 1e-4  # m that a displaced pair in an overlap may slide below the best gap that it has had
_BARELY = 1e-9  # m
_ROUNDING = 2e-4  # of a floor, or of _TOUCHING if that is less: what the search for a pair's plane may be off by


class _Entry(Record):
    """A robot and another body that are within the margin."""

    key: int
    floor: float
    sliding_floor: float
    """Down to this gap (m), the two may slide along each other."""
    displaced: bool
    """They have been found below that, where no command can have put them."""
    slack: float
    """Their gap beyond the floor (m). Once they are displaced, how far below its best it may slide."""


class Floors:
    """Remembers the floors from tick to tick."""

    def __init__(self, motion: MotionState, named: int, dimension: int) -> None:
        """`named` counts the fleet's own bodies, which pieces follow."""
        self._named = named
        self._motion = motion
        self._entries = Alternating(_Entry)
        self._count = 0
        self._set_floors = direct(_set_floors, dimension)

    def take_over(self, old: "Floors", rows: Regrouping) -> None:
        """Keep the floors of the pairs that stay, whatever their shapes have become, so that no change gains slack.

        Gaps leave out `position_uncertainty`. If that changes, the true gaps that floors stand for do not fall.
        """
        keys = rows.keys(old._entries.current["key"][: old._count])
        entries = old._entries.current[np.flatnonzero(keys >= 0)]
        entries["key"] = keys[keys >= 0]
        for robot, was in rows.changed.items():
            freed = rows.before.robots[was].position_uncertainty - rows.after.robots[robot].position_uncertainty
            for index in np.flatnonzero((entries["key"] // KEY == robot) | (entries["key"] % KEY == robot)).tolist():
                _count_anew(entries[index], freed, RESERVE * rows.after.margin)
        self._entries.current = entries
        self._count = len(entries)

    def set(self, pairs: Records[Pair], bodies: Records[Body], margin: float) -> None:
        """Give each of this tick's pairs its floors."""
        old = self._entries.advance(len(pairs))[: self._count]
        self._count = self._set_floors(self._entries.current, old, pairs, bodies, self._motion, self._named, margin)


def _count_anew(entry: _Entry, freed: float, reserve: float) -> None:
    """Allow for a pair whose gap reads wider by some length (m), or narrower, though neither has moved."""
    rise = min(max(freed, 0.0), reserve - entry.floor)
    entry.floor += rise
    entry.sliding_floor += freed if entry.displaced else rise


@kernel
def _set_floors(
    entries: Records[_Entry],
    previous: Records[_Entry],
    pairs: Records[Pair],
    bodies: Records[Body],
    motion: MotionState,
    named: int,
    margin: float,
) -> int:
    """Fill in this tick's entries, which are sorted by key like the previous ones. Return how many there are."""
    drives = motion.drives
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

        entry = entries[count]
        _set(entry, key, reserve)
        if gap < margin and not _is_uncontrolled(pairs[start], bodies, drives):
            padding = bodies[pairs[start].first].uncertainty + bodies[pairs[start].second].uncertainty
            while old < len(previous) and previous[old].key < key:
                old += 1
            if _is_at_start(pairs[start], motion):
                if gap < _AT_THE_RESERVE * reserve:
                    _set(entry, key, _first_floor(gap + padding, reserve, pairs[start].second >= named) - padding)
            elif old < len(previous) and previous[old].key == key:
                entries[count] = previous[old]
                entry.floor = min(max(entry.floor, _earned(gap, reserve)), reserve)
            _follow_displacement(entry, gap, padding, reserve)
            count += 1

        for index in range(start, end):
            pairs[index].floor = entry.floor
            pairs[index].sliding_floor = entry.sliding_floor
            pairs[index].displaced = entry.displaced
        start = end
    return count


@helper
def _key(pair: Pair, bodies: Records[Body], robots: int) -> int:
    other = pair.second if pair.second < robots else bodies[pair.second].owner
    return int(pair.first) * KEY + int(other)


@helper
def _is_uncontrolled(pair: Pair, bodies: Records[Body], drives: Records[Drive]) -> bool:
    """An uncontrolled body can come as close as it likes, and gets no robot any slack by that."""
    if pair.second >= len(drives):
        return bodies[pair.second].roams > 0.0 or not drives[pair.first].controlled
    return not (drives[pair.first].controlled and drives[pair.second].controlled)


@helper
def _is_at_start(pair: Pair, motion: MotionState) -> bool:
    """Tell whether the two are as close as they are by no command that the check has let out."""
    if pair.second >= len(motion.tracks):
        return motion.tracks[pair.first].at_start
    bypassed = motion.drives[pair.first].bypassed or motion.drives[pair.second].bypassed
    return bypassed or (motion.tracks[pair.first].at_start and motion.tracks[pair.second].at_start)


@helper
def _set(entry: _Entry, key: int, floor: float) -> None:
    entry.key = key
    entry.floor = floor
    entry.sliding_floor = _rounded_down(floor)
    entry.displaced = False
    entry.slack = math.inf


@helper
def _rounded_down(floor: float) -> float:
    return floor - _ROUNDING * min(abs(floor), _TOUCHING)


@helper
def _first_floor(gap: float, reserve: float, is_piece: bool) -> float:
    """Return the floor for a pair that starts at a gap (m) between its true shapes. It is positive if the gap is."""
    if gap > 0.0:
        return gap - min(_SLACK * reserve, max(gap - _TOUCHING, _LEAST_SLACK * gap))
    # Pieces stand out from what they cover, so a robot in one may yet be clear. And it must stay out of others.
    return _BARELY if is_piece else gap - _SLACK * reserve


@helper
def _earned(gap: float, reserve: float) -> float:
    """Return what a floor rises to at a gap (m). It stays further behind as the gap grows, so a pair can speed up."""
    if gap > _TOUCHING:
        return RESERVE * gap  # at the margin, the reserve
    return min(2.0 * gap, 0.0) - _SLACK * reserve


@helper
def _follow_displacement(entry: _Entry, gap: float, padding: float, reserve: float) -> None:
    """Let a pair that is found below its floor slide, and lose no more in that than it had to spare before.

    Its true gap may be anything above what it last had beyond the floor. A pair that has crept down had nothing.
    """
    if gap >= entry.floor:
        entry.displaced = False
        entry.sliding_floor = _rounded_down(entry.floor)
        entry.slack = gap - entry.floor
    elif entry.displaced:
        entry.sliding_floor = max(entry.sliding_floor, gap - entry.slack)
    elif gap < entry.sliding_floor - _ROUNDING * _TOUCHING:
        true_gap = gap + padding
        most = true_gap - _first_floor(true_gap, reserve, False) if true_gap > 0.0 else _OVERLAP_SLACK
        entry.displaced = True
        entry.slack = min(entry.slack, most)
        entry.sliding_floor = gap - entry.slack
    else:
        entry.slack = 0.0

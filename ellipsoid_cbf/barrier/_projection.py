"""One robot's QP, solved in place: the twist nearest to a target within a few half-spaces.

It is Goldfarb and Idnani's dual active-set method, for the identity as the cost. For a QP this small, the
call from Python to a solver costs far more than the solve. The tests compare its answers with DAQP's.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from .._kernel import Flags, Floats, Ints, direct, helper, kernel
from .._records import Record, Records, new_records
from ._rows import TWIST_TERMS, Row

_TOLERANCE = 1e-9  # m/s, by which an answer may break a row
_NEARLY = 1e-5  # the same, for a row that is all but parallel to some that hold
_MAX_STEPS = 200
_NONE = -1
_SLOTS = TWIST_TERMS + 1  # active rows: one for each axis at most, and the one that is being taken on


class _HalfSpace(Record):
    """normal · twist ≤ bound, with a normal of unit length, so that the tolerance has one meaning."""

    normal: Annotated[Floats, (TWIST_TERMS,)]
    bound: float


class _ActiveSet(Record):
    """The rows that hold with equality. The slot after the last is for the row that is being taken on."""

    rows: Annotated[Ints, np.int64, (_SLOTS,)]
    multipliers: Annotated[Floats, (_SLOTS,)]
    rates: Annotated[Floats, (_SLOTS,)]
    """How fast each multiplier falls as that of the new row rises."""
    basis: Annotated[Floats, (_SLOTS, TWIST_TERMS)]
    """Each row's part at right angles to those before it, divided by its squared length."""
    squares: Annotated[Floats, (_SLOTS,)]
    """Those squared lengths."""
    coordinates: Annotated[Floats, (_SLOTS, _SLOTS)]
    """Of each row, along those parts of the rows before it."""


class _Work(NamedTuple):
    """One robot's half-spaces, its active set, and every robot's rows as a linked list."""

    half_spaces: Records[_HalfSpace]
    active: Records[_ActiveSet]
    first_row: Ints
    next_row: Ints


class Projector:
    """Keeps the memory that the method works in."""

    def __init__(self) -> None:
        self._project_all = direct(_project_all, 2)  # its types are the same in 3D
        self._work = _new_work(0, 0)

    def project(self, rows: Records[Row], targets: Floats, limits: Floats) -> tuple[Floats, Flags]:
        """Return the twists nearest to the targets that meet the rows and the limits, and which have failed."""
        twists = targets.copy()
        failed = np.zeros(len(targets), np.bool_)
        if len(self._work.first_row) < len(targets) or len(self._work.next_row) < len(rows):
            self._work = _new_work(len(targets), 2 * len(rows))
        self._project_all(rows, limits, twists, failed, self._work)
        return twists, failed


def _new_work(robots: int, rows: int) -> _Work:
    half_spaces = new_records(_HalfSpace, rows + 2 * TWIST_TERMS)
    return _Work(half_spaces, new_records(_ActiveSet, 1), np.zeros(robots, np.int64), np.zeros(rows, np.int64))


@kernel
def _project_all(rows: Records[Row], limits: Floats, twists: Floats, failed: Flags, work: _Work) -> None:
    robots, width = twists.shape
    for robot in range(robots):
        work.first_row[robot] = _NONE
    for index in range(len(rows)):
        work.next_row[index] = work.first_row[rows[index].robot]
        work.first_row[rows[index].robot] = index

    for robot in range(robots):
        count = 0
        index = work.first_row[robot]
        while index != _NONE:
            _set_from_row(work.half_spaces[count], rows[index], width)
            count += 1
            index = work.next_row[index]
        if count == 0:
            continue
        for axis in range(width):
            for sign in (1.0, -1.0):
                _set_from_limit(work.half_spaces[count], axis, sign, limits[robot, axis])
                count += 1
        failed[robot] = not _project(work.half_spaces, count, twists[robot], work.active[0])


@helper
def _set_from_row(half_space: _HalfSpace, row: Row, width: int) -> None:
    squares = 1e-12
    for axis in range(width):
        squares += row.terms[axis] ** 2
    scale = 1.0 / math.sqrt(squares)
    for axis in range(width):
        half_space.normal[axis] = scale * row.terms[axis]
    half_space.bound = scale * row.bound


@helper
def _set_from_limit(half_space: _HalfSpace, axis: int, sign: float, limit: float) -> None:
    for other in range(TWIST_TERMS):
        half_space.normal[other] = sign if other == axis else 0.0
    half_space.bound = limit


@helper
def _project(half_spaces: Records[_HalfSpace], count: int, twist: Floats, active: _ActiveSet) -> bool:
    """Move a twist into some half-spaces. Tell whether it got there."""
    size = 0
    excess = 0.0  # by how much the row that is being taken on is broken
    for _ in range(_MAX_STEPS):
        if excess == 0.0:
            active.rows[size], excess = _most_broken(half_spaces, count, twist)
            active.multipliers[size] = 0.0
            if not excess > _TOLERANCE:
                return excess <= _TOLERANCE  # and so is no NaN
        _orthogonalise(half_spaces, active, size, len(twist))
        step, leaving = _longest_step(active, size, excess)
        if step == math.inf:
            return excess < _NEARLY

        free = active.squares[size]
        for axis in range(len(twist)):
            twist[axis] -= step * free * active.basis[size, axis]
        for slot in range(size):
            active.multipliers[slot] -= step * active.rates[slot]
        active.multipliers[size] += step

        if leaving == _NONE:
            size += 1
            excess = 0.0
        else:
            for slot in range(leaving, size):
                active.rows[slot] = active.rows[slot + 1]
                active.multipliers[slot] = active.multipliers[slot + 1]
            size -= 1
            excess = max(excess - step * free, 1e-300)
    return False


@helper
def _most_broken(half_spaces: Records[_HalfSpace], count: int, twist: Floats) -> tuple[int, float]:
    """Return the row that a twist breaks most, and by how much. That is NaN if any row is."""
    worst = 0
    most = 0.0
    for line in range(count):
        excess = -half_spaces[line].bound
        for axis in range(len(twist)):
            excess += half_spaces[line].normal[axis] * twist[axis]
        if math.isnan(excess):
            return line, excess
        if excess > most:
            worst = line
            most = excess
    return worst, most


@helper
def _orthogonalise(half_spaces: Records[_HalfSpace], active: _ActiveSet, size: int, width: int) -> None:
    """Write the new row as `rates` times the active ones, plus a part at right angles to them."""
    basis = active.basis
    for slot in range(size + 1):
        for axis in range(width):
            basis[slot, axis] = half_spaces[active.rows[slot]].normal[axis]
        for earlier in range(slot):
            along = 0.0
            for axis in range(width):
                along += basis[earlier, axis] * basis[slot, axis]
            active.coordinates[slot, earlier] = along
            for axis in range(width):
                basis[slot, axis] -= along * basis[earlier, axis] * active.squares[earlier]
        square = 0.0
        for axis in range(width):
            square += basis[slot, axis] ** 2
        active.squares[slot] = square
        for axis in range(width):
            basis[slot, axis] /= max(square, 1e-100)

    for slot in range(size - 1, -1, -1):
        rate = active.coordinates[size, slot]
        for later in range(slot + 1, size):
            rate -= active.coordinates[later, slot] * active.rates[later]
        active.rates[slot] = rate


@helper
def _longest_step(active: _ActiveSet, size: int, excess: float) -> tuple[float, int]:
    """Go until the new row holds, or until an active one stops pushing. Return the step, and the slot of that one."""
    step = excess / active.squares[size] if active.squares[size] > 1e-10 else math.inf
    leaving = _NONE
    for slot in range(size):
        if active.rates[slot] > 0.0 and active.multipliers[slot] < step * active.rates[slot]:
            step = active.multipliers[slot] / active.rates[slot]
            leaving = slot
    return step, leaving

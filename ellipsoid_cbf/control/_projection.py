"""One robot's QP, solved in place: the twist nearest to a target within a few half-spaces.

It is Goldfarb and Idnani's dual active-set method, for the identity as the cost. For a QP this small, the
call from Python to a solver costs far more than the solve. The tests compare its answers with DAQP's.
"""

import math

import numpy as np

from .._kernel import Flags, Floats, Ints, Records, helper, kernel

_TOLERANCE = 1e-9  # m/s, by which an answer may break a row
_MAX_STEPS = 200
# `work` holds an orthogonal basis of the active rows, then their coordinates in it, and then these.
_MULTIPLIERS, _RATES = -2, -1


def project_twists(rows: Records, targets: Floats, limits: Floats) -> tuple[Floats, Flags]:
    """Return the twists nearest to the targets that meet the rows and the limits, and which are not to be trusted."""
    (count, width), twists = targets.shape, targets.copy()
    failed, links = np.zeros(count, np.bool_), np.empty(count + len(rows), np.int64)
    scratch = np.empty((len(rows) + 2 * width, width + 1)), np.empty((2 * width + 4, width + 1))
    _project_all(rows, limits, twists, failed, links, *scratch, np.empty(width + 1, np.int64))
    return twists, failed


@kernel
def _project_all(
    rows: Records, limits: Floats, twists: Floats, failed: Flags, links: Ints, table: Floats, work: Floats, active: Ints
) -> None:
    count, width = twists.shape
    for robot in range(count):
        links[robot] = -1
    for index in range(len(rows)):  # each robot's entry in `links` starts a chain through its rows
        links[count + index], links[rows[index].robot] = links[rows[index].robot], index
    for robot in range(count):
        index, height = links[robot], 0
        while index >= 0:
            row, squares = rows[index], 1e-12
            for axis in range(width):
                squares += row.terms[axis] ** 2
            # Rows of unit length give the tolerance one meaning: a speed.
            scale = 1.0 / math.sqrt(squares)
            for axis in range(width):
                table[height, axis] = scale * row.terms[axis]
            table[height, width] = scale * row.bound
            index, height = links[count + index], height + 1
        if height:
            for side in range(2 * width):
                for axis in range(width):
                    table[height + side, axis] = (axis == side // 2) * (1.0 - 2.0 * (side % 2))
                table[height + side, width] = limits[robot, side // 2]
            failed[robot] = not _project(table, height + 2 * width, twists, robot, work, active)


@helper
def _project(table: Floats, height: int, twists: Floats, robot: int, work: Floats, active: Ints) -> bool:
    """Move a twist into the half-spaces `row[:-1] · twist ≤ row[-1]`. Tell whether it got there."""
    width, size, excess = twists.shape[1], 0, 0.0
    for _ in range(_MAX_STEPS):
        if excess <= 0.0:  # the active rows hold, so take on the one that is broken most
            for line in range(height):
                value = -table[line, width]
                for axis in range(width):
                    value += table[line, axis] * twists[robot, axis]
                if math.isnan(value):
                    return False
                if value > excess:
                    excess, active[size] = value, line
            if excess <= _TOLERANCE:
                return True
            work[_MULTIPLIERS, size] = 0.0
        free = _split(table, active, size, work)
        # Go until the new row holds, or until an active one stops pushing.
        step, leaving = excess / free if free > 1e-10 else math.inf, -1
        for slot in range(size):
            if work[_RATES, slot] > 0.0 and work[_MULTIPLIERS, slot] < step * work[_RATES, slot]:
                step, leaving = work[_MULTIPLIERS, slot] / work[_RATES, slot], slot
        if math.isinf(step):
            return excess < 1e-5  # all but parallel to rows that hold
        for axis in range(width):
            twists[robot, axis] -= step * free * work[size, axis]
        for slot in range(size):
            work[_MULTIPLIERS, slot] -= step * work[_RATES, slot]
        work[_MULTIPLIERS, size] += step
        if leaving < 0:
            size, excess = size + 1, 0.0
            continue
        for slot in range(leaving, size):
            active[slot], work[_MULTIPLIERS, slot] = active[slot + 1], work[_MULTIPLIERS, slot + 1]
        size, excess = size - 1, max(excess - step * free, 1e-300)
    return False


@helper
def _split(table: Floats, active: Ints, size: int, work: Floats) -> float:
    """Write the newest active row as `_RATES` times the others, plus a part at right angles to them.

    Returns that part's squared length. The part divided by that is left in `work[size]`.
    """
    width, free = table.shape[1] - 1, 0.0
    for slot in range(size + 1):
        for axis in range(width):
            work[slot, axis] = table[active[slot], axis]
        for earlier in range(slot):
            along = 0.0
            for axis in range(width):
                along += work[earlier, axis] * work[slot, axis]
            work[width + 1 + slot, earlier] = along
            for axis in range(width):
                work[slot, axis] -= along * work[earlier, axis] * work[earlier, width]
        free = 0.0
        for axis in range(width):
            free += work[slot, axis] ** 2
        work[slot, width] = free
        for axis in range(width):
            work[slot, axis] /= max(free, 1e-100)
    for slot in range(size - 1, -1, -1):
        rate = work[width + 1 + size, slot]
        for later in range(slot + 1, size):
            rate -= work[width + 1 + later, slot] * work[_RATES, later]
        work[_RATES, slot] = rate
    return free

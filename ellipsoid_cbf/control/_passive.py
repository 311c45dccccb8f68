"""Passive hyperplanes: the paper's QP, in which each plane moves by inputs η and δ of its own.

Here a plane turns about its point nearest to the first robot, not about the world's origin. That is
the same set of motions, but a bound on η then means the same everywhere on the map. Only the part of η at
right angles to the normal has any effect, so η has two components: to the left, and in 3D also upward.
"""

import math

from .._kernel import Floats, Records, helper, kernel
from ..geometry._support import position
from ..geometry._vectors import ZERO, Vector, cross, dot, leftward, plus, read, times, unit, write
from ._approach import BARRIER_PIECES, approach_model, piece
from ._barrier import barrier_terms
from ._drives import angular_of, linear_of, moving_axes
from ._rows import PLANE_TERMS, add_row

# Unbounded, η meets any row for free and throws the plane away. The rows are linear in η, which holds
# only for a small turn (rad) over a robot's horizon, and promises room that is not there once the turn
# passes the best plane. So the bound is the angle to that plane, kept within these.
_LEAST_TURN, _MAX_TURN = 0.002, 0.3


@kernel
def add_plane_rows(
    rows: Records,
    count: int,
    pairs: Records,
    bodies: Records,
    drives: Records,
    horizons: Records,
    wanted: Floats,
    margin: float,
    max_etas: Floats,
) -> int:
    """Add ḣ ≥ -α (h - margin / 2) for both sides of every plane that a robot's command would push."""
    for index in range(len(pairs)):
        pair, start, pushed = pairs[index], count, False
        second_reach = horizons[pair.second].wanted_reach if pair.second < len(wanted) else 0.0
        spare = min(pair.first_clearance - horizons[pair.first].wanted_reach, pair.second_clearance - second_reach)
        if spare > margin or not pair.passive:
            continue
        normal, pivot = read(pair.plane_normal), position(bodies[pair.first])
        left, up = _turns(normal)
        longest = max(horizons[pair.first].drive, horizons[pair.second].drive if pair.second < len(wanted) else 0.0)
        for body, other, side in ((pair.first, pair.second, 1.0), (pair.second, pair.first, -1.0)):
            clearance, _, _, per_eta, per_delta = barrier_terms(bodies[body], side, normal, pair.plane_offset)
            per_eta = plus(per_eta, pivot, per_delta)
            bound, own = max(clearance - 0.5 * margin, 0.0), count
            driven = body < len(wanted) and moving_axes(wanted, body) != 0
            # The plane may not run into a body that stands, nor count on one that has yet to move away.
            count = add_row(rows, count, body if driven else other, pair.passive, ZERO, ZERO, bound)
            if driven:
                drive, horizon = drives[body], horizons[body]
                model = approach_model(bodies[body], drive, horizon, wanted, body, times(normal, -side), True)
                for number in range(BARRIER_PIECES):
                    linear, angular, _ = piece(model, horizon, number, 0.0)
                    count = add_row(rows, count, body, drive.axes, linear, angular, bound)
                    pushed |= dot(linear, linear_of(wanted, body)) + dot(angular, angular_of(wanted, body)) > bound
            time = horizons[body].drive if driven else longest
            for number in range(own, count):
                rows[number].pair, terms = index, rows[number].terms
                terms[PLANE_TERMS], terms[PLANE_TERMS + 1] = -time * dot(per_eta, left), -time * dot(per_eta, up)
                terms[PLANE_TERMS + 2] = -time * per_delta
        error = math.acos(min(dot(normal, read(pair.normal)), 1.0))
        max_etas[index] = min(max(error, _LEAST_TURN), _MAX_TURN) / longest
        count = count if pushed else start
    return count


@kernel
def move_planes(pairs: Records, bodies: Records, inputs: Floats, period: float) -> None:
    """Integrate each plane's η and δ over one tick."""
    for index in range(len(pairs)):
        pair, normal = pairs[index], read(pairs[index].plane_normal)
        left, up = _turns(normal)
        pivot = position(bodies[pair.first])
        pivot = plus(pivot, normal, pair.plane_offset - dot(normal, pivot))
        normal = unit(plus(plus(normal, left, inputs[index, 0] * period), up, inputs[index, 1] * period))
        write(pair.plane_normal, normal)
        pair.plane_offset = dot(normal, pivot) + inputs[index, 2] * period


@helper
def _turns(normal: Vector) -> tuple[Vector, Vector]:
    left = leftward(normal)
    return left, cross(normal, left)

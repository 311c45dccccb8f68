"""The paper's own rows, ḣ_i ≥ -α h_i and ḣ_j ≥ -α h_j, in which a passive plane's η and δ are variables too."""

import math

from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._support import position
from ..geometry._vectors import ZERO, dot, plus, read, times
from ..planes._situation import Situation
from ._approach import BARRIER_PIECES, Detail, Twist, approach_near, barrier_piece, product
from ._cbf import ABOVE, BELOW, barrier_terms
from ._horizons import wanted_reach
from ._plane_dynamics import PassivePlane, eta_axes
from ._problem import Problem, twist_of, wants_to_move
from ._rows import DELTA, ETA_LEFT, ETA_UP, Row, add_row

# Unbounded, η meets any row for free and throws the plane away. The rows are linear in η, which holds only for a small
# turn (rad) over a robot's horizon, and promises room that is not there once the turn passes the best plane. So the
# bound is the angle to that plane, kept within these.
_LEAST_TURN, _MAX_TURN = 0.002, 0.3


@kernel
def add_plane_rows(
    rows: Records[Row],
    situation: Situation,
    problem: Problem,
    planes: Records[PassivePlane],
    named: int,
    max_etas: Floats,
) -> int:
    """Fill in both sides' rows for every plane that a command would push, and bound its η. Return how many rows."""
    count = 0
    for index in range(len(planes)):
        pair, plane = situation.pairs[index], planes[index]
        first_spare = plane.first_clearance - wanted_reach(problem.horizons, pair.first)
        second_spare = plane.second_clearance - wanted_reach(problem.horizons, pair.second)
        if pair.second >= named or min(first_spare, second_spare) > situation.margin:
            continue
        error = math.acos(max(min(dot(read(plane.normal), read(pair.normal)), 1.0), -1.0))
        max_etas[index] = min(max(error, _LEAST_TURN), _MAX_TURN) / _longest_horizon(situation, problem, index)
        end, first_pushes = _add_side(rows, count, situation, problem, plane, index, ABOVE)
        end, second_pushes = _add_side(rows, end, situation, problem, plane, index, BELOW)
        if first_pushes or second_pushes:
            count = end
    return count


@helper
def _longest_horizon(situation: Situation, problem: Problem, index: int) -> float:
    pair = situation.pairs[index]
    first = problem.horizons[pair.first].drive
    return max(first, problem.horizons[pair.second].drive) if pair.second < len(problem.horizons) else first


@helper
def _add_side(
    rows: Records[Row], start: int, situation: Situation, problem: Problem, plane: PassivePlane, index: int, side: float
) -> tuple[int, bool]:
    """Append -ḣ / α ≤ h - margin / 2 for one body. Return the number of rows, and whether its command breaks one."""
    pair = situation.pairs[index]
    number, other = (pair.first, pair.second) if side == ABOVE else (pair.second, pair.first)
    body = situation.bodies[number]
    normal = read(plane.normal)
    barrier = barrier_terms(body, side, normal, plane.offset)
    bound = max(barrier.h - 0.5 * situation.margin, 0.0)
    moves = wants_to_move(problem.wanted, number)

    # The plane may not run into a body that stands, nor count on one that has yet to move away.
    count = add_row(rows, start, number if moves else other, 0, Twist(ZERO, ZERO), bound)
    pushes = False
    time = _longest_horizon(situation, problem, index)
    if moves:
        drive, horizon = situation.drives[number], problem.horizons[number]
        wanted = twist_of(problem.wanted, number)
        approach = approach_near(body, drive, horizon, wanted, times(normal, -side), Detail(math.inf, True, True))
        for way in range(BARRIER_PIECES):
            piece = barrier_piece(approach, horizon, way)
            count = add_row(rows, count, number, drive.axes, piece, bound)
            pushes = pushes or product(piece, wanted) > bound
        time = horizon.drive

    per_eta = plus(barrier.c, position(situation.bodies[pair.first]), barrier.d)  # about the pivot
    left, up = eta_axes(normal)
    for line in range(start, count):
        rows[line].pair = index
        rows[line].terms[ETA_LEFT] = -time * dot(per_eta, left)
        rows[line].terms[ETA_UP] = -time * dot(per_eta, up)
        rows[line].terms[DELTA] = -time * barrier.d
    return count, pushes

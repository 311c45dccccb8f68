"""Passive hyperplanes: the paper's QP, in which each plane moves by inputs η and δ of its own.

Here a plane turns about its point nearest to the first robot, not about the world's origin. That is
the same set of motions, but a bound on η then means the same everywhere on the map.
"""

import math

from .._kernel import Floats, Record, Records, helper, kernel
from ._approach import BARRIER_PIECES, approach_model, piece
from ._barrier import barrier_terms
from ._drives import is_zero
from ._rows import add_row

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
    targets: Floats,
    margin: float,
    max_etas: Floats,
) -> int:
    """Add ḣ ≥ -α (h - margin / 2) for both sides of every plane that a robot's target would push."""
    for index in range(len(pairs)):
        pair, start, pushed = pairs[index], count, False
        second_reach = horizons[pair.second].wanted_reach if pair.second < len(wanted) else 0.0
        if min(pair.first_clearance - horizons[pair.first].wanted_reach, pair.second_clearance - second_reach) > margin:
            continue
        x, y = math.cos(pair.plane_angle), math.sin(pair.plane_angle)
        longest = max(horizons[pair.first].drive, horizons[pair.second].drive if pair.second < len(wanted) else 0.0)
        for body, other, side in ((pair.first, pair.second, 1.0), (pair.second, pair.first, -1.0)):
            clearance, _, _, _, per_eta, per_delta = barrier_terms(bodies[body], side, x, y, pair.plane_offset)
            per_eta += per_delta * _pivot(bodies[pair.first], x, y)
            bound, own = max(clearance - 0.5 * margin, 0.0), count
            driven = body < len(wanted) and not is_zero(wanted, body)
            # The plane may not run into a body that stands, nor count on one that has yet to move away.
            count = add_row(rows, count, body if driven else other, (0.0, 0.0, 0.0), bound)
            if driven:
                drive, horizon = drives[body], horizons[body]
                vx, vy, wz = wanted[body, 0], wanted[body, 1], wanted[body, 2]
                model = approach_model(bodies[body], drive, horizon, vx, vy, wz, -side * x, -side * y)
                for number in range(BARRIER_PIECES):
                    per_vx, per_vy, per_wz = piece(model, horizon, number)
                    row = (per_vx, per_vy * drive.strafes, per_wz)
                    count = add_row(rows, count, body, row, bound)
                    pushed |= per_vx * targets[body, 0] + per_vy * targets[body, 1] + per_wz * targets[body, 2] > bound
            time = horizons[body].drive if driven else longest
            for number in range(own, count):
                rows[number].pair, rows[number].eta, rows[number].delta = index, -time * per_eta, -time * per_delta
        error = abs((pair.plane_angle - pair.angle + math.pi) % (2.0 * math.pi) - math.pi)
        max_etas[index] = min(max(error, _LEAST_TURN), _MAX_TURN) / longest
        count = count if pushed else start
    return count


@kernel
def move_planes(pairs: Records, bodies: Records, inputs: Floats, period: float) -> None:
    """Integrate each plane's η and δ over one tick."""
    for index in range(len(pairs)):
        pair, turn = pairs[index], inputs[index, 0] * period
        pivot = _pivot(bodies[pair.first], math.cos(pair.plane_angle), math.sin(pair.plane_angle))
        pair.plane_angle += turn
        pair.plane_offset = pair.plane_offset * math.cos(turn) + pivot * math.sin(turn) + inputs[index, 1] * period


@helper
def _pivot(first: Record, x: float, y: float) -> float:
    """Return the place (m) along the plane of the point that it turns about."""
    return float(x * first.y - y * first.x)

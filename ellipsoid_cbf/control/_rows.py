"""The QP's inequality rows, for the robots that lack room."""

import math

import numpy as np

from .._kernel import Flags, Floats, Ints, Record, Records, helper, kernel
from .._prefetch import prefetch
from ..geometry._support import to_base
from ..geometry._vectors import Vector, dot, read, times
from ._approach import BARRIER_PIECES, approach_model, piece, piece_count
from ._drives import VX, VY, VZ, WX, WY, WZ, angular_of, linear_of

# The first six `terms` multiply the twist of `robot`. The others multiply two components of η, and δ, of the
# passive plane of `pair`, which is -1 in a row that has none. The sum is at most `bound`.
ROW = np.dtype([("robot", "i8"), ("pair", "i8"), ("terms", "f8", (9,)), ("bound", "f8")])
PLANE_TERMS = 6


def rows_needed(pairs: int, robots: int, dimension: int) -> int:
    """Return the most rows that one tick can have."""
    return 2 * (13 if dimension == 2 else 69) * pairs + 2 * robots


@helper
def add_row(rows: Records, count: int, robot: int, axes: int, linear: Vector, angular: Vector, bound: float) -> int:
    """Append a row on some axes of one robot's twist, and return the new number of rows."""
    row = rows[count]
    row.robot, row.pair, row.bound, terms = robot, -1, bound, row.terms
    terms[VX], terms[VY], terms[VZ] = linear
    terms[WX], terms[WY], terms[WZ] = angular
    for term in range(len(terms)):
        if not axes >> term & 1:
            terms[term] = 0.0
    return count + 1


@helper
def _most_approach(
    body: Record, horizon: Record, linear: Vector, angular: Vector, size: float, towards: Vector
) -> float:
    """Bound every piece (m) along a unit world vector, in the ball from zeros to a twist of some size."""
    x, y, z = to_base(body, towards)
    closing = max(x * linear[0], 0.0) + max(y * linear[1], 0.0) + max(z * linear[2], 0.0)
    path = 0.5 * (horizon.drive + horizon.braking) * math.sqrt(dot(linear, linear))
    turning = horizon.turn * (body.radius + path) * (1.0 if horizon.tilts == 1 else math.sqrt(3.0))
    length = math.sqrt(horizon.drive**2 + turning**2)
    return float(0.5 * (horizon.drive * closing + turning * math.sqrt(dot(angular, angular)) + length * size))


@kernel
def add_room_rows(
    rows: Records,
    count: int,
    pairs: Records,
    bodies: Records,
    drives: Records,
    horizons: Records,
    wanted: Floats,
    starts: Ints,
    sides: Records,
    solved: Flags,
    margin: float,
) -> int:
    """Keep each robot that is solved for within its room, and within its steering. Zeros meet every row.

    Beyond the margin, passive planes supply the barrier pieces. Nearer than that they do not suffice:
    rows that are linear in η promise a little too much room at every tick.
    """
    for robot in range(len(drives)):
        if not solved[robot]:
            continue
        body, drive, horizon = bodies[robot], drives[robot], horizons[robot]
        linear, angular = linear_of(wanted, robot), angular_of(wanted, robot)
        size = math.sqrt(dot(linear, linear) + dot(angular, angular))
        for entry in range(starts[robot], starts[robot + 1]):
            prefetch(pairs, sides[entry].pair, 2)
        for entry in range(starts[robot], starts[robot + 1]):
            pair, sign = pairs[sides[entry].pair], 1.0 if robot < sides[entry].other else -1.0
            room, towards = pair.first_room if sign > 0.0 else pair.second_room, times(read(pair.row_normal), -sign)
            if _most_approach(body, horizon, linear, angular, size, towards) <= room:
                continue
            model = approach_model(body, drive, horizon, wanted, robot, towards, True)
            first_piece = BARRIER_PIECES if pair.passive and pair.gap > margin and not drive.slow_only else 0
            # Where no turn earns credit, the barrier pieces and those of the turn alone imply the last two.
            implied = first_piece == 0 and min(model[1], model[2]) >= 0.0 and horizon.tilts == 1
            for number in range(first_piece, piece_count(horizon) - 2 * implied):
                per_linear, per_angular, spare = piece(model, horizon, number, pair.slack)
                length = math.sqrt(dot(per_linear, per_linear) + dot(per_angular, per_angular))
                # Zeros meet every row, so the answer is in the ball from them to the target. Other rows cannot bind.
                binds = dot(per_linear, linear) + dot(per_angular, angular) + length * size > 2.0 * (room + spare)
                if binds:
                    count = add_row(rows, count, robot, drive.axes, per_linear, per_angular, room + spare)
        if drive.max_curvature > 0.0:
            count = _add_steering_rows(rows, count, drive, robot, wanted[robot, VX])
    return count


@helper
def _add_steering_rows(rows: Records, count: int, drive: Record, robot: int, speed: float) -> int:
    """A steered base can drive two cones of twists, forward and back. It keeps to the one that it is asked for."""
    linear = (-math.copysign(drive.max_curvature, speed), 0.0, 0.0)
    for way in (1.0, -1.0):
        count = add_row(rows, count, robot, drive.axes, linear, (0.0, 0.0, way), 0.0)
    return count

"""The QP's inequality rows, for the robots that lack room."""

import math

import numpy as np

from .._kernel import Flags, Floats, Record, Records, helper, kernel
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
def _may_bind(targets: Floats, robot: int, linear: Vector, angular: Vector, bound: float) -> bool:
    """Tell whether a row can matter. Zeros meet every row, so the answer is in the ball from them to the target."""
    speed, turn = linear_of(targets, robot), angular_of(targets, robot)
    squares = (dot(linear, linear) + dot(angular, angular)) * (dot(speed, speed) + dot(turn, turn))
    return dot(linear, speed) + dot(angular, turn) + math.sqrt(squares) > 2.0 * bound


@kernel
def add_room_rows(
    rows: Records,
    count: int,
    pairs: Records,
    bodies: Records,
    drives: Records,
    horizons: Records,
    wanted: Floats,
    solved: Flags,
    margin: float,
) -> int:
    """Keep each robot that is solved for within its room, and within its steering. Zeros meet every row.

    Beyond the margin, passive planes supply the barrier pieces. Nearer than that they do not suffice:
    rows that are linear in η promise a little too much room at every tick.
    """
    for index in range(len(pairs)):
        pair = pairs[index]
        for robot, side, room in ((pair.first, -1.0, pair.first_room), (pair.second, 1.0, pair.second_room)):
            if robot >= len(wanted) or not solved[robot]:
                continue
            drive, horizon = drives[robot], horizons[robot]
            if room > 2.0 * horizon.wanted_reach:  # out of reach even after a swerve
                continue
            model = approach_model(bodies[robot], drive, horizon, wanted, robot, times(read(pair.row_normal), side))
            first_piece = BARRIER_PIECES if pair.passive and pair.gap > margin and not drive.slow_only else 0
            # Where no turn earns credit, the barrier pieces and those of the turn alone imply the last two.
            implied = first_piece == 0 and min(model[1], model[2]) >= 0.0 and horizon.tilts == 1
            for number in range(first_piece, piece_count(horizon) - 2 * implied):
                linear, angular, spare = piece(model, horizon, number, pair.slack)
                if _may_bind(wanted, robot, linear, angular, room + spare):
                    count = add_row(rows, count, robot, drive.axes, linear, angular, room + spare)
    for robot in range(len(drives)):
        if solved[robot] and drives[robot].max_curvature > 0.0:
            count = _add_steering_rows(rows, count, drives[robot], robot, wanted[robot, VX])
    return count


@helper
def _add_steering_rows(rows: Records, count: int, drive: Record, robot: int, speed: float) -> int:
    """A steered base can drive two cones of twists, forward and back. It keeps to the one that it is asked for."""
    linear = (-math.copysign(drive.max_curvature, speed), 0.0, 0.0)
    for way in (1.0, -1.0):
        count = add_row(rows, count, robot, drive.axes, linear, (0.0, 0.0, way), 0.0)
    return count

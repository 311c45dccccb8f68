"""The QP's inequality rows, for the robots that lack room."""

import math

import numpy as np

from .._kernel import Flags, Floats, Records, helper, kernel
from ._approach import BARRIER_PIECES, PIECES, approach_model, piece, piece_slack

# vx, vy and wz multiply the twist of `robot`; eta and delta multiply the inputs of the passive plane
# of `pair`, which is -1 in a row that has none. The sum is at most `bound`.
ROW = np.dtype(
    [("robot", "i8"), ("pair", "i8")] + [(name, "f8") for name in ("vx", "vy", "wz", "eta", "delta", "bound")]
)
SPEED_ROWS = 12


def empty_rows(pairs: int, robots: int) -> Records:
    """Return enough space for the rows of one tick."""
    return np.empty(2 * (PIECES + 1) * pairs + SPEED_ROWS * robots, ROW)


@helper
def add_row(rows: Records, count: int, robot: int, twist: tuple[float, float, float], bound: float) -> int:
    """Append a row on one robot's twist, and return the new number of rows."""
    row = rows[count]
    row.robot, row.pair, row.eta, row.delta, row.bound = robot, -1, 0.0, 0.0, bound
    row.vx, row.vy, row.wz = twist
    return count + 1


@helper
def may_bind(targets: Floats, robot: int, twist: tuple[float, float, float], bound: float) -> bool:
    """Tell whether a row can matter. Zeros meet every row, so the answer is in the ball from them to the target."""
    vx, vy, wz = targets[robot, 0], targets[robot, 1], targets[robot, 2]
    squares = (twist[0] ** 2 + twist[1] ** 2 + twist[2] ** 2) * (vx * vx + vy * vy + wz * wz)
    return bool(twist[0] * vx + twist[1] * vy + twist[2] * wz + math.sqrt(squares) > 2.0 * bound)


@kernel
def add_room_rows(
    rows: Records,
    count: int,
    pairs: Records,
    bodies: Records,
    drives: Records,
    horizons: Records,
    wanted: Floats,
    targets: Floats,
    solved: Flags,
    passive_beyond: float,
) -> int:
    """Keep each robot that is solved for within its room. Zeros meet every row.

    Beyond a gap of `passive_beyond`, passive planes supply the barrier pieces. Nearer than that they
    do not suffice: rows that are linear in η promise a little too much room at every tick.
    """
    for index in range(len(pairs)):
        pair = pairs[index]
        for robot, side, room in ((pair.first, -1.0, pair.first_room), (pair.second, 1.0, pair.second_room)):
            if robot >= len(wanted) or not solved[robot]:
                continue
            drive, horizon = drives[robot], horizons[robot]
            if room > 2.0 * horizon.wanted_reach:  # out of reach even after a swerve
                continue
            x, y = side * math.cos(pair.row_angle), side * math.sin(pair.row_angle)
            vx, vy, wz = wanted[robot, 0], wanted[robot, 1], wanted[robot, 2]
            model = approach_model(bodies[robot], drive, horizon, vx, vy, wz, x, y)
            first_piece = BARRIER_PIECES if pair.gap > passive_beyond and not drive.slow_only else 0
            # A base that cannot strafe has only the pieces that come before those of vy. Where no turn
            # earns credit, the barrier pieces and those of the turn alone imply the last two.
            last = 8 if first_piece == 0 and min(model[2], model[3]) >= 0.0 else PIECES
            for number in range(first_piece, last if drive.strafes else 6):
                per_vx, per_vy, per_wz = piece(model, horizon, number)
                row = (per_vx, per_vy * drive.strafes, per_wz)
                bound = room + piece_slack(horizon, number, pair.slack)
                if may_bind(targets, robot, row, bound):
                    count = add_row(rows, count, robot, row, bound)
    return count


@kernel
def add_speed_rows(rows: Records, count: int, drives: Records, targets: Floats, solved: Flags) -> int:
    """Bound the norm of each holonomic robot's speed by a polygon with a corner in its target's direction."""
    for robot in range(len(drives)):
        if solved[robot] and drives[robot].strafes:
            corner = math.atan2(targets[robot, 1], targets[robot, 0])
            bound = drives[robot].max_speed * math.cos(math.pi / SPEED_ROWS)
            for edge in range(SPEED_ROWS):
                angle = corner + (2 * edge + 1) * math.pi / SPEED_ROWS
                row = (math.cos(angle), math.sin(angle), 0.0)
                if may_bind(targets, robot, row, bound):
                    count = add_row(rows, count, robot, row, bound)
    return count

"""The rows that keep each robot that lacks room within its room, its steering and its sight. Zeros meet them all."""

import math
from typing import NamedTuple

from .._kernel import helper, kernel
from .._records import Records
from ..geometry._body import Body
from ..geometry._support import to_base
from ..geometry._vectors import Vector, length, read, times
from ..motion._drives import Drive
from ..motion._sight import AHEAD, BEHIND, LEFT, RIGHT, unasked_limit
from ..planes._sides import Side
from ..planes._situation import Situation
from ._approach import (
    BARRIER_PIECES,
    Approach,
    Detail,
    Twist,
    approach_near,
    axis_sets,
    barrier_piece,
    envelope_piece,
    envelope_slack,
    product,
    slack_of,
    turn_signs,
)
from ._horizons import Horizon
from ._problem import Problem, twist_of
from ._room import KEPT
from ._rows import Row, add_row
from ._tight_spots import FINE_ANGLE, easing_for


class _Target(NamedTuple):
    """A robot, the axes that it has, the twist that it wants, and that twist's length as a vector."""

    robot: int
    axes: int
    twist: Twist
    size: float


@kernel
def add_room_rows(rows: Records[Row], count: int, situation: Situation, problem: Problem, passive_below: int) -> int:
    """Append the rows, and return their new number. Pairs with a body below `passive_below` have passive planes."""
    for robot in range(len(situation.drives)):
        if not problem.lacks[robot].blocked:
            continue
        body, drive, horizon = situation.bodies[robot], situation.drives[robot], problem.horizons[robot]
        twist = twist_of(problem.wanted, robot)
        target = _Target(robot, drive.axes, twist, math.sqrt(product(twist, twist)))
        for entry in range(situation.starts[robot], situation.starts[robot + 1]):
            side = situation.sides[entry]
            share = problem.shares[side.pair]
            is_first = robot < side.other
            room = share.first_room if is_first else share.second_room
            towards = times(read(problem.normals[side.pair]), -1.0 if is_first else 1.0)
            if _most_approach(body, drive, horizon, target, towards) <= room:
                continue
            # Within the margin a passive plane does not suffice: rows that are linear in η promise a little too much.
            has_plane_rows = side.other < passive_below and side.gap > situation.margin and not drive.slow_only
            count = _add_pair_rows(rows, count, situation, problem, target, side, (towards, room, has_plane_rows))
        if drive.steered:
            count = _add_steering_rows(rows, count, drive, target)
        if drive.blind or drive.max_reverse_speed < drive.max_speed:
            count = _add_side_rows(rows, count, drive, target)
    return count


@helper
def _add_pair_rows(
    rows: Records[Row],
    count: int,
    situation: Situation,
    problem: Problem,
    target: _Target,
    side: Side,
    plane: tuple[Vector, float, bool],
) -> int:
    towards, room, has_plane_rows = plane
    robot = target.robot
    drive, horizon = situation.drives[robot], problem.horizons[robot]
    easing = easing_for(situation, problem.wanted, robot, side)
    too_close = side.gap < KEPT * situation.margin
    detail = Detail(FINE_ANGLE, True, True) if easing.applies else Detail(math.inf, True, not too_close)
    approach = approach_near(situation.bodies[robot], drive, horizon, target.twist, towards, detail)
    if not has_plane_rows:
        aimed = _without_cost_of_yawing(approach, target.twist.angular[2]) if easing.applies else approach
        for number in range(BARRIER_PIECES):
            count = _add_if_binding(rows, count, target, barrier_piece(aimed, horizon, number), room + easing.drift)

    # Where no turn earns credit, the barrier pieces and those of the turn alone imply those of all axes together.
    no_credit = min(approach.left, approach.right) >= 0.0 and not drive.tilts
    implied = no_credit and not (has_plane_rows or easing.applies)
    slack = slack_of(max(problem.shares[side.pair].slack, easing.swing), situation.margin)
    for axes in range(axis_sets(drive) - 1 if implied else axis_sets(drive)):
        for signs in range(turn_signs(drive)):
            piece = envelope_piece(approach, horizon, axes, signs)
            count = _add_if_binding(rows, count, target, piece, room + envelope_slack(drive, slack, axes))
    return count


@helper
def _without_cost_of_yawing(approach: Approach, wz: float) -> Approach:
    """Keep what the wanted way of yawing gains, or the better way if none is wanted. Envelope pieces bound its cost."""
    direction, left, right, roll, pitch, tilt = approach
    turns_left = wz > 0.0 if wz != 0.0 else left < right
    per_wz = min(left, 0.0) if turns_left else -min(right, 0.0)
    return Approach(direction, per_wz, -per_wz, roll, pitch, tilt)


@helper
def _add_if_binding(rows: Records[Row], count: int, target: _Target, piece: Twist, bound: float) -> int:
    """Zeros meet every row, so the answer lies in the ball from them to the target. A row outside that is left out."""
    most = 0.5 * (product(piece, target.twist) + math.sqrt(product(piece, piece)) * target.size)
    return add_row(rows, count, target.robot, target.axes, piece, bound) if most > bound else count


@helper
def _most_approach(body: Body, drive: Drive, horizon: Horizon, target: _Target, towards: Vector) -> float:
    """Bound every piece (m) along a unit world vector, in that ball."""
    linear, angular = target.twist
    direction = to_base(body, towards)
    closing = 0.0
    for axis in range(3):
        closing += max(direction[axis] * linear[axis], 0.0)
    path = 0.5 * (horizon.drive + horizon.braking) * length(linear)
    turning = horizon.turn * (body.radius + path)
    if drive.tilts:
        turning *= math.sqrt(3.0)
    longest_piece = math.sqrt(horizon.drive**2 + turning**2)
    return 0.5 * (horizon.drive * closing + turning * length(angular) + longest_piece * target.size)


@helper
def _add_steering_rows(rows: Records[Row], count: int, drive: Drive, target: _Target) -> int:
    """A steered base can drive two cones of twists, forward and back. It keeps to the one that it is asked for."""
    linear = (-math.copysign(drive.max_curvature, target.twist.linear[0]), 0.0, 0.0)
    for way in (1.0, -1.0):
        count = add_row(rows, count, target.robot, target.axes, Twist(linear, (0.0, 0.0, way)), 0.0)
    return count


@helper
def _add_side_rows(rows: Records[Row], count: int, drive: Drive, target: _Target) -> int:
    """Keep to the limit on reversing, and go no faster towards a blind side than is wanted."""
    for side, x, y in ((AHEAD, 1.0, 0.0), (LEFT, 0.0, 1.0), (BEHIND, -1.0, 0.0), (RIGHT, 0.0, -1.0)):
        piece = Twist((x, y, 0.0), (0.0, 0.0, 0.0))
        count = _add_if_binding(rows, count, target, piece, unasked_limit(drive, side, product(piece, target.twist)))
    return count

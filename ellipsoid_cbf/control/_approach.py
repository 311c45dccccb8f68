"""A piecewise-linear model of how far a command takes a robot towards a plane.

It has two kinds of piece. Barrier pieces are the paper's ḣ ≥ -α h, multiplied by a horizon 1/α that
grows with the robot's stopping time; they aim at the margin, and let a turn away pay for driving on.
Envelope pieces imitate the stopping check, which gives no such credit, so that it seldom has to cut
a command; they may use some of the margin. None of this needs to be exact for the promise to hold.
"""

import math
from typing import TypeAlias

import numpy as np

from .._kernel import Floats, Record, Records, helper, kernel
from ..geometry._shapes import swept_support, turned_support
from ._barrier import barrier_terms
from ._motion import SENT, stopping_reach
from ._velocity_boxes import load, top_speed

# A robot's times (s) in this tick: running on, braking, and the barrier's horizons for driving and turning.
# `wanted_reach` bounds the approach (m) under the wanted command. `bulge` (m) is the least slack for
# one axis braking on its own, without which a robot that is too close could not leave diagonally.
HORIZON = np.dtype([(name, "f8") for name in ("run", "braking", "drive", "turn", "wanted_reach", "bulge")])

# The direction to the plane in the base frame, then the approach (m) per rad/s of turning left and right.
Approach: TypeAlias = tuple[float, float, float, float]

BARRIER_PIECES, PIECES = 2, 10
_BULGE = 0.05  # of the margin
_DAMPING = 2.0  # a late base overshoots a barrier whose horizon is just its latency


@kernel
def set_horizons(
    horizons: Records,
    reaches: Floats,
    drives: Records,
    tracks: Records,
    boxes: Floats,
    bodies: Records,
    wanted: Floats,
    gain: float,
    margin: float,
) -> None:
    """Fill in each robot's horizons, and the reach (m) beyond which no body can matter to it."""
    for robot in range(len(drives)):
        drive, horizon, radius = drives[robot], horizons[robot], bodies[robot].radius
        speed, turn_rate = math.hypot(wanted[robot, 0], wanted[robot, 1]), abs(wanted[robot, 2])
        horizon.run = drive.latency + drive.period + drive.overrun + tracks[robot].moved_for
        # A robot that is being held back has less to brake from than its planner asks for.
        likely = min(speed, top_speed(load(boxes, robot, SENT)) + 0.3 * drive.max_speed)
        horizon.braking = 0.5 * likely / drive.max_accel
        lag = horizon.run + (_DAMPING - 1.0) * drive.latency
        horizon.drive = max(lag + horizon.braking, 1.0 / gain)
        horizon.bulge = _BULGE * margin * drive.strafes
        horizon.turn = max(lag + 0.5 * max(turn_rate, 0.5 * drive.max_turn_rate) / drive.max_turn_accel, 1.0 / gain)
        lever = radius + horizon.drive * speed
        horizon.wanted_reach = horizon.drive * speed + horizon.turn * turn_rate * lever
        reach = max(stopping_reach(drive, tracks[robot], boxes, robot), horizon.drive * drive.max_speed) + margin
        reaches[robot] = reach if tracks[robot].seen else -math.inf


@helper
def approach_model(
    body: Record, drive: Record, horizon: Record, vx: float, vy: float, wz: float, x: float, y: float
) -> Approach:
    """Model a robot's approach along the unit world vector (x, y), near the twist that it wants.

    Near a flat face the derivative by the turn is about zero, and yet either turn closes the gap. So
    each way of turning gets the worse of the tangent and the secant over the horizon.
    """
    clearance, tangent, away_x, away_y, _, _ = barrier_terms(body, -1.0, x, y, x * body.x + y * body.y)
    extent = -clearance
    # Turning also swings the path that the robot is about to drive.
    path = 0.5 * horizon.drive + 0.5 * horizon.braking
    along, across = -path * (away_x * vx + away_y * vy), -path * (away_y * vx - away_x * vy)
    left = right = 0.0
    for way in (1.0, -1.0):
        turn = min(max(horizon.turn * max(way * wz, 0.25 * drive.max_turn_rate), 1e-3), 0.5 * math.pi)
        swing = way * across * math.sin(turn) - along * (1.0 - math.cos(turn))
        gain = turned_support(body, x, y, way * turn) - extent
        if way * tangent < 0.0 and gain < -way * tangent * 0.5 * turn:  # a corner may pass the plane's foot on the way
            gain = swept_support(body, x, y, min(way * turn, 0.0), max(way * turn, 0.0)) - extent
        swerve = way * across
        if drive.strafes:  # its planner will aim it back, so a swing away is no gain
            swing, swerve = max(swing, 0.0), max(swerve, 0.0)
        slope = horizon.turn * max((gain + swing) / turn, swerve - way * tangent)
        left, right = (slope, right) if way > 0.0 else (left, slope)
    return -away_x, -away_y, left, right


@helper
def piece(model: Approach, horizon: Record, index: int) -> tuple[float, float, float]:
    """Return the approach (m) per unit of vx, vy and wz in one of the PIECES. The barrier pieces come first."""
    x, y, left, right = model
    if index < BARRIER_PIECES:
        return horizon.drive * x, horizon.drive * y, left if index == 0 else -right
    turning = max(left, 0.0) if index % 2 == 0 else -max(right, 0.0)
    # Each axis may brake on its own, so only one that moves towards the plane counts while braking.
    axes = index // 2 - 1
    run = horizon.run if axes else 0.0
    return (run + horizon.braking * (axes & 1)) * x, (run + horizon.braking * (axes >> 1)) * y, turning


@helper
def piece_slack(horizon: Record, index: int, slack: float) -> float:
    """Return how far (m) a piece may reach beyond the robot's room."""
    if index < BARRIER_PIECES:
        return 0.0
    return float(max(slack, horizon.bulge)) if 4 <= index < 8 else slack


@helper
def room_needed(model: Approach, horizon: Record, slack: float, vx: float, vy: float, wz: float) -> float:
    """Return the least room (m) in which a twist meets every piece."""
    needed = 0.0
    for index in range(PIECES):
        per_vx, per_vy, per_wz = piece(model, horizon, index)
        needed = max(needed, per_vx * vx + per_vy * vy + per_wz * wz - piece_slack(horizon, index, slack))
    return needed

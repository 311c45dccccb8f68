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
from ..geometry._quick_maths import cos_sin
from ..geometry._support import position, swept_support, to_base, to_world, turned_support
from ..geometry._vectors import Vector, dot, times, write
from ._barrier import barrier_terms
from ._drives import TILTING, VY, VZ, angular_of, linear_of
from ._motion import SENT, free_speed, stopping_bounds
from ._velocity_boxes import top_speed

# A robot's times (s) in this tick: running on, braking, and the barrier's horizons for driving and turning.
# `wanted_reach` bounds the approach (m) under the wanted command. `bulge` (m) is the least slack for one axis
# braking on its own, without which a robot that is too close could not leave diagonally. `sets` counts the
# sets of linear axes that may do so. An uncontrolled body `roams` at a speed, and has been at it for `run`.
HORIZON = np.dtype(
    [(name, "f8") for name in ("run", "braking", "drive", "turn", "wanted_reach", "bulge", "roams")]
    + [("sets", "i8"), ("tilts", "i8")]
)

# The direction to the plane in the base frame; the approach (m) per rad/s of yawing left and right; that per
# rad/s of rolling and pitching, by the tangent; and a bound on those two.
Approach: TypeAlias = tuple[Vector, float, float, float, float, float]

BARRIER_PIECES = 2
_BULGE = 0.05  # of the margin
_EARLY = 0.6  # radii, and turning radii, that the passing rule sees further than the barrier
_DAMPING = 2.0  # a late base overshoots a barrier whose horizon is just its latency


@kernel
def set_horizons(
    horizons: Records,
    reaches: Floats,
    leads: Floats,
    drives: Records,
    tracks: Records,
    boxes: Records,
    bodies: Records,
    wanted: Floats,
    gain: float,
    margin: float,
    steering: bool,
) -> None:
    """Fill in each robot's horizons, and the reach (m) beyond which no body can matter to it.

    A robot at speed needs the passing rule's part of its reach only ahead, and gets a lead (m) to that side.
    """
    longest = 0.0
    for robot in range(len(drives)):
        drive, horizon, radius = drives[robot], horizons[robot], bodies[robot].radius
        linear, angular = linear_of(wanted, robot), angular_of(wanted, robot)
        speed, turn_rate = math.sqrt(dot(linear, linear)), math.sqrt(dot(angular, angular))
        horizon.run = drive.latency + drive.period + drive.overrun + tracks[robot].moved_for
        # A robot that is being held back has less to brake from than its planner asks for.
        likely = min(speed, top_speed(boxes[robot, SENT]) + 0.3 * drive.max_speed)
        horizon.braking = 0.5 * likely / drive.max_accel
        lag = horizon.run + (_DAMPING - 1.0) * drive.latency
        horizon.drive = horizon.turn = max(lag + horizon.braking, 1.0 / gain)
        if drive.max_curvature == 0.0:
            horizon.turn = max(lag + 0.5 * max(turn_rate, 0.5 * drive.max_turn_rate) / drive.max_turn_accel, 1.0 / gain)
        horizon.sets, horizon.tilts = (
            2 << (drive.axes >> VY & 1) + (drive.axes >> VZ & 1),
            4 if drive.axes & TILTING else 1,
        )
        horizon.bulge = _BULGE * margin
        lever = radius + horizon.drive * speed
        horizon.wanted_reach = horizon.drive * speed + horizon.turn * turn_rate * lever * math.sqrt(horizon.tilts)
        reach, time = stopping_bounds(drive, tracks[robot], boxes, robot)
        early = steering * _EARLY * (radius + (1.0 / drive.max_curvature if drive.max_curvature else 0.0))
        reaches[robot] = (
            max(reach, horizon.drive * drive.max_speed) + early + margin if tracks[robot].seen else -math.inf
        )
        write(leads[robot], to_world(bodies[robot], times(linear, 0.5 * early / max(speed, drive.max_speed))))
        longest = max(longest, time if drive.axes else 0.0)
    for robot in range(len(drives)):
        if drives[robot].axes == 0 and tracks[robot].seen:
            horizons[robot].roams = free_speed(drives[robot], boxes, robot)
            reaches[robot] = horizons[robot].roams * (horizons[robot].run + longest) + margin


@helper
def approach_model(
    body: Record, drive: Record, horizon: Record, wanted: Floats, robot: int, towards: Vector, whole: bool
) -> Approach:
    """Model a robot's approach along a unit world vector: near the twist that it wants if `whole`, else just at it.

    Near a flat face the derivative by the yaw is about zero, and yet either turn closes the gap. So
    each way of turning gets the worse of the tangent and the secant over the horizon.
    """
    linear, angular = linear_of(wanted, robot), angular_of(wanted, robot)
    if not (whole or dot(angular, angular) > 0.0):
        return to_base(body, towards), 0.0, 0.0, 0.0, 0.0, 0.0
    clearance, per_turn, away, _, _ = barrier_terms(body, -1.0, towards, dot(towards, position(body)))
    extent, tangent, direction = -clearance, per_turn[2], times(away, -1.0)
    # Turning also swings the path that the robot is about to drive.
    path, wz = 0.5 * horizon.drive + 0.5 * horizon.braking, angular[2]
    along = path * (direction[0] * linear[0] + direction[1] * linear[1])
    across = path * (direction[1] * linear[0] - direction[0] * linear[1])
    usual = min(drive.max_turn_rate, drive.max_curvature * drive.max_speed or math.inf)
    left = right = 0.0
    for number in range(1 + whole):
        way = math.copysign(1.0, wz) * (1.0 - 2.0 * number)
        turn = min(max(horizon.turn * max(way * wz, 0.25 * usual), 1e-3), 0.5 * math.pi)
        cos, sin = cos_sin(turn)
        swing = way * across * sin - along * (1.0 - cos)
        gain = turned_support(body, direction, way * turn) - extent
        if way * tangent < 0.0 and gain < -way * tangent * 0.5 * turn:  # a corner may pass the plane's foot on the way
            gain = swept_support(body, direction, min(way * turn, 0.0), max(way * turn, 0.0)) - extent
        swerve = way * across
        if horizon.sets > 2:  # it can strafe and its planner will aim it back, so a swing away is no gain
            swing, swerve = max(swing, 0.0), max(swerve, 0.0)
        slope = horizon.turn * max((gain + swing) / turn, swerve - way * tangent)
        other = (right if way > 0.0 else left) if number else -slope
        left, right = (slope, other) if way > 0.0 else (other, slope)
    tilt = horizon.turn * (body.lever + path * math.sqrt(dot(linear, linear))) * (horizon.tilts > 1)
    return direction, left, right, -horizon.turn * per_turn[0], -horizon.turn * per_turn[1], tilt


@helper
def piece_count(horizon: Record) -> int:
    """Return how many pieces a robot's model has."""
    return int(BARRIER_PIECES + 2 * horizon.sets * horizon.tilts)


@helper
def piece(model: Approach, horizon: Record, index: int, slack: float) -> tuple[Vector, Vector, float]:
    """Return one piece's approach (m) per unit of linear and angular velocity, and how far it may exceed the room.

    The barrier pieces come first. The others go through both ways of yawing, of tilting, and the sets of axes.
    """
    direction, left, right, roll, pitch, tilt = model
    if index < BARRIER_PIECES:
        return times(direction, horizon.drive), (roll, pitch, -right if index else left), 0.0
    index -= BARRIER_PIECES
    angular = (
        tilt if index & 2 else -tilt,
        tilt if index & 4 else -tilt,
        -max(right, 0.0) if index & 1 else max(left, 0.0),
    )
    # Each axis may brake on its own, so only one that moves towards the plane counts while braking.
    axes = index >> (3 if horizon.tilts > 1 else 1)
    run, braking = horizon.run if axes else 0.0, horizon.braking
    x, y, z = direction
    linear = (run + braking * (axes & 1)) * x, (run + braking * (axes >> 1 & 1)) * y, (run + braking * (axes >> 2)) * z
    return linear, angular, max(slack, horizon.bulge) if 0 < axes < horizon.sets - 1 else slack


@helper
def room_needed(model: Approach, horizon: Record, slack: float, wanted: Floats, robot: int) -> float:
    """Return the least room (m) in which a robot's twist meets every piece."""
    needed, linear, angular = 0.0, linear_of(wanted, robot), angular_of(wanted, robot)
    # With no turn, the pieces for the two ways of yawing are the same.
    for index in range(0, piece_count(horizon), 1 if dot(angular, angular) > 0.0 else 2):
        per_linear, per_angular, spare = piece(model, horizon, index, slack)
        needed = max(needed, dot(per_linear, linear) + dot(per_angular, angular) - spare)
    return needed

"""A piecewise-linear model of how far a command takes a robot towards a plane.

It has two kinds of piece. Barrier pieces are the paper's ḣ ≥ -α h, multiplied by the horizon 1 / α. They aim at the
margin, and let a turn away pay for driving on. Envelope pieces imitate the stopping check, which gives no such credit,
so that it seldom has to cut a command. They may use some of the margin. None of this needs to be exact for the promise.
"""

import math
from typing import NamedTuple

from .._kernel import helper
from ..geometry._body import Body
from ..geometry._quick_maths import cos_sin
from ..geometry._support import position, swept_support, to_base, turned_support
from ..geometry._vectors import Vector, dot, length, times
from ..motion._drives import Drive
from ._cbf import BELOW, Barrier, barrier_terms
from ._horizons import Horizon

BARRIER_PIECES = 2  # one for each way of yawing
LEFT, RIGHT = 1.0, -1.0

_LIKELY_TURN = 0.25  # of its top turn rate, which the QP may give a robot that wants less
_LEAST_ANGLE, _MOST_ANGLE = 1e-3, 0.5 * math.pi  # rad, of a secant
_BULGE = 0.05  # of the margin: the least slack for one axis braking on its own, or none could leave diagonally


class Twist(NamedTuple):
    """A body-frame twist; or what each of its axes adds to something."""

    linear: Vector
    angular: Vector


class Approach(NamedTuple):
    """How a robot's twist takes it towards a plane. All but the direction are metres for each rad/s."""

    direction: Vector
    """Of the plane, in the base frame."""
    left: float
    right: float
    roll: float
    pitch: float
    tilt: float
    """A bound on the last two."""


class Detail(NamedTuple):
    """How a robot's turns are modelled."""

    widest: float
    """The greatest angle (rad) that a turn is judged over."""
    both_ways: bool
    """Otherwise only the wanted way of yawing is worked out."""
    path_pays: bool
    """Swinging the wanted path away counts as a gain, although the QP may leave the robot none to drive."""


class Slack(NamedTuple):
    """By how much (m) envelope pieces may exceed the room: all of them, and those in which only some axes brake."""

    usual: float
    diagonal: float


@helper
def slack_of(usual: float, margin: float) -> Slack:
    """Return both slacks."""
    return Slack(usual, max(usual, _BULGE * margin))


@helper
def product(terms: Twist, twist: Twist) -> float:
    """Return what a twist adds up to."""
    return dot(terms.linear, twist.linear) + dot(terms.angular, twist.angular)


@helper
def approach_at(body: Body, drive: Drive, horizon: Horizon, wanted: Twist, towards: Vector) -> Approach:
    """Model a robot's approach along a unit world vector, for the twist that it wants alone."""
    if dot(wanted.angular, wanted.angular) == 0.0:
        return Approach(to_base(body, towards), 0.0, 0.0, 0.0, 0.0, 0.0)
    return approach_near(body, drive, horizon, wanted, towards, Detail(math.inf, False, True))


@helper
def approach_near(
    body: Body, drive: Drive, horizon: Horizon, wanted: Twist, towards: Vector, detail: Detail
) -> Approach:
    """Model the same for twists near that one.

    Near a flat face the derivative by the yaw is about zero, and yet either turn closes the gap. So each way of
    yawing gets the worse of the tangent and the secant.
    """
    # Against a plane through the base origin, -h is the shape's extent.
    barrier = barrier_terms(body, BELOW, towards, dot(towards, position(body)))
    direction = times(barrier.b, -1.0)
    wz = wanted.angular[2]
    top_rate = min(drive.max_turn_rate, drive.max_curvature * drive.max_speed) if drive.steered else drive.max_turn_rate
    path_pays = detail.path_pays and not drive.strafes  # the planner of a base that strafes will aim it back
    left = right = 0.0
    for way in (LEFT, RIGHT):
        if detail.both_ways or way == math.copysign(1.0, wz):
            angle = min(horizon.turn * max(way * wz, _LIKELY_TURN * top_rate), detail.widest)
            turn = way * min(max(angle, _LEAST_ANGLE), _MOST_ANGLE)
            slope = horizon.turn * _per_radian(body, _path(horizon, wanted), path_pays, direction, barrier, turn)
            if way == LEFT:
                left = slope
            else:
                right = slope
    if not detail.both_ways:
        left, right = (left, -left) if math.copysign(1.0, wz) == LEFT else (-right, right)
    tilt = horizon.turn * (body.lever + length(_path(horizon, wanted))) if drive.tilts else 0.0
    return Approach(direction, left, right, -horizon.turn * barrier.a[0], -horizon.turn * barrier.a[1], tilt)


@helper
def _path(horizon: Horizon, wanted: Twist) -> Vector:
    """Return the way (m) that a robot is about to drive, which a turn swings too."""
    return times(wanted.linear, 0.5 * (horizon.drive + horizon.braking))


@helper
def _per_radian(body: Body, path: Vector, path_pays: bool, direction: Vector, barrier: Barrier, turn: float) -> float:
    """Return the approach (m) for each radian of a turn to the left, or if that is negative to the right."""
    way = math.copysign(1.0, turn)
    angle = abs(turn)
    extent = -barrier.h
    shape_tangent = -way * barrier.a[2]
    shape_secant = turned_support(body, direction, turn) - extent
    corner_may_pass = shape_tangent > 0.0 and shape_secant < 0.5 * angle * shape_tangent
    if corner_may_pass:
        shape_secant = swept_support(body, direction, min(turn, 0.0), max(turn, 0.0)) - extent

    cos, sin = cos_sin(angle)
    along = direction[0] * path[0] + direction[1] * path[1]
    path_tangent = way * (direction[1] * path[0] - direction[0] * path[1])
    path_secant = path_tangent * sin - along * (1.0 - cos)
    if not path_pays:
        path_tangent = max(path_tangent, 0.0)
        path_secant = max(path_secant, 0.0)
    return max((shape_secant + path_secant) / angle, shape_tangent + path_tangent)


@helper
def barrier_piece(approach: Approach, horizon: Horizon, number: int) -> Twist:
    """Return -ḣ / α for each unit of each axis, for a yaw to the left (0) or to the right (1)."""
    yaw = approach.left if number == 0 else -approach.right
    return Twist(times(approach.direction, horizon.drive), (approach.roll, approach.pitch, yaw))


@helper
def axis_sets(drive: Drive) -> int:
    """Count the sets of linear axes that a base has. Bits 0, 1 and 2 of a set stand for x, y and z."""
    if drive.climbs:
        return 8
    return 4 if drive.strafes else 2


@helper
def turn_signs(drive: Drive) -> int:
    """Count the ways that a base can turn. Bits 0, 1 and 2 of one stand for yawing right, rolling and pitching."""
    return 8 if drive.tilts else 2


@helper
def envelope_piece(approach: Approach, horizon: Horizon, axes: int, signs: int) -> Twist:
    """Return the approach for each unit of each axis, if just a set of linear axes moves in while it brakes."""
    yaw = -max(approach.right, 0.0) if signs & 1 else max(approach.left, 0.0)
    roll = approach.tilt if signs & 2 else -approach.tilt
    pitch = approach.tilt if signs & 4 else -approach.tilt
    run = horizon.run if axes else 0.0
    x, y, z = approach.direction
    x *= run + horizon.braking if axes & 1 else run
    y *= run + horizon.braking if axes & 2 else run
    z *= run + horizon.braking if axes & 4 else run
    return Twist((x, y, z), (roll, pitch, yaw))


@helper
def envelope_slack(drive: Drive, slack: Slack, axes: int) -> float:
    """Return by how much (m) the envelope pieces for a set of axes may exceed the room."""
    return slack.diagonal if 0 < axes < axis_sets(drive) - 1 else slack.usual


@helper
def room_needed(approach: Approach, drive: Drive, horizon: Horizon, slack: Slack, wanted: Twist) -> float:
    """Return the least room (m) in which a twist meets every piece."""
    turns = dot(wanted.angular, wanted.angular) > 0.0
    needed = 0.0
    for number in range(BARRIER_PIECES if turns else 1):
        needed = max(needed, product(barrier_piece(approach, horizon, number), wanted))
    for axes in range(axis_sets(drive)):
        for signs in range(turn_signs(drive) if turns else 1):
            piece = envelope_piece(approach, horizon, axes, signs)
            needed = max(needed, product(piece, wanted) - envelope_slack(drive, slack, axes))
    return needed

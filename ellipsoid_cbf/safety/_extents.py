"""How far a body can get along a direction. Every step rounds outwards."""

import math
from typing import NamedTuple

from .._kernel import helper
from .._records import Records
from ..geometry._body import Body
from ..geometry._quick_maths import cos_sin
from ..geometry._support import swept_support, to_base
from ..geometry._vectors import Vector
from ..motion._bounds import Velocity
from ..motion._boxes import Box, Span, load, top_speed
from ..motion._drives import Drive
from ._envelope import Envelope, Stage


class _Bearing(NamedTuple):
    """A direction's x and y as a robot sees it at the middle of some yaws; the cosine and sine of half their range."""

    x: float
    y: float
    cos: float
    sin: float


@helper
def reach(body: Body, envelope: Envelope) -> float:
    """Bound how far (m) any point of a robot can move."""
    return envelope.travel + body.radius * _most_turn(envelope)


@helper
def spread(body: Body, envelope: Envelope, direction: Vector) -> float:
    """Bound, quickly and loosely, how far (m) any point of a robot can move along a unit world vector."""
    along = to_base(body, direction)
    straight = 0.0
    for axis in range(3):
        straight += max(along[axis] * envelope.least[axis], along[axis] * envelope.most[axis])
    turn = _most_turn(envelope)
    return min(straight + turn * envelope.travel, envelope.travel) + turn * body.radius


@helper
def extent(body: Body, envelope: Envelope, stages: Records[Stage], direction: Vector) -> float:
    """Return how far (m) an envelope extends from the robot's base origin along a unit world vector."""
    along = to_base(body, direction)
    return _travel_along(envelope, stages, along) + swing(body, envelope, along)


@helper
def swing(body: Body, envelope: Envelope, along: Vector) -> float:
    """Bound the shape's extent (m) along a unit vector of the base frame, over all the envelope's turns."""
    yawed = swept_support(body, along, envelope.turn_low, envelope.turn_high)
    return min(yawed + envelope.tilt * body.lever, body.radius)


@helper
def roaming_extent(body: Body, drive: Drive, velocity: Velocity, direction: Vector, duration: float) -> float:
    """Return how far (m) an uncontrolled body may extend from its pose along a unit world vector, after a time (s)."""
    time = velocity.moved_for + drive.latency + duration
    turn = drive.max_turn_rate * time
    yawed = swept_support(body, to_base(body, direction), -turn, turn)
    return min(yawed + turn * body.lever, body.radius) + roaming_speed(drive, velocity) * time


@helper
def roaming_speed(drive: Drive, velocity: Velocity) -> float:
    """Return the top speed (m/s) of an uncontrolled body: as stated, or as measured if that is more."""
    return max(drive.max_speed, top_speed(load(velocity.since_pose)))


@helper
def _most_turn(envelope: Envelope) -> float:
    return max(-envelope.turn_low, envelope.turn_high) + envelope.tilt


@helper
def _travel_along(envelope: Envelope, stages: Records[Stage], along: Vector) -> float:
    """Bound how far (m) the base origin gets along a unit vector of the base frame."""
    running = _bearing(along, envelope.run_low, envelope.run_high)
    braking = _bearing(along, envelope.turn_low, envelope.turn_high)
    per_vx = Span(-_gain(braking, -1.0, 0.0), _gain(braking, 1.0, 0.0))
    per_vy = Span(-_gain(braking, 0.0, -1.0), _gain(braking, 0.0, 1.0))
    per_vz = Span(along[2], along[2])
    travelled = furthest = 0.0
    for number in range(envelope.stages):
        stage = stages[number]
        box = load(stage.box)
        # Each axis may brake on its own, so one that retreats makes up for none that advances.
        coasting = _advance(per_vx, box.vx) + _advance(per_vy, box.vy) + _advance(per_vz, box.vz)
        furthest = max(furthest, travelled + coasting * stage.braking)
        if stage.duration > 0.0:
            rate = _level_rate(running, box) + max(along[2] * box.vz.low, along[2] * box.vz.high)
            if number == 0:  # the pose may be younger than its bound, so retreat since then cannot be counted on
                rate = max(rate, 0.0)
            travelled += rate * stage.duration
    for axis, gains in enumerate((per_vx, per_vy, per_vz)):
        furthest += _advance(gains, Span(envelope.rebound_least[axis], envelope.rebound_most[axis]))
    return min(furthest + envelope.stray + envelope.tilt * envelope.travel, envelope.travel)


@helper
def _advance(gains: Span, velocities: Span) -> float:
    """Return the fastest advance (m/s) by one axis, each m/s of which gains an amount in a span; or 0."""
    forward = max(gains.high, 0.0) * velocities.high
    backward = min(gains.low, 0.0) * velocities.low
    return max(max(forward, backward), 0.0)


@helper
def _level_rate(bearing: _Bearing, box: Box) -> float:
    """Return the most that any vx and vy of a box gain along a bearing (m/s)."""
    right = max(_gain(bearing, box.vx.low, box.vy.low), _gain(bearing, box.vx.high, box.vy.low))
    left = max(_gain(bearing, box.vx.low, box.vy.high), _gain(bearing, box.vx.high, box.vy.high))
    return max(right, left)


@helper
def _bearing(along: Vector, low: float, high: float) -> _Bearing:
    x, y, _ = along
    cos, sin = cos_sin(0.5 * (low + high))
    half_cos, half_sin = cos_sin(min(0.5 * (high - low), math.pi))
    return _Bearing(cos * x + sin * y, cos * y - sin * x, half_cos, half_sin)


@helper
def _gain(bearing: _Bearing, vx: float, vy: float) -> float:
    """Return the most that a velocity gains along a bearing, at any of its yaws."""
    along = bearing.x * vx + bearing.y * vy
    across = bearing.y * vx - bearing.x * vy
    length = math.sqrt(along**2 + across**2)
    can_align = along >= length * bearing.cos
    return length if can_align else along * bearing.cos + abs(across) * bearing.sin

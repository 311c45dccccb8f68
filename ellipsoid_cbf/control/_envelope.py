"""A robot's stopping envelope: everywhere it can get to if it is sent one more command and then zeros.

The envelope is a list of stages, each a span of time with a box of velocities, and a range of turns.
Stage 0 is the time since the pose was taken. Each later stage lasts until another command in flight
has expired, and the base may start on its final braking during any of them. docs/promise.md has the
argument that this bounds the motion.
"""

import math

import numpy as np

from .._kernel import Floats, Record, Records, helper
from ..geometry._quick_maths import cos_sin
from ..geometry._support import swept_support, to_base
from ..geometry._vectors import Vector
from ._drives import VX, VY, VZ
from ._motion import NOW, SENT, SINCE_POSE, WORK, free_speed
from ._velocity_boxes import after, during, hold_twist, join, span, top_speed, turn_rates

# Yaws (rad) from the pose are within `run_*` until the final braking, and within `turn_*` for good. Roll and
# pitch add a rotation of at most `tilt`. `travel` bounds the length (m) of the base origin's path, and
# `duration` the time (s) from now until it is at rest. But for its turns, the base origin would stay between the
# corners `least` and `most` (m) of a box in the base frame.
ENVELOPE = np.dtype(
    [(name, "f8") for name in ("run_low", "run_high", "turn_low", "turn_high", "tilt", "travel", "duration")]
    + [("stages", "i8"), ("least", "f8", (3,)), ("most", "f8", (3,))]
)
EXTRA_STAGES = 4  # beyond one for each whole tick of latency


@helper
def build_envelope(
    envelope: Record,
    stages: Records,
    drive: Record,
    moved_for: float,
    boxes: Records,
    robot: int,
    commands: Floats,
    scale: float,
) -> None:
    """Fill in a robot's envelope and its row of stages for one more command, scaled."""
    last = drive.late_ticks + EXTRA_STAGES - 1
    # First each stage but the last holds the commands that the base may act on in it.
    hold_twist(drive, stages[last - 1], commands, robot, scale)
    for stage in range(last - 2, 0, -1):
        join(stages[stage], stages[stage + 1], boxes[robot, SENT + last - 2 - stage])
    stages[0], stages[last] = boxes[robot, SINCE_POSE], boxes[robot, NOW]
    stages[0].duration, stages[0].braking = moved_for, 0.0
    slowest, fastest, tilting = turn_rates(drive, stages[0])
    low, high, tilt = min(slowest, 0.0) * moved_for, max(fastest, 0.0) * moved_for, tilting * moved_for
    travel, elapsed = top_speed(stages[0]) * moved_for, 0.0
    envelope.run_low, envelope.run_high, envelope.turn_low, envelope.turn_high = low, high, low, high
    envelope.tilt, envelope.travel, envelope.duration, envelope.stages = tilt, travel, 0.0, last + 1

    for stage in range(1, last + 1):
        box, duration = stages[stage], 0.0
        if stage < last:  # the last stage carries the velocity from each to the next
            duration = drive.late_rest if stage == 1 else drive.period + drive.overrun * (stage == last - 1)
            boxes[robot, WORK] = box
            during(drive, box, stages[last], boxes[robot, WORK])
            after(drive, stages[last], box, boxes[robot, WORK], duration)
        speed, (slowest, fastest, tilting) = top_speed(box), turn_rates(drive, box)
        box.duration, box.braking = duration, 0.5 * speed / drive.max_accel
        right, left = max(-slowest, 0.0), max(fastest, 0.0)
        right_braking, left_braking = (
            _turn_braking(drive, box, right, tilting),
            _turn_braking(drive, box, left, tilting),
        )
        longest = max(right_braking, left_braking)
        envelope.travel, envelope.tilt = (
            max(envelope.travel, travel + speed * box.braking),
            max(envelope.tilt, tilt + tilting * longest),
        )
        envelope.duration = max(envelope.duration, elapsed + 2.0 * max(box.braking, longest))
        envelope.run_low, envelope.run_high = min(envelope.run_low, low), max(envelope.run_high, high)
        envelope.turn_low = min(envelope.turn_low, low - right * right_braking)
        envelope.turn_high = max(envelope.turn_high, high + left * left_braking)
        low, high, tilt = low + slowest * duration, high + fastest * duration, tilt + tilting * duration
        travel, elapsed = travel + speed * duration, elapsed + duration
    _bound_path(envelope, stages)


@helper
def _bound_path(envelope: Record, stages: Records) -> None:
    for index, axis in ((0, VX), (1, VY), (2, VZ)):
        least = most = back = ahead = 0.0
        for stage in range(envelope.stages):
            box = stages[stage]
            low, high = min(span(box, axis)[0], 0.0), max(span(box, axis)[1], 0.0)
            least, most = min(least, back + low * box.braking), max(most, ahead + high * box.braking)
            back, ahead = back + low * box.duration, ahead + high * box.duration
        envelope.least[index], envelope.most[index] = least, most


@helper
def reach(body: Record, envelope: Record) -> float:
    """Bound how far (m) any point of a robot can move."""
    return float(envelope.travel + body.radius * _most_turn(envelope))


@helper
def _most_turn(envelope: Record) -> float:
    return float(max(-envelope.turn_low, envelope.turn_high) + envelope.tilt)


@helper
def spread(body: Record, envelope: Record, direction: Vector) -> float:
    """Bound, quickly and loosely, how far (m) any point of a robot can move along a unit world vector."""
    x, y, z = to_base(body, direction)
    least, most, turn = envelope.least, envelope.most, _most_turn(envelope)
    straight = max(x * least[0], x * most[0]) + max(y * least[1], y * most[1]) + max(z * least[2], z * most[2])
    return float(min(straight + turn * envelope.travel, envelope.travel) + turn * body.radius)


@helper
def _turn_braking(drive: Record, box: Record, yawing: float, tilting: float) -> float:
    """Return half the time (s) in which turning ends. A steered base turns for as long as it rolls."""
    if drive.max_curvature > 0.0:
        return float(box.braking)
    return float(0.5 * math.sqrt(yawing * yawing + tilting * tilting) / drive.max_turn_accel)


@helper
def envelope_support(body: Record, envelope: Record, stages: Records, direction: Vector) -> float:
    """Return how far (m) the envelope extends from the robot's pose along a unit world vector."""
    direction = to_base(body, direction)
    run_x, run_y, cos, sin = _heading_range(direction, envelope.run_low, envelope.run_high)
    forward, backward, left, right = axis_gains(envelope, direction)
    travelled = furthest = 0.0
    for stage in range(envelope.stages):
        box = stages[stage]
        rise = max(direction[2] * span(box, VZ)[0], direction[2] * span(box, VZ)[1])
        coast = max(forward * box.high[VX], -backward * box.low[VX], 0.0) + max(rise, 0.0)
        coast += max(left * box.high[VY], -right * box.low[VY], 0.0)
        furthest = max(furthest, travelled + coast * box.braking)
        if box.duration == 0.0:
            continue
        rate = -math.inf
        for vx in (box.low[VX], box.high[VX]):
            for vy in (box.low[VY], box.high[VY]):
                rate = max(rate, rise + _best_aligned(run_x * vx + run_y * vy, run_y * vx - run_x * vy, cos, sin))
        if stage == 0:  # the pose may be younger than its bound, so retreat since then cannot be counted on
            rate = max(rate, 0.0)
        travelled += rate * box.duration
    return float(min(furthest + envelope.tilt * envelope.travel, envelope.travel) + swing(body, envelope, direction))


@helper
def swing(body: Record, envelope: Record, direction: Vector) -> float:
    """Bound the shape's extent (m) along a unit vector of the base frame, over all the envelope's turns."""
    extent = swept_support(body, direction, envelope.turn_low, envelope.turn_high)
    return float(min(extent + envelope.tilt * body.lever, body.radius))


@helper
def roaming(
    body: Record, drive: Record, track: Record, boxes: Records, index: int, direction: Vector, duration: float
) -> float:
    """Return how far (m) an uncontrolled body may extend from its pose along a unit world vector, after a time."""
    time = track.moved_for + drive.latency + duration
    turn = drive.max_turn_rate * time
    extent = min(swept_support(body, to_base(body, direction), -turn, turn) + turn * body.lever, body.radius)
    return float(extent + free_speed(drive, boxes, index) * time)


@helper
def axis_gains(envelope: Record, direction: Vector) -> tuple[float, float, float, float]:
    """Return the most that a metre forward, backward, left and right can gain along a base-frame vector, or 0."""
    x, y, cos, sin = _heading_range(direction, envelope.turn_low, envelope.turn_high)
    return (
        max(_best_aligned(x, y, cos, sin), 0.0),
        max(_best_aligned(-x, y, cos, sin), 0.0),
        max(_best_aligned(y, x, cos, sin), 0.0),
        max(_best_aligned(-y, x, cos, sin), 0.0),
    )


@helper
def _heading_range(direction: Vector, low: float, high: float) -> tuple[float, float, float, float]:
    """Return a vector's x and y at the middle yaw, and the cosine and sine of half the range."""
    x, y, _ = direction
    cos, sin = cos_sin(0.5 * (low + high))
    half_cos, half_sin = cos_sin(min(0.5 * (high - low), math.pi))
    return cos * x + sin * y, cos * y - sin * x, half_cos, half_sin


@helper
def _best_aligned(along: float, across: float, cos: float, sin: float) -> float:
    """Return the most that `along` can become when the vector turns either way by up to an angle."""
    length = math.sqrt(along * along + across * across)
    return length if along >= length * cos else along * cos + abs(across) * sin

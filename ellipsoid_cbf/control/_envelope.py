"""A robot's stopping envelope: everywhere it can get to if it is sent one more command and then zeros.

The envelope is a list of stages, each a span of time with a box of velocities, and a range of turns.
Stage 0 is the time since the pose was taken. Each later stage lasts until another command in flight
has expired, and the base may start on its final braking during any of them. docs/promise.md has the
argument that this bounds the motion.
"""

import math

import numpy as np

from .._kernel import Floats, Record, helper
from ..geometry._shapes import swept_support, to_base
from ._motion import NOW, SENT, SINCE_POSE
from ._velocity_boxes import Box, after, during, hull, load, store, top_speed

# Turns (rad) from the pose are within `run_*` until the final braking, and within `turn_*` for good.
# `travel` bounds the distance (m) of the base origin from its pose.
ENVELOPE = np.dtype(
    [(name, "f8") for name in ("run_low", "run_high", "turn_low", "turn_high", "travel")] + [("stages", "i8")]
)
# A stage is a box, then its duration, then half the time that braking from the box takes.
STAGE_WIDTH = 8
_DURATION, _BRAKING = 6, 7


@helper
def build_envelope(
    envelope: Record, stages: Floats, drive: Record, moved_for: float, boxes: Floats, robot: int, command: Box
) -> None:
    """Fill in a robot's envelope and its stages for one more command."""
    last = drive.late_ticks + 3
    window = command
    for stage in range(last - 1, 0, -1):  # first the commands that the base may act on in each stage
        store(stages, robot, stage, window)
        if stage > 1:
            window = hull(window, load(boxes, robot, SENT + last - 1 - stage))

    box = load(boxes, robot, SINCE_POSE)
    store(stages, robot, 0, box)
    stages[robot, 0, _DURATION], stages[robot, 0, _BRAKING] = moved_for, 0.0
    low, high = min(box[4], 0.0) * moved_for, max(box[5], 0.0) * moved_for
    envelope.run_low, envelope.run_high, envelope.turn_low, envelope.turn_high = low, high, low, high
    travel = top_speed(box) * moved_for
    envelope.travel, envelope.stages = travel, last + 1

    box = load(boxes, robot, NOW)
    for stage in range(1, last + 1):
        duration = 0.0
        if stage < last:
            window = load(stages, robot, stage)
            box = during(drive, box, window)
            duration = drive.late_rest if stage == 1 else drive.period + drive.overrun * (stage == last - 1)
        speed = top_speed(box)
        braking = 0.5 * speed / drive.max_accel
        store(stages, robot, stage, box)
        stages[robot, stage, _DURATION], stages[robot, stage, _BRAKING] = duration, braking
        envelope.travel = max(envelope.travel, travel + speed * braking)
        envelope.run_low, envelope.run_high = min(envelope.run_low, low), max(envelope.run_high, high)
        envelope.turn_low = min(envelope.turn_low, low - 0.5 * min(box[4], 0.0) ** 2 / drive.max_turn_accel)
        envelope.turn_high = max(envelope.turn_high, high + 0.5 * max(box[5], 0.0) ** 2 / drive.max_turn_accel)
        travel, low, high = travel + speed * duration, low + box[4] * duration, high + box[5] * duration
        box = after(drive, box, window, duration)


@helper
def envelope_support(body: Record, envelope: Record, stages: Floats, robot: int, x: float, y: float) -> float:
    """Return how far (m) the envelope extends from the robot's pose along the unit world vector (x, y)."""
    run_x, run_y, cos, sin = _heading_range(body, x, y, envelope.run_low, envelope.run_high)
    forward, backward, left, right = axis_gains(body, envelope, x, y)
    travelled = furthest = 0.0
    for stage in range(envelope.stages):
        box = load(stages, robot, stage)
        coast = max(forward * box[1], -backward * box[0], 0.0) + max(left * box[3], -right * box[2], 0.0)
        furthest = max(furthest, travelled + coast * stages[robot, stage, _BRAKING])
        rate = -math.inf
        for corner in range(4):
            vx, vy = box[corner % 2], box[2 + corner // 2]
            rate = max(rate, _best_aligned(run_x * vx + run_y * vy, run_y * vx - run_x * vy, cos, sin))
        if stage == 0:  # the pose may be younger than its bound, so retreat since then cannot be counted on
            rate = max(rate, 0.0)
        travelled += rate * stages[robot, stage, _DURATION]
    return furthest + swept_support(body, x, y, envelope.turn_low, envelope.turn_high)


@helper
def axis_gains(body: Record, envelope: Record, x: float, y: float) -> tuple[float, float, float, float]:
    """Return the most that a metre forward, backward, left and right can gain along (x, y), or 0."""
    x, y, cos, sin = _heading_range(body, x, y, envelope.turn_low, envelope.turn_high)
    return (
        max(_best_aligned(x, y, cos, sin), 0.0),
        max(_best_aligned(-x, y, cos, sin), 0.0),
        max(_best_aligned(y, x, cos, sin), 0.0),
        max(_best_aligned(-y, x, cos, sin), 0.0),
    )


@helper
def _heading_range(body: Record, x: float, y: float, low: float, high: float) -> tuple[float, float, float, float]:
    """Return (x, y) in the base frame at the middle turn, and the cosine and sine of half the range."""
    x, y = to_base(body, x, y)
    cos, sin = math.cos(0.5 * (low + high)), math.sin(0.5 * (low + high))
    half = min(0.5 * (high - low), math.pi)
    return cos * x + sin * y, cos * y - sin * x, math.cos(half), math.sin(half)


@helper
def _best_aligned(along: float, across: float, cos: float, sin: float) -> float:
    """Return the most that `along` can become when the vector turns either way by up to an angle."""
    length = math.sqrt(along * along + across * across)
    return length if along >= length * cos else along * cos + abs(across) * sin

"""A robot's stopping envelope: everywhere it can get to if it is sent one more command and then zeros.

The envelope is a list of stages, each a time with a box of velocities. Stage 0 is the time since the pose was taken.
Each later stage lasts until another command in flight has expired, and the base may start on its final braking during
any of them. The last stage is only that braking. docs/promise.md has the argument that this bounds the motion.
"""

import math
from typing import NamedTuple

from .._kernel import helper
from .._records import Grid, Record, Records, VectorField, new_grid, new_records
from ..motion._bounds import Bounds
from ..motion._boxes import Box, Span, StoredBox, hull, load, store, top_speed, top_tilt_rate, yaw_rates
from ..motion._drives import Drive
from ..motion._response import after, during

_EXTRA_STAGES = 4  # beyond one for each whole tick of latency


class Stage(Record):
    """A time (s) for which the velocity stays in a box."""

    box: StoredBox
    duration: float
    braking: float
    """Half the time that it takes to stop from the box. The way to rest is at most this times the velocity."""


class Envelope(Record):
    """What the stages add up to. Yaws (rad) are counted from that of the pose."""

    stages: int
    run_low: float
    run_high: float
    """The yaws until the final braking."""
    turn_low: float
    turn_high: float
    """The yaws for good."""
    tilt: float
    """Roll and pitch add a rotation of at most this angle."""
    travel: float
    """The length (m) of the base origin's path."""
    duration: float
    """The time (s) from now until it is at rest."""
    least: VectorField
    most: VectorField
    """But for its turns, the base origin would stay between these corners (m) of a box in the base frame."""


class Envelopes(NamedTuple):
    """An envelope for each robot, and a row of stages."""

    totals: Records[Envelope]
    stages: Grid[Stage]


class _Progress(NamedTuple):
    """How far a robot may have got by the start of a stage."""

    yaws: Span
    tilt: float
    travel: float
    time: float


def new_envelopes(drives: Records[Drive], dimension: int) -> Envelopes:
    """Return room for a fleet's envelopes."""
    stages = int(drives["late_ticks"].max()) + _EXTRA_STAGES
    return Envelopes(new_records(Envelope, len(drives)), new_grid(Stage, (len(drives), stages), dimension))


@helper
def build_envelope(envelopes: Envelopes, drive: Drive, bounds: Bounds, robot: int, command: Box) -> None:
    """Fill in a robot's envelope for one more command."""
    envelope = envelopes.totals[robot]
    stages = envelopes.stages[robot]
    known = bounds.velocities[robot]
    envelope.stages = drive.late_ticks + _EXTRA_STAGES
    progress = _begin(envelope, stages[0], drive, load(known.since_pose), known.moved_for)

    velocity = load(known.now)
    for number in range(1, envelope.stages - 1):
        oldest = drive.late_ticks + 1 - number  # of the earlier commands that the base may still act on
        if oldest < 0:
            commands = command
            duration = drive.period + drive.overrun
        else:
            commands = hull(command, load(bounds.in_flight[robot, oldest]))
            duration = drive.late_rest if oldest == drive.late_ticks else drive.period
        box = during(drive, velocity, commands)
        progress = _add_stage(envelope, stages[number], drive, box, duration, progress)
        velocity = after(drive, box, commands, duration)

    _add_stage(envelope, stages[envelope.stages - 1], drive, velocity, 0.0, progress)
    _bound_straight_path(envelope, stages)


@helper
def _begin(envelope: Envelope, stage: Stage, drive: Drive, box: Box, duration: float) -> _Progress:
    """Start with the motion since the pose. That may have taken less time, so the yaws include none at all."""
    store(stage.box, box)
    stage.duration = duration
    stage.braking = 0.0
    rates = yaw_rates(drive, box)
    yaws = Span(min(rates.low, 0.0) * duration, max(rates.high, 0.0) * duration)
    envelope.run_low = envelope.turn_low = yaws.low
    envelope.run_high = envelope.turn_high = yaws.high
    envelope.tilt = top_tilt_rate(box) * duration
    envelope.travel = top_speed(box) * duration
    envelope.duration = 0.0
    return _Progress(yaws, envelope.tilt, envelope.travel, 0.0)


@helper
def _add_stage(
    envelope: Envelope, stage: Stage, drive: Drive, box: Box, duration: float, start: _Progress
) -> _Progress:
    """Widen an envelope by the final braking from a stage, and return the progress if the base runs through it."""
    speed = top_speed(box)
    rates = yaw_rates(drive, box)
    tilting = top_tilt_rate(box)
    store(stage.box, box)
    stage.duration = duration
    stage.braking = 0.5 * speed / drive.max_accel

    right = max(-rates.low, 0.0)
    left = max(rates.high, 0.0)
    right_braking = _turn_braking(drive, stage, right, tilting)
    left_braking = _turn_braking(drive, stage, left, tilting)
    turn_braking = max(right_braking, left_braking)
    envelope.run_low = min(envelope.run_low, start.yaws.low)
    envelope.run_high = max(envelope.run_high, start.yaws.high)
    envelope.turn_low = min(envelope.turn_low, start.yaws.low - right * right_braking)
    envelope.turn_high = max(envelope.turn_high, start.yaws.high + left * left_braking)
    envelope.tilt = max(envelope.tilt, start.tilt + tilting * turn_braking)
    envelope.travel = max(envelope.travel, start.travel + speed * stage.braking)
    envelope.duration = max(envelope.duration, start.time + 2.0 * max(stage.braking, turn_braking))

    yaws = Span(start.yaws.low + rates.low * duration, start.yaws.high + rates.high * duration)
    return _Progress(yaws, start.tilt + tilting * duration, start.travel + speed * duration, start.time + duration)


@helper
def _turn_braking(drive: Drive, stage: Stage, yawing: float, tilting: float) -> float:
    """Return half the time (s) in which turning ends. A steered base turns for as long as it rolls."""
    if drive.steered:
        return stage.braking
    return 0.5 * math.sqrt(yawing**2 + tilting**2) / drive.max_turn_accel


@helper
def _bound_straight_path(envelope: Envelope, stages: Records[Stage]) -> None:
    for axis in range(3):
        least = most = behind = ahead = 0.0
        for number in range(envelope.stages):
            stage = stages[number]
            box = load(stage.box)
            span = (box.vx, box.vy, box.vz)[axis]
            backward = min(span.low, 0.0)
            forward = max(span.high, 0.0)
            least = min(least, behind + backward * stage.braking)
            most = max(most, ahead + forward * stage.braking)
            behind += backward * stage.duration
            ahead += forward * stage.duration
        envelope.least[axis] = least
        envelope.most[axis] = most

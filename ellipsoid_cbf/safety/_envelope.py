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
from ..motion._drives import Drive, oldest_in_flight
from ..motion._overshoot import with_overshoot
from ..motion._ramps import braking_time, time_to_rest
from ..motion._response import after, during
from ..motion._wheels import wait_for_speed, wait_for_turn

_EXTRA_STAGES = 4  # beyond one for each whole tick of latency


class Stage(Record):
    """A time (s) for which the velocity stays in a box."""

    box: StoredBox
    duration: float
    braking: float
    """The way to rest from the box is at most this time (s) times the velocity."""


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
    rebound_least: VectorField
    rebound_most: VectorField
    """After an overshoot it may come back by this much (m) along each axis of the base frame,"""
    stray: float
    """and by this much in any direction."""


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
        oldest = oldest_in_flight(drive) + 1 - number  # of the earlier commands that the base may still act on
        commands = command if oldest < 0 else hull(command, load(bounds.in_flight[robot, oldest]))
        duration = _duration(drive, number)
        box = during(drive, velocity, commands)
        progress = _add_stage(envelope, stages[number], drive, box, duration, progress)
        # Wheels and momentum mix the axes, so all that is sure of those is that the velocity stays in the box.
        velocity = box if drive.wheeled or drive.keeps_momentum else after(drive, box, commands, duration)

    _add_stage(envelope, stages[envelope.stages - 1], drive, velocity, 0.0, progress)
    _bound_straight_path(envelope, stages)


@helper
def _duration(drive: Drive, number: int) -> float:
    """Return for how long (s) a stage lasts, of those between the first and the last."""
    if number == 1:
        return drive.late_rest
    return drive.period if number <= drive.late_ticks + 1 else drive.period + drive.overrun


@helper
def _begin(envelope: Envelope, stage: Stage, drive: Drive, box: Box, duration: float) -> _Progress:
    """Start with the motion since the pose. That may have taken less time, so the yaws include none at all."""
    if drive.overshoots:
        box = with_overshoot(drive, box)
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
    right = max(-rates.low, 0.0)
    left = max(rates.high, 0.0)
    stage.duration = duration
    stage.braking = braking_time(drive.linear, speed) + wait_for_turn(drive, max(right, left))
    right_braking = _turn_braking(drive, stage, speed, right, tilting)
    left_braking = _turn_braking(drive, stage, speed, left, tilting)
    turn_braking = max(right_braking, left_braking)
    resting = time_to_stop(drive, speed, math.sqrt(max(right, left) ** 2 + tilting**2))
    envelope.duration = max(envelope.duration, start.time + resting)

    if drive.overshoots:  # that takes it further in the same times
        box = with_overshoot(drive, box)
        speed = top_speed(box)
        rates = box.wz
        tilting = top_tilt_rate(box)
    store(stage.box, box)
    envelope.run_low = min(envelope.run_low, start.yaws.low)
    envelope.run_high = max(envelope.run_high, start.yaws.high)
    envelope.turn_low = min(envelope.turn_low, start.yaws.low + min(rates.low, 0.0) * right_braking)
    envelope.turn_high = max(envelope.turn_high, start.yaws.high + max(rates.high, 0.0) * left_braking)
    envelope.tilt = max(envelope.tilt, start.tilt + tilting * turn_braking)
    envelope.travel = max(envelope.travel, start.travel + speed * stage.braking)

    yaws = Span(start.yaws.low + rates.low * duration, start.yaws.high + rates.high * duration)
    return _Progress(yaws, start.tilt + tilting * duration, start.travel + speed * duration, start.time + duration)


@helper
def _turn_braking(drive: Drive, stage: Stage, speed: float, yawing: float, tilting: float) -> float:
    """Return the time (s) which, times a turn rate, bounds the turn to rest. A steered base turns while it rolls."""
    if drive.steered:
        return stage.braking
    return braking_time(drive.turning, math.sqrt(yawing**2 + tilting**2)) + wait_for_speed(drive, speed)


@helper
def time_to_stop(drive: Drive, speed: float, turn_rate: float) -> float:
    """Bound the time (s) from a base's taking up zeros until it is at rest."""
    driving = time_to_rest(drive.linear, speed) + wait_for_turn(drive, turn_rate)
    if drive.steered:
        return driving
    return max(driving, time_to_rest(drive.turning, turn_rate) + wait_for_speed(drive, speed))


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

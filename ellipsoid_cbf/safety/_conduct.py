"""Holding each base's velocity against the bounds that its commands give: the work of each tick.

A *lapse* is a time in which a base goes faster than those bounds. This only finds lapses. What they show of the base
is worked out in _hindsight.py, from the history that is kept here.
"""

import math
from typing import NamedTuple

from .._kernel import Flags, Floats, helper, kernel
from .._records import Record, Records, TwistField
from ..geometry._vectors import length
from ..motion._bounds import Velocity
from ..motion._boxes import StoredBox, store_hull
from ..motion._drives import Drive
from ..motion._twists import LINEAR, VX, VY, WZ, has_axis
from ._courses import Course
from ._pose_speeds import SHORTEST_SPAN, PoseSpeeds, anchor, follow_roughness, mean_twist
from ._sightings import Sighting, Verdict, angular_part, linear_part

SPEED_TOLERANCE = 0.08  # m/s: four deviations of a noise of 2 cm/s
TURN_TOLERANCE = 0.25  # rad/s
GAIN = 1.1  # times its bound that a base may go, as one with worn or wrongly measured wheels does
LONGEST_LAPSE = 3.5  # s, after which a lapse is looked into although it goes on
STANDING = 1.0  # s for which a base must stand before it is named

_SHORTEST_RUN = 0.079  # s from the first to the last of the readings in a row that make a lapse
_RUN_OF_TWISTS = 2  # readings; one may be false
_RUN_OF_POSES = 3  # velocities from poses; one false pose spoils two
_ROUGHNESSES = 1.5  # that are added to the tolerance for a velocity from poses
_PAUSE = 0.3  # s within the bounds that end a lapse
_SETTLING = 0.3  # s beyond its latency for which commands that are not known may still drive a base
_SAME_SPEED = 0.03  # of a twist, by which the poses may differ from it and still bear it out
_CRAWL = 0.6  # tolerances; a base that is told less may be lost in the noise
_RECOVERY = 3.0  # times as fast as it grows, the time of standing shrinks while a base moves


class Conduct(Record):
    """How one base has lately obeyed. Times are in seconds, and moments in ticks."""

    judged: bool
    """This filter commands it."""
    has_begun: bool
    unknown_for: float
    """For this much longer it may be acting on commands that are not known."""
    is_accounted_for: bool
    """Since then it has been within its bounds."""
    accounted_from: int
    standing_for: float

    in_lapse: bool
    is_confirmed: bool
    is_ripe: bool
    """The lapse is over, and is to be looked into."""
    lapse_from: int
    lapse_until: int
    run: int
    run_from: int

    velocity: TwistField
    tolerances: TwistField
    pose_speeds: PoseSpeeds


class History(NamedTuple):
    """Two rings with a twist for each tick and robot."""

    commands: Floats
    """In force during the period before the tick."""
    readings: Floats
    """Taken at the tick, less any overshoot. Where there was none, vx is NaN."""


class Moment(NamedTuple):
    """What a tick adds: its number, the commands of the last period, and which twists are measured and how old (s)."""

    tick: int
    commands: Floats
    measured: Flags
    ages: Floats


@kernel
def check_bases(
    conducts: Records[Conduct],
    sightings: Records[Sighting],
    drives: Records[Drive],
    bounds: Records[Velocity],
    history: History,
    moment: Moment,
) -> int:
    """Judge each base by its newest reading. Return how many stand, or have a lapse that is ripe."""
    found = 0
    row = moment.tick % history.commands.shape[0]
    for robot in range(len(conducts)):
        conduct = conducts[robot]
        if not conduct.judged:
            continue
        drive = drives[robot]
        sighting = sightings[robot]
        history.readings[row, robot, VX] = math.nan
        is_known = _note_command(history, row, robot, moment.commands)
        if not (is_known and conduct.has_begun and sighting.verdict == Verdict.BELIEVED):
            _lose_track(conduct, drive)
        conduct.unknown_for -= drive.period

        if not sighting.is_usable:
            conduct.standing_for = 0.0
            conduct.pose_speeds.anchored = False
        elif moment.measured[robot]:
            _judge_twist(conduct, sighting, drive, bounds[robot], history, moment, robot)
        elif len(conduct.velocity) == 3:
            _judge_poses(conduct, sighting, drive, bounds[robot], history, moment, robot)
        _end_lapse(conduct, moment.tick, drive.period)
        if conduct.is_ripe or conduct.standing_for >= STANDING:
            found += 1
    return found


@helper
def _note_command(history: History, row: int, robot: int, commands: Floats) -> bool:
    """Tell whether a robot's command is known. The history takes one that is not for zeros."""
    is_known = True
    for axis in range(commands.shape[1]):
        is_known = is_known and math.isfinite(commands[robot, axis])
    for axis in range(commands.shape[1]):
        history.commands[row, robot, axis] = commands[robot, axis] if is_known else 0.0
    return is_known


@helper
def _lose_track(conduct: Conduct, drive: Drive) -> None:
    conduct.has_begun = True
    conduct.unknown_for = drive.latency + _SETTLING
    conduct.is_accounted_for = False
    conduct.in_lapse = False
    conduct.standing_for = 0.0
    conduct.pose_speeds.anchored = False


@helper
def _judge_twist(
    conduct: Conduct, sighting: Sighting, drive: Drive, bound: Velocity, history: History, moment: Moment, robot: int
) -> None:
    for axis in range(len(conduct.velocity)):
        conduct.velocity[axis] = sighting.twist[axis]
        conduct.tolerances[axis] = _tolerance(axis)
    _follow_standing(conduct, drive, bound, bound.since_pose, drive.period)
    # A twist that is the same as the last may be that very one again, and of any age.
    if sighting.twist_is_new or _poses_bear_out_twist(sighting, drive) or not conduct.is_accounted_for:
        tick = moment.tick - int(moment.ages[robot] / drive.period + 0.5)
        is_too_fast = _note_reading(conduct, drive, bound, bound.since_pose, history, tick, robot)
        _follow_lapse(conduct, is_too_fast, tick, _RUN_OF_TWISTS, drive.period)


@helper
def _judge_poses(
    conduct: Conduct, sighting: Sighting, drive: Drive, bound: Velocity, history: History, moment: Moment, robot: int
) -> None:
    speeds = conduct.pose_speeds
    if not speeds.anchored:
        anchor(speeds, sighting.pose, sighting.time, bound.since_pose)
    store_hull(speeds.allowed, speeds.allowed, bound.since_pose)
    span = sighting.time - speeds.time
    has_moved = _has_moved(sighting)
    if (has_moved and span >= SHORTEST_SPAN) or span > sighting.patience:
        twist = mean_twist(speeds, sighting.pose, span)
        if has_moved:
            follow_roughness(speeds, twist)
        for axis in (VX, VY, WZ):
            conduct.velocity[axis] = twist[axis]
            conduct.tolerances[axis] = _tolerance(axis) + _ROUGHNESSES * speeds.roughness[axis]
        tick = moment.tick - int((moment.ages[robot] + 0.5 * min(span, sighting.patience)) / drive.period + 0.5)
        is_too_fast = _note_reading(conduct, drive, bound, speeds.allowed, history, tick, robot)
        _follow_lapse(conduct, is_too_fast, tick, _RUN_OF_POSES, drive.period)
        _follow_standing(conduct, drive, bound, speeds.allowed, span)
        anchor(speeds, sighting.pose, sighting.time, bound.since_pose)


@helper
def _poses_bear_out_twist(sighting: Sighting, drive: Drive) -> bool:
    drives_so = _has_rate(sighting.position, length(linear_part(sighting.twist)))
    turns_so = _has_rate(sighting.heading, length(angular_part(sighting.twist, drive)))
    return drives_so and turns_so and _has_moved(sighting)


@helper
def _has_moved(sighting: Sighting) -> bool:
    return sighting.position.rate > 0.0 or sighting.heading.rate > 0.0


@helper
def _has_rate(course: Course, rate: float) -> bool:
    return abs(course.rate - rate) <= _SAME_SPEED * rate


@helper
def _note_reading(
    conduct: Conduct, drive: Drive, bound: Velocity, allowed: StoredBox, history: History, tick: int, robot: int
) -> bool:
    """Put a base's velocity in the history at the tick when it was taken, and tell whether it is too fast for a box."""
    row = tick % history.readings.shape[0]
    is_too_fast = False
    for axis in range(len(conduct.velocity)):
        velocity = _without_overshoot(drive, bound, axis, conduct.velocity[axis]) if _is_judged(drive, axis) else 0.0
        history.readings[row, robot, axis] = velocity
        most = allowed.high[axis] if velocity > 0.0 else -allowed.low[axis]
        is_too_fast = is_too_fast or abs(velocity) > GAIN * max(most, 0.0) + conduct.tolerances[axis]
    return is_too_fast


@helper
def _follow_lapse(conduct: Conduct, is_too_fast: bool, tick: int, least_run: int, period: float) -> None:
    if not is_too_fast:
        conduct.run = 0
        if not conduct.is_accounted_for:
            conduct.is_accounted_for = conduct.unknown_for <= 0.0
            conduct.accounted_from = tick
    elif conduct.is_accounted_for:
        if not conduct.in_lapse:
            conduct.in_lapse = True
            conduct.is_confirmed = False
            conduct.lapse_from = tick
        if conduct.run == 0:
            conduct.run_from = tick
        conduct.run += 1
        conduct.lapse_until = tick
        if conduct.run >= least_run and (tick - conduct.run_from) * period >= _SHORTEST_RUN:
            conduct.is_confirmed = True


@helper
def _end_lapse(conduct: Conduct, tick: int, period: float) -> None:
    conduct.is_ripe = False
    if conduct.in_lapse:
        is_over = conduct.run == 0 and (tick - conduct.lapse_until) * period > _PAUSE
        if is_over or (tick - conduct.lapse_from) * period > LONGEST_LAPSE:
            conduct.in_lapse = False
            conduct.is_ripe = conduct.is_confirmed
            conduct.run = 0


@helper
def _follow_standing(conduct: Conduct, drive: Drive, bound: Velocity, allowed: StoredBox, span: float) -> None:
    """Count a time (s) in which even the slowest base would have moved, and this one has not."""
    is_told = False
    moves = False
    for axis in range(len(conduct.velocity)):
        forward = allowed.low[axis] - _rebound(drive, axis, bound.lately.high[axis])
        backward = -allowed.high[axis] - _rebound(drive, axis, bound.lately.low[axis])
        least = max(forward, backward)
        crawl = _CRAWL * _tolerance(axis)
        if least >= crawl and _is_judged(drive, axis):
            is_told = True
            along = conduct.velocity[axis] if forward > backward else -conduct.velocity[axis]
            moves = moves or along > min(0.5 * least, crawl)
    if not is_told:
        conduct.standing_for = 0.0
    elif moves:
        conduct.standing_for = max(conduct.standing_for - _RECOVERY * span, 0.0)
    else:
        conduct.standing_for = min(conduct.standing_for + span, 2.0 * STANDING)


@helper
def _without_overshoot(drive: Drive, bound: Velocity, axis: int, velocity: float) -> float:
    """Return the least that a velocity can be but for its overshoot: v of motion/_overshoot.py."""
    if not drive.overshoots:
        return velocity
    opposite_way = bound.lately.low[axis] if velocity > 0.0 else bound.lately.high[axis]
    least = (abs(velocity) - _rebound(drive, axis, opposite_way)) / (1.0 + _overshoot(drive, axis))
    return math.copysign(max(least, 0.0), velocity)


@helper
def _rebound(drive: Drive, axis: int, way: float) -> float:
    """Return how fast a base may be coming back from a way that it has lately covered."""
    return _overshoot(drive, axis) * abs(way) / drive.overshoot_time if drive.overshoots else 0.0


@helper
def _overshoot(drive: Drive, axis: int) -> float:
    return drive.linear.overshoot if has_axis(LINEAR, axis) else drive.turning.overshoot


@helper
def _is_judged(drive: Drive, axis: int) -> bool:
    """A steered base is told no turn rate, and one that slips sideways is neither late nor weak."""
    return has_axis(drive.axes, axis) and not (drive.steered and axis == WZ)


@helper
def _tolerance(axis: int) -> float:
    return SPEED_TOLERANCE if has_axis(LINEAR, axis) else TURN_TOLERANCE

"""Which poses are to be believed: the work of each tick. docs/alerts.md has the rules."""

import enum
from typing import Annotated, NamedTuple

from .._commands import Commands, Reason, means_zeros
from .._kernel import Floats, helper, kernel
from .._records import Layout, Record, Records, TwistField, VectorField
from ..geometry._vectors import Vector, length, plus, read, write
from ..motion._bounds import Velocity
from ..motion._boxes import StoredBox, load, magnitude, store_hull, top_speed, top_tilt_rate, yaw_rates
from ..motion._drives import Drive
from ..motion._observation import Observation, fault_of
from ..motion._twists import VX, VY, VZ, WX, WY, WZ
from ._courses import (
    HEADING,
    POSITION,
    Course,
    allow_motion,
    distance_between,
    follow_standstill,
    follow_step,
    forget_course,
    has_changed,
    position_of,
    turn_between,
)

HOLD = 1.0  # s for which a pose must not have jumped before its robot goes on
_STEADY_STEPS = 2  # before which there is no course to jump from, as for a caller whose poses are unrelated


class Verdict(enum.IntEnum):
    """What is made of a robot's pose. From RESET on, it is not used."""

    BELIEVED = 0
    JUMPED = 1
    RESET = 2
    FROZEN = 3


class Sighting(Record):
    """One robot's newest pose and twist, believed or not. Times are in seconds."""

    watched: bool
    placed: bool
    """It has had a pose since it was last forgotten."""
    has_start: bool
    has_driven: bool
    """It has been seen to move by its commands or its twist. One that has only been put somewhere has no odometry."""
    corrected: bool
    """A localiser has corrected the next pose."""
    was_reset: bool
    is_usable: bool
    twist_is_new: bool
    """These two are of this tick's measurements."""
    verdict: int
    steady_steps: int
    patience: float
    """Its odom_timeout."""
    time: float
    twist_time: float
    jump_time: float
    jump_distance: float
    jump_turn: float
    position: Course
    heading: Course
    pose: Annotated[Floats, Layout.POSE]
    twist: TwistField
    earlier_twist: TwistField
    """The last that was different."""
    believed_twist: TwistField

    zero: Annotated[Floats, Layout.POSE]
    origin: Annotated[Floats, Layout.POSE]
    start: Annotated[Floats, Layout.POSE]
    """Where it was first seen."""
    left: VectorField
    """Where it jumped from."""
    clearance: float
    """Its radius, its way to rest, and half the margin (m)."""
    measured_since: StoredBox
    commanded_since: StoredBox
    """While its pose is stuck, its velocities since that last changed."""


class Watched(NamedTuple):
    """For each robot: its sighting, its drive, and the bounds on its velocity with and without its measured twist."""

    sightings: Records[Sighting]
    drives: Records[Drive]
    measured: Records[Velocity]
    commanded: Records[Velocity]


@kernel
def check_poses(watched: Watched, seen: Observation, elapsed: float, commands: Commands) -> tuple[int, int]:
    """Judge the poses, some time (s) after the last tick, and stop the robots whose poses are in doubt.

    Returns how many are in doubt, and how many are stuck but not yet frozen.
    """
    sightings = watched.sightings
    doubted = 0
    stuck = 0
    for robot in range(len(sightings)):
        sighting = sightings[robot]
        if not sighting.watched:
            continue
        drive = watched.drives[robot]
        if seen.time - sighting.time > sighting.patience:
            _forget_twist(sighting)
        moves = _allow_for_motion(sighting, drive, watched.commanded[robot].now, elapsed)
        sighting.is_usable = fault_of(seen, robot, sighting.patience) == Reason.FREE
        if sighting.is_usable:
            _take_twist(sighting, seen, robot)
            _take_pose(sighting, drive, seen, robot, moves)

        sighting.verdict = _verdict(sighting, seen.time)
        if sighting.verdict != Verdict.BELIEVED:
            commands.reasons[robot] = Reason.INVALID_STATE
            doubted += 1
        if _stuck_for(sighting) > 0.0:
            _remember(sighting.measured_since, watched.measured[robot].since_pose)
            _remember(sighting.commanded_since, watched.commanded[robot].since_pose)
            stuck += 1
    if doubted:
        _hold_neighbours(sightings, watched.drives, commands)
    return doubted, stuck


@kernel
def age_stuck_poses(watched: Watched, seen: Observation) -> None:
    """Bound each robot's motion from when its pose last changed, if its twist has since said that it moves."""
    for robot in range(len(watched.sightings)):
        sighting = watched.sightings[robot]
        # The bounds on a robot with no usable pose go on from the last tick's, which have been aged already.
        if _stuck_for(sighting) == 0.0 or fault_of(seen, robot, sighting.patience) != Reason.FREE:
            continue
        measured = watched.measured[robot]
        commanded = watched.commanded[robot]
        store_hull(measured.since_pose, measured.since_pose, sighting.measured_since)
        store_hull(commanded.since_pose, commanded.since_pose, sighting.commanded_since)
        measured.moved_for += _stuck_for(sighting)
        commanded.moved_for += _stuck_for(sighting)


@helper
def _allow_for_motion(sighting: Sighting, drive: Drive, commanded: StoredBox, elapsed: float) -> bool:
    """Let the next pose be as much further on as the commands or the twist say. Tell whether either says any."""
    box = load(commanded)
    told_speed = top_speed(box)
    told_turn_rate = magnitude(yaw_rates(drive, box)) + top_tilt_rate(box)
    speed = length(linear_part(sighting.believed_twist))
    turn_rate = length(angular_part(sighting.believed_twist, drive))
    allow_motion(sighting.position, told_speed, speed, elapsed, sighting.patience)
    allow_motion(sighting.heading, told_turn_rate, turn_rate, elapsed, sighting.patience)
    return max(told_speed, speed) > POSITION.bias or max(told_turn_rate, turn_rate) > HEADING.bias


@helper
def _forget_twist(sighting: Sighting) -> None:
    for axis in range(len(sighting.twist)):
        sighting.believed_twist[axis] = 0.0


@helper
def _take_twist(sighting: Sighting, seen: Observation, robot: int) -> None:
    """Believe as much of a twist as the one before it bears out, or all of one that lasts. One may be false."""
    time = seen.time - seen.ages[robot]
    sighting.twist_is_new = False
    for axis in range(len(sighting.twist)):
        if _reading(seen, robot, axis) != sighting.twist[axis]:
            sighting.twist_is_new = True
    if sighting.twist_is_new:
        sighting.twist_time = time
        for axis in range(len(sighting.twist)):
            sighting.earlier_twist[axis] = sighting.twist[axis]
            sighting.twist[axis] = _reading(seen, robot, axis)

    has_lasted = time - sighting.twist_time > sighting.patience
    for axis in range(len(sighting.twist)):
        newest = sighting.twist[axis]
        earlier = newest if has_lasted else sighting.earlier_twist[axis]
        sighting.believed_twist[axis] = min(max(newest, min(earlier, 0.0)), max(earlier, 0.0))


@helper
def _reading(seen: Observation, robot: int, axis: int) -> float:
    return seen.velocities[robot, axis] if seen.measured[robot] else 0.0


@helper
def _take_pose(sighting: Sighting, drive: Drive, seen: Observation, robot: int, moves: bool) -> None:
    pose = seen.poses[robot]
    time = seen.time - seen.ages[robot]
    if sighting.placed:
        interval = max(time - sighting.time, 0.0)
        if _follow(sighting, drive, pose, min(interval, sighting.patience), moves):
            _judge_jump(sighting, drive, pose, seen.time, interval)
    else:
        _place(sighting, pose)
    sighting.corrected = False
    sighting.time = time
    for column in range(len(sighting.pose)):
        sighting.pose[column] = pose[column]


@helper
def _place(sighting: Sighting, pose: Floats) -> None:
    forget_course(sighting.position)
    forget_course(sighting.heading)
    sighting.placed = True
    sighting.has_driven = False
    sighting.was_reset = False
    sighting.steady_steps = 0
    if not sighting.has_start:
        sighting.has_start = True
        for column in range(len(sighting.start)):
            sighting.start[column] = pose[column]


@helper
def _follow(sighting: Sighting, drive: Drive, pose: Floats, interval: float, moves: bool) -> bool:
    """Follow a robot to a pose that was taken an interval (s) after the last. Tell whether it has jumped."""
    distance = distance_between(pose, sighting.pose)
    turn = turn_between(pose, sighting.pose, drive.tilts)
    jumped = False
    if has_changed(distance):
        jumped = follow_step(sighting.position, POSITION, distance, interval)
    else:
        rates = (linear_part(sighting.twist), linear_part(sighting.believed_twist))
        follow_standstill(sighting.position, POSITION, rates, interval, sighting.patience)
    if not drive.controlled:  # there is no command to stop, and many trackers make up a heading
        return False

    if has_changed(turn):
        jumped = follow_step(sighting.heading, HEADING, turn, interval) or jumped
    else:
        rates = (angular_part(sighting.twist, drive), angular_part(sighting.believed_twist, drive))
        follow_standstill(sighting.heading, HEADING, rates, interval, sighting.patience)

    if sighting.steady_steps < _STEADY_STEPS:
        sighting.steady_steps = 0 if jumped else sighting.steady_steps + 1
        return False
    if moves and not jumped and has_changed(distance + turn):
        sighting.has_driven = True
    return jumped


@helper
def _judge_jump(sighting: Sighting, drive: Drive, pose: Floats, now: float, interval: float) -> None:
    distance = distance_between(pose, sighting.pose)
    turn = turn_between(pose, sighting.pose, drive.tilts)
    is_reset = sighting.has_driven and not sighting.corrected and _is_at_a_start(sighting, drive, pose)
    # While it was silent, something else may have moved it.
    is_in_reach = distance <= drive.max_speed * interval and turn <= drive.max_turn_rate * interval
    if is_in_reach and not (is_reset or sighting.was_reset):
        return
    if sighting.verdict == Verdict.BELIEVED:
        write(sighting.left, position_of(sighting.pose))
    sighting.was_reset = is_reset
    sighting.jump_time = now
    sighting.jump_distance = distance
    sighting.jump_turn = turn


@helper
def _is_at_a_start(sighting: Sighting, drive: Drive, pose: Floats) -> bool:
    at_zero = _is_at(sighting, drive, pose, sighting.zero)
    at_origin = _is_at(sighting, drive, pose, sighting.origin)
    return at_zero or at_origin or _is_at(sighting, drive, pose, sighting.start)


@helper
def _is_at(sighting: Sighting, drive: Drive, pose: Floats, start: Floats) -> bool:
    """Tell whether odometry that began at a start can have got to a pose in one more step like the last."""
    is_near = distance_between(pose, start) <= POSITION.at_start + sighting.position.step
    return is_near and turn_between(pose, start, drive.tilts) <= HEADING.at_start + sighting.heading.step


@helper
def _verdict(sighting: Sighting, now: float) -> int:
    if not sighting.placed:
        return Verdict.BELIEVED.value
    if sighting.was_reset:
        return Verdict.RESET.value
    if sighting.position.frozen or sighting.heading.frozen:
        return Verdict.FROZEN.value
    return Verdict.JUMPED.value if now - sighting.jump_time < HOLD else Verdict.BELIEVED.value


@helper
def _hold_neighbours(sightings: Records[Sighting], drives: Records[Drive], commands: Commands) -> None:
    """Until a jump has proved true, its robot may still be where it was. Those that could get there wait."""
    for jumper in range(len(sightings)):
        if sightings[jumper].verdict != Verdict.JUMPED:
            continue
        for robot in range(len(sightings)):
            sighting = sightings[robot]
            if not sighting.placed or drives[robot].bypassed or means_zeros(commands.reasons[robot]):
                continue
            distance = length(plus(position_of(sighting.pose), read(sightings[jumper].left), -1.0))
            if drives[robot].controlled and distance < sighting.clearance + sightings[jumper].clearance:
                commands.reasons[robot] = Reason.HELD
                commands.blockers[robot] = jumper


@helper
def _stuck_for(sighting: Sighting) -> float:
    return max(sighting.position.stuck_for, sighting.heading.stuck_for) if sighting.placed else 0.0


@helper
def _remember(kept: StoredBox, box: StoredBox) -> None:
    store_hull(kept, box, box)


@helper
def linear_part(twist: Floats) -> Vector:
    """Return vx, vy and vz."""
    return twist[VX], twist[VY], twist[VZ] if len(twist) > VZ else 0.0


@helper
def angular_part(twist: Floats, drive: Drive) -> Vector:
    """Return wx, wy and wz. A robot that is kept level may tilt as it likes."""
    if drive.tilts:
        return twist[WX], twist[WY], twist[WZ]
    return 0.0, 0.0, twist[WZ]

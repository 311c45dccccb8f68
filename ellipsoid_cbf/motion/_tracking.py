"""Following the robots from tick to tick."""

from typing import Annotated, NamedTuple

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats, helper, kernel
from .._records import Layout, Record, Records
from ..geometry._bodies import move
from ..geometry._body import Body
from ._bounds import Bounds, follow_command, note_new_pose, note_no_pose
from ._boxes import box_of, holds, hull, load
from ._drives import Drive, oldest_in_flight
from ._lately import note_way, share_way
from ._observation import Observation, fault_of
from ._ramps import AT_REST
from ._readings import reading_of, widen
from ._twists import moving_axes


class Track(Record):
    """What has been seen of one robot."""

    seen: bool
    """It has a pose, however old, and so is avoided."""
    required: bool
    """Until it is seen, the fleet is held."""
    settled: bool
    """Any velocity that it had when it was first seen is gone, so the commands alone bound its motion."""
    at_start: bool
    """It has been sent nothing but zeros since it was first seen, or last bypassed."""
    commands_sent: int
    """Since it was first seen."""
    age: float
    max_age: float
    pose: Annotated[Floats, Layout.POSE]


class MotionState(NamedTuple):
    """All that is known of the robots' motion."""

    drives: Records[Drive]
    tracks: Records[Track]
    measured: Bounds
    """From the commands and the measured velocities. Every envelope that keeps two bodies apart is built on these."""
    commanded: Bounds
    """From the commands alone, and so free of noise."""


@kernel
def observe(state: MotionState, bodies: Records[Body], seen: Observation, tick: int, commands: Commands) -> bool:
    """Take in the usable measurements, and give the other robots a reason to stop.

    Tells whether every required robot has been seen. Until then the whole fleet is held.
    """
    missing = NOBODY
    for robot in range(len(state.tracks)):
        track = state.tracks[robot]
        fault = fault_of(seen, robot, track.max_age)
        if fault == Reason.FREE:
            move(bodies[robot], seen.poses, robot)
            _take_measurements(state, seen, robot, tick)
            if not state.drives[robot].controlled:
                commands.reasons[robot] = Reason.UNCONTROLLED
        else:
            _go_without_pose(state, robot, tick)
            commands.reasons[robot] = fault
            if track.required and not track.seen:
                missing = robot
    if missing == NOBODY:
        return True
    for robot in range(len(state.tracks)):
        if state.drives[robot].controlled and fault_of(seen, robot, state.tracks[robot].max_age) == Reason.FREE:
            commands.reasons[robot] = Reason.HELD
            commands.blockers[robot] = missing
    return False


@kernel
def observe_nothing(state: MotionState, tick: int) -> None:
    """Take in a tick that was missed."""
    for robot in range(len(state.tracks)):
        _go_without_pose(state, robot, tick)


@kernel
def follow_commands(state: MotionState, twists: Floats, tick: int) -> None:
    """Move all bounds on to a tick, given the twists that were sent at the one before."""
    for robot in range(len(state.tracks)):
        drive = state.drives[robot]
        track = state.tracks[robot]
        command = box_of(drive, twists, robot)
        follow_command(drive, state.measured, robot, command, tick)
        follow_command(drive, state.commanded, robot, command, tick)
        track.commands_sent += 1
        track.at_start = drive.bypassed or (track.at_start and moving_axes(twists, robot) == 0)
        track.settled = track.settled or _readings_add_nothing(state, robot)


@helper
def _take_measurements(state: MotionState, seen: Observation, robot: int, tick: int) -> None:
    drive = state.drives[robot]
    track = state.tracks[robot]
    age = seen.ages[robot]
    # Odometry that is slower than the filter is passed in several times, ever older.
    repeated = track.seen and age > drive.period and age > track.age + 0.5 * drive.period
    is_first = not track.seen
    if is_first:
        track.seen = True
        track.settled = False
        track.at_start = True
        track.commands_sent = 0
    if drive.overshoots and track.settled:
        note_way(drive, state.commanded, robot, tick * drive.period - age, tick, False)
        share_way(state.commanded.velocities[robot], state.measured.velocities[robot])
    note_new_pose(drive, state.commanded, robot, age, tick)
    if seen.measured[robot] and not repeated:
        reading = reading_of(drive, seen.velocities, robot, load(state.measured.velocities[robot].now))
        if age > 0.0 and not track.settled:
            # Since then it has moved towards the commands, but not as fast as the commanded box assumes.
            reading = hull(reading, load(state.commanded.velocities[robot].since_pose))
        widen(drive, state.measured, state.commanded, robot, reading, track.commands_sent, tick)
    if drive.overshoots and not track.settled:
        note_way(drive, state.measured, robot, tick * drive.period - age, tick, is_first)
        share_way(state.measured.velocities[robot], state.commanded.velocities[robot])
    note_new_pose(drive, state.measured, robot, age, tick)
    track.age = age
    for column in range(len(track.pose)):
        track.pose[column] = seen.poses[robot, column]


@helper
def _go_without_pose(state: MotionState, robot: int, tick: int) -> None:
    note_no_pose(state.drives[robot], state.measured, robot, tick)
    note_no_pose(state.drives[robot], state.commanded, robot, tick)


@helper
def _readings_add_nothing(state: MotionState, robot: int) -> bool:
    drive = state.drives[robot]
    oldest = oldest_in_flight(drive)
    slack = AT_REST if drive.linear.lag > 0.0 or drive.turning.lag > 0.0 else 0.0  # a lag never quite ends
    now = holds(state.commanded.velocities[robot].now, state.measured.velocities[robot].now, slack)
    return now and holds(state.commanded.in_flight[robot, oldest], state.measured.in_flight[robot, oldest], 0.0)

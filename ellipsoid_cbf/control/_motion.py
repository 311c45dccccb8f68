"""What is known of each robot's motion: its last good pose, its commands in flight and its velocity."""

import math
from dataclasses import dataclass

import numpy as np

from .._kernel import Flags, Floats, Ints, Record, Records, helper, kernel
from ..config._model import FleetConfig, fleet_bodies, space
from ..geometry._bodies import move
from ._drives import LINEAR, TILTING, VX, WZ, make_drives
from ._result import NOBODY, Reason
from ._velocity_boxes import after, box_type, during, hold_twist, join, magnitude, top_speed, turn_rates

# Slots of `boxes`: two to work in; the velocity now; all velocities since the pose was taken; then the
# commands sent, the newest first.
WINDOW, WORK, NOW, SINCE_POSE, SENT = range(5)

# `sent` counts the commands since it was first seen.
# `moved_for` is a time (s) that bounds the robot's motion since its pose was taken, at the SINCE_POSE velocities.
TRACK = np.dtype(
    [("seen", "i8"), ("required", "i8"), ("age", "f8"), ("moved_for", "f8"), ("max_age", "f8"), ("sent", "i8")]
)
_MAX_POSE = 1e9  # m and rad; beyond this, rounding would hide a contact
_MAX_VELOCITY = 1e3
_PLAUSIBLE = 1.0  # m/s or rad/s, for any robot, whatever its limits
_MAX_REPEATS = 50
_CRAWL = 0.1  # of its top speed, below which a steered base's measured twist says nothing of its wheels


@dataclass(slots=True)
class Observation:
    """One tick's poses and body-frame velocities, which velocities are real, the poses' ages (s), and its time."""

    poses: Floats
    velocities: Floats
    measured: Flags
    ages: Floats
    time: float = 0.0


class Motion:
    """The bodies where they were last seen, and bounds on how the robots have moved since."""

    def __init__(self, config: FleetConfig) -> None:
        count, box = len(config.robots), box_type(len(space(config).twist_names))
        self.drives = make_drives(config)
        self.bodies = fleet_bodies(config, padded=True)
        self._poses = np.tile(space(config).identity, (count, 1))
        self._commands = np.zeros((count, self.drives["width"][0]))
        self.tracks = np.zeros(count, TRACK)
        self.tracks["max_age"] = [robot.odom_timeout for robot in config.robots]
        self.tracks["required"] = [robot.required for robot in config.robots]
        self.boxes = np.zeros((count, SENT + int(self.drives["late_ticks"].max()) + 1), box)
        # A steered base's wheels may point anywhere at first.
        self.boxes["low"][:, NOW, WZ], self.boxes["high"][:, NOW, WZ] = np.outer([-1, 1], self.drives["max_curvature"])
        self._commanded = self.boxes.copy()  # the same, but from the commands alone
        # The velocity during each past tick, as a ring that reaches back to the oldest usable pose.
        self._trail = np.zeros((count, math.ceil(self.tracks["max_age"].max() * config.rate) + 2), box)
        self.tracks["max_age"][[robot.remote for robot in config.robots]] = math.inf  # a claim bounds it at any age
        self._tick = 0

    def observe(self, seen: Observation, reasons: Ints, blockers: Ints) -> bool:
        """Take in a tick's measurements, and give a reason to stop each robot whose own are unusable.

        Tells whether every required robot has had a pose. Until then the whole fleet is held.
        """
        usable, state = np.empty(len(reasons), np.bool_), (self.drives, self.tracks, self.bodies, self._poses)
        located = _screen(*state, seen.poses, seen.velocities, seen.ages, usable, reasons, blockers)
        history = (self.drives, self.tracks, self.boxes, self._commanded, self._trail, self._tick)
        _observe(*history, seen.velocities, seen.measured, seen.ages, usable)
        return located

    def last_poses(self) -> Floats:
        """Return where each robot was last seen, or NaN."""
        return np.where(self.tracks["seen"][:, None], self._poses, math.nan)

    def record(self, commands: Floats) -> None:
        """Note the commands that go out, and move the bounds on to the next tick."""
        self._tick += 1
        self._commands[:] = commands
        self.tracks["sent"] += 1
        _record(self.drives, self._commanded, self._trail, self._tick, commands)
        _record(self.drives, self.boxes, self._trail, self._tick, commands)

    def repeat(self, ticks: int) -> None:
        """Account for missed ticks, during which the bases kept their last commands."""
        nobody, replayed = np.zeros(len(self.drives), np.bool_), min(ticks, _MAX_REPEATS)
        for _ in range(replayed):
            history = (self.drives, self.tracks, self.boxes, self._commanded, self._trail, self._tick)
            _observe(*history, self._commands, nobody, np.zeros(len(nobody)), nobody)
            self.record(self._commands)
        # For the rest, the bounds stay as wide as they are, and the bodies that may be moving go on.
        moving = (self.boxes["low"][:, NOW] != 0.0) | (self.boxes["high"][:, NOW] != 0.0)
        moving[:, WZ] &= self.drives["max_curvature"] == 0.0
        rest = (ticks - replayed) * self.drives["period"]
        self.tracks["moved_for"] += (moving.any(axis=1) | (self.drives["axes"] == 0)) * rest

    def leave(self, robot: int) -> None:
        """Stop treating a body as an obstacle, or waiting for it, until its next pose."""
        self.tracks["seen"][robot] = self.tracks["required"][robot] = self.drives["bypassed"][robot] = False

    def interrupt(self) -> None:
        """Account for zeros that were sent between two ticks."""
        for slot in (NOW, SENT):
            for boxes in (self.boxes, self._commanded):
                boxes["low"][:, slot] = np.minimum(boxes["low"][:, slot], 0.0)
                boxes["high"][:, slot] = np.maximum(boxes["high"][:, slot], 0.0)


@helper
def in_flight(boxes: Records, robot: int, newest: Record, older: int) -> Record:
    """Return the hull of a box and of the `older` commands sent last. It lasts until the next call."""
    window = boxes[robot, WINDOW]
    join(window, newest, newest)
    for slot in range(SENT, SENT + older):
        join(window, window, boxes[robot, slot])
    return window


@helper
def stopping_bounds(drive: Record, track: Record, boxes: Records, robot: int) -> tuple[float, float]:
    """Bound how far (m) the base origin gets from its pose under any command and then zeros, and for how long (s)."""
    box = in_flight(boxes, robot, boxes[robot, NOW], drive.late_ticks + 1)
    low, high, tilting = turn_rates(drive, box)
    turn_rate = max(max(-low, high), drive.max_turn_rate) + tilting + drive.max_turn_rate * (drive.axes & TILTING != 0)
    for axis in range(len(box.low)):
        if drive.axes >> axis & 1:
            box.high[axis] = max(box.high[axis], drive.max_speed)
    speed, run = top_speed(box), drive.latency + drive.period + drive.overrun
    past = track.moved_for * top_speed(boxes[robot, SINCE_POSE])
    braking = max(speed / drive.max_accel, 0.0 if drive.max_curvature else 1.5 * turn_rate / drive.max_turn_accel)
    return past + speed * (run + 0.5 * speed / drive.max_accel), run + braking


@helper
def free_speed(drive: Record, boxes: Records, robot: int) -> float:
    """Return the top speed (m/s) of an uncontrolled body: as stated, or as measured if that is more."""
    return float(max(drive.max_speed, top_speed(boxes[robot, SINCE_POSE])))


@kernel
def _screen(
    drives: Records,
    tracks: Records,
    bodies: Records,
    kept: Floats,
    poses: Floats,
    velocities: Floats,
    ages: Floats,
    usable: Flags,
    reasons: Ints,
    blockers: Ints,
) -> bool:
    unseen = NOBODY
    for robot in range(len(tracks)):
        valid, quaternion = ages[robot] >= 0.0, 1.0 * (poses.shape[1] == 3)
        for column in range(poses.shape[1]):
            valid = valid and abs(poses[robot, column]) <= _MAX_POSE
            quaternion += abs(poses[robot, column]) * (column >= 3)
        for axis in range(velocities.shape[1]):
            valid = valid and abs(velocities[robot, axis]) <= _MAX_VELOCITY
        stale = ages[robot] > tracks[robot].max_age
        usable[robot] = valid and quaternion > 1e-9 and not stale
        if usable[robot]:
            for column in range(poses.shape[1]):
                kept[robot, column] = poses[robot, column]
            move(bodies[robot], poses, robot)
            if drives[robot].axes == 0:
                reasons[robot] = Reason.UNCONTROLLED
        else:
            reasons[robot] = Reason.STALE_POSE if stale else Reason.INVALID_STATE
            unseen = robot if tracks[robot].required and not tracks[robot].seen else unseen
    for robot in range(len(tracks)):
        if unseen != NOBODY and usable[robot] and drives[robot].axes:
            reasons[robot], blockers[robot] = Reason.HELD, unseen
    return unseen == NOBODY


@kernel
def _observe(
    drives: Records,
    tracks: Records,
    boxes: Records,
    commanded: Records,
    trail: Records,
    tick: int,
    velocities: Floats,
    measured: Flags,
    ages: Floats,
    usable: Flags,
) -> None:
    depth = trail.shape[1]
    for robot in range(len(drives)):
        drive, track, age = drives[robot], tracks[robot], ages[robot]
        last, since = trail[robot, tick % depth], boxes[robot, SINCE_POSE]
        if not usable[robot]:
            # The last good pose stands, with all the motion since. That ends once the robot is at rest.
            join(since, since, last)
            track.moved_for += drive.period * (_share(drive, last, since) if drive.axes else 1.0)
            continue
        if not track.seen:
            track.sent = 0
        repeated = track.seen and age > drive.period and age > track.age + 0.5 * drive.period
        if measured[robot] and not repeated:
            # A reading widens the bounds that the commands give, until the next replaces it.
            reading = _reading(drive, boxes[robot, WORK], velocities, robot)
            if drive.axes:
                _cut_spike(drive, reading, boxes[robot, NOW])
            join(last, last, reading)
            join(boxes[robot, NOW], commanded[robot, NOW], reading)
            # At first, someone else may have been driving it until now.
            for slot in range(SENT + track.sent, boxes.shape[1]):
                join(boxes[robot, slot], commanded[robot, slot], reading)
        join(since, last, last)
        for back in range(1, min(math.ceil(age / drive.period) + 1, depth)):
            join(since, since, trail[robot, (tick - back) % depth])
        track.seen, track.age, track.moved_for = 1, age, age


@helper
def _reading(drive: Record, box: Record, velocities: Floats, robot: int) -> Record:
    hold_twist(drive, box, velocities, robot, 1.0)
    ignored = TILTING & ~drive.axes  # a level body's shape allows for its tilt
    if drive.max_curvature > 0.0 and abs(velocities[robot, VX]) < _CRAWL * drive.max_speed:
        ignored |= 1 << WZ
    for axis in range(len(box.low)):
        if ignored >> axis & 1:
            box.low[axis] = box.high[axis] = 0.0
    return box


@helper
def _cut_spike(drive: Record, reading: Record, known: Record) -> None:
    """Hold a reading to twice the robot's limits, or twice its known velocity.

    Braking from one false reading in the hundreds would take minutes. A true one lasts, and so is soon believed.
    """
    for axis in range(len(reading.low)):
        limit = drive.max_speed if LINEAR >> axis & 1 else max(drive.max_turn_rate, drive.max_curvature)
        most = 2.0 * max(max(limit, _PLAUSIBLE), magnitude(known, axis))
        reading.low[axis] = reading.high[axis] = min(max(reading.low[axis], -most), most)


@helper
def _share(drive: Record, tick: Record, widest: Record) -> float:
    """Return the part of a tick that its motion would take at the greatest speeds. Steering alone is no motion."""
    share = 0.0
    for axis in range(len(tick.low)):
        if axis != WZ or drive.max_curvature == 0.0:
            share = max(share, tick.low[axis] / widest.low[axis] if tick.low[axis] < 0.0 else 0.0)
            share = max(share, tick.high[axis] / widest.high[axis] if tick.high[axis] > 0.0 else 0.0)
    return share


@kernel
def _record(drives: Records, boxes: Records, trail: Records, tick: int, commands: Floats) -> None:
    for robot in range(len(drives)):
        drive, now, work, whole = (
            drives[robot],
            boxes[robot, NOW],
            boxes[robot, WORK],
            trail[robot, tick % trail.shape[1]],
        )
        hold_twist(drive, work, commands, robot, 1.0)
        # The oldest command in flight expires `late_rest` into the tick.
        window = in_flight(boxes, robot, work, drive.late_ticks + (drive.late_rest > 0.0))
        during(drive, whole, now, window)
        after(drive, now, whole, window, drive.late_rest)
        for slot in range(SENT + drive.late_ticks, SENT - 1, -1):
            boxes[robot, slot] = boxes[robot, slot - 1 if slot > SENT else WORK]
        window = in_flight(boxes, robot, work, drive.late_ticks + 1)
        during(drive, work, now, window)
        after(drive, now, work, window, drive.period - drive.late_rest)

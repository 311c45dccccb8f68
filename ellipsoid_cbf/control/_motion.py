"""What is known of each robot's motion: its last good pose, its commands in flight and its velocity."""

import math
from dataclasses import dataclass

import numpy as np

from .._kernel import Flags, Floats, Ints, Record, Records, helper, kernel
from ..config._model import FleetConfig, body_poses
from ..geometry._shapes import make_bodies, place
from ._drives import make_drives
from ._result import NOBODY, Reason
from ._velocity_boxes import Box, after, box_of, during, hull, load, store, top_speed

# Slots of `boxes`: the velocity now; all velocities since the pose was taken; then the commands sent,
# the newest first.
NOW, SINCE_POSE, SENT = 0, 1, 2

# `moved_for` is a time (s) that bounds the robot's motion since its pose was taken, at the SINCE_POSE velocities.
TRACK = np.dtype([("seen", "i8"), ("required", "i8"), ("age", "f8"), ("moved_for", "f8"), ("max_age", "f8")])
_MAX_POSE = 1e9  # m and rad; beyond this, rounding would hide a contact
_MAX_VELOCITY = 1e3
_MAX_REPEATS = 50


@dataclass(frozen=True)
class Observation:
    """One tick's (N, 3) poses and body-frame velocities, which velocities are real, and the poses' ages (s)."""

    poses: Floats
    velocities: Floats
    measured: Flags
    ages: Floats


class Motion:
    """The bodies where they were last seen, and bounds on how the robots have moved since."""

    def __init__(self, config: FleetConfig) -> None:
        count = len(config.robots)
        self.drives = make_drives(config)
        self._poses = np.zeros((count, 3))
        poses = body_poses(config, self._poses)
        paddings = [robot.position_uncertainty for robot in config.robots]
        self.bodies = make_bodies([body.shape for body in config.bodies], poses, paddings)
        self.tracks = np.zeros(count, TRACK)
        self.tracks["max_age"] = [robot.odom_timeout for robot in config.robots]
        self.tracks["required"] = [robot.required for robot in config.robots]
        self.boxes = np.zeros((count, SENT + int(self.drives["late_ticks"].max()) + 1, 6))
        # The velocity during each past tick, as a ring that reaches back to the oldest usable pose.
        self._trail = np.zeros((count, math.ceil(self.tracks["max_age"].max() * config.rate) + 2, 6))
        self._tick = 0

    def observe(self, seen: Observation, reasons: Ints, blockers: Ints) -> bool:
        """Take in a tick's measurements, and give a reason to stop each robot whose own are unusable.

        Tells whether every required robot has had a pose. Until then the whole fleet is held.
        """
        usable = np.empty(len(reasons), np.bool_)
        located = _screen(self.tracks, seen.poses, seen.velocities, seen.ages, usable, reasons, blockers)
        history = (self.drives, self.tracks, self.boxes, self._trail, self._tick)
        _observe(*history, seen.velocities, seen.measured, seen.ages, usable)
        np.copyto(self._poses, seen.poses, where=usable[:, None])
        place(self.bodies, self._poses)
        return located

    def last_poses(self) -> Floats:
        """Return where each robot was last seen, or NaN."""
        return np.where(self.tracks["seen"][:, None], self._poses, math.nan)

    def record(self, commands: Floats) -> None:
        """Note the commands that go out, and move the bounds on to the next tick."""
        self._tick += 1
        _record(self.drives, self.boxes, self._trail, self._tick, commands)

    def repeat(self, ticks: int) -> None:
        """Account for missed ticks, during which the bases kept their last commands."""
        # One side of the last command's box is zero if it was interrupted, so the larger side is the command.
        low, high = self.boxes[:, SENT, ::2], self.boxes[:, SENT, 1::2]
        commands, nobody = np.ascontiguousarray(np.where(-low > high, low, high)), np.zeros(len(self.drives), np.bool_)
        replayed = min(ticks, _MAX_REPEATS)
        for _ in range(replayed):
            history = (self.drives, self.tracks, self.boxes, self._trail, self._tick)
            _observe(*history, commands, nobody, np.zeros(len(nobody)), nobody)
            self.record(commands)
        # For the rest, the bounds stay as wide as they are, and the robots that may be moving go on.
        self.tracks["moved_for"] += self.boxes[:, NOW].any(axis=1) * (ticks - replayed) * self.drives["period"]

    def interrupt(self) -> None:
        """Account for zeros that were sent between two ticks."""
        for slot in (NOW, SENT):
            self.boxes[:, slot, ::2] = np.minimum(self.boxes[:, slot, ::2], 0.0)
            self.boxes[:, slot, 1::2] = np.maximum(self.boxes[:, slot, 1::2], 0.0)


@helper
def in_flight(boxes: Floats, robot: int, newest: Box, older: int) -> Box:
    """Return the hull of a command and of the `older` ones sent just before it."""
    for slot in range(SENT, SENT + older):
        newest = hull(newest, load(boxes, robot, slot))
    return newest


@helper
def stopping_reach(drive: Record, track: Record, boxes: Floats, robot: int) -> float:
    """Bound how far (m) the base origin can get from its pose under any command, and then zeros."""
    box = in_flight(boxes, robot, load(boxes, robot, NOW), drive.late_ticks + 1)
    sideways = drive.max_speed if drive.strafes else 0.0
    speed = top_speed(hull(box, (-drive.max_speed, drive.max_speed, -sideways, sideways, 0.0, 0.0)))
    past = track.moved_for * top_speed(load(boxes, robot, SINCE_POSE))
    return float(past + speed * (drive.latency + drive.period + drive.overrun + 0.5 * speed / drive.max_accel))


@kernel
def _screen(
    tracks: Records, poses: Floats, velocities: Floats, ages: Floats, usable: Flags, reasons: Ints, blockers: Ints
) -> bool:
    unseen = NOBODY
    for robot in range(len(tracks)):
        valid = ages[robot] >= 0.0
        for axis in range(3):
            valid = valid and abs(poses[robot, axis]) <= _MAX_POSE
            valid = valid and abs(velocities[robot, axis]) <= _MAX_VELOCITY
        stale = ages[robot] > tracks[robot].max_age
        usable[robot] = valid and not stale
        if not usable[robot]:
            reasons[robot] = Reason.STALE_POSE if stale else Reason.INVALID_STATE
            unseen = robot if tracks[robot].required and not tracks[robot].seen else unseen
    for robot in range(len(tracks)):
        if unseen != NOBODY and usable[robot]:
            reasons[robot], blockers[robot] = Reason.HELD, unseen
    return unseen == NOBODY


@kernel
def _observe(
    drives: Records,
    tracks: Records,
    boxes: Floats,
    trail: Floats,
    tick: int,
    velocities: Floats,
    measured: Flags,
    ages: Floats,
    usable: Flags,
) -> None:
    depth = trail.shape[1]
    for robot in range(len(drives)):
        track, period = tracks[robot], drives[robot].period
        since = load(trail, robot, tick % depth)
        if not usable[robot]:
            # The last good pose stands, with all the motion since. That ends once the robot is at rest.
            widest = hull(since, load(boxes, robot, SINCE_POSE))
            store(boxes, robot, SINCE_POSE, widest)
            # A slower tick counts for less time at the greatest speed.
            share = 0.0
            for side in range(6):
                outward = 1.0 if side % 2 else -1.0
                if outward * since[side] > 0.0:
                    share = max(share, since[side] / widest[side])
            track.moved_for += share * period
            continue
        age = ages[robot]
        repeated = track.seen and age > period and age > track.age + 0.5 * period
        if measured[robot] and not repeated:
            # A measurement only ever widens the bounds, so a wrong one cannot break the promise.
            reading = box_of(velocities[robot, 0], velocities[robot, 1], velocities[robot, 2])
            since = hull(since, reading)
            store(trail, robot, tick % depth, since)
            store(boxes, robot, NOW, hull(load(boxes, robot, NOW), reading))
            if not track.seen:  # someone else may have been driving it until now
                for slot in range(SENT, boxes.shape[1]):
                    store(boxes, robot, slot, hull(load(boxes, robot, slot), reading))
        for back in range(1, min(math.ceil(age / period) + 1, depth)):
            since = hull(since, load(trail, robot, (tick - back) % depth))
        store(boxes, robot, SINCE_POSE, since)
        track.seen, track.age, track.moved_for = 1, age, age


@kernel
def _record(drives: Records, boxes: Floats, trail: Floats, tick: int, commands: Floats) -> None:
    for robot in range(len(drives)):
        drive = drives[robot]
        command = box_of(commands[robot, 0], commands[robot, 1], commands[robot, 2])
        # The oldest command in flight expires `late_rest` into the tick.
        window = in_flight(boxes, robot, command, drive.late_ticks + (drive.late_rest > 0.0))
        whole = during(drive, load(boxes, robot, NOW), window)
        box = after(drive, whole, window, drive.late_rest)
        window = in_flight(boxes, robot, command, drive.late_ticks)
        box = after(drive, during(drive, box, window), window, drive.period - drive.late_rest)
        store(trail, robot, tick % trail.shape[1], whole)
        store(boxes, robot, NOW, box)
        for slot in range(SENT + drive.late_ticks, SENT, -1):
            store(boxes, robot, slot, load(boxes, robot, slot - 1))
        store(boxes, robot, SENT, command)

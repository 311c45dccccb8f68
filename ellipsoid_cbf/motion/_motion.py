"""What is known of each robot's motion: its last good pose, its commands in flight and its velocity."""

import math
from typing import NamedTuple

import numpy as np

from .._commands import Commands
from .._kernel import Floats, Ints, direct
from .._records import Records, new_records, read_only
from ..config._model import FleetConfig, fleet_bodies, space
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ._bounds import Velocity, bounds_at_rest
from ._drives import MOST_LATER, Drive, make_drives, oldest_in_flight, set_response
from ._handover import copy_bounds, copy_places
from ._observation import Observation
from ._ramps import AT_REST
from ._tracking import MotionState, Track, follow_commands, observe, observe_nothing
from ._twists import WZ

_MAX_REPEATS = 50  # missed ticks that are played through one by one


class Leeway(NamedTuple):
    """For each of some robots: a box of twists, and the time (s) for which it may have moved since its pose."""

    low: Floats
    high: Floats
    moved_for: Floats


class Motion:
    """The bodies where they were last seen, and bounds on how the robots have moved since."""

    def __init__(self, config: FleetConfig, earlier: "Motion | None" = None) -> None:
        """It is made more quickly after an `earlier` one with many of the same robots."""
        self.bodies: Records[Body] = fleet_bodies(config, padded=True)
        """The robots, the obstacles, and then room for pieces of the map and of scans."""
        self.bodies_view = read_only(self.bodies)
        self._dimension = config.dimension
        self._robots = config.robots
        known = zip(earlier._robots, earlier._declared, strict=True) if earlier else ()
        self._declared: Records[Drive] = make_drives(config, known)
        drives = self._declared[np.arange(len(config.robots))]  # a copy
        tracks = new_records(Track, len(drives), config.dimension)
        tracks["required"] = [robot.required for robot in config.robots]
        # A claim bounds a remote robot at any age.
        tracks["max_age"] = [math.inf if robot.remote else robot.odom_timeout for robot in config.robots]
        trail_length = math.ceil(max(robot.odom_timeout for robot in config.robots) * config.rate) + 2
        measured = bounds_at_rest(drives, trail_length, config.dimension)
        commanded = bounds_at_rest(drives, trail_length, config.dimension)
        self.state = MotionState(drives, tracks, measured, commanded)
        self._last_sent = np.zeros((len(drives), len(space(config).twist_names)))
        self._tick = 0
        self._allowances: dict[int, tuple[float, float]] = {}  # see `allow_for`
        self._observe = direct(observe, config.dimension)
        self._follow_commands = direct(follow_commands, config.dimension)

    def take_over(self, old: "Motion", rows: Regrouping) -> None:
        """Go on from all that was known of the robots that stay. One that has changed obeys its new settings."""
        self._tick = old._tick
        self._allowances = rows.keep(old._allowances)
        rows.copy(self._last_sent, old._last_sent)
        rows.copy(self.state.drives, old.state.drives)
        rows.copy(self.state.tracks, old.state.tracks)
        copy_bounds(self.state.measured, old.state.measured, rows, self._tick)
        copy_bounds(self.state.commanded, old.state.commanded, rows, self._tick)
        copy_places(self.bodies, old.bodies, rows)
        self.set_limits(rows.after)
        for robot in rows.braking_changed:
            self._respond_anew(robot)

    def observe(self, seen: Observation, commands: Commands) -> bool:
        """Take in a tick's measurements. Tell whether every required robot has had a pose."""
        return self._observe(self.state, self.bodies, seen, self._tick, commands)

    def record(self, twists: Floats) -> None:
        """Note the commands that go out, and move the bounds on to the next tick."""
        self._tick += 1
        self._last_sent[:] = twists
        self._follow_commands(self.state, twists, self._tick)

    def repeat(self, ticks: int) -> None:
        """Account for missed ticks, during which the bases kept their last commands."""
        for _ in range(min(ticks, _MAX_REPEATS)):
            observe_nothing(self.state, self._tick)
            self.record(self._last_sent)
        # For the rest, the bounds stay as wide as they are, and the bodies that may be moving go on.
        drives = self.state.drives
        rest = max(ticks - _MAX_REPEATS, 0) * drives["period"]
        for velocities, _, _ in (self.state.measured, self.state.commanded):
            moving = (velocities["now"]["low"] != 0.0) | (velocities["now"]["high"] != 0.0)
            moving[drives["steered"], WZ] = False
            velocities["moved_for"] += np.where(moving.any(axis=1) | ~drives["controlled"], rest, 0.0)

    def interrupt(self) -> None:
        """Account for zeros that were sent between two ticks."""
        self._last_sent[:] = 0.0
        for velocities, in_flight, trail in (self.state.measured, self.state.commanded):
            # The bases may have stopped following the last command at any moment of this period.
            now = velocities["now"]
            period = trail[self._tick % trail.shape[0]]
            np.minimum(now["low"], period["low"], out=now["low"])
            np.maximum(now["high"], period["high"], out=now["high"])
            for boxes in (now, in_flight, period):
                np.minimum(boxes["low"], 0.0, out=boxes["low"])
                np.maximum(boxes["high"], 0.0, out=boxes["high"])
            _keep_only_boxes(velocities, slice(None))

    def allow_for(self, robot: int, later: float, weaker: float) -> None:
        """Take a base to be up to MOST_LATER (s) later than its settings say, and some times weaker."""
        kept = oldest_in_flight(self.state.drives[robot])
        self._allowances[robot] = min(later, MOST_LATER), weaker
        set_response(self.state.drives[robot], self._robots[robot], *self._allowances[robot])
        self._count_older_commands(robot, kept)

    def _respond_anew(self, robot: int) -> None:
        """Take up a base's new braking, with whatever had been allowed for on top of the old."""
        drive = self.state.drives[robot]
        kept = oldest_in_flight(drive)
        set_response(drive, self._robots[robot], *self._allowances.get(robot, (0.0, 1.0)))
        if oldest_in_flight(drive) > kept:
            self._count_older_commands(robot, kept)
        for velocities, _, _ in (self.state.measured, self.state.commanded):
            _keep_only_boxes(velocities, [robot])

    def _count_older_commands(self, robot: int, kept: int) -> None:
        for velocities, in_flight, trail in (self.state.measured, self.state.commanded):
            # The trail holds as many of those beyond entry `kept` as are still known.
            for side, outermost in (("low", np.min), ("high", np.max)):
                known = [*trail[side][:, robot], velocities["now"][side][robot], in_flight[side][robot, kept]]
                values = outermost(known, axis=0)
                in_flight[side][robot, kept + 1 :] = values
                velocities["now"][side][robot] = values
            _keep_only_boxes(velocities, [robot])

    def expect_overrun(self, seconds: float) -> None:
        """Allow for the next tick being late."""
        drives = self.state.drives
        drives["overrun"] = np.maximum(drives["watchdog"], seconds)

    def set_limits(self, config: FleetConfig) -> None:
        """Take the speed limits of a fleet that is otherwise the same."""
        self.state.drives["max_speed"] = [robot.max_speed for robot in config.robots]
        self.state.drives["max_turn_rate"] = [robot.max_turn_rate for robot in config.robots]

    def set_blind_sides(self, robot: int, sides: int, swing: float) -> None:
        """Say which sides of a robot its sensors do not watch, and at what radius (m) it would swing into those."""
        self.state.drives[robot].blind = sides
        self.state.drives[robot].blind_swing = swing if sides else 0.0

    def start_anew(self) -> None:
        """Take every robot to be at its start, as it is under a wider margin."""
        self.state.tracks["at_start"] = True

    def end_start(self, robots: Ints) -> None:
        """Take some robots to have set off."""
        self.state.tracks["at_start"][robots] = False

    def bypass(self, robot: int, on: bool) -> None:
        """Let a robot's commands through whatever is in their way, or protect it again."""
        self.state.drives[robot].bypassed = on

    def leave(self, robot: int) -> None:
        """Stop treating a body as an obstacle, or waiting for it, until its next pose."""
        self.state.tracks[robot].seen = False
        self.state.tracks[robot].required = False
        self.bypass(robot, False)

    def forget_poses(self) -> None:
        """Wait for every robot to be seen anew. One that was there a moment ago still is."""
        tracks = self.state.tracks
        tracks["required"] |= tracks["seen"]
        tracks["seen"] = False

    def last_poses(self) -> Floats:
        """Return where each robot was last seen, or NaN."""
        tracks = self.state.tracks
        return np.where(tracks["seen"][:, None], tracks["pose"], math.nan)

    def may_be_moving(self, robot: int) -> bool:
        """Tell whether a controlled robot has a velocity, or may yet get one from the commands in flight."""
        drive = self.state.drives[robot]
        low, high, _ = self.leeway(robot)
        speeds = np.maximum(-low, high)
        if drive.steered:  # steering alone is no motion
            speeds[WZ] = 0.0
        return bool(drive.controlled and speeds.max() > AT_REST)

    def leeway(self, robot: int) -> Leeway:
        """Return every velocity that a robot has had since its pose, or may get from the commands in flight."""
        velocity = self.state.measured.velocities[robot]
        drive = self.state.drives[robot]
        in_flight = self.state.measured.in_flight[robot, oldest_in_flight(drive)]
        boxes = (velocity.now, velocity.since_pose, in_flight)
        # Others take the way lately covered to be no more than this box would have made it.
        low = np.min([velocity.lately.low / drive.overshoot_time, *(box.low for box in boxes)], axis=0)
        high = np.max([velocity.lately.high / drive.overshoot_time, *(box.high for box in boxes)], axis=0)
        return Leeway(low, high, np.array(velocity.moved_for))

    def assume(self, robots: Ints, leeway: Leeway) -> None:
        """Take some robots, whose commands this filter does not know, to be doing anything within their leeway."""
        drives = self.state.drives
        entries = (drives["late_ticks"] + drives["hold_ticks"]).max() + 1
        overshoot_times = (drives["overshoot_time"] * drives["overshoots"])[robots, None]
        drives["overrun"][robots] = 0.0
        self.state.tracks["settled"][robots] = True
        for velocities, in_flight, _ in (self.state.measured, self.state.commanded):
            velocities["moved_for"][robots] = leeway.moved_for
            for side, values in (("low", leeway.low), ("high", leeway.high)):
                velocities["now"][side][robots] = values
                velocities["since_pose"][side][robots] = values
                velocities["lately"][side][robots] = values * overshoot_times
                in_flight[side][robots, :entries] = values[:, None]

    def make_room(self, count: int) -> None:
        """See to it that there are at least this many bodies."""
        if count > len(self.bodies):
            bodies = new_records(Body, 2 * count, self._dimension)
            bodies[: len(self.bodies)] = self.bodies
            self.bodies = bodies
            self.bodies_view = read_only(bodies)


def _keep_only_boxes(velocities: Records[Velocity], robots: slice | list[int]) -> None:
    """Forget what was known of some bases' wheels and speeds, since their boxes have been widened."""
    velocities["wheels"][robots] = (-math.inf, math.inf, -math.inf, math.inf)
    velocities["level_speed"][robots] = math.inf

"""The bounds on one robot's motion, driven by hand. Twists are vx, vy, vz, wx, wy, wz in either dimension."""

import math
from unittest import mock

import numpy as np

from ellipsoid_cbf import load_config
from ellipsoid_cbf._commands import NOBODY, Commands, Reason
from ellipsoid_cbf.config._model import fleet_bodies
from ellipsoid_cbf.motion._boxes import box_of, load
from ellipsoid_cbf.motion._drives import axis_limits
from ellipsoid_cbf.motion._limits import limit_commands
from ellipsoid_cbf.motion._motion import Leeway, Motion
from ellipsoid_cbf.motion._observation import Observation
from ellipsoid_cbf.motion._twists import INWARD, OUTWARD
from ellipsoid_cbf.safety._envelope import build_envelope, new_envelopes
from ellipsoid_cbf.safety._extents import extent, reach, roaming_extent, spread
from ellipsoid_cbf.safety._reach import set_reaches
from ellipsoid_cbf.safety._rebound import add_rebound

AXES = ("vx", "vy", "vz", "wx", "wy", "wz")
PERIOD = 0.1
_FLAT = {"semi_axes": [0.4, 0.3], "order": math.inf}  # its corners are 0.5 m out
_SOLID = {"semi_axes": [0.4, 0.3, 1.2], "order": math.inf}  # and these 1.3 m
_ROLLING = {"max_speed": 1.0, "max_turn_rate": 2.0, "max_accel": 2.0, "latency": 0.1}
_TURNING = _ROLLING | {"max_turn_accel": 4.0}
# Its curvature is at most 2 /m, and changes at 2 /m a second or faster.
_STEERING = {"wheelbase": 0.5, "max_steering_angle": math.pi / 4, "max_steering_rate": 1.0}
_ROAMING = {"model": "uncontrolled", "max_speed": 1.5, "max_turn_rate": 0.5, "latency": 0.2}
KINDS = {
    "holonomic": _FLAT | _TURNING | {"model": "holonomic"},
    "differential": _FLAT | _TURNING | {"model": "differential"},
    "car": _FLAT | _ROLLING | _STEERING | {"model": "ackermann"},
    "level": _SOLID | _TURNING | {"model": "holonomic", "level": True},
    "tumbling": _SOLID | _TURNING | {"model": "holonomic"},
    "person": _FLAT | _ROAMING,
    "bird": _SOLID | _ROAMING,
}
_BODIES = {}


def twist(**axes):
    return tuple(float(axes.get(axis, 0.0)) for axis in AXES)


def box(**axes):
    """Return a row of low and high for each axis, given as a pair or as one number for both."""
    return np.array([np.broadcast_to(axes.get(axis, 0.0), 2) for axis in AXES], dtype=float)


def fleet_of(*robots):
    blocks = {f"robot{number}": robot for number, robot in enumerate(robots)}
    dimension = len(robots[0]["semi_axes"])
    return load_config({"robots": list(blocks), "rate": 1.0 / PERIOD, "dimension": dimension} | blocks)


def _bodies_made_once(config, padded):
    """Uncompiled, finding a flat shape's radius takes longer than most tests."""
    key = (padded, *((robot.shape, robot.position_uncertainty, robot.level, robot.model) for robot in config.robots))
    if key not in _BODIES:
        _BODIES[key] = fleet_bodies(config, padded=padded)
    return _BODIES[key].copy()


class Rig:
    """A robot of some kind. Any others stand at the origin, and are seen at every tick."""

    def __init__(self, kind, others=(), **settings):
        self.settings = KINDS[kind] | settings
        self.config = fleet_of(self.settings, *others)
        with mock.patch(f"{Motion.__module__}.fleet_bodies", _bodies_made_once):
            self.motion = Motion(self.config)
        self.origin = (0.0, 0.0, 0.0) if self.config.dimension == 2 else (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
        self._envelopes = new_envelopes(self.motion.state.drives, self.config.dimension)
        self._count = len(self.config.robots)
        self._columns = INWARD[: 3 if self.config.dimension == 2 else 6]

    def see(self, pose=None, age=0.0, reading=None):
        """Start a tick. Return the robot's reason; `located` and `commands` have the rest."""
        poses = np.array([self.origin] * self._count)
        poses[0] = self.origin if pose is None else pose
        ages = np.zeros(self._count)
        ages[0] = age
        measured = np.zeros(self._count, bool)
        measured[0] = reading is not None
        self.commands = self._commands(twist(), Reason.FREE)
        self.located = self.motion.observe(
            Observation(poses, self._rows(reading or twist()), measured, ages), self.commands
        )
        return Reason(self.commands.reasons[0])

    def see_nothing(self):
        return self.see(age=math.inf)

    def send(self, command, ticks=1):
        """End a tick, or several."""
        for _ in range(ticks):
            self.motion.record(self._rows(command))
        return self

    def cruise(self, command, age=0.0):
        """Hold a command until the base must have taken it up, and start a tick."""
        self.send(command, 18).see(age=age)
        return self

    def limited(self, command, reason=Reason.FREE):
        """Return a command as it is brought within limits, and its reason."""
        commands = self._commands(command, reason)
        limit_commands(self.motion.state.drives, commands)
        return tuple(self._outward(commands.twists[0])), Reason(commands.reasons[0])

    def axis_limits(self):
        return tuple(self._outward(axis_limits(self.motion.state.drives, len(self._columns))[0]))

    def leeway(self):
        low, high, moved_for = self.motion.leeway(0)
        return np.column_stack([self._outward(low), self._outward(high)]), float(moved_for)

    def assume(self, velocities, moved_for):
        low, high = velocities[self._columns].T
        self.motion.assume(np.array([0]), Leeway(low[None], high[None], np.array([moved_for])))

    @property
    def track(self):
        return self.motion.state.tracks[0]

    @property
    def bypassed(self):
        return bool(self.motion.state.drives[0].bypassed)

    def now(self, noiseless=False):
        return np.array(load(self._bounds(noiseless).velocities[0].now))

    def since_pose(self, noiseless=False):
        return np.array(load(self._bounds(noiseless).velocities[0].since_pose))

    def moved_for(self, noiseless=False):
        return float(self._bounds(noiseless).velocities[0].moved_for)

    def envelope(self, command, noiseless=False):
        """Return the envelope for a command, in the place of the last one."""
        drives = self.motion.state.drives
        envelopes = self._envelopes
        build_envelope(envelopes, drives[0], self._bounds(noiseless), 0, box_of(drives[0], self._rows(command), 0))
        if drives[0].overshoots and not noiseless:
            add_rebound(envelopes.totals[0], drives[0], self._bounds(False).velocities[0])
        return Envelope(self.motion.bodies[0], envelopes.totals[0], envelopes.stages[0])

    def reaches(self):
        reaches = np.zeros(self._count)
        set_reaches(reaches, self.motion.state)
        return reaches

    def roaming_extent(self, direction, duration):
        velocity = self._bounds(False).velocities[0]
        return roaming_extent(self.motion.bodies[0], self.motion.state.drives[0], velocity, _unit(direction), duration)

    def _bounds(self, noiseless):
        return self.motion.state.commanded if noiseless else self.motion.state.measured

    def _commands(self, command, reason):
        return Commands(self._rows(command), np.full(self._count, reason.value), np.full(self._count, NOBODY))

    def _rows(self, command):
        rows = np.zeros((self._count, len(self._columns)))
        rows[0] = np.array(command)[self._columns]
        return rows

    def _outward(self, row):
        return np.append(row, np.zeros(6 - len(row)))[OUTWARD]


class Envelope:
    """A stopping envelope. Directions are in the world, and of any length."""

    def __init__(self, body, totals, stages):
        self._body = body
        self._totals = totals
        self._stages = stages
        self.travel = totals.travel
        self.duration = totals.duration
        self.yaws = (totals.turn_low, totals.turn_high)
        self.tilt = totals.tilt
        self.reach = reach(body, totals)

    def extent(self, *direction):
        return extent(self._body, self._totals, self._stages, _unit(direction))

    def spread(self, *direction):
        return spread(self._body, self._totals, _unit(direction))


def _unit(direction):
    return tuple(part / math.hypot(*direction) for part in (*direction, 0.0)[:3])

"""One filter for each robot: what a robot tells the others, what that binds it to, and what it makes of theirs.

A claim holds a box of every velocity that its robot may have, or be sent. For `neighbour_delay` the robot's commands
stay in that box, and afterwards in one that grows at a known rate. So any claim, however old, bounds where its
robot can be. docs/per-robot.md has the argument.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats, Ints
from .._records import Layout, Record, Records, TwistField, as_numbers, new_records, read_only
from ..config._model import FleetConfig, space
from ..motion._drives import axis_limits
from ..motion._limits import limit_commands
from ..motion._motion import Leeway, Motion
from ..motion._ramps import braking_time
from ..motion._twists import VX, WZ
from ..planes._pairs import Pair
from ._ambition import Ambition
from ._commitments import RAMP, Commitments

INTENT_SIZE = 11
_CLOSE = 3.0  # margins; this close to another, a robot claims nothing to spare
_OPEN = 2.0  # reaches; that much further off, it claims everything
_ROUNDING = 1e-12  # m/s or rad/s
_UNLOCATED = (Reason.HELD, Reason.STALE_POSE, Reason.INVALID_STATE)
_OLDEST = 1e6  # s


class Claim(Record):
    """It holds nothing but floats, so it travels as a plain array."""

    time: float
    moved_for: float
    overrun: float
    pleads_with: float
    pose: Annotated[Floats, Layout.POSE]
    low: TwistField
    high: TwistField
    wanted: TwistField
    intent: Annotated[Floats, (INTENT_SIZE,)]
    """For the passing rule. Safety depends on neither this nor `wanted`."""


class Hearsay(NamedTuple):
    """Which robots have their own filters, what they mean to do, and how fast (m/s) their claims have grown."""

    robots: Ints
    intents: Floats
    growth: Floats


class Claims:
    """The newest claim of every robot, this filter's own among them. Times are on this filter's clock."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion = motion
        self._delay = config.neighbour_delay
        self._margin = config.margin
        self._others = np.flatnonzero([robot.remote for robot in config.robots])
        (self.own,) = np.flatnonzero(motion.bodies["driven"]).tolist()
        drives = motion.state.drives
        self._drive = drives[self.own]
        # Every filter takes these from the same file. A steered base's box bounds its curvature.
        self._limits = axis_limits(drives, len(space(config).twist_names))
        self._limits[drives["steered"], WZ] = drives["max_curvature"][drives["steered"]]
        self._table = new_records(Claim, len(drives), config.dimension)
        self.table = read_only(self._table)
        self._commitments = Commitments(self._limits[self.own], self._delay)
        self._ambition = Ambition(self._drive.period)
        self._asked = False
        self.forget()

    def forget(self) -> None:
        """Drop every claim."""
        for robot in range(len(self._table)):
            self.drop(robot)
        self._commitments.forget()

    def drop(self, robot: int) -> None:
        """Forget a robot's claim."""
        self._table[robot].time = -math.inf
        self._table[robot].pose[:] = math.nan

    def hear(self, robots: Ints, claims: Floats) -> None:
        """Take other robots' claims, as rows of numbers. Of several for one robot, the last stands."""
        as_numbers(self._table)[robots] = claims

    def assume(self, now: float, commands: Commands) -> Hearsay:
        """Take the others to be doing anything that their claims allow, and to want what they last did."""
        claims = self._table[self._others]
        limits = self._limits[self._others]
        ages = np.clip(now - claims["time"], 0.0, _OLDEST)
        growth = limits * (np.maximum(ages - self._delay, 0.0) / RAMP)[:, None]
        low = np.minimum(claims["low"], np.maximum(claims["low"] - growth, -limits))
        high = np.maximum(claims["high"], np.minimum(claims["high"] + growth, limits))
        # A command of this very moment runs for a period, like any other.
        moved_for = claims["moved_for"] + ages + self._drive.period + claims["overrun"]
        self._motion.assume(self._others, Leeway(low, high, moved_for))
        self._asked = bool((ages[claims["pleads_with"] == self.own] < self._delay + RAMP).any())
        commands.twists[self._others] = claims["wanted"]
        commands.reasons[self._others] = Reason.FREE
        return Hearsay(self._others.copy(), claims["intent"], np.minimum(growth, limits)[:, VX])

    def bind(self, now: float, commands: Commands, pairs: Records[Pair]) -> None:
        """Make this tick's claim, and keep this robot's command within all its claims so far."""
        desired = commands.twists[self.own].copy()
        gap, neighbour = self._nearest(pairs)
        box = self._box_for(desired, gap)
        bound = self._within(desired, self._commitments.add(now, box))
        if np.abs(bound - desired).max() > _ROUNDING:
            commands.twists[self.own] = bound
            if commands.reasons[self.own] in (Reason.FREE, Reason.LIMITED):
                commands.reasons[self.own] = Reason.LIMITED if neighbour == NOBODY else Reason.AVOIDING
                commands.blockers[self.own] = neighbour
        commands.twists[self._others] = 0.0
        commands.reasons[self._others] = Reason.UNCONTROLLED
        if self._drive.min_speed > 0.0 or self._drive.min_turn_rate > 0.0:  # what is left may be a crawl
            limit_commands(self._motion.state.drives, commands._replace(reasons=commands.reasons.copy()))
        self._claim(now, box)

    def follow(self, commands: Commands, wanted: Floats, intent: Floats, jammed_for: float) -> None:
        """Take note of the command that goes out, and tell the others what this robot means to do."""
        if commands.reasons[self.own] not in _UNLOCATED:  # by now the others may have been sent anything
            self._motion.end_start(self._others)
        claim = self._table[self.own]
        claim.wanted[:] = wanted
        claim.intent[:] = intent
        cut_for = int(commands.blockers[self.own]) if commands.reasons[self.own] == Reason.BRAKING else NOBODY
        self._ambition.follow(cut_for, 0.0 if commands.twists[self.own].any() else jammed_for, self._asked)

    def _nearest(self, pairs: Records[Pair]) -> tuple[float, int]:
        """Return the gap (m) to the nearest robot with a filter of its own, and its number."""
        partners = pairs["first"] + pairs["second"] - self.own
        gaps = np.where(np.isin(partners, self._others), pairs["gap"], math.inf)
        if not np.isfinite(gaps).any():
            return math.inf, NOBODY
        return float(gaps.min()), int(partners[gaps.argmin()])

    def _box_for(self, desired: Floats, gap: float) -> Floats:
        """Return the box to claim: a share of the command, and more to spare the further off the others are."""
        drive = self._drive
        limits = self._limits[self.own]
        reach = drive.max_speed * (drive.latency + RAMP + braking_time(drive.linear, drive.max_speed))
        openness = min(max(gap - _CLOSE * self._margin, 0.0) / (_OPEN * reach), 1.0)
        needed = np.maximum([-desired, desired], 0.0)
        box = np.minimum(needed * self._ambition.share + limits * openness**2, limits)
        if drive.steered:  # it may take any curvature at any time
            box[:, WZ] = drive.max_curvature
        return np.asarray(box)

    def _within(self, desired: Floats, box: Floats) -> Floats:
        """Return the nearest twist in a box, or for a robot that keeps to its arc a slower one."""
        bound = np.clip(desired, -box[0], box[1])
        if self._drive.steered:
            bound[WZ] = desired[WZ]
        if not (self._drive.slow_only or self._drive.steered):
            return np.asarray(bound)
        clipped = bound != desired
        return np.asarray(desired * (bound[clipped] / desired[clipped]).min(initial=1.0))

    def _claim(self, now: float, box: Floats) -> None:
        leeway = self._motion.leeway(self.own)
        claim = self._table[self.own]
        claim.time = now
        claim.moved_for = float(leeway.moved_for)
        claim.overrun = self._drive.overrun
        claim.pleads_with = self._ambition.pleads_with
        claim.pose[:] = self._motion.last_poses()[self.own]
        claim.low[:] = np.minimum(leeway.low, -box[0])
        claim.high[:] = np.maximum(leeway.high, box[1])

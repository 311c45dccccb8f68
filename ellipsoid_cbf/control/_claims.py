"""One filter for each robot: what a robot tells the others, what that binds it to, and what it makes of theirs.

A claim holds a box of every velocity that its robot may have, or be sent. For `neighbour_delay` the robot's commands
stay in that box, and afterwards in one that grows at a known rate. So any claim, however old, bounds where its
robot can be. docs/per-robot.md has the argument.
"""

import math
from collections import deque

import numpy as np

from .._kernel import Floats, Ints, Records
from ..config._model import FleetConfig
from ._avoidance import Avoidance
from ._drives import VX, WZ, axis_limits
from ._motion import NOW, Motion
from ._result import NOBODY, Reason

RAMP = 0.6  # s in which a box grows from nothing to a robot's limits
_CLOSE, _OPEN = 3.0, 2.0  # margins and reaches: a robot claims nothing to spare this close, and everything that far off
_YIELDING, _LEAST_AMBITION = 0.3, 0.03  # s in which a claim that is in vain falls to 1/e, and how far it may fall
_STARVED, _PLEA = 3.0, 1.5  # s: a robot jammed for the first asks its blocker to claim less for the second
_SHARED = ("aim", "speed", "left", "velocity", "hemmed")


def claim_type(pose_width: int, twist_width: int) -> np.dtype[np.void]:
    """Return the record of a claim. It holds nothing but floats, so it travels as a plain array."""
    twists = [(name, "f8", (twist_width,)) for name in ("low", "high", "wanted")]
    passing = [(name, "f8", (3,) * (name in ("aim", "left", "velocity"))) for name in _SHARED]
    numbers = [(name, "f8") for name in ("time", "moved_for", "overrun", "pleads_with")]
    return np.dtype([*numbers, ("pose", "f8", (pose_width,)), *twists, *passing])


class Claims:
    """The newest claim of every robot, this filter's own among them. Times are on this filter's clock."""

    def __init__(self, config: FleetConfig, motion: Motion, avoidance: Avoidance) -> None:
        self._motion, self._traffic, self._delay, self._margin = (
            motion,
            avoidance.traffic,
            config.neighbour_delay,
            config.margin,
        )
        self._horizons = avoidance.horizons
        self.others = np.flatnonzero([robot.remote for robot in config.robots])
        (self.own,) = np.flatnonzero(motion.bodies["driven"]).tolist()
        # Every filter takes these from the same file. A steered base may claim any curvature at any time.
        self._limits, steered = axis_limits(motion.drives), motion.drives["max_curvature"] > 0.0
        self._free = np.zeros_like(self._limits)
        self._limits[steered, WZ] = self._free[steered, WZ] = motion.drives["max_curvature"][steered]
        self._width = self._limits.shape[1]
        self.table = np.zeros(len(config.robots), claim_type(motion.last_poses().shape[1], self._width))
        self._promised: deque[tuple[float, Floats]] = deque()
        self._ramp: tuple[float, Floats] | None = None  # the sides of the box that older claims allow, as of a time
        self._ambition = 1.0  # the part of its command that this robot claims
        self._pleads_with, self._pleads_for, self._asked = NOBODY, 0.0, False
        self.forget()

    def forget(self) -> None:
        """Drop every claim. This robot's earlier ones may still be about, so it starts again from nothing."""
        self.table["time"], self.table["pose"], self._ramp = -math.inf, math.nan, None
        self._promised.clear()

    def assume(self, now: float, wanted: Floats, reasons: Ints) -> None:
        """Take the others to be doing anything that their claims allow, and to want what they last did."""
        others, motion = self.others, self._motion
        claims = self.table[others]
        ages = np.clip(now - claims["time"], 0.0, 1e6)
        self._asked = bool((ages[claims["pleads_with"] == self.own] < self._delay + RAMP).any())
        limits = self._limits[others]
        growth = limits * (np.maximum(ages - self._delay, 0.0) / RAMP)[:, None]
        for side, way in (("low", -1.0), ("high", 1.0)):
            claimed = way * claims[side]
            motion.boxes[side][others, NOW:] = way * np.maximum(claimed, np.minimum(claimed + growth, limits))[:, None]
        # Its command of this very moment runs for a period, like any other.
        motion.tracks["moved_for"][others] = (
            claims["moved_for"] + ages + motion.drives["period"][others] + claims["overrun"]
        )
        motion.drives["overrun"][others] = 0.0
        self._horizons["roams"][others] = np.minimum(growth, limits)[:, VX]  # so that the QP keeps clear of that too
        wanted[others], reasons[others] = claims["wanted"], Reason.FREE
        for name in _SHARED:
            self._traffic[name][others] = claims[name]

    def bind(
        self, now: float, wanted: Floats, commands: Floats, pairs: Records, reasons: Ints, blockers: Ints
    ) -> Floats:
        """Make this tick's claim, and return the commands with this robot's kept within all its claims so far."""
        own, drive = self.own, self._motion.drives[self.own]
        desired, limits = commands[own], self._limits[own]
        gap, neighbour = self._nearest(pairs)
        reach = drive["max_speed"] * (drive["latency"] + RAMP + 0.5 * drive["max_speed"] / drive["max_accel"])
        spare = np.maximum(
            limits * min(max(gap - _CLOSE * self._margin, 0.0) / (_OPEN * reach), 1.0) ** 2, self._free[own]
        )
        sides = np.minimum(np.maximum(np.array([-desired, desired]), 0.0) * self._ambition + spare, limits)
        allowed = np.maximum(self._allowed(now, sides), self._free[own] * 1e9)
        bound = np.clip(desired, -allowed[0], allowed[1])
        if drive["slow_only"] or drive["max_curvature"]:  # it keeps to its arc
            changed = (bound != desired) & ((np.arange(self._width) == VX) | (drive["max_curvature"] == 0.0))
            bound = desired * (bound[changed] / desired[changed]).min(initial=1.0)
        if np.abs(bound - desired).max() > 1e-12 and reasons[own] < Reason.AVOIDING:
            reasons[own], blockers[own] = (Reason.LIMITED, neighbour) if neighbour < 0 else (Reason.AVOIDING, neighbour)
        self._claim(now, sides, wanted[own])
        commands = np.zeros_like(commands)
        commands[own] = bound if np.abs(bound - desired).max() > 1e-12 else desired
        reasons[self.others] = Reason.UNCONTROLLED
        return commands

    def follow_up(self, commands: Floats, reasons: Ints, blockers: Ints) -> None:
        """Claim less while the stopping check cuts this robot, or while a neighbour pleads for that.

        Two that claim much could hold each other for good, and so could one that keeps moving close to another.
        """
        period, braking = self._motion.drives["period"][self.own], reasons[self.own] == Reason.BRAKING
        self._pleads_for -= period
        if braking and self._traffic["jammed"][self.own] > _STARVED and not commands[self.own].any():
            self._pleads_with, self._pleads_for = int(blockers[self.own]), _PLEA
        if braking or (self._asked and self._pleads_for <= 0.0):
            self._ambition = max(self._ambition * math.exp(-period / _YIELDING), _LEAST_AMBITION)
        else:
            self._ambition = min(self._ambition + period / RAMP, 1.0)

    def _nearest(self, pairs: Records) -> tuple[float, int]:
        partners = pairs["first"] + pairs["second"] - self.own
        gaps = np.where(np.isin(partners, self.others), pairs["gap"], math.inf)
        return (float(gaps.min()), int(partners[gaps.argmin()])) if np.isfinite(gaps).any() else (math.inf, -1)

    def _allowed(self, now: float, sides: Floats) -> Floats:
        """Note a new claim's box, as its two sides' distances from zero, and return what all claims allow now."""
        rate = self._limits[self.own] / RAMP
        since, ramp = self._ramp or (now + self._delay, np.zeros_like(sides))
        ramp, since = ramp + rate * max(now - since, 0.0), max(now, since)
        self._promised.append((now + self._delay, sides))
        while self._promised and self._promised[0][0] <= now:
            expiry, old = self._promised.popleft()
            ramp = np.minimum(ramp, old + rate * (now - expiry))
        self._ramp = since, ramp
        return np.minimum.reduce([ramp, *(box for _, box in self._promised)])  # type: ignore[no-any-return]

    def _claim(self, now: float, sides: Floats, wanted: Floats) -> None:
        own, motion, claim = self.own, self._motion, self.table[self.own]
        boxes = motion.boxes[own, NOW:]
        claim["time"], claim["moved_for"], claim["overrun"] = (
            now,
            motion.tracks["moved_for"][own],
            motion.drives["overrun"][own],
        )
        claim["pose"], claim["wanted"] = motion.last_poses()[own], wanted
        claim["pleads_with"] = self._pleads_with if self._pleads_for > 0.0 else NOBODY
        claim["low"] = np.minimum(boxes["low"].min(axis=0), -sides[0])
        claim["high"] = np.maximum(boxes["high"].max(axis=0), sides[1])
        for name in _SHARED:
            claim[name] = self._traffic[name][own]

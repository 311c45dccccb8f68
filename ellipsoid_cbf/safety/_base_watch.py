"""The watch on bases: one that obeys less well than its settings say is named, and allowed for."""

import math
from collections import deque

import numpy as np

from .._commands import Commands
from .._kernel import Floats, direct
from .._records import Records, as_numbers, new_records
from ..config._model import FleetConfig, space
from ..config._regrouping import Regrouping
from ..motion._drives import MOST_LATER
from ..motion._motion import Motion
from ..motion._observation import Observation
from ..motion._twists import VX
from ._alerts import BASE, Alert
from ._claims import Claims
from ._conduct import LONGEST_LAPSE, STANDING, Conduct, History, Moment, check_bases
from ._envelope import time_to_stop
from ._hindsight import Hindsight, Lapse, Shortfall
from ._sightings import Sighting

_LEAD_IN = 1.0  # s before a lapse whose readings count too, as the bounds may have been widened already
_RUN_UP = _LEAD_IN + MOST_LATER  # s before a lapse whose commands may explain it
_SPARE_TIME = 0.03  # s, and
_SPARE_WEAKNESS = 1.1  # times: allowed for beyond what was seen, since readings are few and noisy
_NOTABLE = Shortfall(later=0.05, weaker=1.2)  # less is within the error of a finding, and left out of its text
_SHOWN_FOR = 5.0  # s for which a lapse with no explanation is reported
_SETTLED_FOR = 10.0  # s after a finding that is not adapted to, in which the same is not looked into again


class BaseWatch:
    """Judges the bases that this filter commands, by the commands that they were really sent."""

    def __init__(self, config: FleetConfig, motion: Motion, sightings: Records[Sighting]) -> None:
        count = len(config.robots)
        axes = len(space(config).twist_names)
        rows = math.ceil((_RUN_UP + LONGEST_LAPSE) * config.rate) + 2
        self.alerts: list[Alert] = []
        self._config = config
        self._motion = motion
        self._sightings = sightings
        self._conducts = new_records(Conduct, count, config.dimension)
        self._conducts["judged"] = motion.bodies["driven"][:count]
        self._history = History(np.zeros((rows, count, axes)), np.zeros((rows, count, axes)))
        self._tick = 0
        self._sent = np.zeros((count, axes))
        self._really_sent: Floats | None = None
        self._shadow: Motion | None = None
        """The bounds from the commands that were really sent, once those are not the filter's."""
        self._waiting: deque[tuple[int, Lapse]] = deque()
        self._hindsights: dict[int, Hindsight] = {}
        self._found: dict[int, Alert] = {}
        self._unexplained: dict[int, float] = {}  # until which tick
        self._settled: dict[int, float] = {}  # likewise
        self._longer_stops: dict[int, float] = {}  # s
        self._check_bases = direct(check_bases, config.dimension)

    def take_over(self, old: "BaseWatch", rows: Regrouping) -> None:
        """Go on judging the bases that stay. What has been found of one stands, even if its settings have changed."""
        self._tick = old._tick
        rows.copy(self._conducts, old._conducts)
        rows.copy(self._sent, old._sent)
        for ring, old_ring in zip(self._history, old._history, strict=True):
            rows.copy(ring.swapaxes(0, 1), old_ring.swapaxes(0, 1))
        if old._shadow:
            self._shadow = Motion(self._config, self._motion)
            self._shadow.take_over(old._shadow, rows)
        self._waiting = deque((rows.stayed[robot], lapse) for robot, lapse in old._waiting if robot in rows.stayed)
        self._hindsights = rows.keep(old._hindsights)
        for robot in self._hindsights.keys() & rows.braking_changed:  # those compare with the old settings
            del self._hindsights[robot]
        self._found = rows.keep(old._found)
        self._unexplained = rows.keep(old._unexplained)
        self._settled = rows.keep(old._settled)
        self._longer_stops = rows.keep(old._longer_stops)

    def rehearse(self) -> None:
        """Reach the kernel that only a lapse would."""
        twists = np.zeros((1, self._sent.shape[1]))
        Hindsight(self._config, 0).learn(Lapse(twists, twists.copy(), 0, twists[0]))

    def record(self, twists: Floats) -> None:
        """Note the commands that the filter has given."""
        self._sent[:] = twists

    def really_sent(self, twists: Floats) -> None:
        """Judge the bases at the next tick by these commands. A row that is not finite is not known."""
        self._really_sent = twists
        if self._shadow is None and (self._tick == 0 or (np.abs(twists - self._sent) > 0.0).any()):
            self._shadow = Motion(self._config)
            self.forget(slice(None))

    def repeat(self, ticks: int) -> None:
        """Account for missed ticks, during which the bases kept their last commands."""
        commands, readings = self._history
        last = commands[self._tick % len(commands)] if self._shadow else self._sent
        rows = (self._tick + 1 + np.arange(min(ticks, len(commands)))) % len(commands)
        commands[rows] = last
        readings[rows, :, VX] = math.nan
        self._tick += ticks
        if self._shadow:
            self._shadow.repeat(ticks)

    def forget(self, robots: int | slice) -> None:
        """Judge some bases only once their motion is accounted for again. What has been found of them stands."""
        self._conducts["has_begun"][robots] = False

    def check(self, seen: Observation) -> None:
        """Hold a tick's measurements against the bounds on motion, once these have taken them in."""
        self._tick += 1
        commands = self._sent if self._really_sent is None else self._really_sent
        self._really_sent = None
        state = (self._follow_shadow(self._shadow, commands, seen) if self._shadow else self._motion).state
        moment = Moment(self._tick, commands, seen.measured, seen.ages)
        bounds = state.commanded.velocities
        found = self._check_bases(self._conducts, self._sightings, state.drives, bounds, self._history, moment)
        if found:
            self._take_lapses()
        if self._waiting:  # one a tick, so that no tick takes long
            robot, lapse = self._waiting.popleft()
            self._look_into(robot, lapse, bool(seen.measured[robot]))
        if found or self._found or self.alerts or self._unexplained:
            self.alerts = [*self._found.values(), *self._unexplained_alerts(), *self._standing_alerts(found)]

    def lengthen_claim(self, claims: Claims) -> None:
        """Make this tick's claim last as much longer as its base needs to stop. The others go by its settings."""
        if claims.own in self._longer_stops:
            claim = claims.table[[claims.own]]
            claim["overrun"] += self._longer_stops[claims.own]
            claims.hear(np.array([claims.own]), as_numbers(claim))

    def _follow_shadow(self, shadow: Motion, commands: Floats, seen: Observation) -> Motion:
        """The commands went out at some moment of the last period. So each reading may be a period older than them."""
        count = len(commands)
        shadow.record(np.where(np.isfinite(commands).all(axis=1, keepdims=True), commands, 0.0))
        older = seen._replace(measured=np.zeros(count, bool), ages=seen.ages + 1.0 / self._config.rate)
        shadow.observe(older, Commands(commands, np.zeros(count, np.int64), np.zeros(count, np.int64)))
        return shadow

    def _take_lapses(self) -> None:
        commands, readings = self._history
        for robot in np.flatnonzero(self._conducts["is_ripe"]).tolist():
            if self._tick < self._settled.get(robot, 0):
                continue
            conduct = self._conducts[robot]
            oldest = max(self._tick + 1 - len(commands), conduct.accounted_from)
            first = max(conduct.lapse_from - round(_RUN_UP * self._config.rate), oldest)
            rows = np.arange(first, self._tick + 1) % len(commands)
            start = conduct.lapse_from - round(_LEAD_IN * self._config.rate) - first
            lapse = Lapse(commands[rows, robot], readings[rows, robot], start, conduct.tolerances.copy())
            self._waiting.append((robot, lapse))

    def _look_into(self, robot: int, lapse: Lapse, has_twist: bool) -> None:
        settings = self._config.robots[robot]
        if robot not in self._hindsights:
            self._hindsights[robot] = Hindsight(self._config, robot)
        hindsight = self._hindsights[robot]
        if not hindsight.learn(lapse):
            if has_twist:  # in poses alone, a localiser's corrections explain it as well
                self._unexplained[robot] = self._tick + _SHOWN_FOR * self._config.rate
            return
        if settings.adapt_to_base:
            self._allow_for(robot, hindsight)
        else:
            self._settled[robot] = self._tick + _SETTLED_FOR * self._config.rate
        outcome = "The filter allows for that" if settings.adapt_to_base else "The filter does not allow for that"
        self._found[robot] = self._alert(robot, f"{_in_words(hindsight)}. {outcome}")

    def _allow_for(self, robot: int, hindsight: Hindsight) -> None:
        seen = hindsight.shortfall()
        allowed = Shortfall(seen.later + _SPARE_TIME, seen.weaker * _SPARE_WEAKNESS)
        for motion in filter(None, (self._motion, self._shadow)):
            motion.allow_for(robot, *allowed)
        drive = self._motion.state.drives[robot]
        limits = (drive.max_speed, drive.max_turn_rate)
        self._longer_stops[robot] = time_to_stop(drive, *limits) - time_to_stop(hindsight.declared, *limits)

    def _unexplained_alerts(self) -> list[Alert]:
        self._unexplained = {robot: until for robot, until in self._unexplained.items() if until > self._tick}
        text = "has gone faster than its commands explain. It may overshoot, or something else may be moving it"
        return [self._alert(robot, text) for robot in self._unexplained]

    def _standing_alerts(self, found: int) -> list[Alert]:
        robots = np.flatnonzero(self._conducts["standing_for"] >= STANDING).tolist() if found else []
        text = "stands, though it is told to move. It may be switched off or stuck, or not get its commands"
        return [self._alert(robot, text) for robot in robots]

    def _alert(self, robot: int, text: str) -> Alert:
        name = self._config.robots[robot].name
        return Alert(BASE, name, f"{name}'s base {text}")


def _in_words(hindsight: Hindsight) -> str:
    later, weaker = hindsight.shortfall()
    declared = hindsight.declared
    rates = []
    if hindsight.in_driving:
        rates.append(f"{declared.linear.decel / weaker:.2f} m/s^2")
    if hindsight.in_turning:
        rates.append(f"{declared.turning.decel / weaker:.2f} rad/s^2 in turns")
    lateness = f"is {later:.2f} s later than declared (a latency of {declared.latency + later:.2f} s)"
    weakness = f"brakes {weaker:.1f} times more weakly than declared ({' and '.join(rates)})"
    if weaker < _NOTABLE.weaker:
        return lateness
    return weakness if later < _NOTABLE.later else f"{lateness}, and {weakness}"

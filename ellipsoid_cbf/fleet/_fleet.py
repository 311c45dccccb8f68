"""The fleet as the live node and the simulator both drive it: inputs as they come, commands on a tick."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._commands import Reason
from .._errors import EllipsoidCbfError
from .._kernel import Flags, Floats
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..control._rehearsal import ready_controller
from ..control._result import FilterResult
from ..geometry._boxes import Boxes
from ..geometry._spaces import Pose
from ..planes._seeds import GivenPlane
from ..safety._alerts import CHANGE, POSE, Alert
from ..sensing._people import People
from ._alerting import CLOCK, COMMAND, ContactRecord
from ._circling import Circling
from ._clocks import BaseClocks
from ._command_book import CommandBook
from ._footprint_book import FootprintBook
from ._neighbours import Neighbours
from ._odometry import odometry_job
from ._pacing import Pacing
from ._people_book import PeopleSample, put_people
from ._plan_book import PlanBook
from ._poses import PoseBook
from ._samples import CommandBatch, CommandSample
from ._scan_book import ScanBook, named_troubles
from ._turns import Turns

_CORRECTION = 1e-3  # m and rad; a localiser's smaller changes are no jumps


@dataclass(frozen=True)
class Tick:
    """What one tick saw and decided. Robots that it does not `send` to are left to a mux."""

    result: FilterResult
    send: Flags
    poses: Floats
    """Where each robot was last seen; NaN for one that is not there."""
    nominal: Floats
    bypassed: Flags
    awaited: Flags
    """Which robots hold the fleet for as long as they have no pose."""
    troubles: tuple[str | None, ...]
    """Why each robot's pose or sensors were unusable, if it was."""
    map_trouble: str | None
    pieces: Floats
    """The boxes of the map and of scans that were near a robot."""
    active: bool
    circling: Flags
    """Which robots drive about and get nowhere."""
    waited: frozenset[str]
    """The robots that have given way in the last few seconds."""
    alerts: tuple[Alert, ...] = ()
    """Those of the result, and those that only messages can show."""
    contacts: tuple[Alert, ...] = ()
    """Every contact on the record, past or present."""
    plan_troubles: dict[int, str] = field(default_factory=dict)
    """Why the newest plan is not used, for each robot whose plan is not."""
    people_trouble: str | None = None
    people: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """The x, y and radius of the disc that each person may be in by now."""
    zones: Floats = field(default_factory=lambda: np.zeros((0, 6)))
    """The boxes of the keep-out mask that were near a robot."""


class _Outcome(NamedTuple):
    """What the last tick leaves for the next, and for the operator's requests."""

    send: Flags
    commands: Floats
    is_heard: Flags
    """Which robots still send poses or claims."""


class Fleet:
    """Applies timeouts and the operator's wishes around the filter. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig) -> None:
        count = len(config.robots)
        self._controller = ready_controller(config, [odometry_job(config.dimension)])
        self.book = PoseBook(config)
        self.pacing = Pacing(config.rate)
        self.scans = ScanBook(config, self.book)
        self.footprints = FootprintBook(config, self.book)
        self.clocks = BaseClocks(config)
        self.clock_offset = 0.0
        """How far (s) the clock of messages' stamps is ahead."""
        self.contacts = ContactRecord()
        self.stopped = False
        self.active = True
        """Whether a lifecycle node is in its state `active`. Otherwise the fleet is stopped too."""
        self.surroundings = self._controller.surroundings
        self.plans = PlanBook(config, self.book, self._controller.put_plan)
        self.map_trouble = f"nothing has arrived on {config.map_topic}" if config.map_topic else None
        self.mask_trouble = f"nothing has arrived on {config.keepout_topic}" if config.keepout_topic else None
        claims = self._controller.claims
        self.neighbours = Neighbours(config, claims) if claims else None
        """The other robots' filters, if each robot has its own."""
        self._number(config)
        self._commands = CommandBook(config)
        self._circling = Circling(count)
        self._turns = Turns()
        self._origins: dict[int, Pose] = {}
        self._silent_since = np.full(count, math.inf)
        self._last: _Outcome | None = None

    def _number(self, config: FleetConfig) -> None:
        self.numbers = {body.name: index for index, body in enumerate(config.bodies)}
        """Of the robots and obstacles, by their names. They shift when a robot joins or leaves."""
        self._controlled = np.array([bool(robot.cmd_vel_out_topic) for robot in config.robots])
        self._stop_spans = np.array([robot.stop_pub_timeout for robot in config.robots])

    @property
    def config(self) -> FleetConfig:
        """The fleet, with any changes made while it runs."""
        return self._controller.config

    @property
    def people(self) -> People:
        """Those whom the tracker has listed."""
        return self._controller.people

    @property
    def zones(self) -> Boxes | None:
        """Those of the keep-out mask."""
        return self._controller.zones.boxes

    def put_command(self, robot: int, time: float, twist: Sequence[float]) -> None:
        """Note a planner's body-frame twist, received at a time."""
        self._commands.put(robot, time, twist)

    def put_command_message(self, robot: int, time: float, sample: CommandSample) -> None:
        """Note a message of a robot's `cmd_vel_in_topic`, received at a time."""
        self._commands.put_message(robot, time, sample, self.clock_offset)

    def put_command_batch(self, batch: CommandBatch) -> None:
        """Do the same for one message each of several robots."""
        self._commands.put_batch(batch, self.clock_offset)

    def put_map(self, walls: Boxes | str) -> None:
        """Take the walls of the newest map, or what was wrong with it, which holds the fleet."""
        trouble = f"the map on {self.config.map_topic} {walls}" if isinstance(walls, str) else None
        self.surroundings.walls, self.map_trouble = None if isinstance(walls, str) else walls, trouble

    def put_mask(self, zones: Boxes | str) -> None:
        """Take the zones of the newest keep-out mask, or what was wrong with it, which holds the fleet."""
        refused = isinstance(zones, str)
        self.mask_trouble = f"the keep-out mask on {self.config.keepout_topic} {zones}" if refused else None
        self._controller.zones.boxes = None if isinstance(zones, str) else zones

    def put_people(self, time: float, sample: PeopleSample | None) -> None:
        """Note a message of `people_topic`, or None for a damaged one, received at a time."""
        put_people(self.people, self.config, time, sample, self.clock_offset)

    def tick(self, now: float, really_sent: Floats | None = None) -> Tick:
        """Filter the newest inputs. Call this once every 1 / rate.

        If the bases do not get this filter's commands, give the newest that they did get, with NaN where unknown.
        """
        controller = self._controller
        if self.pacing.went_back(now):
            self._start_over()
        if (reshaped := self.footprints.applied_to(self.config, now)) is not self.config:
            self.regroup(reshaped)
        missed = self.pacing.tick(now)
        self.clocks.follow(self.book, self.clock_offset)
        controller.pace(missed, self.clocks.overruns(self.pacing.overrun))  # type: ignore[arg-type]  # one, or one each
        self._tell_what_was_sent(really_sent)

        silent = self._commands.silent(now)
        reasons = np.where(silent, Reason.STALE_COMMAND.value, Reason.FREE.value)
        if self.stopped or not self.active:
            reasons[:], silent[:] = Reason.STOPPED, False
        self._hand_over_readings(now)
        seen = self.book.observe(now)
        disbelieved = self.book.disbelieved()
        shape_troubles = self.footprints.troubles()
        for robot in (*disbelieved, *shape_troubles):
            reasons[robot] = Reason.INVALID_STATE
        self._announce_corrections()
        plan_troubles = self.plans.update(now)
        wanted = self._commands.twists(seen.poses)
        result = controller.tick(self.neighbours.observe(seen) if self.neighbours else seen, wanted.copy(), reasons)

        self._silent_since = np.where(silent, np.minimum(self._silent_since, now), math.inf)
        # The first zeros always go out, even with no stop_pub_timeout: the promise counts on them.
        send = (now - self._silent_since <= self._stop_spans) & self._controlled
        nominal = np.where(silent[:, None], 0.0, wanted)
        troubles = self.book.troubles()
        for robot, senses in self.surroundings.senses.items():
            troubles[robot] = troubles[robot] or named_troubles(senses)
        for robot, trouble in shape_troubles.items():
            troubles[robot] = self.book.trouble(robot) or trouble
        is_heard = result._reasons != Reason.STALE_POSE.value
        for robot, trouble in self.neighbours.troubles(now) if self.neighbours else ():
            troubles[robot] = trouble
            is_heard[robot] = False
        self._last = _Outcome(send, result.commands, is_heard)
        self.contacts.note(result.alerts)
        return Tick(
            result=result,
            send=send,
            poses=controller.last_poses(),
            nominal=nominal,
            bypassed=controller.bypassed(),
            awaited=controller.awaited(),
            troubles=tuple(troubles),
            map_trouble=self.map_trouble or self.mask_trouble,
            pieces=self.surroundings.pieces,
            active=self.active,
            circling=self._circling.update(now, result),
            waited=self._turns.update(now, result),
            alerts=result.alerts + self._own_alerts(now, disbelieved),
            contacts=self.contacts.alerts,
            plan_troubles=plan_troubles,
            people_trouble=self.people.trouble(now),
            people=self.people.discs(now),
            zones=controller.zones.pieces,
        )

    def interrupt(self) -> Flags:
        """Note that zeros go out between ticks, because the clock has stopped. Return the robots to send them to."""
        self._controller.interrupt()
        return self._last.send if self._last else np.zeros(len(self._controlled), bool)

    def bypass(self, robot: int, on: bool) -> None:
        """Let a robot's commands through whatever is in their way, or protect it again."""
        self._controller.bypass(robot, on)

    def leave(self, robot: int) -> None:
        """Stop treating a silent robot as an obstacle, or waiting for it. Its next pose brings it back."""
        self._refuse_if_heard(robot)
        self._controller.leave(robot)
        if self.neighbours and self.config.robots[robot].remote:
            self.neighbours.drop(robot)

    def regroup(self, config: FleetConfig) -> Regrouping:
        """Take a fleet that robots have joined or left, or in which they have changed. Only a silent one can leave."""
        for robot in Regrouping(self.config, config).left:
            self._refuse_if_heard(robot)
        rows = self._controller.regroup(config)
        self.surroundings = self._controller.surroundings
        self._number(config)
        for book in (self.book, self.footprints, self.plans, self._circling):
            book.regroup(rows)
        self.scans.regroup(config)
        old_commands, old_clocks = self._commands, self.clocks
        self._commands = CommandBook(config)
        self._commands.take_over(old_commands, rows)
        self.clocks = BaseClocks(config)
        self.clocks.take_over(old_clocks, rows)
        self._origins = rows.keep(self._origins)
        self._silent_since = rows.carried(self._silent_since, math.inf)
        self._last = self._last and _Outcome(*(rows.carried(values, 0) for values in self._last))
        for robot in rows.left:
            self.contacts.forget(rows.before.robots[robot].name)
        return rows

    def _refuse_if_heard(self, robot: int) -> None:
        if self._last is None or self._last.is_heard[robot]:
            raise EllipsoidCbfError(f"{self.config.robots[robot].name} is still sending poses, so it is still there")

    def retune(self, config: FleetConfig) -> None:
        """Take the margin and the speed limits of a fleet that is otherwise the same."""
        self._controller.retune(config)

    def reset(self) -> None:
        """Forget the planes, what sensors remember, that any odometry has restarted, and that stamps have agreed."""
        self.book.trust_origins()
        self.scans.trust_clocks_anew()
        self._controller.reset()

    def adopt(self, planes: Sequence[Mapping[str, Any]]) -> int:
        """Take over those of the init service's planes that still separate their bodies. Return how many do."""
        known = []
        for plane in planes:
            (first, second), normal = plane["bodies"], [float(value) for value in plane["normal"]]
            if first in self.numbers and second in self.numbers and len(normal) == self.config.dimension:
                known.append(GivenPlane(self.numbers[first], self.numbers[second], normal, float(plane["offset"])))
        return self._controller.adopt(known)

    def _hand_over_readings(self, now: float) -> None:
        for robot, readings in self.scans.readings(now).items():
            senses = self.surroundings.senses[self.numbers[robot]]
            for sensor, reading in enumerate(readings):
                senses.put(sensor, reading)

    def _tell_what_was_sent(self, really_sent: Floats | None) -> None:
        """A base that the filter has left to a mux may be sent anything, so it is not judged."""
        last = self._last
        if really_sent is not None:
            self._controller.really_sent(really_sent)
        elif last and (self._controlled & ~last.send).any():
            self._controller.really_sent(np.where(last.send[:, None], last.commands, math.nan))

    def _announce_corrections(self) -> None:
        """Wherever a localiser puts a robot, the watch is not to take it for a reset of the odometry."""
        for robot, origin in self.book.origins().items():
            if math.dist(self._origins.get(robot, origin), origin) > _CORRECTION:
                self._controller.expect_jump(robot)
            self._origins[robot] = origin

    def _own_alerts(self, now: float, disbelieved: list[int]) -> tuple[Alert, ...]:
        robots = self.config.robots
        troubles = (
            (POSE, [(robot, self.book.trouble(robot)) for robot in disbelieved]),
            (POSE, self.book.unmounted(now)),
            (COMMAND, self._commands.troubles(now)),
            (CHANGE, [*self.footprints.troubles().items()]),
            (CLOCK, self.clocks.troubles()),
        )
        return tuple(
            Alert(kind, robots[robot].name, f"{robots[robot].name}: {text}")
            for kind, found in troubles
            for robot, text in found
        )

    def _start_over(self) -> None:
        """After a bag loops or a simulation restarts, nothing heard so far is true."""
        self.book.clear()
        self.scans.clear()
        self.plans.clear()
        self._controller.start_over()
        self._commands.clear()
        self.clocks = BaseClocks(self.config)
        self._silent_since[:] = math.inf

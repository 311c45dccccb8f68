"""Playing a recording through the same fleet layer as the node."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._errors import BagError
from .._kernel import Floats
from .._text import printable
from ..config._model import FleetConfig, RobotConfig, sensors_of
from ..fleet._fleet import Fleet
from ..fleet._poses import PoseBook
from ..motion._observation import Observation
from ..report._findings import Findings, in_time_order, with_verdict
from ..report._overlays import Overlays, Returns
from ..report._recorder import Recorder, Sink
from ..safety._alerts import BASE
from ._bag import Bag
from ._bases import SimulatedBases
from ._clearances import Clearances
from ._inputs import Inputs
from ._lacks import check_topics
from ._messages import decode
from ._parts import Message
from ._plans import RecordedPlans
from ._sensors import SensorRecord
from ._sent import SentCommands
from ._unused import unused_topics

_LOOK = 0.02  # s at most between two looks at the recorded poses, however slow the filter's rate
_IDLE = 10.0  # s beyond every timeout, after which the rest of a silence in the bag is skipped
_NO_REACTION = "closed loop: the bases are simulated, and the recorded planners could not react to them"


class Replay:
    """The filter ticks at its rate, on the recorder's clock, from the first message in use to the last."""

    def __init__(self, bag: Bag, config: FleetConfig, *, closed_loop: bool, unfiltered: bool) -> None:
        check_topics(bag, config)
        self._bag, self._config = bag, config
        self._fleet = Fleet(_with_world_odometry(config) if closed_loop else config)
        self._bases = SimulatedBases(self._fleet) if closed_loop else None
        self._book = PoseBook(config) if closed_loop else self._fleet.book
        self._fleet.scans.book = self._fleet.plans.book = self._fleet.footprints.book = self._book
        self.inputs = Inputs(bag, config, self._book, self._fleet, unfiltered)
        self._sent = None if closed_loop else SentCommands(bag, config, unfiltered)
        self._plans = RecordedPlans(bag, config, self._fleet.plans)
        self._channels = {*self.inputs.handlers, *self._plans.channels, *(self._sent.channels if self._sent else ())}
        self.size = sum(bag.counts[channel] for channel in self._channels)
        self._looks_per_tick = math.ceil(1.0 / (config.rate * _LOOK) - 1e-9)
        self._look_rate = config.rate * self._looks_per_tick
        self.walls = config.walls
        """Those of the last map."""
        self.zones = config.zones
        self.overlays: Overlays | None = None
        """Those of a page, to be told of each tick."""
        self._looks = 0
        self._troubles: dict[int, str | None] = {}  # why each robot could last not be placed, staleness aside
        self._sensors = SensorRecord(self._fleet)
        self._clearances = Clearances(config)
        self._unused = unused_topics(bag, config, unfiltered)
        self._skipped = 0.0  # s by which the bag's time is ahead of the fleet's

    def run(self, sinks: Sequence[Sink], on_message: Callable[[], object]) -> dict[str, Any]:
        """Play the bag into some sinks, and return the findings as docs/replay.md describes them."""
        config, findings, recorded = self._config, Findings(self._config), Findings(self._config)
        self._recorder = Recorder(config, [findings, *sinks])
        self._originals = Recorder(config, [recorded]) if self._bases else self._recorder
        self._clearances.history = self.overlays.clearances if self.overlays else None
        patience = _IDLE + max(map(_longest_timeout, config.robots))
        last = None
        for message in self._bag.messages(self._channels):
            on_message()
            time = max((message.time - self._bag.start) / 1e9, last or 0.0)
            if message.channel in self._plans.channels:
                self._plans.put(message, time)
                continue
            if message.channel not in self.inputs.handlers:  # a filter's output, which makes the run no longer
                self._note_sent(message, decode(message), time)
                continue
            # The fleet's clock runs on through a skip, which it would otherwise take for a stall.
            end = min(time, last + patience) if last is not None else 0.0
            self._play_until(end)
            self._skipped += math.floor((time - end) * config.rate) / config.rate
            self._fleet.clock_offset = self._bag.start / 1e9 + self._skipped
            self._play_until(time)
            decoded = self.inputs.deliver(message, min(time - self._skipped, self._looks / self._look_rate))
            self._note_sent(message, decoded, time)
            last = time
        self._look()
        while (self._looks - 1) % self._looks_per_tick:
            self._look()
        self._clearances.close()
        self._recorder.close()
        self._originals.close()
        return self._conclude(findings, recorded)

    def _note_sent(self, message: Message, decoded: Any, time: float) -> None:
        if self._sent and decoded is not None and message.channel in self._sent.channels:
            self._sent.put(message.channel, decoded, time)

    def _play_until(self, time: float) -> None:
        while self._looks / self._look_rate < time - self._skipped - 1e-9:
            self._look()

    def _look(self) -> None:
        now = self._looks / self._look_rate
        seen = self._book.observe(now)
        self._originals.note_poses(now + self._skipped - seen.ages, seen.poses)
        for index in np.flatnonzero(np.isnan(seen.poses).any(axis=1)).tolist():
            if not self._config.robots[index].odom_timeout < seen.ages[index] < math.inf:
                self._troubles[index] = self._book.trouble(index)
        if self._looks % self._looks_per_tick == 0:
            if self._bases:
                self._bases.report(now, seen)
            self._plans.deliver(now, self._skipped)
            tick = self._fleet.tick(now, self._sent.at(now + self._skipped, seen.poses) if self._sent else None)
            self._plans.note_troubles(tick.plan_troubles)
            self._sensors.note_tick(now, seen.poses)
            self.walls = self._recorder.walls = self._originals.walls = self._fleet.surroundings.walls or self.walls
            self.zones = self._fleet.zones or self.zones
            self.inputs.people.follow(tick.people_trouble, self._skipped, {self._recorder, self._originals})
            self._recorder.config = self._originals.config = self.inputs.footprints.shapes()
            self._note_readings(now, seen, tick.poses if self._bases else None)
            if self.overlays:
                self.overlays.note(now + self._skipped, tick.result, self._fleet.plans.newest, self._returns)
            decision = (tick.nominal, tick.result.commands, tick.send, tick.result._reasons, tick.result._blockers)
            self._recorder.note_tick(now + self._skipped, *decision, tick.alerts)
            if self._bases:
                self._originals.note_tick(now + self._skipped, *decision)
                self._recorder.note_path(now + self._skipped, tick.poses, self._bases.obey(tick))
        self._looks += 1

    def _returns(self) -> Returns:
        return {
            robot: np.vstack([senses.seen(sensor) for sensor in range(len(senses.sensors))])
            for robot, senses in self._fleet.surroundings.senses.items()
            if not all(senses.troubles)
        }

    def _note_readings(self, now: float, seen: Observation, simulated: Floats | None) -> None:
        self._clearances.reshape(self._recorder.config)
        self._clearances.note_poses(now, seen, simulated)
        for robot in self._clearances.sensing:
            robot_config = self._config.robots[robot]
            tree = self._book.trees[robot_config.tf_topic]
            readings = [feed.reading(now, tree) for feed in self._fleet.scans.feeds[robot_config.name]]
            self._clearances.note_readings(now, self._skipped, robot, readings)

    def _conclude(self, findings: Findings, recorded: Findings) -> dict[str, Any]:
        bag, inputs, robots = self._bag, self.inputs, self._config.robots
        problems, notes = [*bag.problems, *inputs.shortfalls()], [*bag.notes, *inputs.notes, *self._plans.notes()]
        for index in np.flatnonzero(~findings.placed).tolist():
            trouble = self._troubles.get(index) or "its poses are absurdly large"
            lack = f"{robots[index].name} was never placed: {printable(trouble, 1000)}"
            if robots[index].required or not findings.placed.any():
                raise BagError(". ".join([*problems[:3], lack]))
            notes.append(lack)
        if self._config.map_topic and self.walls is None:
            raise BagError(printable(self._fleet.map_trouble, 1000))
        if self._config.keepout_topic and self.zones is None:
            raise BagError(printable(self._fleet.mask_trouble, 1000))
        problems += inputs.people.problems()
        notes += inputs.people.notes()
        notes += inputs.footprints.notes()
        problems += self._sensors.problems()
        notes += self._sensors.notes() + self._clearances.notes()
        figures = findings.summary()
        blamed = {alert["robot"] for alert in figures["alerts"] if alert["kind"] == BASE}
        notes += [
            f"{robot.name}'s base is judged by {robot.cmd_vel_in_topic}, as the bag has no {robot.cmd_vel_out_topic}. "
            "If a filter was running, record its output too"
            for robot in robots
            if self._sent and robot.name in blamed & self._sent.presumed
        ]
        for index, robot in enumerate(robots):
            plans = {"plans": self._plans.counts[index]} if robot.plan_topic else {}
            figures["robots"][robot.name] = (
                inputs.counts(robot) | plans | inputs.sensor_counts(robot) | figures["robots"][robot.name]
            ) | self._clearances.of_robot(index)
        figures |= self._clearances.summary()
        figures |= {
            "events": in_time_order(figures["events"] + self._clearances.events()),
            "truncated": [cut._asdict() for cut in bag.truncated],
            "unused_topics": [topic._asdict() for topic in self._unused],
            "source": str(bag.path),
            "mode": "closed_loop" if self._bases else "recorded",
            "recorded_min_gap": (recorded if self._bases else findings).summary()["min_gap"],
            "problems": problems + inputs.problems + figures["problems"],
            "cautions": self._sensors.cautions() + inputs.cautions(),
            "notes": [_NO_REACTION] * bool(self._bases) + notes + figures["notes"],
        }
        return with_verdict(figures)


def _longest_timeout(robot: RobotConfig) -> float:
    sensors = [sensor.timeout + sensor.delay for sensor in sensors_of(robot)]
    return max(robot.odom_timeout, robot.cmd_vel_timeout, robot.tf_timeout, robot.scan_timeout, *sensors)


def _with_world_odometry(config: FleetConfig) -> FleetConfig:
    """Simulated bases report odometry in the world frame, however the recorded robots were placed."""
    return dataclasses.replace(config, robots=tuple(dataclasses.replace(r, pose_source="odom") for r in config.robots))

"""Telling the operator: /diagnostics, and a throttled log."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from .._commands import Reason
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet, Tick
from ..fleet._status import Level, Status, alerts_of, robot_status, with_alerts
from ._alert_log import AlertLog
from ._footprint_inputs import FootprintInputs
from ._node import FleetNode
from ._people_inputs import people_problems
from ._plan_inputs import PlanInputs
from ._pose_inputs import PoseInputs
from ._sensor_inputs import SensorInputs
from ._wiring import wiring_problems

_ROUND = 1.0  # s between reports on one robot, in a small fleet
_LONGEST_ROUND = 2.0  # s, in any
_SMALL_FLEET = 10  # robots, which all go in one message
_TOGETHER = 5  # robots of a larger fleet in one message. Fewer cost more in all, and more would hold up a tick.
_WIRING_ROUNDS = 5  # between two looks at a driving robot's wiring,
_WIRINGS_IN_ROUND = 20  # unless that would make more looks than this in one round
_LOG_CHANGE, _LOG_REPEAT = 2.0, 10.0  # s before the log gets a new line, or the same one, on one subject


class Diagnostics:
    """Reports on a few robots at a time, and on the loop once a round."""

    def __init__(
        self,
        node: FleetNode,
        fleet: Fleet,
        inputs: PoseInputs,
        topics: Sequence[SensorInputs | PlanInputs | FootprintInputs],
    ) -> None:
        self._node, self._fleet, self._inputs = node, fleet, inputs
        self._topics = topics
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 100)
        self._tick: Tick | None = None
        self._alerts = AlertLog(node)
        self._interventions = np.zeros(len(fleet.config.robots), np.int64)
        self._steps: list[float] = []
        self._late = self._late_before = 0
        self._owed = 0  # robots whose reports are due
        self._next = self._rounds = 0
        self._wiring: list[list[str]] = [[] for _ in fleet.config.robots]
        self._round_start = time.monotonic()
        self._round_clock = node.now()
        self._logged: dict[str, tuple[str, float]] = {}

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        if not (rows.joined or rows.left):
            return
        self._tick = None
        self._interventions = rows.carried(self._interventions, 0)
        self._wiring = [self._wiring[index] for index in rows.stayed] + [[] for _ in rows.joined]
        self._next = sum(index < self._next for index in rows.stayed) % len(self._wiring)
        for index in rows.left:
            self._logged.pop(rows.before.robots[index].name, None)
            self._alerts.forget(rows.before.robots[index].name)

    def note(self, tick: Tick, step_seconds: float, work_seconds: float) -> None:
        """Count a tick. It overran if its commands went out only after the next tick was due."""
        self._tick = tick
        self._alerts.note(tick.alerts)
        self._steps.append(step_seconds)
        self._late += (self._fleet.pacing.lateness + work_seconds) * self._fleet.config.rate > 1.0
        reasons = tick.result._reasons
        self._interventions += (reasons == Reason.AVOIDING.value) | (reasons == Reason.BRAKING.value)

    def report(self, stalled: bool) -> None:
        """Publish the next reports, if any are due. `stalled` says that ticks have stopped."""
        count = len(self._interventions)
        if self._next == 0 and time.monotonic() < self._round_start + _ROUND:
            return
        self._owed += count if count <= _SMALL_FLEET else math.ceil(count / (_LONGEST_ROUND * self._fleet.config.rate))
        if self._owed < min(_TOGETHER, count - self._next):
            return
        statuses = []
        if self._next == 0:
            statuses.append(self._loop(stalled))
            self._rounds += 1
        end = min(self._next + self._owed, count)
        self._owed = 0
        statuses += [self._robot(index, stalled) for index in range(self._next, end) if self._concerns_us(index)]
        self._next = end % count
        if not statuses:
            return
        message = DiagnosticArray(status=statuses)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _concerns_us(self, index: int) -> bool:
        """A robot with a filter of its own reports on itself, unless there is or was trouble hearing it."""
        robot = self._fleet.config.robots[index]
        return not robot.remote or bool(self._tick and self._tick.troubles[index]) or robot.name in self._logged

    def _loop(self, stalled: bool) -> Any:
        now, pacing, rate = self._node.now(), self._fleet.pacing, self._fleet.config.rate
        steps, late, span = self._steps, self._late - self._late_before, now - self._round_clock
        self._steps, self._late_before, self._round_clock, self._round_start = [], self._late, now, time.monotonic()
        status = Status(Level.OK, "running")
        if stalled:
            status = Status(Level.WARN, "no ticks: use_sim_time is set, and /clock is paused or silent")
        elif late > 0.1 * len(steps):
            status = Status(Level.WARN, f"ticks overrun: {rate:g} Hz is too fast for this computer, or for /clock")
        values = {
            "rate (Hz)": f"{len(steps) / span if span > 0.0 else 0.0:.1f}",
            "median step time (ms)": f"{1e3 * np.median(steps or [math.nan]):.3f}",
            "longest step time (ms)": f"{1e3 * max(steps, default=math.nan):.3f}",
            "ticks": pacing.ticks,
            "overruns": self._late,
            "missed ticks": pacing.missed,
        }
        self._log("control loop", status)
        return self._message("control loop", status, values)

    def _robot(self, index: int, stalled: bool) -> Any:
        config, tick = self._fleet.config, self._tick
        robot, skew = config.robots[index], self._inputs.skew(index)
        status = Status(Level.OK, "stopped: the clock is not running")
        if tick and (not stalled or tick.bypassed[index]):
            status = robot_status(config, tick, index)
        reason = int(tick.result._reasons[index]) if tick else Reason.HELD
        problems = self._wiring_of(index, settled=reason <= Reason.BRAKING or reason == Reason.UNCONTROLLED)
        if reason == Reason.STALE_PEOPLE:
            problems += people_problems(self._node, config.people_topic)
        if skew is not None and abs(skew) > robot.odom_timeout:
            way = "ahead of" if skew > 0.0 else "behind"
            problems.append(
                f"clock skew: {robot.odom_topic} is stamped {abs(skew):.2g} s {way} this node's clock. "
                "Check time sync and use_sim_time; if the messages are truly that late, add it to latency"
            )
        if problems:
            status = Status(max(status.level, Level.WARN), "; ".join([status.text, *problems]))
        self._log(robot.name, status)
        values: dict[str, object] = {"interventions": self._interventions[index]}
        if tick:
            alerts = alerts_of(tick, robot.name, self._alerts.take(robot.name))
            status = with_alerts(status, alerts)
            values["alerts"] = ", ".join(dict.fromkeys(alert.kind for alert in alerts)) or "none"
            first, second = tick.result.planes.pairs.T
            gaps = tick.result.gaps[(first == index) | (second == index)]
            values["least gap (m)"] = f"{gaps.min(initial=math.inf):.3f}"
        if skew is not None:
            values["clock skew (s)"] = f"{skew:.3f}"
        return self._message(robot.name, status, values)

    def _wiring_of(self, index: int, settled: bool) -> list[str]:
        """Asking the ROS graph is slow, so a large fleet's driving robots take turns."""
        count = len(self._wiring)
        has_turn = (self._rounds + index) % max(_WIRING_ROUNDS, count // _WIRINGS_IN_ROUND) == 0
        if has_turn or not settled or count <= _SMALL_FLEET or self._wiring[index]:
            robot = self._fleet.config.robots[index]
            inputs = self._inputs.follow(index) + [text for topic in self._topics for text in topic.follow(index)]
            self._wiring[index] = inputs + wiring_problems(self._node, robot)
        return list(self._wiring[index])

    def _message(self, subject: str, status: Status, values: Mapping[str, object]) -> Any:
        return DiagnosticStatus(
            level=bytes([status.level]),
            name=f"{self._node.get_name()}: {subject}",
            message=status.text,
            hardware_id=subject,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )

    def _log(self, subject: str, status: Status) -> None:
        """Log trouble, a reminder while it lasts, and its end."""
        text = status.text if status.level > Level.OK else ""
        said, when = self._logged.get(subject, ("", -math.inf))
        if (text or said) and time.monotonic() - when >= (_LOG_REPEAT if text == said else _LOG_CHANGE):
            self._logged[subject] = text, time.monotonic()
            if text:
                self._node.get_logger().warning(f"{subject}: {text}")
            else:
                self._node.get_logger().info(f"{subject}: recovered; {status.text}")

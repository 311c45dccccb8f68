"""A tick in an operator's words."""

import enum
import math
from collections.abc import Iterable
from dataclasses import dataclass

from .._commands import Reason
from ..config._model import FleetConfig
from ..safety._alerts import CONTACT, POSE, Alert
from . import _words
from ._alerting import subject_of
from ._circling import BLOCKED
from ._fleet import Tick

_LONG_WAIT = 60.0  # s
_DRIVING = (Reason.FREE, Reason.LIMITED, Reason.AVOIDING, Reason.BRAKING)


class Level(enum.IntEnum):
    """How much attention something needs, numbered as ROS diagnostics are."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Status:
    """One robot's state in a few words, which stay the same while the state does."""

    level: Level
    text: str


def robot_status(config: FleetConfig, tick: Tick, index: int) -> Status:
    """Say which of the states of docs/report.md a robot is in, and why."""
    status = _status(config, tick, index)
    if trouble := tick.plan_troubles.get(index):
        status = Status(max(status.level, Level.WARN), f"{status.text}; going without a plan: {trouble}")
    if tick.bypassed[index]:
        return Status(Level.ERROR, f"BYPASSED, so nothing keeps it from a collision; {status.text}")
    return status


def alerts_of(tick: Tick, name: str, earlier: Iterable[Alert] = ()) -> list[Alert]:
    """List a robot's alerts: the tick's, some earlier ones, and the contacts on the record. Contacts come first."""
    present = [alert for alert in tick.alerts if alert.body == name]
    subjects = set(map(subject_of, present))
    # The record speaks for a contact that has ended, unless it has been cleared.
    ended = [alert for alert in earlier if alert.kind != CONTACT]
    ended += [alert for alert in tick.contacts if alert.body == name]
    alerts = present + [alert for alert in ended if subject_of(alert) not in subjects]
    return sorted(alerts, key=lambda alert: alert.kind != CONTACT)


def with_alerts(status: Status, alerts: Iterable[Alert]) -> Status:
    """Add a robot's alerts to its status. A contact is an error, and any other at least a warning."""
    level = status.level
    texts = [status.text]
    for alert in alerts:
        level = max(level, Level.ERROR if alert.kind == CONTACT else Level.WARN)
        text = alert.text.removeprefix(f"{alert.body}: ")
        if text not in status.text:
            texts.append(f"{alert.kind} alert: {text}")
    return Status(level, "; ".join(texts))


def _status(config: FleetConfig, tick: Tick, index: int) -> Status:
    robot, reason = config.robots[index], Reason(tick.result._reasons[index])
    blocker = int(tick.result._blockers[index])
    if robot.remote and tick.troubles[index]:
        gone = math.isnan(tick.poses[index, 0]) and not tick.awaited[index]
        return Status(
            Level.WARN, f"{'absent, and not avoided' if gone else 'could be anywhere'}: {tick.troubles[index]}"
        )
    if reason in (Reason.STALE_POSE, Reason.INVALID_STATE):
        why = _trouble(tick, index)
        if math.isnan(tick.poses[index, 0]) and not tick.awaited[index]:
            return Status(Level.WARN, f"absent, and not avoided: {why}")
        return Status(
            Level.ERROR, f"{'stopped' if robot.controlled else 'lost, so robots keep ever further away'}: {why}"
        )
    if reason == Reason.STALE_SCAN:
        return Status(Level.ERROR, f"stopped: {tick.troubles[index]}")
    if reason == Reason.STALE_PEOPLE:
        return Status(Level.ERROR, f"stopped: {tick.people_trouble}")
    if reason == Reason.HELD and blocker >= len(config.robots):
        return Status(Level.ERROR, f"stopped: {tick.map_trouble}")
    if reason == Reason.HELD:
        return Status(
            Level.ERROR, f"stopped: {config.robots[blocker].name} could be anywhere: {_trouble(tick, blocker)}"
        )
    if reason in _DRIVING and (delay := _delay(tick, index)):
        return delay
    if reason in (Reason.AVOIDING, Reason.BRAKING):
        return Status(Level.OK, f"{_words.INTERVENTION} for {tick.result.bodies[blocker]}")
    if reason == Reason.STOPPED and not tick.active:
        return Status(Level.WARN, "stopped: the filter is a lifecycle node, and is not active")
    return {
        Reason.FREE: Status(Level.OK, _words.FREE),
        Reason.LIMITED: Status(Level.OK, f"{_words.LIMITED} by its speed limits"),
        Reason.STALE_COMMAND: Status(Level.OK, f"stopped: no command on {robot.cmd_vel_in_topic}"),
        Reason.INVALID_COMMAND: Status(Level.ERROR, f"stopped: {robot.cmd_vel_in_topic} holds a non-finite value"),
        Reason.SOLVER_FAILED: Status(Level.ERROR, f"stopped: the QP solver ({config.solver}) gave no usable answer"),
        Reason.UNCONTROLLED: Status(Level.OK, _words.UNCONTROLLED),
        Reason.STOPPED: Status(Level.WARN, "stopped: an operator has stopped the fleet"),
    }[reason]


def _delay(tick: Tick, index: int) -> Status | None:
    """Say what keeps a robot from getting on, if anything does. Waiting for its turn is no trouble, for a while."""
    result = tick.result
    wait = next((wait for wait in result.waits if wait.robot == result.bodies[index]), None)
    if wait and result.blocked_for[index] > _LONG_WAIT:
        return Status(Level.WARN, f"{wait.text}, and blocked for over {_LONG_WAIT:g} s")
    if wait:
        return Status(Level.OK, wait.text)
    if tick.circling[index]:
        return Status(Level.WARN, f"blocked, and circling: it drives, but has got nowhere for over {BLOCKED:g} s")
    if result.blocked_for[index] >= BLOCKED and result.bodies[index] not in tick.waited:
        return Status(Level.WARN, f"{_words.BLOCKED} by {result.blockers[index]} for over {BLOCKED:g} s")
    return None


def _trouble(tick: Tick, index: int) -> str:
    name = tick.result.bodies[index]
    doubts = (alert.text for alert in tick.result.alerts if alert.kind == POSE and alert.body == name)
    otherwise = "its pose or velocity is absurdly large, or dates from before a jump of the clock"
    return tick.troubles[index] or next(doubts, otherwise)

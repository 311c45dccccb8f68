"""A tick in an operator's words."""

import enum
import math
from dataclasses import dataclass

from .._commands import Reason
from ..config._model import FleetConfig
from ._fleet import Tick

_BLOCKED = 5.0  # s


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
    """Say whether a robot is passing, limited or stopped, and why."""
    status = _status(config, tick, index)
    if tick.bypassed[index]:
        return Status(Level.ERROR, f"BYPASSED, so nothing keeps it from a collision; {status.text}")
    return status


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
        covered = f"{robot.scan_topic} shows nothing beyond the robot itself, so the scanner may be covered"
        return Status(Level.ERROR, f"stopped: {tick.troubles[index] or covered}")
    if reason == Reason.HELD and blocker >= len(config.robots):
        return Status(Level.ERROR, f"stopped: {tick.map_trouble}")
    if reason == Reason.HELD:
        return Status(
            Level.ERROR, f"stopped: {config.robots[blocker].name} could be anywhere: {_trouble(tick, blocker)}"
        )
    if reason in (Reason.AVOIDING, Reason.BRAKING) and tick.result.blocked_for[index] >= _BLOCKED:
        return Status(Level.WARN, f"blocked, and limited by {tick.result.bodies[blocker]}, for over {_BLOCKED:g} s")
    if reason in (Reason.AVOIDING, Reason.BRAKING):
        return Status(Level.OK, f"limited by {tick.result.bodies[blocker]}")
    if reason == Reason.STOPPED and not tick.active:
        return Status(Level.WARN, "stopped: the filter is a lifecycle node, and is not active")
    return {
        Reason.FREE: Status(Level.OK, "passing"),
        Reason.LIMITED: Status(Level.OK, "limited by its speed limits"),
        Reason.STALE_COMMAND: Status(Level.OK, f"stopped: no command on {robot.cmd_vel_in_topic}"),
        Reason.INVALID_COMMAND: Status(Level.ERROR, f"stopped: {robot.cmd_vel_in_topic} holds a non-finite value"),
        Reason.SOLVER_FAILED: Status(Level.ERROR, f"stopped: the QP solver ({config.solver}) gave no usable answer"),
        Reason.UNCONTROLLED: Status(Level.OK, "tracked"),
        Reason.STOPPED: Status(Level.WARN, "stopped: an operator has stopped the fleet"),
    }[reason]


def _trouble(tick: Tick, index: int) -> str:
    return tick.troubles[index] or "its pose or velocity is absurdly large, or dates from before a jump of the clock"

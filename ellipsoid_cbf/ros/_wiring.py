"""Mistakes in how a robot's command topics are wired, which DDS itself keeps quiet about."""

from ..config._model import RobotConfig
from ._command_types import CommandType
from ._node import FleetNode


def wiring_problems(node: FleetNode, robot: RobotConfig) -> list[str]:
    """List endpoints of the wrong type, and other publishers on the filter's output."""
    if not robot.cmd_vel_out_topic:
        return []
    nominal, filtered = CommandType(robot, "in"), CommandType(robot, "out")
    problems = [
        f"{nominal.topic} has a publisher of {kind}, {name}, but the filter wants {nominal.name}. "
        f"See {nominal.setting_for(kind)}"
        for name, kind in node.endpoints(nominal.topic)
        if kind != nominal.name
    ]
    topic = filtered.topic
    problems += [
        f"{topic} has a subscriber of {kind}, {name}, but the filter sends {filtered.name}. "
        f"See {filtered.setting_for(kind)}"
        for name, kind in node.endpoints(topic, subscribers=True)
        if kind != filtered.name
    ]
    if len(names := [name for name, _ in node.endpoints(topic)]) > 1:
        own = f"{node.get_namespace().rstrip('/')}/{node.get_name()}"
        others = ", ".join(name for name in names if name != own) or f"another {own}"
        problems.append(f"{topic} has a second publisher, {others}, whose commands the filter cannot check")
    return problems

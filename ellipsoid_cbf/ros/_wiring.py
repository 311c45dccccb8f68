"""Mistakes in how a robot's command topics are wired, which DDS itself keeps quiet about."""

from ..config._model import RobotConfig
from ._messages import twist_type
from ._node import FleetNode
from ._wire import type_name


def wiring_problems(node: FleetNode, robot: RobotConfig) -> list[str]:
    """List endpoints of the wrong type, and other publishers on the filter's output."""
    if not robot.cmd_vel_out_topic:
        return []
    topic, expected = robot.cmd_vel_in_topic, type_name(twist_type(robot.enable_stamped_cmd_vel_in))
    problems = [
        f"{topic} has a publisher of {kind}, {name}, but the filter wants {expected}. See enable_stamped_cmd_vel_in"
        for name, kind in node.endpoints(topic)
        if kind != expected
    ]
    topic, expected = robot.cmd_vel_out_topic, type_name(twist_type(robot.enable_stamped_cmd_vel_out))
    problems += [
        f"{topic} has a subscriber of {kind}, {name}, but the filter sends {expected}. See enable_stamped_cmd_vel_out"
        for name, kind in node.endpoints(topic, subscribers=True)
        if kind != expected
    ]
    if len(names := [name for name, _ in node.endpoints(topic)]) > 1:
        own = f"{node.get_namespace().rstrip('/')}/{node.get_name()}"
        others = ", ".join(name for name in names if name != own) or f"another {own}"
        problems.append(f"{topic} has a second publisher, {others}, whose commands the filter cannot check")
    return problems

"""Mistakes in how a robot's command topics are wired, which DDS itself keeps quiet about."""

from ..config._model import RobotConfig
from ._messages import twist_type
from ._node import FleetNode
from ._wire import type_name


def wiring_problems(node: FleetNode, robot: RobotConfig) -> list[str]:
    """List endpoints of the wrong type, and other publishers on the filter's output."""
    topic, expected = robot.cmd_vel_in_topic, type_name(twist_type(robot.enable_stamped_cmd_vel_in))
    problems = [
        f"{topic} has a publisher of {name}, but the filter listens for {expected}. See enable_stamped_cmd_vel_in"
        for name in sorted({*node.published_types(topic)} - {expected})
    ]
    topic, expected = robot.cmd_vel_out_topic, type_name(twist_type(robot.enable_stamped_cmd_vel_out))
    resolved = node.resolve_topic_name(topic)
    problems += [
        f"{topic} has a subscriber of {name}, but the filter publishes {expected}. See enable_stamped_cmd_vel_out"
        for name in sorted({info.topic_type for info in node.get_subscriptions_info_by_topic(resolved)} - {expected})
    ]
    names = [
        f"{info.node_namespace.rstrip('/')}/{info.node_name}" for info in node.get_publishers_info_by_topic(resolved)
    ]
    if len(names) > 1:
        own = f"{node.get_namespace().rstrip('/')}/{node.get_name()}"
        others = ", ".join(sorted({*names} - {own})) or f"another {own}"
        problems.append(f"{topic} has a second publisher, {others}, whose commands the filter cannot check")
    return problems

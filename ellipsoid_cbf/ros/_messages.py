"""Plain values into ROS messages."""

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from ..geometry._spaces import FLAT, Space


def twist_type(stamped: bool) -> Any:
    """Return the message type of a command topic."""
    return TwistStamped if stamped else Twist


def write_twist(message: Any, twist: Sequence[float], space: Space = FLAT) -> None:
    """Put a twist into a message that has one."""
    while hasattr(message, "twist"):
        message = message.twist
    linear, angular = message.linear, message.angular
    linear.x, linear.y, linear.z, angular.x, angular.y, angular.z = space.twist_numbers(twist)


def write_pose(message: Any, pose: Sequence[float], space: Space = FLAT) -> None:
    """Put a pose into a message that has one."""
    while hasattr(message, "pose"):
        message = message.pose
    place, turn = message.position, message.orientation
    place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = space.pose_numbers(pose)

"""Plain values into ROS messages."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped


def twist_type(stamped: bool) -> Any:
    """Return the message type of a command topic."""
    return TwistStamped if stamped else Twist


def write_twist(message: Any, twist: Sequence[float]) -> None:
    """Put vx, vy and wz into a message with a twist."""
    while hasattr(message, "twist"):
        message = message.twist
    message.linear.x, message.linear.y, message.angular.z = twist


def write_pose(message: Any, pose: Sequence[float]) -> None:
    """Put x, y and yaw into a message with a pose."""
    while hasattr(message, "pose"):
        message = message.pose
    message.position.x, message.position.y = pose[0], pose[1]
    message.orientation.z, message.orientation.w = math.sin(0.5 * pose[2]), math.cos(0.5 * pose[2])

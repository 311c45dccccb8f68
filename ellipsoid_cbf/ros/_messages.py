"""ROS messages to plain values and back."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from ..fleet._poses import yaw_of


def twist_type(stamped: bool) -> Any:
    """Return the message type of a command topic."""
    return TwistStamped if stamped else Twist


def read_twist(message: Any) -> tuple[float, float, float]:
    """Return vx, vy and wz of a message with a twist. A non-finite value anywhere in it spoils them all."""
    while hasattr(message, "twist"):
        message = message.twist
    linear, angular = message.linear, message.angular
    if not math.isfinite(linear.z + angular.x + angular.y):
        return math.nan, math.nan, math.nan
    return linear.x, linear.y, angular.z


def write_twist(message: Any, twist: Sequence[float]) -> None:
    """Put vx, vy and wz into a message with a twist."""
    while hasattr(message, "twist"):
        message = message.twist
    message.linear.x, message.linear.y, message.angular.z = twist


def read_pose(message: Any) -> tuple[float, float, float]:
    """Return x, y and yaw of a message with a pose."""
    while hasattr(message, "pose"):
        message = message.pose
    turn = message.orientation
    return message.position.x, message.position.y, yaw_of(turn.x, turn.y, turn.z, turn.w)


def write_pose(message: Any, pose: Sequence[float]) -> None:
    """Put x, y and yaw into a message with a pose."""
    while hasattr(message, "pose"):
        message = message.pose
    message.position.x, message.position.y = pose[0], pose[1]
    message.orientation.z, message.orientation.w = math.sin(0.5 * pose[2]), math.cos(0.5 * pose[2])

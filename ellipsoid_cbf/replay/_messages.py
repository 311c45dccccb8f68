"""Recorded messages as plain values."""

import functools
import math
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ..fleet._poses import PoseSample
from ..fleet._transforms import yaw_of
from ._parts import Message, unpacked_message

ODOMETRY, TWIST, STAMPED_TWIST = "nav_msgs/msg/Odometry", "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_POSES = ("PoseStamped", "PoseWithCovarianceStamped", "Pose", "Pose2D")
POSE_TYPES = (ODOMETRY, *(f"geometry_msgs/msg/{name}" for name in _POSES))
TWIST_TYPES = (TWIST, STAMPED_TWIST)
TRANSFORM_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")  # the old one has the same layout


@functools.cache
def type_store(encoding: str) -> Any:
    """Return the standard types. A bag's own definitions are not used: old bags have none, and others odd ones."""
    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORM_TYPES[0]))
    return store


def decode(message: Message) -> Any:
    """Return a message as an object, or None if it is damaged."""
    _, kind, encoding = message.channel
    store, kind = type_store(encoding), TRANSFORM_TYPES[0] if kind in TRANSFORM_TYPES else kind
    try:
        if encoding == "ros1":
            return store.deserialize_ros1(message.data, kind)
        return store.deserialize_cdr(unpacked_message(message.data), kind)
    except Exception:  # the generated readers raise whatever the bytes lead them to
        return None


def read_pose(message: Any) -> PoseSample:
    """Read a message of one of POSE_TYPES."""
    if hasattr(message, "theta"):
        return PoseSample((message.x, message.y, message.theta))
    pose = message
    while hasattr(pose, "pose"):
        pose = pose.pose
    place, turn = pose.position, pose.orientation
    values = (place.x, place.y, yaw_of(turn.x, turn.y, turn.z, turn.w) if math.isfinite(place.z) else math.nan)
    if pose is message:
        return PoseSample(values)
    stamp, velocity = message.header.stamp, read_twist(message) if hasattr(message, "twist") else None
    return PoseSample(values, message.header.frame_id, stamp.sec + 1e-9 * stamp.nanosec, velocity)


def read_twist(message: Any) -> tuple[float, float, float]:
    """Read vx, vy and wz. A value that is not finite spoils them all, even on an axis that is not used."""
    while hasattr(message, "twist"):
        message = message.twist
    linear, angular = message.linear, message.angular
    sound = math.isfinite(linear.z + angular.x + angular.y)
    return (linear.x, linear.y, angular.z) if sound else (math.nan, math.nan, math.nan)

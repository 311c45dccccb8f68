"""Recorded messages as plain values."""

import functools
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ..config._model import RobotConfig
from ..config._sensors import CLOUD, SCAN
from ..fleet._ackermann import twist_of_drive
from ..fleet._path_bytes import LITTLE_ENDIAN_CDR, read_path_bytes
from ..fleet._samples import CommandSample, Numbers, PlanSample, PoseSample, pose_sample
from ..geometry._spaces import FLAT, SOLID, Space, Twist
from ._parts import Message, unpacked_message

ODOMETRY, TWIST, STAMPED_TWIST = "nav_msgs/msg/Odometry", "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_POSES = ("PoseStamped", "PoseWithCovarianceStamped", "Pose", "Pose2D")
POSE_TYPES = (ODOMETRY, *(f"geometry_msgs/msg/{name}" for name in _POSES))
TWIST_TYPES = (TWIST, STAMPED_TWIST)
ACKERMANN, STAMPED_ACKERMANN = "ackermann_msgs/msg/AckermannDrive", "ackermann_msgs/msg/AckermannDriveStamped"
ACKERMANN_TYPES = (ACKERMANN, STAMPED_ACKERMANN)
COMMAND_TYPES = (*TWIST_TYPES, *ACKERMANN_TYPES)
_DRIVE_FIELDS = ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk")
SCAN_TYPES, MAP_TYPES = ("sensor_msgs/msg/LaserScan",), ("nav_msgs/msg/OccupancyGrid",)
SENSOR_TYPES = {SCAN: SCAN_TYPES, CLOUD: ("sensor_msgs/msg/PointCloud2",)}
PLAN_TYPES = ("nav_msgs/msg/Path",)
PEOPLE_TYPES = ("geometry_msgs/msg/PoseArray",)
FOOTPRINT_TYPES = ("geometry_msgs/msg/PolygonStamped", "geometry_msgs/msg/Polygon")
TRANSFORM_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")  # the old one has the same layout


@functools.cache
def type_store(encoding: str) -> Any:
    """Return the standard types. A bag's own definitions are not used: old bags have none, and others odd ones."""
    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORM_TYPES[0]))
    store.register(get_types_from_msg("\n".join(f"float32 {name}" for name in _DRIVE_FIELDS), ACKERMANN))
    store.register(get_types_from_msg("std_msgs/Header header\nackermann_msgs/AckermannDrive drive", STAMPED_ACKERMANN))
    return store


def command_types(robot: RobotConfig) -> tuple[str, ...]:
    """Return the types that a robot's commands may have. A steering angle means nothing without a wheelbase."""
    return COMMAND_TYPES if robot.model == "ackermann" else TWIST_TYPES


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


def read_pose(message: Any, space: Space) -> PoseSample:
    """Read a message of one of POSE_TYPES."""
    if hasattr(message, "theta"):
        return pose_sample(space, Numbers(FLAT.pose_numbers((message.x, message.y, message.theta))))
    pose = message
    while hasattr(pose, "pose"):
        pose = pose.pose
    place, turn = pose.position, pose.orientation
    twist = read_twist(message, SOLID) if hasattr(message, "twist") else None
    numbers = Numbers((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w), twist)
    if pose is message:
        return pose_sample(space, numbers)
    return pose_sample(space, numbers, message.header.frame_id, _stamp(message), getattr(message, "child_frame_id", ""))


def read_command(message: Any, space: Space, robot: RobotConfig) -> CommandSample:
    """Read a message of one of a robot's `command_types`."""
    stamp = _stamp(message) if hasattr(message, "header") else 0.0
    drive = getattr(message, "drive", message)
    if hasattr(drive, "steering_angle"):
        return CommandSample(twist_of_drive(robot, space, drive.speed, drive.steering_angle), stamp)
    return CommandSample(read_twist(message, space), stamp)


def read_plan(message: Message) -> PlanSample | None:
    """Read an undecoded message of one of PLAN_TYPES, unless it is damaged."""
    if message.channel.encoding != "ros1" and message.data[:2] == LITTLE_ENDIAN_CDR:
        return read_path_bytes(message.data)
    if (path := decode(message)) is None:
        return None
    points = [(stamped.pose.position.x, stamped.pose.position.y) for stamped in path.poses]
    return PlanSample(np.array(points, dtype=float).reshape(-1, 2), path.header.frame_id)


def read_twist(message: Any, space: Space) -> Twist:
    """Read a message that has a twist."""
    while hasattr(message, "twist"):
        message = message.twist
    linear, angular = message.linear, message.angular
    return space.twist((linear.x, linear.y, linear.z, angular.x, angular.y, angular.z))


def _stamp(message: Any) -> float:
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)

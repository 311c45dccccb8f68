"""Gazebo's topics, and the settings of `ros_gz_bridge` that join them to the fleet's."""

from ..._errors import ConfigError
from ...config._model import FleetConfig, RobotConfig


def gz_topic(robot: RobotConfig, subject: str) -> str:
    """Return the name of one of a robot's topics in Gazebo."""
    return f"/model/{robot.name}/{subject}"


def walking_topic(body: RobotConfig) -> str:
    """Return the ROS topic that moves an uncontrolled body, for which the fleet file has none."""
    return f"{body.name}/cmd_vel"


def bridge_settings(config: FleetConfig) -> list[dict[str, str]]:
    """Return the contents of the bridge's `config_file`."""
    links = [_from_gazebo("/clock", "/clock", "rosgraph_msgs", "Clock")]
    for robot in config.robots:
        links.append(_commands(robot))
        links.append(_from_gazebo(robot.odom_topic, gz_topic(robot, "odometry"), "nav_msgs", "Odometry"))
        if robot.scan_topic:
            links.append(_from_gazebo(robot.scan_topic, gz_topic(robot, "scan"), "sensor_msgs", "LaserScan"))
    return links


def _from_gazebo(ros_name: str, gz_name: str, package: str, kind: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros_name,
        "gz_topic_name": gz_name,
        "ros_type_name": f"{package}/msg/{kind}",
        "gz_type_name": f"gz.msgs.{kind}",
        "direction": "GZ_TO_ROS",
    }


def _commands(robot: RobotConfig) -> dict[str, str]:
    if robot.enable_ackermann_drive_out:
        raise ConfigError(f"Gazebo's cars take twists, so {robot.name}.enable_ackermann_drive_out must be false")
    kind = "TwistStamped" if robot.enable_stamped_cmd_vel_out else "Twist"
    return {
        "ros_topic_name": robot.cmd_vel_out_topic or walking_topic(robot),
        "gz_topic_name": gz_topic(robot, "cmd_vel"),
        "ros_type_name": f"geometry_msgs/msg/{kind}",
        "gz_type_name": "gz.msgs.Twist",
        "direction": "ROS_TO_GZ",
    }

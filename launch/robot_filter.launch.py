"""Start one robot's own filter: ros2 launch ellipsoid_cbf robot_filter.launch.py config:=FILE robot:=NAME"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from ellipsoid_cbf.ros._launching import argument, declare_namespace, flag, fleet_node
from ellipsoid_cbf.ros._preflight import prepare


def _nodes(context):
    path = Path(argument(context, "config"))
    robot = argument(context, "robot")
    prepare("robot", str(path), robot)
    parameters = {
        "robot": robot,
        "use_sim_time": flag(context, "use_sim_time"),
        "lifecycle": flag(context, "lifecycle"),
    }
    # It is restarted, since the others give a silent robot ever more room.
    options = {"name": f"{robot}_safety_filter", "respawn": True, "respawn_delay": 1.0}
    return [fleet_node(context, "safety_filter", path, parameters, **options)]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="The fleet file, the same on every robot"),
            DeclareLaunchArgument("robot", description="This robot's name in it"),
            declare_namespace(),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock"),
            DeclareLaunchArgument("lifecycle", default_value="false", description="Send zeros until activated"),
            OpaqueFunction(function=_nodes),
        ]
    )

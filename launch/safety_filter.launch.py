"""Start the filter and its init service: ros2 launch ellipsoid_cbf safety_filter.launch.py config:=FILE"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ellipsoid_cbf import load_config
from ellipsoid_cbf.ros._launching import fleet_node


def _nodes(context):
    path = Path(LaunchConfiguration("config").perform(context))
    config = load_config(path)  # a wrong file ends the launch with one line, before any node starts
    sim_time = IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    return [
        fleet_node("safety_filter", path, essential=True, use_sim_time=sim_time),
        fleet_node("hyperplane_init", path, essential=False, use_sim_time=sim_time),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", [FindPackageShare("ellipsoid_cbf"), "/config/fleet.rviz"], "-f", config.world_frame],
            parameters=[{"use_sim_time": sim_time}],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="The fleet file"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock"),
            DeclareLaunchArgument("rviz", default_value="false", description="Show the markers in RViz"),
            OpaqueFunction(function=_nodes),
        ]
    )

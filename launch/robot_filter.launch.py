"""Start one robot's own filter: ros2 launch ellipsoid_cbf robot_filter.launch.py config:=FILE robot:=NAME"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ellipsoid_cbf import load_config
from ellipsoid_cbf.config._own_view import own_view
from ellipsoid_cbf.ros._launching import parameters_of


def _nodes(context):
    path, name = Path(LaunchConfiguration("config").perform(context)), LaunchConfiguration("robot").perform(context)
    own_view(load_config(path), name)  # a wrong file or name ends the launch with one line, before the node starts
    sim_time = IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    return [
        Node(
            package="ellipsoid_cbf",
            executable="safety_filter",
            name=f"{name}_safety_filter",
            parameters=parameters_of(path, robot=name, use_sim_time=sim_time),
            output="screen",
            respawn=True,  # the others give a silent robot ever more room
            respawn_delay=1.0,
        )
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="The fleet file, the same on every robot"),
            DeclareLaunchArgument("robot", description="This robot's name in it"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock"),
            OpaqueFunction(function=_nodes),
        ]
    )

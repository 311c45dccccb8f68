"""Start the filter and its init service: ros2 launch ellipsoid_cbf safety_filter.launch.py config:=FILE"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from ellipsoid_cbf import load_config
from ellipsoid_cbf.ros._launching import fleet_node


def _nodes(context):
    path = Path(LaunchConfiguration("config").perform(context))
    load_config(path)  # a wrong file ends the launch with one line, before any node starts
    sim_time = IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    return [
        fleet_node("safety_filter", path, essential=True, use_sim_time=sim_time),
        fleet_node("hyperplane_init", path, essential=False, use_sim_time=sim_time),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="The fleet file"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock"),
            OpaqueFunction(function=_nodes),
        ]
    )

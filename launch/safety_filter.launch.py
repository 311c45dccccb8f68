"""Start the filter and its init service: ros2 launch ellipsoid_cbf safety_filter.launch.py config:=FILE"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ellipsoid_cbf.ros._launching import argument, declare_namespace, flag, fleet_node, namespace, on_exit
from ellipsoid_cbf.ros._preflight import prepare, require


def _nodes(context):
    path = Path(argument(context, "config"))
    fleet = prepare("fleet", str(path))
    clock = {"use_sim_time": flag(context, "use_sim_time")}
    managed = {"lifecycle": flag(context, "lifecycle")}
    nodes = [
        fleet_node(context, "safety_filter", path, clock | managed, on_exit=on_exit("safety_filter", essential=True)),
        fleet_node(context, "hyperplane_init", path, clock, on_exit=on_exit("hyperplane_init", essential=False)),
    ]
    if flag(context, "rviz"):
        nodes.append(_rviz(context, fleet["world_frame"], clock))
    return nodes


def _rviz(context, world_frame, clock):
    require("rviz2", "rviz2", "rviz2")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace(context),
        arguments=["-d", [FindPackageShare("ellipsoid_cbf"), "/config/fleet.rviz"], "-f", world_frame],
        parameters=[clock],
        remappings=[("/safety_filter/markers", "safety_filter/markers")],
        on_exit=on_exit("rviz2", essential=False, advice="It needs a display; or leave out rviz:=true"),
    )


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="The fleet file"),
            declare_namespace(),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock"),
            DeclareLaunchArgument("lifecycle", default_value="false", description="Send zeros until activated"),
            DeclareLaunchArgument("rviz", default_value="false", description="Show the markers in RViz"),
            OpaqueFunction(function=_nodes),
        ]
    )

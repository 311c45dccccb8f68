"""Play a scene on the three nodes: ros2 launch ellipsoid_cbf demo.launch.py [scene:=NAME_OR_FILE]"""

import logging
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, SetEnvironmentVariable
from launch.logging import launch_config

from ellipsoid_cbf.ros._launching import argument, declare_namespace, fleet_node, on_exit
from ellipsoid_cbf.ros._loopback import loopback_environment
from ellipsoid_cbf.ros._preflight import prepare


def _nodes(context):
    path = Path(prepare("scene", argument(context, "scene"))["path"])
    environment = loopback_environment()  # a demo must never reach a real robot
    output = {"output": argument(context, "output")}
    return [
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        LogInfo(msg=f"The demo runs on loopback, with ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}"),
        LogInfo(msg="Robots set off once the filter is ready. A first start compiles it, which may take minutes"),
        _quiet_node(context, "safety_filter", path, essential=True),
        _quiet_node(context, "hyperplane_init", path, essential=False),
        fleet_node(context, "fleet_simulator", path, output, on_exit=_finish),
    ]


def _quiet_node(context, executable, path, essential):
    """Log only to the file. When the scene is over the robots fall silent, and the filter warns of each."""
    handler = on_exit(executable, essential=essential, advice=f"Its messages are in {launch_config.log_dir}")
    return fleet_node(context, executable, path, {}, output={"both": "log"}, on_exit=handler)


def _finish(event, context):
    launch_config.level = logging.WARNING  # so that the results stay at the end of the screen
    return on_exit("fleet_simulator", essential=True)(event, context)


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("scene", default_value="ten_robots", description="A shipped scene or a scene file"),
            DeclareLaunchArgument("output", default_value="", description="Folder for the pictures; new by default"),
            declare_namespace(),
            OpaqueFunction(function=_nodes),
        ]
    )

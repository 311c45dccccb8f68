"""Play a scene on the three nodes: ros2 launch ellipsoid_cbf demo.launch.py [scene:=NAME_OR_FILE]"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, SetEnvironmentVariable
from launch.substitutions import LaunchConfiguration

from ellipsoid_cbf.ros._launching import fleet_node
from ellipsoid_cbf.ros._loopback import loopback_environment
from ellipsoid_cbf.sim._scene import DEFAULT_SCENE, find_scene, load_scene


def _nodes(context):
    path = find_scene(LaunchConfiguration("scene").perform(context))
    load_scene(path)  # a wrong file ends the launch with one line, before any node starts
    environment = loopback_environment()  # a demo must never reach a real robot
    return [
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        LogInfo(msg=f"The demo runs on loopback, with ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}"),
        fleet_node("safety_filter", path, essential=True),
        fleet_node("hyperplane_init", path, essential=False),
        fleet_node("fleet_simulator", path, essential=True, output=LaunchConfiguration("output").perform(context)),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("scene", default_value=DEFAULT_SCENE, description="A shipped scene or a scene file"),
            DeclareLaunchArgument("output", default_value="", description="Folder for the pictures; new by default"),
            OpaqueFunction(function=_nodes),
        ]
    )

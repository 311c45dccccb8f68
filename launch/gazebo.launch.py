"""Put a fleet into Gazebo, behind the filter: ros2 launch ellipsoid_cbf gazebo.launch.py config:=FILE"""

import shlex
import shutil
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ellipsoid_cbf.sim._gazebo import WORLD, write_gazebo_files


def _include(package, name, **arguments):
    path = PathJoinSubstitution([FindPackageShare(package), "launch", name])
    return IncludeLaunchDescription(path, launch_arguments=arguments.items())


def _simulation(context):
    config, folder = LaunchConfiguration("config").perform(context), tempfile.mkdtemp(prefix="ellipsoid_cbf_")
    context.register_event_handler(OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True)))
    files = write_gazebo_files(Path(config), Path(folder))
    flags = "-r" if IfCondition(LaunchConfiguration("gui")).evaluate(context) else "-r -s"
    spawners = [
        Node(
            package="ros_gz_sim",
            executable="create",
            name=f"spawn_{name}",
            arguments=[f"-world={WORLD}", f"-file={model}", f"-name={name}", f"-x={x}", f"-y={y}", f"-Y={yaw}"],
        )
        for name, model, (x, y, yaw) in files.robots
    ]
    gz_args = f"{flags} {shlex.quote(str(files.world))}"
    return [
        _include("ros_gz_sim", "gz_sim.launch.py", gz_args=gz_args, on_exit_shutdown="true"),
        *spawners,
        Node(package="ros_gz_bridge", executable="parameter_bridge", parameters=[{"config_file": str(files.bridge)}]),
        _include("ellipsoid_cbf", "safety_filter.launch.py", config=config, use_sim_time="true"),
    ]


def generate_launch_description():
    local = IfCondition(LaunchConfiguration("localhost_only"))
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", description="The fleet file"),
            DeclareLaunchArgument("gui", default_value="true", description="Show Gazebo's window"),
            DeclareLaunchArgument("localhost_only", default_value="true", description="Keep away from real robots"),
            SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST", condition=local),
            OpaqueFunction(function=_simulation),
        ]
    )

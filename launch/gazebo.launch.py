"""A fleet in Gazebo, behind the filter: ros2 launch ellipsoid_cbf gazebo.launch.py [scene:=NAME | config:=FILE]"""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ellipsoid_cbf._errors import EllipsoidCbfError
from ellipsoid_cbf.ros._launching import argument, declare_namespace, flag, fleet_node, namespace, on_exit
from ellipsoid_cbf.ros._loopback import gazebo_loopback_environment, loopback_environment
from ellipsoid_cbf.ros._preflight import prepare, require, require_gazebo


def _simulation(context):
    planned = not argument(context, "config")
    files = _write_files(context)
    gz = require_gazebo()
    require("ros_gz_bridge", "parameter_bridge", "ros-gz")
    actions = _isolation() if flag(context, "localhost_only") else []
    # The filter's launch file comes first, since it may yet refuse one of its own arguments.
    actions += [_filter(files["fleet"]), *_gazebo(context, gz, files["world"]), _bridge(context, files["bridge"])]
    if planned:
        handler = on_exit("scene_planner", essential=True)
        actions += [
            fleet_node(context, "scene_planner", Path(files["fleet"]), {"use_sim_time": True}, on_exit=handler),
            LogInfo(msg="Robots set off once the filter is ready. Ctrl-C ends the simulation"),
        ]
    return actions


def _write_files(context):
    """Return the paths of the fleet file, the world and the bridge's settings."""
    config = argument(context, "config")
    scene = argument(context, "scene")
    if config and scene:
        raise EllipsoidCbfError("give scene:= for robots that drive to its goals, or config:= to drive them yourself")
    folder = tempfile.mkdtemp(prefix="ellipsoid_cbf_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if config:
        return prepare("gazebo_fleet", config, folder)
    return prepare("gazebo_scene", scene or "ten_robots", folder)


def _isolation():
    """A simulation must never reach a real robot."""
    environment = loopback_environment() | gazebo_loopback_environment()
    exports = " ".join(f"{name}={value}" for name, value in environment.items())
    return [
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        LogInfo(msg=f"The simulation runs on loopback. To join it from another shell: export {exports}"),
    ]


def _filter(fleet_file):
    path = PathJoinSubstitution([FindPackageShare("ellipsoid_cbf"), "launch", "safety_filter.launch.py"])
    return IncludeLaunchDescription(path, launch_arguments={"config": fleet_file, "use_sim_time": "true"}.items())


def _gazebo(context, gz, world):
    """Server and window are started apart, with no shell between, so that the launch can end each."""
    server = [gz, "sim", "-r", "-s", world]
    if not flag(context, "gui"):
        return [_program("gazebo", [*server, "--headless-rendering"])]
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise EllipsoidCbfError("there is no display for Gazebo's window. Pass gui:=false")
    window = _program("gazebo_gui", [gz, "sim", "-g"], advice="It needs a display; or pass gui:=false")
    return [_program("gazebo", server), window]


def _program(name, command, **advice):
    return ExecuteProcess(cmd=command, name=name, output="screen", on_exit=on_exit(name, essential=True, **advice))


def _bridge(context, settings):
    return Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=namespace(context),
        parameters=[{"config_file": settings}],
        ros_arguments=["--log-level", "warn"],  # it would list every topic
        output="screen",
        on_exit=on_exit("parameter_bridge", essential=True),
    )


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("scene", default_value="", description="A scene's name or file; else ten_robots"),
            DeclareLaunchArgument("config", default_value="", description="A fleet file, whose robots you command"),
            declare_namespace(),
            DeclareLaunchArgument("gui", default_value="true", description="Show Gazebo's window"),
            DeclareLaunchArgument("localhost_only", default_value="true", description="Keep away from real robots"),
            OpaqueFunction(function=_simulation),
        ]
    )

"""What the launch files share.

`ros2 launch` runs them on the system's Python, whatever environment is active. So they, and all that they import,
use only the standard library and ROS. They pass the fleet file by its path, since ROS's parser is stricter than ours.
"""

import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from .._errors import EllipsoidCbfError
from ._preflight import PACKAGE

_STARTING = 15.0  # s; a process that fails sooner than this has failed to start
_NAMESPACE = r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?"


def argument(context: Any, name: str) -> str:
    """Return a launch argument's text."""
    return str(LaunchConfiguration(name).perform(context))


def flag(context: Any, name: str) -> bool:
    """Return a launch argument that is true or false."""
    return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))


def declare_namespace() -> Any:
    """Return the declaration of the argument that `namespace` reads."""
    return DeclareLaunchArgument("namespace", default_value="", description="Of the nodes and their relative topics")


def namespace(context: Any) -> str:
    """Return the argument `namespace`. A node would refuse a bad one only after the others had started."""
    name = argument(context, "namespace")
    if not re.fullmatch(_NAMESPACE, name, re.ASCII):
        raise EllipsoidCbfError(f"namespace is {name!r}, but must be letters, digits and underscores between slashes")
    return name


def fleet_node(context: Any, executable: str, fleet_file: Path, parameters: dict[str, Any], **options: Any) -> Any:
    """Return the action that starts one of the package's nodes. The options are those of Node."""
    values = {"config_file": str(fleet_file.expanduser().absolute()), **parameters}
    # With its type fixed, no text is read as YAML.
    typed = {name: ParameterValue(value, value_type=type(value)) for name, value in values.items()}
    options = {"output": "screen", **options}
    return Node(package=PACKAGE, executable=executable, namespace=namespace(context), parameters=[typed], **options)


def on_exit(name: str, *, essential: bool, advice: str = "Its own message is above") -> Callable[[Any, Any], Any]:
    """Return what to do when a process ends.

    The launch ends with an essential process, and with any that cannot start. So closing RViz stops no robots.
    """
    started = time.monotonic()

    def handle(event: Any, context: Any) -> Any:
        if context.is_shutdown:
            return None
        failed_to_start = time.monotonic() - started < _STARTING
        if event.returncode != 0 and (essential or failed_to_start):
            # Unlike Shutdown, an error also makes `ros2 launch` exit with 1.
            raise EllipsoidCbfError(f"{name} ended with code {event.returncode}. {advice}")
        return Shutdown(reason=f"{name} has ended") if essential else None

    return handle

"""What the launch files share. They pass the fleet file by its path, since ROS's own parser is stricter than ours."""

from pathlib import Path
from typing import Any

from launch.actions import Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue


def fleet_node(executable: str, fleet_file: Path, *, essential: bool, **parameters: str | bool) -> Any:
    """Return the action that starts one of the package's nodes. If an essential one ends, the launch ends."""
    return Node(
        package="ellipsoid_cbf",
        executable=executable,
        output="screen",
        parameters=parameters_of(fleet_file, **parameters),
        on_exit=Shutdown() if essential else None,
    )


def parameters_of(fleet_file: Path, **parameters: str | bool) -> list[dict[str, Any]]:
    """Return a node's parameters, each with its type fixed so that no text is read as YAML."""
    values = {"config_file": str(fleet_file.expanduser().absolute()), **parameters}
    return [{name: ParameterValue(value, value_type=type(value)) for name, value in values.items()}]

"""What a launch file finds out before it starts anything. This runs on the system's Python: see _launching."""

import json
import os
import re
import shutil
import subprocess
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix

from .._errors import EllipsoidCbfError

PACKAGE = "ellipsoid_cbf"
_HARMONIC = 8  # its major version of gz-sim


def require(package: str, executable: str, debian_name: str) -> str:
    """Return the path of a ROS package's executable, or say what to install. `debian_name` follows ros-DISTRO-."""
    if path := _find(package, executable):
        return path
    raise EllipsoidCbfError(f"{package} is not installed. {_how_to_get(debian_name)}")


def require_gazebo() -> str:
    """Return the path of `gz`, or say what to install. Gazebo Classic has a `gz` too, which cannot do `gz sim`."""
    if path := shutil.which("gz"):
        versions = subprocess.run([path, "sim", "--versions"], capture_output=True, text=True).stdout
        if any(int(major) >= _HARMONIC for major in re.findall(r"^(\d+)\.\d+", versions, re.MULTILINE)):
            return path
    missing = "gz sim, of Gazebo Harmonic or later, is not installed"
    if os.environ.get("ROS_DISTRO") == "humble":  # whose ros-gz brings Fortress
        raise EllipsoidCbfError(f"{missing}. On Humble, get Harmonic and its ros_gz from Gazebo's own packages")
    raise EllipsoidCbfError(f"{missing}. {_how_to_get('ros-gz')}")


def prepare(task: str, *arguments: str) -> dict[str, Any]:
    """Have the package's own Python do one of the tasks of cli/_prepare, and return its answer.

    A wrong file, or a broken install, raises an error of one line.
    """
    advice = "Build the package as docs/install.md says, and source install/setup.bash"
    command = _find(PACKAGE, "ellipsoid-cbf")
    if command is None:
        raise EllipsoidCbfError(f"the executables of {PACKAGE} are not installed. {advice}")
    try:
        run = subprocess.run([command, "_prepare", task, "--", *arguments], capture_output=True, text=True)
    except OSError as error:
        raise EllipsoidCbfError(f"{command} cannot run, so its Python may be gone ({error}). {advice}") from None
    if run.returncode == 0:
        return dict(json.loads(run.stdout.splitlines()[-1]))
    cause = run.stderr.strip().rpartition("\n")[2]
    if run.returncode == 2:
        raise EllipsoidCbfError(cause.removeprefix("ellipsoid-cbf: "))
    raise EllipsoidCbfError(f"{command} failed ({cause or run.returncode}). {advice}")


def _how_to_get(debian_name: str) -> str:
    distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
    return f"Get it with: sudo apt install ros-{distro}-{debian_name}"


def _find(package: str, executable: str) -> str | None:
    try:
        return shutil.which(executable, path=os.path.join(get_package_prefix(package), "lib", package))
    except PackageNotFoundError:
        return None

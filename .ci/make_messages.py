"""Add tf2_msgs and ackermann_msgs, which the ROS wheels lack, to the virtual environment that holds them.

    ./run python .ci/make_messages.py

The wheels bring the rosidl generators, so this installs nothing with pip. It needs cc, c++ and Python's headers.
Where they already work, as with a sourced ROS, it does nothing.
"""

import json
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Package(NamedTuple):
    name: str
    definitions: dict[str, str]
    dependencies: tuple[str, ...]
    """The first is the one whose messages its own hold."""
    example: str


DRIVE_FIELDS = ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk")
PACKAGES = (
    Package(
        "tf2_msgs",
        {"TFMessage": "geometry_msgs/TransformStamped[] transforms\n"},
        ("geometry_msgs", "std_msgs", "builtin_interfaces"),
        "TFMessage(transforms=[TransformStamped(child_frame_id='odom')])",
    ),
    Package(
        "ackermann_msgs",
        {
            "AckermannDrive": "".join(f"float32 {name}\n" for name in DRIVE_FIELDS),
            "AckermannDriveStamped": "std_msgs/Header header\nAckermannDrive drive\n",
        },
        ("std_msgs", "builtin_interfaces"),
        "AckermannDriveStamped(drive=AckermannDrive(speed=0.5))",
    ),
)
PREFIX = Path(sys.prefix)

STRUCTS = "rosidl_generator_c"
BINDINGS = "rosidl_generator_py"
DISPATCH = "rosidl_typesupport_c"  # loads the next two, by the names of their libraries
FAST_DDS = "rosidl_typesupport_fastrtps_c"
INTROSPECTION = "rosidl_typesupport_introspection_c"

ROUND_TRIP = """
from geometry_msgs.msg import TransformStamped
from rclpy.serialization import deserialize_message, serialize_message
from {package.name}.msg import *

message = {package.example}
assert deserialize_message(serialize_message(message), type(message)) == message
"""


def main() -> None:
    for package in PACKAGES:
        add(package)


def add(package: Package) -> None:
    if round_trip(package).returncode == 0:
        print(f"{package.name} is already there.")
        return
    require_tools()
    with tempfile.TemporaryDirectory() as folder:
        build = Path(folder)
        generate(package, build)
        install(package, build)
    result = round_trip(package)
    if result.returncode != 0:
        sys.exit(f"{package.name} was built, but does not work:\n{result.stderr}")
    print(f"Added {package.name} to {PREFIX}.")


def round_trip(package: Package) -> subprocess.CompletedProcess[str]:
    """Encode and decode a message in a child process, as a test's node would."""
    return subprocess.run([sys.executable, "-c", ROUND_TRIP.format(package=package)], capture_output=True, text=True)


def require_tools() -> None:
    if sys.prefix == sys.base_prefix or find_spec("ros_wheels_bootstrapper") is None:
        sys.exit(f"{PREFIX} is no virtual environment with the ROS wheels. Start this script with ./run python.")
    python_header = Path(sysconfig.get_path("include"), "Python.h")
    if not (shutil.which("cc") and shutil.which("c++") and python_header.exists()):
        sys.exit("This needs cc, c++ and Python.h. On Ubuntu: sudo apt install build-essential python3-dev")


def generate(package: Package, build: Path) -> None:
    """Write each generator's sources into build/GENERATOR/PACKAGE.

    The generators are called one by one, since `rosidl generate` finds each twice in the wheels and stops.
    """
    from rosidl_adapter.msg import convert_msg_to_idl
    from rosidl_cli.command.helpers import generate_visibility_control_file

    (build / "msg").mkdir()
    for name, definition in package.definitions.items():
        message = Path(f"msg/{name}.msg")
        (build / message).write_text(definition)
        convert_msg_to_idl(build, package.name, message, build / "msg")

    run_generator(package, build, "rosidl_generator_type_description", "generate_type_hash")
    run_generator(package, build, STRUCTS, "generate_c")
    run_generator(package, build, FAST_DDS, "generate_typesupport_fastrtps_c")
    run_generator(package, build, INTROSPECTION, "generate_c")
    run_generator(package, build, DISPATCH, "generate_c", [FAST_DDS, INTROSPECTION])
    run_generator(package, build, BINDINGS, "generate_py", [DISPATCH])
    (build / BINDINGS / package.name / "__init__.py").touch()
    for generator in (STRUCTS, FAST_DDS, INTROSPECTION):
        header = f"{generator}__visibility_control.h"
        generate_visibility_control_file(
            package_name=package.name,
            template_path=templates(generator) / f"{header}.in",
            output_path=build / generator / package.name / "msg" / header,
        )


def run_generator(package: Package, build: Path, generator: str, function: str, *options: list[str]) -> None:
    """Call a generator with the file of arguments that CMake would give it."""
    arguments = {
        "package_name": package.name,
        "idl_tuples": [f"{build}:msg/{name}.idl" for name in package.definitions],
        "ros_interface_files": [f"{build}/msg/{name}.msg" for name in package.definitions],
        "include_paths": [f"{name}:{PREFIX / 'share' / name}" for name in package.dependencies],
        "type_description_tuples": [
            f"msg/{name}.idl:{build}/rosidl_generator_type_description/{package.name}/msg/{name}.json"
            for name in package.definitions
        ],
        "template_dir": str(templates(generator)),
        "output_dir": str(build / generator / package.name),
        "target_dependencies": [],
    }
    path = build / f"{generator}.json"
    path.write_text(json.dumps(arguments))
    getattr(import_module(generator), function)(str(path), *options)


def templates(generator: str) -> Path:
    return PREFIX / "share" / generator / "resource"


def install(package: Package, build: Path) -> None:
    """Put the libraries beside the wheels' own, which every Python of the environment finds, and the module last."""
    held = package.dependencies[0]
    structs = [f"{name}__{STRUCTS}" for name in (package.name, *package.dependencies)]
    needs = {
        STRUCTS: [*structs[1:], "rosidl_runtime_c", "rcutils"],
        FAST_DDS: [*structs, f"{held}__{FAST_DDS}", FAST_DDS, "fastcdr"],
        INTROSPECTION: [*structs, f"{held}__{INTROSPECTION}", INTROSPECTION],
        DISPATCH: [*structs, DISPATCH],
    }
    for generator, libraries in needs.items():
        compile_library(build, generator, libraries, PREFIX / "lib" / f"lib{package.name}__{generator}.so")

    module = build / BINDINGS / package.name
    libraries = [*structs, f"{package.name}__{DISPATCH}", f"{held}__{BINDINGS}"]
    compile_library(build, BINDINGS, libraries, module / f"{package.name}_s__{DISPATCH}.so")
    shutil.copytree(module, Path(sysconfig.get_path("platlib"), package.name), dirs_exist_ok=True)


def compile_library(build: Path, generator: str, libraries: list[str], output: Path) -> None:
    """Compile one generator's sources, which are either all C or all C++."""
    cpp_sources = sorted((build / generator).rglob("*.cpp"))
    compiler = ["c++", "-std=c++17"] if cpp_sources else ["cc"]
    sources = cpp_sources or sorted((build / generator).rglob("*.c"))
    includes = [build / generator, build / STRUCTS, sysconfig.get_path("include"), np.get_include()]
    includes += [PREFIX / "include", *package_includes()]
    command = [*compiler, "-shared", "-fPIC", "-o", str(output), *map(str, sources)]
    command += [f"-I{folder}" for folder in includes]
    command += [f"-L{PREFIX / 'lib'}", *(f"-l{name}" for name in libraries)]
    if subprocess.run(command).returncode != 0:
        sys.exit(f"{output.name} did not compile. The compiler's messages are above.")


def package_includes() -> list[Path]:
    """Return the folders of those packages that keep their headers in include/NAME/NAME."""
    return [folder for folder in sorted((PREFIX / "include").iterdir()) if (folder / folder.name).is_dir()]


if __name__ == "__main__":
    main()

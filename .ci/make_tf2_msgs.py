"""Add tf2_msgs/TFMessage, which the ROS wheels lack, to the virtual environment that holds them.

    ./run python .ci/make_tf2_msgs.py

The wheels bring the rosidl generators, so this installs nothing with pip. It needs cc, c++ and Python's headers.
Where the message already works, as with a sourced ROS, it does nothing.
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

import numpy as np

PACKAGE = "tf2_msgs"
DEFINITION = "geometry_msgs/TransformStamped[] transforms\n"
DEPENDENCIES = ("geometry_msgs", "std_msgs", "builtin_interfaces")
PREFIX = Path(sys.prefix)

STRUCTS = "rosidl_generator_c"
BINDINGS = "rosidl_generator_py"
DISPATCH = "rosidl_typesupport_c"  # loads the next two, by the names of their libraries
FAST_DDS = "rosidl_typesupport_fastrtps_c"
INTROSPECTION = "rosidl_typesupport_introspection_c"

ROUND_TRIP = """
from geometry_msgs.msg import TransformStamped
from rclpy.serialization import deserialize_message, serialize_message
from tf2_msgs.msg import TFMessage

message = TFMessage(transforms=[TransformStamped(child_frame_id="odom")])
assert deserialize_message(serialize_message(message), TFMessage) == message
"""


def main() -> None:
    if round_trip().returncode == 0:
        print(f"{PACKAGE} is already there.")
        return
    require_tools()
    with tempfile.TemporaryDirectory() as folder:
        build = Path(folder)
        generate(build)
        install(build)
    result = round_trip()
    if result.returncode != 0:
        sys.exit(f"{PACKAGE} was built, but does not work:\n{result.stderr}")
    print(f"Added {PACKAGE} to {PREFIX}.")


def round_trip() -> subprocess.CompletedProcess[str]:
    """Encode and decode a message in a child process, as a test's node would."""
    return subprocess.run([sys.executable, "-c", ROUND_TRIP], capture_output=True, text=True)


def require_tools() -> None:
    if sys.prefix == sys.base_prefix or find_spec("ros_wheels_bootstrapper") is None:
        sys.exit(f"{PREFIX} is no virtual environment with the ROS wheels. Start this script with ./run python.")
    python_header = Path(sysconfig.get_path("include"), "Python.h")
    if not (shutil.which("cc") and shutil.which("c++") and python_header.exists()):
        sys.exit(f"{PACKAGE} needs cc, c++ and Python.h. On Ubuntu: sudo apt install build-essential python3-dev")


def generate(build: Path) -> None:
    """Write each generator's sources into build/GENERATOR/tf2_msgs.

    The generators are called one by one, since `rosidl generate` finds each twice in the wheels and stops.
    """
    from rosidl_adapter.msg import convert_msg_to_idl
    from rosidl_cli.command.helpers import generate_visibility_control_file

    message = Path("msg/TFMessage.msg")
    (build / message).parent.mkdir()
    (build / message).write_text(DEFINITION)
    convert_msg_to_idl(build, PACKAGE, message, build / "msg")

    run_generator(build, "rosidl_generator_type_description", "generate_type_hash")
    run_generator(build, STRUCTS, "generate_c")
    run_generator(build, FAST_DDS, "generate_typesupport_fastrtps_c")
    run_generator(build, INTROSPECTION, "generate_c")
    run_generator(build, DISPATCH, "generate_c", [FAST_DDS, INTROSPECTION])
    run_generator(build, BINDINGS, "generate_py", [DISPATCH])
    (build / BINDINGS / PACKAGE / "__init__.py").touch()
    for generator in (STRUCTS, FAST_DDS, INTROSPECTION):
        header = f"{generator}__visibility_control.h"
        generate_visibility_control_file(
            package_name=PACKAGE,
            template_path=templates(generator) / f"{header}.in",
            output_path=build / generator / PACKAGE / "msg" / header,
        )


def run_generator(build: Path, generator: str, function: str, *options: list[str]) -> None:
    """Call a generator with the file of arguments that CMake would give it."""
    arguments = {
        "package_name": PACKAGE,
        "idl_tuples": [f"{build}:msg/TFMessage.idl"],
        "ros_interface_files": [f"{build}/msg/TFMessage.msg"],
        "include_paths": [f"{name}:{PREFIX / 'share' / name}" for name in DEPENDENCIES],
        "type_description_tuples": [
            f"msg/TFMessage.idl:{build}/rosidl_generator_type_description/{PACKAGE}/msg/TFMessage.json"
        ],
        "template_dir": str(templates(generator)),
        "output_dir": str(build / generator / PACKAGE),
        "target_dependencies": [],
    }
    path = build / f"{generator}.json"
    path.write_text(json.dumps(arguments))
    getattr(import_module(generator), function)(str(path), *options)


def templates(generator: str) -> Path:
    return PREFIX / "share" / generator / "resource"


def install(build: Path) -> None:
    """Put the libraries beside the wheels' own, which every Python of the environment finds, and the module last."""
    structs = [f"{name}__{STRUCTS}" for name in (PACKAGE, *DEPENDENCIES)]
    needs = {
        STRUCTS: [*structs[1:], "rosidl_runtime_c", "rcutils"],
        FAST_DDS: [*structs, f"geometry_msgs__{FAST_DDS}", FAST_DDS, "fastcdr"],
        INTROSPECTION: [*structs, f"geometry_msgs__{INTROSPECTION}", INTROSPECTION],
        DISPATCH: [*structs, DISPATCH],
    }
    for generator, libraries in needs.items():
        compile_library(build, generator, libraries, PREFIX / "lib" / f"lib{PACKAGE}__{generator}.so")

    module = build / BINDINGS / PACKAGE
    libraries = [*structs, f"{PACKAGE}__{DISPATCH}", f"geometry_msgs__{BINDINGS}"]
    compile_library(build, BINDINGS, libraries, module / f"{PACKAGE}_s__{DISPATCH}.so")
    shutil.copytree(module, Path(sysconfig.get_path("platlib"), PACKAGE), dirs_exist_ok=True)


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

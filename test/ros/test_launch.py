"""Launch files run on the system's Python, which has ROS but none of this package's libraries."""

import ast
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml
from fleets import ROOT, settings

from ellipsoid_cbf.sim._scene import find_scene

ament_index = pytest.importorskip("ament_index_python")
ROS_PYTHON = {"ament_index_python", "launch", "launch_ros"}
ROUTES = {"a": {"start": [-1.2, 0, 0], "goal": [1.2, 0]}, "b": {"start": [1.2, 0, 3.14], "goal": [-1.2, 0]}}
needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch, which the ROS wheels lack")


def imported(path):
    """Yield what importing a file imports: a file of this package, or else a library's name."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = node.module.split(".")
            if node.level or parts[0] == "ellipsoid_cbf":
                yield (path.parents[node.level - 1] if node.level else ROOT).joinpath(*parts).with_suffix(".py")
            else:
                yield parts[0]


@pytest.mark.parametrize("path", sorted(ROOT.glob("launch/*.py")), ids=lambda path: path.name)
def test_launch_file_needs_only_the_standard_library_and_ros(path):
    waiting, seen = [path], set()
    while waiting:
        seen.add(item := waiting.pop())
        waiting += [found for found in imported(item) if found not in seen] if isinstance(item, Path) else []
    assert {item for item in seen if isinstance(item, str)} - sys.stdlib_module_names <= ROS_PYTHON


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay the package out as colcon does, with executables that use this Python."""
    prefix = tmp_path / "install"
    index, programs = prefix / "share/ament_index/resource_index/packages", prefix / "lib/ellipsoid_cbf"
    for folder in (index, programs):
        folder.mkdir(parents=True)
    (index / "ellipsoid_cbf").touch()
    for name in ("launch", "config"):
        shutil.copytree(ROOT / name, prefix / "share/ellipsoid_cbf" / name)
    entries = {name: ("ros._main", name) for name in ("safety_filter", "hyperplane_init", "fleet_simulator")}
    for name, (module, function) in (entries | {"ellipsoid-cbf": ("cli._main", "main")}).items():
        code = f"import sys; from ellipsoid_cbf.{module} import {function}; sys.exit({function}())"
        (programs / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{code}" "$@"\n')
        (programs / name).chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.yaml").write_text(yaml.safe_dump(settings(scene={"gain": 2, "routes": ROUTES})))
    (tmp_path / "wrong.yaml").write_text(yaml.safe_dump(settings(a={"max_sped": 1.0})))
    return programs


def on_bare_python(call):
    """Evaluate a call of the preflight module where nothing else can be imported. Return its value or its error."""
    shutil.copytree(Path(ament_index.__file__).parent, "bare/ament_index_python", dirs_exist_ok=True)
    code = f"""
import sys, importlib.util
sys.path += ["bare", {str(ROOT)!r}]
assert importlib.util.find_spec("numpy") is None
from ellipsoid_cbf import EllipsoidCbfError
from ellipsoid_cbf.ros._preflight import prepare, require, require_gazebo
try:
    print({call})
except EllipsoidCbfError as error:
    print(error)"""
    (line,) = subprocess.check_output([sys.executable, "-I", "-S", "-c", code], text=True).splitlines()
    return line


@pytest.mark.parametrize(
    ("call", "answer"),
    [
        ("prepare('fleet', 'good.yaml')", "{'world_frame': 'map'}"),
        ("prepare('fleet', 'wrong.yaml')", "wrong.yaml: a.max_sped is not a setting. Did you mean max_speed?"),
        ("prepare('fleet', '--help')", "--help: cannot be read"),
        ("prepare('robot', 'good.yaml', 'c')", "robot is 'c', but the fleet's robots are a, b"),
        ("prepare('scene', 'nowhere')", "nowhere is neither a file nor one of the scenes"),
        ("prepare('gazebo_scene', 'drones', '.')", f"{find_scene('drones')}: dimension is 3"),
        ("prepare('gazebo_fleet', 'good.yaml', '.')", "{'fleet': 'good.yaml', 'world': 'world.sdf', 'bridge': "),
        (
            "require('no_viewer', 'viewer', 'no-viewer')",
            "no_viewer is not installed. Get it with: sudo apt install ros-",
        ),
    ],
)
def test_launch_learns_what_it_needs_in_one_line_on_a_bare_python(install, call, answer):
    assert on_bare_python(call).startswith(answer)


def test_executables_that_lack_their_libraries_are_named(install):
    program = install / "ellipsoid-cbf"
    program.write_text(program.read_text().replace("import sys;", "import sys; sys.modules['numba'] = None;"))
    line = on_bare_python("prepare('fleet', 'good.yaml')")
    assert "lacks a library" in line and "numba" in line and "docs/install.md" in line


@pytest.mark.parametrize(
    ("versions", "usable"), [(None, False), ("Invalid arguments", False), ("7.9.0", False), ("10.0.0", True)]
)
def test_gazebo_that_is_absent_or_too_old_is_answered_with_what_to_install(install, monkeypatch, versions, usable):
    if versions:
        (install / "gz").write_text(f"#!/bin/sh\necho {versions}\n")
        (install / "gz").chmod(0o755)
    monkeypatch.setenv("PATH", str(install))
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert on_bare_python("require_gazebo()").endswith("/gz" if usable else "sudo apt install ros-jazzy-ros-gz")


def launch(*arguments):
    """Run a launch to its end. Return its exit code and its lines, once nothing that it started is left."""
    command = ["ros2", "launch", "ellipsoid_cbf", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            lines = process.communicate(timeout=300)[0].splitlines()
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
            raise
    started = [int(line.rpartition("[")[2][:-1]) for line in lines if "process started with pid" in line]
    assert not any(map(psutil.pid_exists, started))
    return process.returncode, lines


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("safety_filter.launch.py config:=wrong.yaml", "Did you mean max_speed?"),
        ("safety_filter.launch.py config:=good.yaml namespace:=a-b", "namespace is 'a-b'"),
        ("robot_filter.launch.py config:=wrong.yaml robot:=a", "Did you mean max_speed?"),
        ("demo.launch.py scene:=wrong.yaml", "Did you mean max_speed?"),
        ("gazebo.launch.py config:=wrong.yaml", "Did you mean max_speed?"),
        ("gazebo.launch.py scene:=drones", "no flying robots"),
        ("gazebo.launch.py scene:=cars config:=good.yaml", "or config:= to drive them yourself"),
    ],
)
def test_wrong_input_ends_the_launch_with_one_line(install, arguments, message):
    code, lines = launch(*arguments.split())
    (line,) = (line for line in lines if not line.startswith("[INFO] [launch]"))
    assert code == 1 and message in line


@needs_launch
def test_process_that_cannot_start_ends_the_others(install):
    (install / "hyperplane_init").write_text("#!/bin/sh\nexit 2\n")
    code, lines = launch("safety_filter.launch.py", "config:=good.yaml")
    assert code == 1 and any("hyperplane_init ended with code 2" in line for line in lines)


@needs_launch
def test_demo_ends_on_its_results(install):
    code, lines = launch("demo.launch.py", "scene:=good.yaml", "namespace:=site/hall")
    assert code == 0 and "arrivals    2 of 2" in "".join(lines[-6:]) and not any("WARN" in line for line in lines)

"""The executables, extras and launch arguments of release bb704f2."""

import ast
import runpy
from importlib.metadata import EntryPoint

import pytest
from fleets import ROOT

REQUIRED = None
LAUNCH_ARGUMENTS = {
    "demo": {"scene": "ten_robots", "output": ""},
    "gazebo": {"config": REQUIRED, "gui": "true", "localhost_only": "true"},
    "robot_filter": {"config": REQUIRED, "robot": REQUIRED, "use_sim_time": "false"},
    "safety_filter": {"config": REQUIRED, "use_sim_time": "false", "rviz": "false"},
}


@pytest.fixture
def metadata(monkeypatch):
    given = {}
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(pytest.importorskip("setuptools"), "setup", given.update)
    runpy.run_path("setup.py")
    return given


def definitions(path):
    """Return a module's functions and constants by name, with those of the package's modules that it imports from."""
    found = {}
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef):
            found[node.name] = node
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            found[node.targets[0].id] = node.value
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("ellipsoid_cbf."):
            found = definitions(ROOT / f"{node.module.replace('.', '/')}.py") | found
    return found


def declared_arguments(path):
    """Return the defaults of a launch file's arguments, by name. The source is read, since `launch` may be absent."""
    known = definitions(path)

    def text(node):
        return text(known[node.id]) if isinstance(node, ast.Name) else ast.literal_eval(node)

    declared = {}
    reached = ["generate_launch_description"]
    for function in reached:
        for node in ast.walk(known[function]):
            if isinstance(node, ast.Name) and node.id in known and node.id not in reached:
                reached.append(node.id)
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("DeclareLaunchArgument"):
                default = {item.arg: item.value for item in node.keywords}.get("default_value")
                declared[text(node.args[0])] = REQUIRED if default is None else text(default)
    return declared


@pytest.mark.parametrize("name", ["ellipsoid-cbf", "fleet_simulator", "hyperplane_init", "safety_filter"])
def test_executable_is_installed_and_leads_to_a_function(metadata, name):
    targets = dict(line.replace(" ", "").split("=") for line in metadata["entry_points"]["console_scripts"])
    assert callable(EntryPoint(name, targets[name], "console_scripts").load())


def test_package_keeps_its_name_and_extras(metadata):
    assert metadata["name"] == "ellipsoid_cbf"
    assert {"all", "bench", "dev", "ros", "test"} <= set(metadata["extras_require"])
    assert any("rclpy" in requirement for requirement in metadata["extras_require"]["ros"])


@pytest.mark.parametrize("name", LAUNCH_ARGUMENTS)
def test_launch_file_keeps_its_arguments_and_requires_no_more(metadata, name):
    path = f"launch/{name}.launch.py"
    assert path in dict(metadata["data_files"])["share/ellipsoid_cbf/launch"]
    declared = declared_arguments(ROOT / path)
    released = LAUNCH_ARGUMENTS[name]
    assert set(released) <= set(declared)
    for argument, default in declared.items():
        if argument not in released:
            assert default is not REQUIRED, argument
        elif released[argument] is not REQUIRED:
            assert default == released[argument], argument

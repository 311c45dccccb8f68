import ast
import os
import re
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest
from fleets import ROOT

LAYERS = ["cli", "ros", "starter", "calibration", "replay", "sim", "report", "fleet", "control"]
LAYERS += ["traffic", "barrier", "sensing", "safety", "planes", "motion", "config", "geometry"]


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "src" / "ellipsoid_cbf"
    copy.mkdir(parents=True)
    for name in ("ellipsoid_cbf", "launch", "config", "resource"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("package.xml", "setup.py", "setup.cfg", "pyproject.toml", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").split(".")[0]


def test_colcon_installs_executables_launch_files_and_config(source, tmp_path):
    pytest.importorskip("colcon_ros")
    subprocess.run([sys.executable, "-m", "colcon", "build"], cwd=tmp_path, check=True, capture_output=True)
    prefix = tmp_path / "install" / "ellipsoid_cbf"
    for name in ("safety_filter", "hyperplane_init", "fleet_simulator", "ellipsoid-cbf"):
        assert os.access(prefix / "lib" / "ellipsoid_cbf" / name, os.X_OK)
    shared = prefix / "share" / "ellipsoid_cbf"
    for path in (*ROOT.glob("launch/*.py"), *ROOT.glob("config/*"), ROOT / "package.xml"):
        assert (shared / path.relative_to(ROOT)).read_bytes() == path.read_bytes()
    assert (prefix / "share" / "ament_index" / "resource_index" / "packages" / "ellipsoid_cbf").exists()
    command = f". install/setup.sh && {prefix}/lib/ellipsoid_cbf/ellipsoid-cbf check {shared}/config/fleet.yaml"
    assert "robot left" in subprocess.check_output(["sh", "-c", command], cwd=tmp_path, text=True)


def test_demo_runs_from_a_built_wheel(source, tmp_path):
    build = "import sys; from setuptools import build_meta; build_meta.build_wheel(sys.argv[1])"
    subprocess.run([sys.executable, "-c", build, tmp_path], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    demo = "import ellipsoid_cbf.cli._main as m; print(m.__file__); m.main(['demo', 'paper_experiment', '--no-filter'])"
    output = subprocess.check_output([sys.executable, "-c", demo], cwd=tmp_path / "site", text=True)
    assert output.startswith(str(tmp_path)) and "CONTACT" in output


def test_package_xml_lists_exactly_what_is_imported():
    keys = {"PIL": "python3-pil", "cvxpy": "python3-cvxpy-pip", "qpsolvers": "python3-qpsolvers-pip"}
    keys |= dict.fromkeys(["rosbags", "backports"], "python3-rosbags-pip")  # it brings backports.zstd
    keys |= {"llvmlite": "python3-numba"}  # Numba brings the release that suits it
    files = [*ROOT.glob("ellipsoid_cbf/**/*.py"), *ROOT.glob("launch/*.py")]
    used = {name for path in files for level, name in imports(path) if level == 0}
    used -= {*sys.stdlib_module_names, "compression", "ellipsoid_cbf"}
    used -= {"mcap"}  # rosdep has no key for it
    manifest = ElementTree.parse(ROOT / "package.xml")
    declared = {element.text for element in manifest.iter("exec_depend")}
    assert {keys.get(name, name if name in declared else f"python3-{name}") for name in used} == declared
    assert f'version="{manifest.findtext("version")}"' in (ROOT / "setup.py").read_text()


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down_the_layers(layer):
    found = {item for path in (ROOT / "ellipsoid_cbf" / layer).glob("*.py") for item in imports(path)}
    assert not {(2, above) for above in LAYERS[: LAYERS.index(layer)]} & found
    assert layer == "ros" or (0, "rclpy") not in found
    assert layer in ("cli", "ros", "sim") or (0, "time") not in found


@pytest.mark.parametrize("layer", ["sensing", "safety", "planes", "motion", "config", "geometry"])
def test_nothing_that_the_promise_rests_on_loads_the_passing_rule_or_the_qp(layer):
    modules = [f"ellipsoid_cbf.{layer}.{path.stem}" for path in (ROOT / "ellipsoid_cbf" / layer).glob("_[a-z]*.py")]
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not [name for name in loaded if name.startswith(("ellipsoid_cbf.traffic", "ellipsoid_cbf.barrier"))]


def test_every_package_has_its_place_among_the_layers():
    assert {path.parent.name for path in ROOT.glob("ellipsoid_cbf/*/__init__.py")} == set(LAYERS)
    table = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs" / "architecture.md").read_text(), re.MULTILINE)
    assert table == LAYERS

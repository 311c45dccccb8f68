import os
import re
import subprocess
import sys

import pytest
import yaml
from fleets import ROOT, settings
from PIL import Image

from ellipsoid_cbf.cli._main import main

ROUTES = {"a": {"start": [-1.2, 0, 0], "goal": [1.2, 0]}, "b": {"start": [1.2, 0, 3.14], "goal": [-1.2, 0]}}


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "it's mine: 1.yaml"
    path.write_text(yaml.safe_dump(settings(scene={"duration": 20, "gain": 2, "routes": ROUTES})))
    return str(path)


def run_demo(*arguments, prelude="", **environment):
    code = f"import sys; {prelude}from ellipsoid_cbf.cli._main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "demo", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, env=os.environ | environment)


def test_demo_runs_three_nodes_and_draws_the_scene(scene, tmp_path):
    pytest.importorskip("rclpy")
    run = run_demo(scene, "--output", "out")
    assert run.returncode == 0, run.stderr
    for line in ("as three nodes", "least gap   0.", "no contact", "arrivals    2 of 2", "step time   median"):
        assert line in run.stdout
    with (
        Image.open(tmp_path / "out" / "animation.gif") as animation,
        Image.open(tmp_path / "out" / "barriers.png") as plot,
    ):
        assert animation.n_frames > 20 and plot.width > 500


def test_demo_without_ros_runs_in_one_process_and_says_so(scene):
    run = run_demo(scene, prelude="sys.modules['rclpy'] = None; ")
    assert run.returncode == 0, run.stderr
    assert "in one process, since ROS 2 is neither sourced nor installed" in run.stdout
    assert "arrivals    2 of 2" in run.stdout


def test_demo_without_the_filter_collides_and_never_overwrites(scene, tmp_path, capsys):
    assert main(["demo", scene, "--no-filter"]) == main(["demo", scene, "--no-filter"]) == 0
    assert re.search(r"least gap   -0\.\d+ m, between a and b: CONTACT", capsys.readouterr().out)
    first, _ = sorted((tmp_path / "demo_output").iterdir())
    kept = (first / "animation.gif").read_bytes()
    assert main(["demo", scene, "--no-ros", "--output", str(first)]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert (first / "animation.gif").read_bytes() == kept


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo", "nowhere"], "nowhere is neither a file nor one of the scenes"),
        (["demo", str(ROOT / "config" / "fleet.yaml")], "scene is missing"),
        (["demo", "--output", str(ROOT / "LICENSE" / "out")], "cannot write to"),
        (["check", "nowhere.yaml"], "nowhere.yaml: cannot be read"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, message, capsys):
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_check_prints_topics_and_stopping_distance(capsys):
    assert main(["check", str(ROOT / "config" / "fleet.yaml")]) == 0
    output = capsys.readouterr().out
    assert "left/cmd_vel_nominal (Twist) to left/cmd_vel (Twist)" in output
    assert f"stops in  {0.5 * (0.1 + 0.02) + 0.5**2 / 3.0:.3f} m" in output

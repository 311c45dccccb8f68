"""What the Gazebo launch file generates. Gazebo itself is not run."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from fleets import ROOT, settings

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.sim._gazebo import write_gazebo_files
from ellipsoid_cbf.sim._scene import find_scene


def write(folder, fleet):
    (folder / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    return write_gazebo_files(folder / "fleet.yaml", folder)


def plugins(path):
    found = ElementTree.parse(path).iter("plugin")
    return {plugin.get("name").split("::")[-1]: {item.tag: item.text for item in plugin} for plugin in found}


def test_bridge_joins_the_filters_topics_to_the_models(tmp_path):
    blocks = {"a": {"model": "differential"}, "b": {"enable_stamped_cmd_vel": True, "cmd_vel_out_topic": "/b/go"}}
    files = write(tmp_path, settings("ab", {"odom_origin": [1.0, 2.0, 3.0]}, world_frame="site", **blocks))
    bridge = {link["gz_topic_name"]: link for link in yaml.safe_load(files.bridge.read_text())}
    assert bridge["/clock"]["direction"] == "GZ_TO_ROS"
    expected = [("DiffDrive", "a/cmd_vel", "Twist"), ("VelocityControl", "/b/go", "TwistStamped")]
    for (name, model, start), (drive, topic, kind) in zip(files.robots, expected, strict=True):
        command, odometry = bridge[plugins(model)[drive]["topic"]], plugins(model)["OdometryPublisher"]
        assert (command["ros_topic_name"], command["direction"]) == (topic, "ROS_TO_GZ")
        assert command["ros_type_name"] == f"geometry_msgs/msg/{kind}"
        assert (bridge[odometry["odom_topic"]]["ros_topic_name"], odometry["odom_frame"]) == (f"{name}/odom", "site")
        assert start == (1.0, 2.0, 3.0)
    wheels = plugins(files.robots[0][1])["DiffDrive"]
    assert wheels["odom_topic"] not in bridge  # it starts at zero wherever the robot is
    assert (wheels["min_linear_acceleration"], wheels["max_angular_acceleration"]) == ("-1.5", "4.0")


def test_models_have_the_fleet_files_shapes_and_starts(tmp_path):
    files = write_gazebo_files(find_scene("ten_robots"), tmp_path)
    assert files.robots[0][2] == (4.0, 0.0, -3.142)
    points = ElementTree.parse(files.robots[1][1]).findall(".//collision//point")
    x, y = np.array([point.text.split() for point in points], dtype=float).T
    assert ((x - 0.15) / 0.4) ** 4 + (y / 0.2) ** 4 == pytest.approx(np.ones(49), abs=1e-4)
    crate = ElementTree.parse(files.world).find(".//model[@name='crate']/pose")
    assert [float(value) for value in crate.text.split()] == [0.0, -2.3, 0.0, 0.0, 0.0, 0.8]
    assert {*plugins(files.world)} == {"Physics", "UserCommands", "SceneBroadcaster"}


@pytest.mark.skipif(not shutil.which("ign"), reason="needs ign, from ignition-tools and libsdformat-dev")
def test_sdformat_accepts_every_file(tmp_path):
    def check(path):
        run = subprocess.run(["ign", "sdf", "-k", path], capture_output=True, text=True)
        return "".join(line for line in (run.stdout + run.stderr).splitlines() if "backtrace" not in line)

    files = write_gazebo_files(find_scene("ten_robots"), tmp_path)
    assert {check(path) for path in (files.world, *(model for _, model, _ in files.robots[:3]))} == {"Valid."}
    broken = files.robots[1][1]
    broken.write_text(broken.read_text().replace("<child>left_wheel", "<child>no_wheel"))
    assert "no_wheel" in check(broken)


def test_robot_with_nowhere_to_start_is_named(tmp_path):
    with pytest.raises(ConfigError, match="a has no start for Gazebo"):
        write(tmp_path, settings())
    assert len(write_gazebo_files(ROOT / "config" / "fleet.yaml", tmp_path).robots) == 2

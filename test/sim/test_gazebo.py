"""What the Gazebo launch file generates. Gazebo itself is not run."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from fleets import ROOT, settings
from scipy.spatial.transform import Rotation

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.sim._scene import find_scene
from ellipsoid_cbf.sim.gazebo._files import write_gazebo_files
from ellipsoid_cbf.sim.gazebo._layout import read_layout

PLACED = {"odom_origin": [1.0, 2.0, 3.0]}


def write(folder, fleet):
    (folder / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    return write_gazebo_files(read_layout(folder / "fleet.yaml"), folder)


def world_of(name, folder):
    return ElementTree.parse(write_gazebo_files(read_layout(find_scene(name)), folder).world)


def numbers(text):
    return np.array(text.split(), dtype=float)


def test_bridge_joins_the_filters_topics_to_the_models(tmp_path):
    blocks = {
        "a": {"model": "differential", "scan_pose": [0.1, 0.0, 0.0], "scan_topic": "laser"},
        "b": {"enable_stamped_cmd_vel": True, "cmd_vel_out_topic": "/b/go", "odom_topic": "b/where"},
        "c": {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.0} | PLACED,
    }
    files = write(tmp_path, settings("abc", PLACED, world_frame="site", **blocks))
    links = yaml.safe_load(files.bridge.read_text())
    assert {(link["ros_topic_name"], link["ros_type_name"], link["direction"]) for link in links} == {
        ("/clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS"),
        ("a/odom", "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        ("b/where", "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        ("c/odom", "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        ("laser", "sensor_msgs/msg/LaserScan", "GZ_TO_ROS"),
        ("a/cmd_vel", "geometry_msgs/msg/Twist", "ROS_TO_GZ"),
        ("/b/go", "geometry_msgs/msg/TwistStamped", "ROS_TO_GZ"),
        ("c/cmd_vel", "geometry_msgs/msg/Twist", "ROS_TO_GZ"),
    }
    assert {frame.text for frame in ElementTree.parse(files.world).iter("odom_frame")} == {"site"}


def test_fleet_with_no_scene_starts_at_its_odometry_origins():
    assert read_layout(ROOT / "config" / "fleet.yaml").starts.tolist() == [[-1.5, 0.0, 0.0], [1.5, 0.0, 3.14159]]


def test_each_robot_has_its_own_colour_and_an_arrow_that_points_forwards(tmp_path):
    models = world_of("ten_robots", tmp_path).findall(".//model/link[@name='base_link']")
    assert len({model.findtext("visual[@name='hull_visual']//diffuse") for model in models}) == 10
    for model in models:
        arrow = np.array([numbers(point.text) for point in model.findall("visual[@name='front']//point")])
        tip, tail = arrow[arrow[:, 0].argmax()], arrow[arrow[:, 0] < arrow[:, 0].min() + 1e-6]
        assert tail[:, 1].min() < tip[1] < tail[:, 1].max()


@pytest.mark.parametrize("name", ["ten_robots", "paper_experiment", "paper_simulation", "cars"])
def test_camera_frames_the_starts_and_goals(name, tmp_path):
    layout, world = read_layout(find_scene(name)), world_of(name, tmp_path)
    camera = numbers(world.findtext(".//camera_pose"))
    points = np.pad(np.vstack([layout.starts[:, :2], layout.goals]), ((0, 0), (0, 1)))
    ahead, left, up = Rotation.from_euler("xyz", camera[3:]).inv().apply(points - camera[:3]).T
    half_width = math.tan(0.5 * math.radians(float(world.findtext(".//horizontal_fov"))))
    filled = np.maximum(np.abs(left), 1.5 * np.abs(up)) / (ahead * half_width)
    assert filled.min() > 0.0 and 0.4 < filled.max() < 1.0


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        (settings(), "a has no start for Gazebo"),
        (settings("a", {"pose_source": "tf"}), "a.pose_source is tf"),
        (settings("a", PLACED | {"scan_topic": "scan"}), "Give it scan_pose"),
        (settings("a", PLACED, map_topic="/map"), "Set map instead"),
        (settings("a", {"semi_axes": [1, 1, 1]}, dimension=3), "no flying robots"),
        (settings(["world"], PLACED), "world is a name that Gazebo keeps"),
    ],
)
def test_fleet_that_gazebo_cannot_have_is_refused_with_the_cause(tmp_path, fleet, message):
    with pytest.raises(ConfigError, match=message):
        write(tmp_path, fleet)

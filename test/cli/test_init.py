import json
import math

import numpy as np
import pytest
import yaml
from bags import DATA, ROS2, approach, needs_data, write_bag
from fleets import ROOT
from PIL import Image
from shapely.geometry import MultiPoint, Polygon
from starts import from_text, guessed, started

from ellipsoid_cbf import load_config

NAV2 = """\
local_costmap:
  local_costmap:
    ros__parameters:
      use_sim_time: true
      robot_radius: 0.22
      use_sim_time: true
controller_server:
  ros__parameters:
    FollowPath: {vx_max: 0.5, vx_min: -0.35, vy_max: 0.5, wz_max: 1.9, ax_max: 3.0, ax_min: -1.0, az_max: 3.5,
                 ay_max: 0.8, motion_model: DiffDrive}
"""
SMOOTHER = """\
velocity_smoother:
  ros__parameters: {max_velocity: [0.3, 0.0, 1.0], min_velocity: [-0.4, 0.0, -1.0], max_decel: [-0.3, 0.0, -2.0]}
"""


def limits(robot):
    return robot.model, robot.max_speed, robot.max_turn_rate, robot.max_accel, robot.max_turn_accel


def test_limits_come_from_the_controller_unless_a_smoother_follows_it(cli):
    assert limits(from_text(cli, NAV2).robots[0]) == ("differential", 0.5, 1.9, 0.5, 1.5)
    assert limits(from_text(cli, NAV2.replace("DiffDrive", "Omni")).robots[0]) == ("holonomic", 0.7072, 1.9, 0.5, 1.5)
    config = from_text(cli, NAV2 + SMOOTHER, "--robots", "on", "two")
    assert [robot.name for robot in config.robots] == ["on", "two"] and config.robots[1].tf_topic == "/two/tf"
    assert limits(config.robots[0]) == ("differential", 0.4, 1.0, 0.3, 1.5)
    assert {"latency", "max_accel", "max_turn_accel"} <= guessed(cli) and "max_speed" not in guessed(cli)


@pytest.mark.parametrize("seed", range(12))
def test_shape_encloses_the_robot_of_every_costmap(cli, seed):
    rng = np.random.default_rng(seed)
    points, radius = rng.normal(rng.normal(0.0, 0.2, 2), 0.3, (rng.integers(3, 9), 2)), rng.uniform(0.05, 1.0)
    local = {"robot_radius": 9.0, "footprint": str(points.tolist()) if seed % 3 else points.tolist()}
    other = {"robot_radius": radius, "footprint": "[]"} if seed % 2 else {}
    nodes = {"/r1/local_costmap/local_costmap": local, "global_costmap": other}
    shape = (
        from_text(cli, yaml.safe_dump({key: {"ros__parameters": node} for key, node in nodes.items()})).robots[0].shape
    )
    ring = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in range(100) if other]
    needed, written = MultiPoint([*points, *ring]).convex_hull, Polygon(shape.boundary(4096))
    assert written.buffer(1e-6).contains(needed) and written.area < needed.area * (1.03 if other else 1.0 + 1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1", "Is it a Nav2 parameter file?"),
        (NAV2.replace("0.22", "0,22"), "nav2.yaml: local_costmap.robot_radius is 0,22, but the decimal mark"),
        (NAV2.replace("robot_radius: 0.22", "footprint: '[[1, 2], [3]]'"), "must be three or more points"),
        (NAV2.replace("vx_max: 0.5", "vx_max: 500"), "give no valid fleet: defaults.max_speed is 500"),
    ],
    ids=range(4),
)
def test_unusable_nav2_file_is_refused(cli, text, words):
    (cli.folder / "nav2.yaml").write_text(text)
    assert cli("init", "nav2.yaml") == 2 and words in cli.err and not (cli.folder / "fleet.yaml").exists()


def test_file_from_a_bag_replays_that_bag_and_is_never_overwritten_unasked(cli):
    extras = [(3.0, "/goal_pose", ROS2.pose((0, 0, 0), "PoseStamped")), (3.0, "/x: {y}\n/odom", ROS2.pose((0, 0, 0)))]
    bag = write_bag(cli.folder / "bag", approach(0.02, stamped=True) + extras).rename(cli.folder / "odd\nrate: 1")
    (cli.folder / "nav2.yaml").write_text(NAV2.replace("0.22", "0.4"))
    config = started(cli, bag, "b=nav2.yaml")
    assert [robot.shape.radius for robot in config.robots] == [0.3, 0.4] and config.rate == 50.0
    assert config.robots[0].enable_stamped_cmd_vel_in and config.robots[0].cmd_vel_out_topic == "/a/cmd_vel"
    assert cli("replay", bag, "--config", "fleet.yaml") == 0 and "0.120 m, between a and b" in cli.out
    assert cli("init", bag) == 2 and "add --overwrite" in cli.err and load_config("fleet.yaml") == config
    assert cli("init", bag, "c=nav2.yaml", "-o", "-") == 2 and "Its robots are a, b" in cli.err


@pytest.mark.parametrize(("topic", "output"), [("/a/cmd_vel", "a/cmd_vel_safe"), ("/a/cmd_vel_nominal", "/a/cmd_vel")])
def test_user_is_told_when_the_base_must_listen_to_a_new_topic(cli, topic, output):
    entries = [(0.0, "/a/odom", ROS2.pose((0.0, 0.0, 0.0))), (0.0, topic, ROS2.twist(0.3, 0.0))]
    (robot,) = started(cli, write_bag(cli.folder / "bag", entries)).robots
    assert (robot.cmd_vel_in_topic, robot.cmd_vel_out_topic) == (topic, output)
    assert ("must listen to NAME/cmd_vel_safe" in cli.out) == output.endswith("_safe")


def test_each_robot_gets_the_way_of_placing_it_that_the_bag_offers(cli):
    zero = ROS2.pose((0.0, 0.0, 0.0), frame="odom")
    entries = [
        *((0.0, topic, zero) for topic in ("/r1/odom", "/map/diff_drive_controller/odom", "/c/odometry/filtered")),
        (0.0, "/r1/tf", ROS2.transform("map", "odom", (5.0, 0.0, 0.0))),
        (0.0, "/map/amcl_pose", ROS2.pose((0.0, 5.0, 0.0), "PoseWithCovarianceStamped")),
        (0.0, "/tf", ROS2.transform("map", "d/base_link", (9.0, 9.0, 0.0))),
        (0.0, "/d/cmd_vel", ROS2.twist(0.3, 0.4)),
    ]
    bag = write_bag(cli.folder / "bag", entries)
    c, d, one, other = started(cli, bag).robots
    assert (one.name, one.tf_topic, other.name, other.localization_topic) == (
        "r1",
        "/r1/tf",
        "map_",
        "/map/amcl_pose",
    )
    assert (d.pose_source, d.base_frame_id, d.model, d.max_speed) == ("tf", "d/base_link", "holonomic", 0.5)
    assert c.odom_origin is None and "NEEDED" in cli.out  # a guess would put every robot in one place
    (cli.folder / "fleet.yaml").write_text(
        (cli.folder / "fleet.yaml").read_text().replace("# odom_origin", "odom_origin")
    )
    assert cli("replay", bag, "--config", "fleet.yaml") == 0


@needs_data
def test_real_nav2_files(cli):
    jackal, humble, tb4 = started(cli, *sorted(DATA.glob("nav2_params/*.yaml"))).robots
    assert Polygon(jackal.shape.boundary(64)).bounds == pytest.approx((-0.254, -0.2159, 0.254, 0.2159))
    assert Polygon(jackal.shape.boundary(64)).area == pytest.approx(0.508 * 0.4318)
    assert limits(jackal) == ("differential", 1.0, 1.0, 0.5, 1.5) and jackal.odom_topic.endswith("odom/filtered")
    assert (humble.shape.radius, tb4.shape.radius, limits(tb4)) == (0.22, 0.175, ("differential", 0.26, 1.0, 0.5, 1.5))


@needs_data
@pytest.mark.parametrize(
    ("name", "robots", "code"), [("tb3_walker", 1, 1), ("turtlesim", 2, 1), ("neato_fleet", 3, 2), ("boids", 13, 2)]
)
def test_real_bags(cli, name, robots, code):
    assert len(started(cli, DATA / "bags" / name).robots) == robots
    assert cli("replay", DATA / "bags" / name, "--config", "fleet.yaml") == code


@needs_data
def test_real_scan_touches_the_guessed_shape_but_not_the_true_one(cli):
    """The nearest return is 0.287 m from the base's origin, and a Waffle fits in 0.22 m."""
    bag, fleet = DATA / "bags" / "tb3_walker", cli.folder / "fleet.yaml"
    started(cli, bag)
    fleet.write_text(fleet.read_text().replace("[0.3, 0.3]", "[0.22, 0.22]"))
    assert cli("replay", bag, "--config", fleet, "--json") == 0
    assert json.loads(cli.out)["min_clearance"] == pytest.approx(0.287 - 0.22, abs=0.005)


def test_check_draws_the_fleet(cli):
    scene = ROOT / "ellipsoid_cbf" / "sim" / "scenes" / "ten_robots.yaml"
    assert cli("check", ROOT / "config" / "fleet.yaml", "--draw", "fleet.png") == 0
    with Image.open("fleet.png") as picture:
        assert (np.array(picture)[:, :, :3] == (0x7C, 0xC7, 0x9A)).all(axis=2).sum() > 10_000
    assert cli("check", scene, "--draw", "ten.svg") == 0 and "stops in" in (cli.folder / "ten.svg").read_text()
    assert cli("check", scene, "--draw", "fleet.png") == 2 and "add --overwrite" in cli.err
    assert cli("check", scene, "--draw", "fleet.doc") == 2 and "must end in one of" in cli.err


def test_robots_in_one_file_keep_their_own_shapes(cli):
    def costmap(**keys):
        return {"local_costmap": {"ros__parameters": keys | {"scan": 1, "scan.max": 2}}}

    nodes = {"tug": costmap(footprint="[[0.8, 0.5], [0.8, -0.5], [-0.8, 0]]"), "cart": costmap(robot_radius=0.2)}
    config = from_text(cli, yaml.safe_dump(nodes), "--robots", "tug", "cart", "other")
    assert [robot.shape.radius for robot in config.robots] == pytest.approx([0.9434, 0.2, 0.9434], abs=1e-4)
    twice = NAV2 + "local_costmap: {local_costmap: {ros__parameters: {width: 3}}}\n"
    assert from_text(cli, twice).robots[0].shape.radius == 0.22


def test_ackermann_controller_gives_its_turning_radius(cli):
    text = NAV2.replace("DiffDrive", "Ackermann, AckermannConstraints: {min_turning_r: 0.8}")
    robot = from_text(cli, text).robots[0]
    assert robot.model == "ackermann" and robot.wheelbase / math.tan(robot.max_steering_angle) == pytest.approx(
        0.8, 1e-3
    )


@pytest.mark.parametrize(
    ("topics", "chosen"),
    [
        (["/odom_a", "/odom_b"], {"a": "/odom_a", "b": "/odom_b"}),
        (["/ground_truth/a", "/ground_truth/b"], {"a": "/ground_truth/a", "b": "/ground_truth/b"}),
        (["/left_base/odom", "/right_base/odom"], {"left_base": "/left_base/odom", "right_base": "/right_base/odom"}),
        (["/a/odom", "/a/odometry/filtered", "/a/wheel/odometry", "/a/zed/odom"], {"a": "/a/odometry/filtered"}),
    ],
)
def test_no_robot_is_dropped_or_invented(cli, topics, chosen):
    config = started(cli, write_bag(cli.folder / "bag", [(0.0, topic, ROS2.pose((0, 0, 0))) for topic in topics]))
    assert {robot.name: robot.odom_topic for robot in config.robots} == chosen
    assert all(topic in cli.out for topic in topics if topic not in chosen.values())

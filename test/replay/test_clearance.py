"""Replay judges what sensors saw, says when it judged nothing, and names what it left out."""

import math

import numpy as np
import pytest
import shapely
from bags import ROS1, ROS2, approach, write_bag
from clouds import cloud
from fleets import settings

from ellipsoid_cbf.geometry._shapes import Capsule, Ellipsoid, Polygon
from ellipsoid_cbf.replay._returns import Outline

SCANNER = settings("a", {"scan_topic": "a/scan"})  # a is 0.8 m long
BEARINGS = np.arange(360) * math.tau / 360 - math.pi


def scan(ranges, range_min=0.05):
    angles = (-math.pi, math.pi - math.tau / 360, math.tau / 360)
    fields = (*angles, 0.0, 0.1, range_min, 10.0, ranges.astype(np.float32), np.zeros(0, np.float32))
    return ROS2.make("LaserScan", ROS2.header("base_link"), *fields, package="sensor_msgs")


def wall(distance, bearing=0.0):
    facing = np.cos(BEARINGS - bearing)
    return np.where(facing > 0.2, distance / np.maximum(facing, 0.2), math.inf)


def towards_wall(clearance, see=lambda distance: scan(wall(distance)), topic="/a/scan"):
    """Robot a drives 1.5 m, up to a clearance from a wall at x = -0.4."""
    entries = [entry for entry in approach(clearance) if entry[1] != "/b/odom"]
    return entries + [(step / 10, topic, see(1.9 + clearance - 0.05 * step)) for step in range(31)]


def contacts(found):
    return [event for event in found["events"] if event["kind"] == "contact"]


@pytest.mark.parametrize(("clearance", "code", "verdict"), [(0.03, 0, "no_contact"), (-0.12, 1, "contact")])
def test_clearance_to_a_scanned_wall(cli, clearance, code, verdict):
    found = cli.replay(towards_wall(clearance), fleet=SCANNER)
    assert (cli.code, found["verdict"], found["min_gap"], found["touched"]) == (code, verdict, None, False)
    assert found["min_clearance"] == found["robots"]["a"]["min_clearance"] == pytest.approx(clearance, abs=1e-3)
    point = pytest.approx([-0.4, 0.0], abs=0.01)
    assert found["closest_return"] == {"robot": "a", "sensor": "scan", "time": 3.0, "point": point}
    assert [(event["body"], event["start"]) for event in contacts(found)] == [("a/scan", 2.8)] * code
    cli("replay", "bag1", "--config", "replayed.yaml")
    assert f"clearance      {clearance:.3f} m" in cli.out and cli.out.endswith("CONTACT\n" if code else "no contact\n")


def test_a_wall_that_comes_too_close_to_be_measured_is_still_hit(cli):
    def see(distance):
        return scan(np.where(wall(distance) < 0.5, 0.0, wall(distance)), range_min=0.5)

    found = cli.replay(towards_wall(-0.02, see), fleet=SCANNER)
    assert found["verdict"] == "contact" and found["min_clearance"] == pytest.approx(-0.02, abs=0.005)


def test_the_robots_own_posts_are_no_contact_even_beside_a_wall(cli):
    rng = np.random.default_rng(0)

    def see(distance):
        ranges = wall(distance)
        posts = (abs(BEARINGS - 0.1) < 0.03) & (rng.random(360) < 0.8)
        return scan(np.where(posts, 0.33, ranges) + rng.normal(0.0, 0.01, 360))

    found = cli.replay(towards_wall(0.03, see), fleet=SCANNER)
    assert cli.code == 0 and found["min_clearance"] == pytest.approx(0.03, abs=0.015)
    assert any("taken for the robot itself" in note for note in found["notes"])


def test_a_cloud_is_judged_between_its_heights(cli):
    def see(distance):
        return cloud(
            np.array([[distance, y, 0.5] for y in np.linspace(-1, 1, 41)] + [[0.41, 0.0, 0.0]]), frame="base_link"
        )

    fleet = settings("a", {"sensors": ["depth"], "depth": {"type": "cloud"}})
    for clearance in (0.1, -0.1):
        found = cli.replay(towards_wall(clearance, see, "/a/depth"), fleet=fleet)
        assert found["min_clearance"] == pytest.approx(clearance, abs=1e-3) and cli.code == (clearance < 0)


def test_a_closed_loop_is_judged_by_the_simulated_base(cli):
    found = cli.replay(towards_wall(-0.12), "--closed-loop", fleet=SCANNER)
    assert cli.code == 0 and 0.0 < found["min_clearance"] < 0.3


def test_returns_from_another_robot_are_left_to_the_gap(cli):
    ahead = abs(BEARINGS) < 0.02
    scans = [
        (step / 10, "/a/scan", scan(np.where(ahead, 2.2 - 0.05 * step, wall(2.0, math.pi / 2)))) for step in range(31)
    ]
    found = cli.replay(approach(0.3) + scans, fleet=settings() | {"a": {"scan_topic": "a/scan"}})
    assert found["min_gap"] == pytest.approx(0.3) and found["min_clearance"] == pytest.approx(1.8, abs=0.01)


@pytest.mark.parametrize(
    "shape",
    [
        Ellipsoid(((0.5, 0.1), (0.0, 0.2)), 3.0, (0.3, 0.0)),
        Ellipsoid(((0.3, 0.0), (0.0, 0.3))),
        Capsule((0.6, 0.2), (0.0, 0.1)),
        Polygon(((0.7, 0.0), (-0.3, 0.41), (-0.2, -0.3))),
    ],
)
def test_distances_to_an_outline_agree_with_shapely(shape):
    polygon, outline = shapely.MultiPoint(shape.boundary(4000)).convex_hull, Outline(shape)
    for points in np.random.default_rng(0).uniform(-1.5, 1.5, (30, 6, 2)):
        signs = np.where(shapely.contains_xy(polygon, *points.T), -1.0, 1.0)
        true = signs * shapely.distance(polygon.exterior, shapely.points(points))
        assert outline.nearest(points)[1] == pytest.approx(true.min(), abs=3e-3)


def test_with_nothing_to_judge_the_verdict_says_so_and_names_the_scan(cli):
    found = cli.replay(towards_wall(-0.12), fleet=settings("a"))
    assert (cli.code, found["verdict"], found["min_clearance"]) == (0, "nothing_to_judge", None)
    cli("replay", "bag1", "--config", "replayed.yaml")
    assert "NOTHING TO JUDGE" in cli.out and "no contact" not in cli.out
    assert "/a/scan (LaserScan): it is no robot's scan_topic" in cli.out


def test_every_unused_input_is_listed_with_its_reason(cli):
    def junk(kind):
        return f"{kind.replace('/', '/msg/')}", b"\0\1\0\0"

    reasons = {
        "/goal_pose": ("geometry_msgs/PoseStamped", "no robot's odom_topic"),
        "/a/sonar": ("sensor_msgs/Range", "a scan must be a LaserScan"),
        "/a/plan": ("std_msgs/String", "it is a.plan_topic, but its type does not fit"),
        "/a/mocap/twist": ("geometry_msgs/TwistStamped", "measured velocity"),
        "/a/drive": ("ackermann_msgs/AckermannDrive", "model: ackermann"),
        "/map": ("nav_msgs/OccupancyGrid", "not the map_topic"),
        "/a/tf": ("tf2_msgs/TFMessage", "no robot's tf_topic"),
    }
    entries = [(0.0, topic, junk(kind)) for topic, (kind, _) in reasons.items()]
    entries += [(0.0, "/rosout", junk("std_msgs/String")), *approach()]
    bag = write_bag(cli.folder / "many", entries, empty=[("/b/scan", "sensor_msgs/msg/LaserScan")])
    found = cli.replay(bag, fleet=settings() | {"a": {"plan_topic": "a/plan"}})
    listed = {entry["topic"]: entry["reason"] for entry in found["unused_topics"]}
    assert listed.pop("/b/scan") == "it is empty" and listed.keys() == reasons.keys()
    assert all(words in listed[topic] for topic, (_, words) in reasons.items())


def test_a_name_that_ros_2_refuses_is_listed_and_can_be_used(cli):
    names = {"/b/odom": "/mocap/2nd-b/pose"}
    entries = [(time, names.get(topic, topic), message) for time, topic, message in approach(-0.1, ROS1)]
    bag = write_bag(cli.folder / "hyphen.bag", entries, "bag")
    (unused,) = cli.replay(bag, fleet=settings("a"))["unused_topics"]
    assert unused["topic"] == "/mocap/2nd-b/pose"
    assert cli.replay(bag, fleet=settings() | {"b": {"odom_topic": unused["topic"]}})["min_gap"] == pytest.approx(-0.1)

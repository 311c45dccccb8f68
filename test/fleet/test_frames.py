import math

import numpy as np
import pytest
from fleets import fleet
from scipy.spatial.transform import Rotation

from ellipsoid_cbf import Scan
from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._poses import PoseBook, PoseSample
from ellipsoid_cbf.fleet._sensor_samples import SensorSample
from ellipsoid_cbf.fleet._transforms import TransformTree
from ellipsoid_cbf.geometry._spaces import FLAT

LEFT = math.pi / 2


def link(book, topic, parent, child, pose, time):
    turn = (0.0, 0.0, math.sin(pose[2] / 2), math.cos(pose[2] / 2))
    book.trees[topic].put(parent, child, (*pose[:2], 0.0), turn, time)


def book_with_odometry(frames=("odom", "odom"), **defaults):
    book = PoseBook(fleet("ab", defaults))
    for robot, frame in enumerate(frames):
        book.put(robot, 10.0, PoseSample((1.0, 0.0, 0.0), frame, 5.0))
    return book


@pytest.mark.parametrize("frame", ["map", "/map", ""])
def test_pose_in_the_world_frame_or_in_none_is_used_as_it_is(frame):
    assert book_with_odometry((frame, frame)).observe(10.0).poses.tolist() == [[1.0, 0.0, 0.0]] * 2


def test_odometry_with_no_way_into_the_world_says_what_was_seen_and_what_would_help():
    book = book_with_odometry()
    link(book, "/tf", "odom", "base_link", (0, 0, 0), 10.0)
    assert np.isnan(book.observe(10.0).poses).all()
    for words in ("a/odom is in frame 'odom'", "joins 'map' to 'odom'", "seen: base_link, odom", "odom_origin"):
        assert words in book.trouble(0)


def test_odom_origin_places_the_odometry():
    assert book_with_odometry(odom_origin=[5, 5, LEFT]).observe(10.0).poses[0] == pytest.approx([5, 6, LEFT])


def test_each_robots_own_tf_topic_may_use_the_same_frame_names():
    book = book_with_odometry(tf_topic="/NAME/tf")
    link(book, "/a/tf", "map", "odom", (5, 5, LEFT), 10.0)
    link(book, "/b/tf", "/map", "/odom", (-5, 0, 0), 10.0)
    assert book.observe(10.0).poses == pytest.approx(np.array([[5, 6, LEFT], [-4, 0, 0]]))


def test_one_tf_topic_serves_prefixed_frames_through_static_and_inverse_links():
    book = book_with_odometry(("a/odom", "b/odom"))
    link(book, "/tf", "earth", "map", (100, 0, 0), None)
    link(book, "/tf", "earth", "a/odom", (105, 5, LEFT), None)
    link(book, "/tf", "map", "b/odom", (-5, 0, 0), 10.0)
    assert book.observe(10.0).poses == pytest.approx(np.array([[5, 6, LEFT], [-4, 0, 0]]))


def test_one_moving_transform_cannot_place_two_robots():
    book = book_with_odometry()
    link(book, "/tf", "map", "odom", (5, 5, 0), 10.0)
    assert np.isnan(book.observe(10.0).poses).all()
    assert "a and b both use frame 'odom'" in book.trouble(1)


def test_dead_localiser_makes_the_pose_unusable_but_a_static_transform_never_ages():
    book = book_with_odometry(tf_topic="/NAME/tf")
    link(book, "/a/tf", "map", "odom", (5, 5, 0), 7.9)
    link(book, "/b/tf", "map", "odom", (5, 5, 0), None)
    assert np.isnan(book.observe(10.0).poses[:, 0]).tolist() == [True, False]
    assert "older than tf_timeout" in book.trouble(0)


def test_pose_source_tf_needs_no_odometry_and_ages_with_the_link_that_moves():
    book = PoseBook(fleet("a", {"pose_source": "tf"}))
    link(book, "/tf", "map", "odom", (5, 5, LEFT), 9.0)
    link(book, "/tf", "base_footprint", "base_link", (0.1, 0, 0), None)
    book.observe(10.0)
    assert "frames seen: base_footprint, base_link, map, odom" in book.trouble(0)
    link(book, "/tf", "odom", "base_footprint", (1, 0, 0), 9.9)
    seen = book.observe(10.0)
    assert (*seen.poses[0], seen.ages[0], seen.measured[0]) == pytest.approx((5, 6.1, LEFT, 0.1, False))
    link(book, "/tf", "map", "odom", (5, 5, LEFT), 11.0)
    assert book.observe(11.0).ages[0] == pytest.approx(1.1)
    assert "no pose on /tf" in book.trouble(0)


@pytest.mark.parametrize("world", ["map", "odom"])
def test_lively_link_near_the_base_does_not_hide_dead_odometry(world):
    book = PoseBook(fleet("a", {"pose_source": "tf"}, world_frame=world))
    link(book, "/tf", "map", "odom", (0, 0, 0), 10.0)
    link(book, "/tf", "odom", "base_footprint", (1, 0, 0), 9.0)
    link(book, "/tf", "base_footprint", "base_link", (0, 0, 0), 10.0)
    assert book.observe(10.0).ages[0] == 1.0


@pytest.mark.parametrize("placed", [{"odom_origin": [5, 5, 0]}, {"localization_topic": "NAME/fix"}])
def test_odometry_that_restarts_at_zero_does_not_send_the_robot_back_to_its_start(placed):
    book = book_with_odometry(**placed)
    book.put_fix(0, PoseSample((6.0, 5.0, 0.0), "map", 5.0))
    assert book.observe(10.0).poses[0] == pytest.approx([6, 5, 0])
    book.put(0, 12.0, PoseSample((0.0, 0.0, 0.0), "odom", 7.0))
    assert np.isnan(book.observe(12.0).poses[0]).all() and "started" in book.trouble(0)
    book.trust_origins()
    book.put_fix(0, PoseSample((5.0, 5.0, 0.0), "map", 7.0))
    assert book.observe(12.0).poses[0] == pytest.approx([5, 5, 0])


def test_late_localisation_is_matched_to_the_odometry_of_its_own_moment():
    book = PoseBook(fleet("a", {"localization_topic": "NAME/amcl_pose"}))
    for stamp in (1.0, 2.0, 3.0):
        book.put(0, 10.0, PoseSample((0.0, stamp, LEFT), "odom", stamp))
    book.observe(10.0)
    assert "nothing has arrived on a/amcl_pose" in book.trouble(0)
    book.put_fix(0, PoseSample((7.0, 7.0, 0.0), "map", 1.5))
    assert book.observe(10.0).poses[0] == pytest.approx([8.5, 7.0, 0.0])
    book.put(0, 500.0, PoseSample((0.0, 4.0, LEFT), "odom", 4.0))  # a fix does not go stale while a robot rests
    assert book.observe(500.0).poses[0] == pytest.approx([9.5, 7.0, 0.0])
    book.put_fix(0, PoseSample((7.0, 7.0, 0.0), "elsewhere", 4.0))
    assert np.isnan(book.observe(500.0).poses).all()
    assert "a/amcl_pose is in frame 'elsewhere'" in book.trouble(0)


def test_freshness_goes_by_receipt_and_not_by_stamp():
    assert book_with_odometry(("map", "map")).observe(10.2).ages == pytest.approx([0.2, 0.2])


def test_quaternions_are_normalised_and_zero_ones_refused():
    def yaw_of(*quaternion):
        return FLAT.pose((0.0, 0.0, 0.0, *quaternion))[2]

    assert yaw_of(0.0, 0.0, 3.0, 3.0) == yaw_of(0.0, 0.0, -1e-3, -1e-3) == pytest.approx(LEFT)
    assert math.isnan(yaw_of(0.0, 0.0, 0.0, 0.0)) and math.isnan(yaw_of(0.0, math.inf, 0.0, 1.0))
    book = book_with_odometry(("a/odom", "map"))
    book.trees["/tf"].put("map", "a/odom", (0, 0, 0), (0, 0, 0, 0), 10.0)
    book.observe(10.0)
    assert "zero quaternion" in book.trouble(0)


def test_lookup_agrees_with_scipy_on_random_trees_in_3d():
    rng = np.random.default_rng(0)
    for _ in range(100):
        tree, matrices = TransformTree(), [np.eye(4)]
        for child in range(1, 8):
            parent, shift, turn, matrix = rng.integers(child), rng.normal(size=3), rng.normal(size=4), np.eye(4)
            matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(turn).as_matrix(), shift
            matrices.append(matrices[parent] @ matrix)
            tree.put(str(parent), str(child), shift, turn, 0.0)
        target, source = rng.integers(8, size=2)
        truth = np.linalg.inv(matrices[target]) @ matrices[source]
        expected = (*truth[:2, 3], math.atan2(truth[1, 0], truth[0, 0]))
        assert FLAT.pose(tree.lookup(str(target), str(source)).rigid) == pytest.approx(expected, abs=1e-9)


def test_loop_of_frames_ends_the_lookup():
    tree = TransformTree()
    for parent, child in ("ab", "bc", "ca"):
        tree.put(parent, child, (0, 0, 0), (0, 0, 0, 1), 0.0)
    assert tree.lookup("map", "a") is None


@pytest.mark.parametrize(
    ("turn", "found"), [((0, 0, 0, 1), [0.8, 0.3]), ((1, 0, 0, 0), [0.8, -0.3]), ((0, 0.2, 0, 1), None)]
)
def test_scanner_is_mounted_as_its_transform_says(turn, found):
    layer = Fleet(fleet("a", {"scan_topic": "scan"}))
    layer.book.trees["/tf"].put("base_link", "laser", (0.4, 0.0, 0.2), turn, None)
    layer.book.put(0, 0.0, PoseSample((0.0, 0.0, 0.0)))
    layer.scans.put("a", 0, 0.0, SensorSample(Scan(np.array([0.5]), math.atan2(3, 4), 0.1), "/laser"))
    tick = layer.tick(0.0)
    assert tick.pieces[:, :2].ravel() == pytest.approx(found or []) and (found or "tilted" in tick.troubles[0])


def test_odometry_in_3d_is_placed_by_its_origin():
    config = fleet("a", {"semi_axes": [0.2] * 3, "odom_origin": [1.0, 2.0, 3.0, 0.0, 1.0, 0.0, 1.0]}, dimension=3)
    book = PoseBook(config)
    book.put(0, 0.0, PoseSample((1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0), "odom"))
    assert book.observe(0.0).poses[0] == pytest.approx([1.0, 2.0, 2.0, 0.0, 0.5**0.5, 0.0, 0.5**0.5])

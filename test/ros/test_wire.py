"""The quick readers and writers agree with rclpy's own."""

import itertools
import math
import struct

import numpy as np
import pytest
from ros_bench import Odometry, Twist, read_twist, twist, write_pose

from ellipsoid_cbf.fleet._transforms import TransformTree
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.traffic._plans import MAX_POINTS, plan_trouble

geometry = pytest.importorskip("geometry_msgs.msg")
Path = pytest.importorskip("nav_msgs.msg").Path
serialization = pytest.importorskip("rclpy.serialization")
wire = pytest.importorskip("ellipsoid_cbf.ros._wire")
NAMES = ["", "a", "ab", "map", "odom", "robot", "é/odom", "r1/odom", "r12/odom", "a_much_longer/frame_name"]


@pytest.mark.parametrize("kind", [Odometry, geometry.PoseStamped, geometry.PoseWithCovarianceStamped])
def test_stamped_poses_are_read_whatever_the_lengths_of_their_frame_names(kind):
    for frame in NAMES:
        for child in NAMES:
            message = kind()
            message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame, 7, 250_000_000
            write_pose(message, (1.5, -2.5, 0.75))
            if kind is Odometry:
                message.child_frame_id, message.twist.twist = child, twist(0.1, 0.2, 0.3)
            sample = wire.read_pose(kind, serialization.serialize_message(message))
            assert (sample.pose, sample.frame, sample.stamp) == (pytest.approx((1.5, -2.5, 0.75)), frame, 7.25)
            assert sample.child == (child if kind is Odometry else "")
            assert sample.velocity == ((0.1, 0.2, 0.3) if kind is Odometry else None)


def test_one_reader_follows_frames_that_change():
    reader = wire.PoseReader(Odometry)
    for number, (frame, child) in enumerate(itertools.product(NAMES, repeat=2)):
        message = Odometry(child_frame_id=child)
        message.header.frame_id = frame
        write_pose(message, (float(number), 0.0, 0.0))
        batch = wire.read_poses([(reader, serialization.serialize_message(message))], [0], [0.0])
        assert (batch.frames, batch.poses[0, 0]) == ([(frame, child)], number)


def test_a_message_that_is_cut_short_gives_no_robot_the_numbers_of_another():
    whole = serialization.serialize_message(Odometry())
    with pytest.raises(ValueError, match="smaller"):
        wire.read_poses([(wire.PoseReader(Odometry), data) for data in (whole[:40], whole)], [0, 1], [0.0, 0.0])


def test_poses_with_no_header_have_no_frame():
    plain = geometry.Pose()
    write_pose(plain, (1.0, 2.0, 3.0))
    for message in (plain, geometry.Pose2D(x=1.0, y=2.0, theta=3.0)):
        sample = wire.read_pose(type(message), serialization.serialize_message(message))
        assert (sample.pose, sample.frame) == (pytest.approx((1.0, 2.0, 3.0)), "")


@pytest.mark.parametrize("kind", [Twist, geometry.TwistStamped])
def test_twists_survive_both_ways(kind):
    for frame in NAMES:
        data = wire.write_twist(wire.twist_header(kind is not Twist, frame), 7_000_000_042, (0.1, -0.2, 0.3))
        message = serialization.deserialize_message(data, kind)
        assert (
            read_twist(message) == wire.read_twist(kind, serialization.serialize_message(message)) == (0.1, -0.2, 0.3)
        )
        if kind is not Twist:
            assert (message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec) == (frame, 7, 42)
        (stamp,) = wire.read_commands([wire.cut_command(kind, data)], [0], [0.0]).stamps
        assert stamp == pytest.approx(0.0 if kind is Twist else 7.000000042, abs=1e-12)


def test_big_endian_twist_is_read_and_nan_on_an_unused_axis_spoils_it():
    assert wire.read_twist(Twist, bytes(4) + struct.pack(">6d", 1, 2, 0, 0, 0, 3)) == (1.0, 2.0, 3.0)
    assert math.isnan(wire.read_twist(Twist, b"\0\1\0\0" + struct.pack("<6d", 1, 2, math.inf, 0, 0, 3))[0])


def test_transform_messages_fill_the_tree():
    message, tree = geometry.TransformStamped(child_frame_id="odom"), TransformTree()
    message.header.frame_id, message.transform.translation.x, message.transform.rotation.z = "map", 2.0, 1.0
    tree.put_all([message], 4.0)
    assert FLAT.pose(tree.lookup("map", "odom").rigid) == pytest.approx((2.0, 0.0, math.pi / 2))


def serialised_path(frame, pose_frames):
    message = Path(poses=[geometry.PoseStamped() for _ in pose_frames])
    message.header.frame_id = frame
    for number, (stamped, name) in enumerate(zip(message.poses, pose_frames, strict=True)):
        stamped.header.frame_id = name
        write_pose(stamped, (number + 0.5, -2.0 * number, 1.0))
    return serialization.serialize_message(message)


@pytest.mark.parametrize("frame", NAMES)
def test_paths_are_read_whatever_the_lengths_of_their_frame_names(frame):
    mixed = [NAMES, ["map"] * 4 + NAMES, [""] * 5 + [frame]]
    for pose_frames in mixed + [[name] * count for name in NAMES for count in (0, 1, 2, 3, 9)]:
        sample = wire.read_path(serialised_path(frame, pose_frames))
        assert sample.frame == frame and sample.points.shape == (len(pose_frames), 2)
        assert sample.points.tolist() == [[number + 0.5, -2.0 * number] for number in range(len(pose_frames))]


def test_path_that_is_cut_short_is_not_read():
    data = wire.write_path("odom", 0, np.ones((5, 2)))
    assert [size for size in range(4, len(data)) if wire.read_path(data[:size])] == []


def test_oversized_path_keeps_its_length():
    one, two = (wire.write_path("map", 0, np.ones((count, 2))) for count in (1, 2))
    data = bytearray(one + two[len(one) :] * MAX_POINTS)
    struct.pack_into("<I", data, 20, MAX_POINTS + 1)
    assert "100,001 points" in plan_trouble(wire.read_path(bytes(data)).points)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_written_paths_are_read_by_rclpy(count):
    points = np.arange(2.0 * count).reshape(-1, 2)
    for frame in NAMES:
        message = serialization.deserialize_message(wire.write_path(frame, 7_000_000_042, points), Path)
        assert (message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec) == (frame, 7, 42)
        assert [[stamped.pose.position.x, stamped.pose.position.y] for stamped in message.poses] == points.tolist()
        assert all(stamped.header == message.header for stamped in message.poses)

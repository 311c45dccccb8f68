"""Odometry of a sensor's frame."""

import math

import numpy as np
import pytest
from field_loop import Loop, odometry
from fleets import fleet
from scipy.spatial.transform import Rotation

from ellipsoid_cbf import Reason
from ellipsoid_cbf.fleet._poses import PoseBook
from ellipsoid_cbf.fleet._samples import Numbers, PoseSample, pose_sample
from ellipsoid_cbf.fleet._status import Level
from ellipsoid_cbf.geometry._spaces import FLAT

BEHIND = (-0.2, 0.0, 0.0)
UNTURNED = (0.0, 0.0, 0.0, 1.0)


@pytest.mark.parametrize("by", ["setting", "transform", "prefixed transform", "transform from the sensor"])
def test_robot_with_a_sensor_behind_its_centre_keeps_its_gap(by):
    loop = Loop({"odom_child_pose": list(BEHIND)} if by == "setting" else {})
    child = "a/camera" if by == "prefixed transform" else "camera"
    if by == "transform from the sensor":
        loop.book.trees["/tf"].put(child, "base_link", (0.2, 0.0, 0.0), UNTURNED, None)
    elif by != "setting":
        loop.book.trees["/tf"].put(child.replace("camera", "base_link"), child, BEHIND, UNTURNED, None)
    loop.run(6.0, 1.0, lambda: loop.report(FLAT.compose(loop.pose, BEHIND), child=child))
    assert 0.024 < loop.judge.least_gap < 0.1
    assert not any(tick.alerts for tick in loop.ticks)


@pytest.mark.parametrize("dimension", [2, 3])
def test_pose_and_twist_of_any_mount_agree_with_scipy_and_finite_differences(dimension):
    rng = np.random.default_rng(0)
    config = fleet("a", {"semi_axes": [0.2] * dimension}, dimension=dimension)
    for _ in range(20):
        book = PoseBook(config)
        place, lever, linear, angular = rng.normal(size=(4, 3))
        attitude, tilt = Rotation.from_quat(rng.normal(size=4)), Rotation.from_quat(rng.normal(size=4))
        sensor = place + attitude.apply(lever)
        turned = attitude * Rotation.from_rotvec(1e-7 * angular)
        sensor_later = place + 1e-7 * attitude.apply(linear) + turned.apply(lever)
        twist = (*(attitude * tilt).inv().apply(sensor_later - sensor) / 1e-7, *tilt.inv().apply(angular))
        book.trees["/tf"].put("base_link", "optical", lever, tilt.as_quat(), None)
        numbers = Numbers((*sensor, *(attitude * tilt).as_quat()), twist)
        book.put(0, 0.0, pose_sample(book.space, numbers, "map", 0.0, "optical"))
        seen = book.observe(0.0)
        assert seen.poses[0] == pytest.approx(book.space.pose((*place, *attitude.as_quat())), abs=1e-9)
        assert seen.velocities[0] == pytest.approx(book.space.twist((*linear, *angular)), abs=1e-5)


def test_unknown_child_frame_is_named_and_the_robot_drives_on():
    loop = Loop()
    loop.run(2.5, 0.3, lambda: loop.report(child="camera_pose_frame"))
    assert loop.ticks[-1].result.reasons[0] == Reason.FREE
    assert loop.alerts() == [("pose", "a")]
    assert loop.status.level == Level.WARN
    assert "child_frame_id 'camera_pose_frame'" in loop.status.text
    assert "odom_child_pose" in loop.status.text


@pytest.mark.parametrize(
    ("child", "base"),
    [
        *((child, "base_link") for child in ("", "/base_link", "base_footprint", "a/base_footprint", "/a/base_link")),
        *((child, "base_link") for child in ("a_base_link", "a", "a/chassis", "vehicle_blue::chassis", "robot7/base")),
        ("base_footprint", "NAME/base_link"),
        ("a/hull", "hull"),
    ],
)
def test_frame_that_differs_only_in_name_is_the_base(child, base):
    book = PoseBook(fleet("a", {"base_frame_id": base}))
    book.put(0, 0.0, odometry((1.0, 2.0, 0.5), child=child))
    assert book.observe(0.0).poses[0] == pytest.approx((1.0, 2.0, 0.5))
    assert not book.unmounted(60.0)
    assert not book.needs_transforms(0)


@pytest.mark.parametrize(("child", "base"), [("camera_base", "base_link"), ("base_imu", "base_link"), ("base", "hull")])
def test_frame_with_a_like_name_is_another(child, base):
    book = PoseBook(fleet("a", {"base_frame_id": base}))
    book.put(0, 0.0, odometry((1.0, 2.0, 0.5), child=child))
    assert [robot for robot, _ in book.unmounted(60.0)] == [0]
    assert book.needs_transforms(0)


def test_chain_through_the_odometry_frame_is_no_mount():
    book = PoseBook(fleet("a"))
    for child in ("camera", "base_link"):
        book.trees["/tf"].put("map", child, (len(child), 0.0, 0.0), UNTURNED, 0.0)
    book.put(0, 0.0, odometry((6.0, 0.0, 0.0), child="camera"))
    assert book.unmounted(60.0)


def test_setting_leaves_odometry_of_the_base_frame_itself_alone():
    book = PoseBook(fleet("a", {"odom_child_pose": list(BEHIND)}))
    book.put(0, 0.0, odometry((1.0, 2.0, 0.5)))
    assert book.observe(0.0).poses[0] == pytest.approx((1.0, 2.0, 0.5))


def test_transform_that_arrives_after_the_only_fix_does_not_shift_the_robot():
    book = PoseBook(fleet("a", {"localization_topic": "fix"}))
    book.put(0, 0.0, odometry((0.0, 0.0, 0.0), frame="odom", stamp=1.0, child="camera"))
    book.put_fix(0, PoseSample((5.0, 5.0, math.pi / 2), "map", 1.0))
    book.observe(0.0)
    book.trees["/tf"].put("base_link", "camera", BEHIND, UNTURNED, None)
    book.put(0, 0.1, odometry((0.1, 0.0, 0.0), frame="odom", stamp=1.1, child="camera"))
    assert book.observe(0.1).poses[0] == pytest.approx((5.0, 5.1, math.pi / 2))

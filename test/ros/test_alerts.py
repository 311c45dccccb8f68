"""Alerts over real DDS. What raises them is tested without ROS."""

import math
import time

import pytest
from fleets import WALL, settings
from ros_bench import WANTED, ZERO, odometry, start_pair, twist

geometry = pytest.importorskip("geometry_msgs.msg")
visualization = pytest.importorskip("visualization_msgs.msg")
WARN, ERROR = b"\1", b"\2"


def drawn(bench, space):
    arrays = bench.heard["safety_filter/markers"]
    return next((marker for array in arrays[-1:] for marker in array.markers if (marker.ns, marker.id) == space), None)


def test_contact_is_an_error_everywhere_until_an_operator_clears_it(bench):
    start_pair(bench, poses=((0, 0, 0), (0.75, 0, 0)), moving=False)
    bench.listen("safety_filter/markers", visualization.MarkerArray)
    assert bench.until_status("a", "contact alert").level == ERROR
    for step in range(1, 6):  # too slowly for a jump
        bench.repeated["b/odom"] = odometry((0.75 + 0.02 * step, 0, 0))
        bench.spin(0.1)
    assert bench.until_status("a", "a has touched b").level == ERROR
    bench.until(lambda: drawn(bench, ("alerts", 0)))
    assert "contact" in drawn(bench, ("alerts", 0)).text
    assert drawn(bench, ("shapes", 0)).color.g == pytest.approx(0.15)
    assert bench.log.count("contact alert") == 2  # one line for each robot

    assert "a, b" in bench.call("safety_filter/clear_contacts").message
    bench.until(lambda: "contact" not in bench.statuses["a"].message)
    bench.until(lambda: "contact" not in drawn(bench, ("alerts", 0)).text)


def test_stamps_and_frames_of_messages_reach_the_fleet(bench):
    late = twist(*WANTED, kind=geometry.TwistStamped)
    late.header.stamp.sec = int(time.time()) - 5
    frozen = odometry((0, 20, 0))
    frozen.header.stamp = bench.node.get_clock().now().to_msg()
    unknown, known = odometry((0, 30, 0)), odometry((1.2, 40, 0))
    unknown.child_frame_id = known.child_frame_id = "camera"
    bench.repeated = {"a/odom": odometry(ZERO), "a/cmd_vel_nominal": late, "b/odom": frozen, "c/odom": unknown}
    bench.repeated |= {"d/odom": known, "e/odom": odometry((0, 9, math.pi / 2)), "e/cmd_vel_nominal": twist(0, 0.3, 0)}
    bench.listen("a/cmd_vel")
    bench.listen("e/cmd_vel")
    blocks = {
        "a": {"enable_stamped_cmd_vel_in": True, "max_cmd_vel_age": 1.0},
        "b": {"required": False},
        "d": {"odom_child_pose": [-0.2, 0.0, 0.0]},
        "e": {"cmd_vel_in_frame": "world"},
    }
    wall = WALL | {"pose": [2.1, 40.0, 0.0], "semi_axes": [0.1, 1.0]}
    bench.start("safety_filter", settings("abcde", {}, {"wall": wall}, **blocks))
    bench.until(lambda: bench.last("e/cmd_vel") == pytest.approx((0.3, 0.0, 0.0)))
    assert bench.until_status("b", "b/odom has repeated one message").level >= WARN
    assert bench.until_status("c", "child_frame_id 'camera'").level >= WARN
    assert bench.until_status("a", "are dropped").level >= WARN
    assert all(message == geometry.Twist() for message in bench.heard["a/cmd_vel"])
    bench.until(lambda: ("least gap (m)", "0.200") in [(item.key, item.value) for item in bench.statuses["d"].values])

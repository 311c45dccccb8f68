"""Plans into the real node, and what comes out for a waiting robot and for its costmap."""

import math

import numpy as np
import pytest
from ros_bench import WANTED, ZERO, odometry, start_pair, twist

# isort: split
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import Marker, MarkerArray

PLANS = {"plan_topic": "NAME/plan"}
OK, WARN = b"\0", b"\1"


def path(points, frame="map"):
    message = Path(poses=[PoseStamped() for _ in points])
    message.header.frame_id = frame
    for stamped, (x, y) in zip(message.poses, points, strict=True):
        stamped.pose.position.x, stamped.pose.position.y = x, y
    return message


def wait_markers(bench):
    markers = bench.heard["safety_filter/markers"][-1].markers if bench.heard["safety_filter/markers"] else []
    return {marker.ns: marker for marker in markers if marker.ns.startswith("wait")}


def test_robot_waits_for_its_goal_and_shows_that_until_its_plan_is_cleared(bench):
    publisher = bench.publisher("a/plan", Path)
    start_pair(bench, ((0, 0, 0), (1.3, 0, 0)), defaults=PLANS | {"adapt_to_base": False})
    bench.repeated |= {"a/cmd_vel_nominal": twist(0.3, 0, 0), "b/cmd_vel_nominal": twist(*ZERO)}
    bench.listen("safety_filter/markers", MarkerArray)
    bench.until(publisher.get_subscription_count)
    publisher.publish(path([(x, 0.0) for x in np.linspace(0.0, 1.3, 3000).tolist()]))
    status = bench.until_status("a", "waiting for b")
    assert status.level == OK, status.message

    bench.until(lambda: wait_markers(bench))
    shown = wait_markers(bench)
    assert [point.x for point in shown["waits"].points] == [0.0, 1.3] and len(shown["wait_places"].points) == 1
    assert shown["wait_labels"].text == status.message
    publisher.publish(Path())
    bench.until(lambda: [marker.action for marker in wait_markers(bench).values()] == [Marker.DELETE] * 3)


def test_latched_and_best_effort_plans_are_heard_and_their_troubles_named(bench):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    bench.publisher("a/plan", Path, latched).publish(path([(0.0, 0.0), (1.0, 0.0)], "hall"))
    bench.publisher("b/plan", Path, QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
    bench.repeated["b/plan"] = path([(math.nan, 0.0)])
    start_pair(bench, defaults=PLANS)
    assert bench.until_status("a", "the plan on a/plan is in frame 'hall'").level == WARN
    assert bench.until_status("b", "the plan on b/plan holds a value that is not finite").level == WARN
    assert bench.last("a/cmd_vel") == pytest.approx(WANTED)


def test_wrong_type_on_the_plan_topic_is_named(bench):
    bench.repeated["a/plan"] = PoseStamped()
    start_pair(bench, defaults=PLANS)
    status = bench.until_status("a", "a/plan has a publisher of geometry_msgs/msg/PoseStamped")
    assert status.level == WARN and "wants nav_msgs/msg/Path" in status.message


def test_cloud_of_the_others_is_built_only_for_a_listener_and_stamped_as_the_robots_pose(bench):
    prelude = """
from ellipsoid_cbf.fleet._others import Others
make = Others.cloud
Others.cloud = lambda *args: print("built a cloud for", args[1], flush=True) or make(*args)"""
    start_pair(bench, ((1, 0, 0), (1, 3, 0)), prelude=prelude, defaults={"others_topic": "NAME/other_robots"})
    bench.listen("a/other_robots", PointCloud2)
    clouds = bench.heard["a/other_robots"]
    bench.until(lambda: len(clouds) >= 2)
    cloud = clouds[-1]
    points = np.frombuffer(cloud.data, "<f4").reshape(cloud.width, 3)
    marks = points[np.hypot(points[:, 0], points[:, 1]) < 5.0]
    assert [field.name for field in cloud.fields] == ["x", "y", "z"] and cloud.header.frame_id == "base_link"
    assert cloud.header.stamp.sec == pytest.approx(bench.node.get_clock().now().nanoseconds * 1e-9, abs=5.0)
    assert [*marks.min(axis=0), *marks.max(axis=0)] == pytest.approx([-0.4, 2.8, 1.0, 0.4, 3.2, 1.0], abs=0.005)
    assert "built a cloud for 0" in bench.log and "built a cloud for 1" not in bench.log

    stamped = odometry((1, 0, 0))
    stamped.header.stamp.sec = 77
    bench.repeated["a/odom"] = stamped
    bench.until(lambda: clouds[-1].header.stamp.sec == 77)

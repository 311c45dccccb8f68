"""A tracker and a mask server, over real DDS."""

import array

import numpy as np
import pytest
from fleets import settings
from ros_bench import ZERO, odometry, twist, write_pose

from ellipsoid_cbf.fleet._people_book import read_people_bytes

geometry = pytest.importorskip("geometry_msgs.msg")
OccupancyGrid = pytest.importorskip("nav_msgs.msg").OccupancyGrid
MarkerArray = pytest.importorskip("visualization_msgs.msg").MarkerArray
serialize_message = pytest.importorskip("rclpy.serialization").serialize_message
LATCHED = pytest.importorskip("ellipsoid_cbf.ros._inbox").LATCHED


def listing(places, frame="map"):
    message = geometry.PoseArray(poses=[geometry.Pose(position=geometry.Point(x=x, y=y)) for x, y in places])
    message.header.frame_id = frame
    return message


@pytest.mark.parametrize("count", [0, 1, 7])
def test_list_is_read_from_the_bytes_that_rclpy_writes(count):
    places = np.random.default_rng(count).normal(size=(count, 2))
    for frame in ("f" * length for length in range(10)):
        message = listing(places.tolist(), frame)
        message.header.stamp.sec, message.header.stamp.nanosec = 12, 500_000_000
        data = serialize_message(message)
        sample = read_people_bytes(data)
        assert (sample.points.tolist(), sample.frame, sample.stamp) == (places.tolist(), frame, 12.5)
        assert all(read_people_bytes(data[:size]) is None for size in range(21 + 56 * count))


def test_node_follows_a_tracker_and_a_latched_mask(bench):
    for row, name in enumerate("ab"):
        bench.repeated |= {f"{name}/odom": odometry((0, 9 * row, 0)), f"{name}/cmd_vel_nominal": twist(0.5, 0, 0)}
        bench.listen(f"{name}/cmd_vel")
    wrong = bench.node.create_publisher(geometry.PoseStamped, "people", 1)
    bench.start("safety_filter", settings(people_topic="people", keepout_topic="mask"))
    bench.until_status("a", "nothing has arrived on mask")

    mask = OccupancyGrid(data=array.array("b", [-1, 100] * 20))
    mask.header.frame_id, mask.info.resolution, mask.info.width, mask.info.height = "map", 0.1, 2, 20
    write_pose(mask.info.origin, (0.4, -1.0, 0.01))
    bench.publisher("mask", OccupancyGrid, LATCHED).publish(mask)
    status = bench.until_status("a", "the list of people on people has yet to arrive")
    assert "has a publisher of geometry_msgs/msg/PoseStamped" in status.message
    assert "its origin has a yaw of 0.01 rad" in bench.log and bench.last("b/cmd_vel") == ZERO

    bench.node.destroy_publisher(wrong)
    bench.repeated["people"] = listing([(1.0, 9.0), (20.0, 20.0)])
    bench.until_status("a", "intervention for keepout_mask")
    bench.until_status("b", "intervention for people")
    bench.listen("safety_filter/markers", MarkerArray)
    bench.until(lambda: bench.heard["safety_filter/markers"])
    drawn = {marker.ns: marker for marker in bench.heard["safety_filter/markers"][-1].markers}
    assert (len(drawn["keepout"].points), len(drawn["people"].points)) == (8, 2 * 24)

    bench.repeated["people"] = listing([])
    bench.until(lambda: bench.last("b/cmd_vel") == (0.5, 0.0, 0.0))
    bench.publish("people", bench.repeated.pop("people"))
    bench.until_status("b", "older than people_timeout")
    assert bench.last("b/cmd_vel") == ZERO
    bench.repeated["people"] = listing([(20.0, 20.0)] * 501)
    bench.until_status("b", "has 501 entries, but the limit is 500")

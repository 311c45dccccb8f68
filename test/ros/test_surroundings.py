"""Maps, scans, people and 3D, wired over real DDS."""

import array
import json
import math

import pytest
from fleets import settings
from maps import write_map
from ros_bench import ZERO, Odometry, Twist, odometry, twist, write_pose, write_twist

from ellipsoid_cbf.geometry._spaces import SOLID

OccupancyGrid = pytest.importorskip("nav_msgs.msg").OccupancyGrid
LaserScan = pytest.importorskip("sensor_msgs.msg").LaserScan
MarkerArray = pytest.importorskip("visualization_msgs.msg").MarkerArray
LATCHED = pytest.importorskip("ellipsoid_cbf.ros._inbox").LATCHED


def markers(bench):
    bench.listen("safety_filter/markers", MarkerArray)
    bench.until(lambda: bench.heard["safety_filter/markers"])
    return {(marker.ns, marker.id): marker for marker in bench.heard["safety_filter/markers"][-1].markers}


def test_map_topic_scanner_and_person(bench):
    person = {"model": "uncontrolled", "capsule": [0.2, 0.3], "max_speed": 1.5}
    car = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 2.0}
    scanner = {"scan_pose": [0.3, 0.0, 0.0], "footprint": "[[0.4, 0], [-0.3, 0.3], [-0.3, -0.3]]"}
    for row, name in enumerate("abc"):
        bench.repeated |= {f"{name}/odom": odometry((0, 9 * row, 0)), f"{name}/cmd_vel_nominal": twist(0.5, 0, 0)}
        bench.listen(f"{name}/cmd_vel")
    bench.repeated["p/odom"] = odometry((0.7, 18, 0))
    bench.start("safety_filter", settings("abcp", a=car, b=scanner, p=person, map_topic="map"))
    bench.until_status("a", "nothing has arrived on map")
    assert bench.last("a/cmd_vel") == ZERO

    grid = OccupancyGrid(data=array.array("b", [0, 100] * 20))
    grid.header.frame_id, grid.info.resolution, grid.info.width, grid.info.height = "odom", 0.1, 2, 20
    write_pose(grid.info.origin, (0.4, -1.0, 0.0))
    bench.publisher("map", OccupancyGrid, LATCHED).publish(grid)
    bench.until_status("a", "the map on map is in frame 'odom'")
    grid.header.frame_id = "map"
    bench.publish("map", grid)
    bench.until_status("a", "intervention for map")
    assert (
        "nothing has arrived on b/scan" in bench.statuses["b"].message and bench.statuses["p"].message == "uncontrolled"
    )
    assert bench.statuses["c"].message == "intervention for p" and not bench.node.count_publishers(
        f"{bench.namespace}/p/cmd_vel"
    )

    ranges = array.array("f", [math.nan, 0.2, math.inf])
    bench.repeated["b/scan"] = LaserScan(angle_min=-0.1, angle_increment=0.1, range_max=5.0, ranges=ranges)
    bench.until_status("b", "intervention for b/scan")
    drawn = markers(bench)
    corners = {(round(point.x, 3), round(point.y, 3)) for point in drawn["surroundings", 0].points}
    assert len(corners) == 4 + 1 and len(drawn["shapes", 1].points) == 4
    del bench.repeated["b/scan"]
    bench.until_status("b", "more than scan_timeout")
    assert bench.last("b/cmd_vel") == ZERO


def test_map_is_found_beside_a_parameter_file_and_its_warning_is_logged(bench):
    write_map(bench.folder, [[205, 0]] * 40, origin=[0.45, -1.0, 0.0], free_thresh=0.25)
    bench.repeated |= {"a/odom": odometry((0, 0, 0)), "a/cmd_vel_nominal": twist(0.5, 0, 0)}
    bench.start("safety_filter", settings("a", map="map.yaml"))
    bench.until_status("a", "intervention for map")
    assert "turns the usual grey" in bench.log


def test_3d_with_the_init_service(bench):
    fleet = settings(
        "ab", {"semi_axes": [0.2, 0.2, 0.5], "order": 2.0}, dimension=3, hyperplanes="passive", deadlock="none"
    )
    for name, height in (("a", 0.0), ("b", 1.1)):
        bench.repeated |= {f"{name}/odom": Odometry(), f"{name}/cmd_vel_nominal": Twist()}
        write_pose(bench.repeated[f"{name}/odom"], (0.0, 0.0, height, 0.0, 0.0, 0.0, 1.0), SOLID)
        bench.listen(f"{name}/cmd_vel")
    write_twist(bench.repeated["a/cmd_vel_nominal"], (0.0, 0.0, 0.8, 0.0, 0.0, 0.0), SOLID)
    write_twist(bench.repeated["b/cmd_vel_nominal"], (0.01, 0.02, 0.3, 0.0, 0.0, 0.06), SOLID)
    bench.start("safety_filter", fleet)
    bench.start("hyperplane_init", fleet)
    bench.until(lambda: "adopted 1 of 1 planes" in bench.log)
    bench.until_status("a", "intervention for b")
    assert 0.0 < bench.heard["a/cmd_vel"][-1].linear.z < 0.3
    assert bench.heard["b/cmd_vel"][-1] == bench.repeated["b/cmd_vel_nominal"]
    (plane,) = json.loads(bench.call("hyperplane_init/compute").message)["planes"]
    assert (*plane["normal"], plane["gap"]) == pytest.approx((0.0, 0.0, -1.0, 0.1), abs=1e-4)
    drawn = markers(bench)
    assert drawn["shapes", 1].pose.position.z == 1.1 and max(
        point.z for point in drawn["shapes", 1].points
    ) == pytest.approx(0.5)
    assert [point.z for point in drawn["planes", 0].points] == pytest.approx([0.56] * 4, abs=0.03)

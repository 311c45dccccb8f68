"""Shapes that change, and robots that join and leave, on a running node."""

import numpy as np
import pytest
from fleets import WALL
from ros_bench import WANTED, ZERO, odometry, start_pair, twist

from ellipsoid_cbf import load_config
from ellipsoid_cbf.config._source import for_every_node

interfaces = pytest.importorskip("rcl_interfaces.srv")
geometry = pytest.importorskip("geometry_msgs.msg")
visualization = pytest.importorskip("visualization_msgs.msg")
SetBool = pytest.importorskip("std_srvs.srv").SetBool
rclpy_parameter = pytest.importorskip("rclpy.parameter")

PALLET = [[0.99, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.99, -0.3]]  # from x = 1 it ends 1 cm short of the wall
SMALL = [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]
NEAR_THE_WALL = {"poses": ((1.0, 0, 0), (0, 9, 0)), "obstacles": {"wall": WALL}, "deadlock": "none"}


class Operator:
    """Calls the filter's parameter services."""

    def __init__(self, bench):
        self._bench = bench
        self._clients = {}

    def set(self, values):
        messages = [rclpy_parameter.Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self._call("set_parameters_atomically", interfaces.SetParametersAtomically, parameters=messages).result

    def dump(self):
        names = self._call("list_parameters", interfaces.ListParameters).result.names
        values = self._call("get_parameters", interfaces.GetParameters, names=names).values
        return dict(zip(names, map(rclpy_parameter.parameter_value_to_python, values), strict=True))

    def _call(self, service, kind, **fields):
        if service not in self._clients:
            self._clients[service] = self._bench.node.create_client(kind, f"safety_filter/{service}")
            self._bench.until(self._clients[service].service_is_ready)
            self._bench.spin(0.3)  # the server may not have found this client yet
        future = self._clients[service].call_async(kind.Request(**fields))
        self._bench.until(future.done)
        return future.result()


def polygon(corners, frame=None, shift=(0.0, 0.0)):
    message = geometry.Polygon(points=[geometry.Point32(x=x + shift[0], y=y + shift[1]) for x, y in corners])
    if frame is None:
        return message
    stamped = geometry.PolygonStamped(polygon=message)
    stamped.header.frame_id = frame
    return stamped


def drawn_length(bench):
    sets = bench.heard["safety_filter/markers"]
    shapes = [marker for marker in (sets[-1].markers if sets else ()) if (marker.ns, marker.id) == ("shapes", 0)]
    return max(point.x for point in shapes[0].points) if shapes else None


def test_parameters_and_topics_change_a_shape(bench):
    keys = {"a": {"footprint_topic": "a/published_footprint"}, "b": {"footprint_topic": "b/costmap/footprint"}}
    start_pair(bench, **NEAR_THE_WALL, **keys)
    bench.listen("safety_filter/markers", visualization.MarkerArray)
    operator = Operator(bench)
    for values, reason in (
        ({"a.footprint": "[[0, 0], [1, 1]]"}, "three or more points"),
        ({"a.footprint": str(PALLET), "a.max_decel": -1.0}, "a.max_decel is -1.0"),
        ({"a.latency": 0.3}, "read-only"),
        ({"a.fotprint": str(PALLET)}, "unknown"),
        ({"wall.order": 2.0}, "read-only"),
    ):
        result = operator.set(values)
        assert not result.successful and reason in result.reason
    assert bench.last("a/cmd_vel")[0] > 0.1

    assert operator.set({"a.footprint": str(PALLET), "a.max_decel": 0.7, "b.semi_axes": [0.5, 0.3]}).successful
    bench.until(lambda: bench.last("a/cmd_vel")[0] <= 1e-6 and drawn_length(bench) == pytest.approx(0.99))
    bench.until_status("a", "change alert: a has changed, and is inside the reserve of wall, at 0.010 m")
    a, b = load_config(for_every_node(operator.dump())).robots
    assert (a.shape.radius, a.max_decel) == (pytest.approx(np.hypot(0.99, 0.3)), 0.7)
    assert (b.shape.matrix, b.shape.order) == (((0.5, 0.0), (0.0, 0.3)), 4.0)

    bench.repeated["a/published_footprint"] = polygon(SMALL, "map", (1.0, 0.0))  # as Nav2's costmap does
    bench.until(lambda: bench.last("a/cmd_vel") == WANTED and drawn_length(bench) == pytest.approx(0.3))
    bench.repeated["b/costmap/footprint"] = polygon(SMALL[:2])
    assert bench.until_status("b", "stopped: the footprint on b/costmap/footprint must have from 3").level == b"\2"
    assert bench.last("b/cmd_vel") == ZERO
    bench.repeated["b/costmap/footprint"] = polygon(SMALL)
    bench.until(lambda: bench.last("b/cmd_vel") == WANTED)


def test_robots_join_and_leave_and_the_others_drive_on(bench):
    defaults = {"plan_topic": "NAME/plan", "others_topic": "NAME/others", "footprint_topic": "NAME/footprint"}
    start_pair(bench, poses=((0, -9, 0), (1.54, 9, 0)), obstacles={"wall": WALL}, defaults=defaults)
    operator = Operator(bench)
    assert bench.call("safety_filter/b/bypass", SetBool.Request(data=True), SetBool).success
    assert operator.set({"defaults.max_turn_rate": 1.0}).successful
    bench.until(lambda: bench.last("b/cmd_vel") == WANTED)
    start = operator.dump()
    bench.heard["b/cmd_vel"].clear()
    for names, reason in (
        (["a", "b", "2c"], "a name is letters"),
        (["a", "b", "wall"], "duplicate"),
        (["a", "b", "robot"], "name of a parameter"),
        (["b"], "a is still sending poses"),
        (["a", "b", *"cdefgh"], "at most 5"),
    ):
        result = operator.set({"robots": names})
        assert not result.successful and reason in result.reason

    for number in range(5):
        assert operator.set({"robots": ["a", "b", f"guest{number}"]}).successful
    assert operator.set({"robots": ["c", "a", "b"]}).successful
    bench.until_status("c", "absent, and not avoided")
    bench.listen("c/cmd_vel")
    bench.repeated |= {"c/odom": odometry((1.54, 0, 0)), "c/cmd_vel_nominal": twist(0.3, 0.0, 0.0)}
    bench.until_status("c", "intervention for wall")
    assert bench.last("c/cmd_vel")[0] < 0.1

    del bench.repeated["a/odom"]
    bench.until_status("a", "no pose on a/odom")
    assert operator.set({"robots": ["b", "c"]}).successful
    assert bench.call("safety_filter/c/bypass", SetBool.Request(data=True), SetBool).success
    bench.until(lambda: bench.last("c/cmd_vel") == (0.3, 0.0, 0.0))
    bench.until(lambda: not any(name.startswith("a.") for name in operator.dump()))
    dump = operator.dump()
    assert [(robot.name, robot.max_turn_rate) for robot in load_config(for_every_node(dump)).robots] == [
        ("b", 1.0),
        ("c", 1.0),
    ]
    assert len(dump) == len(start)
    gone = (f"{bench.namespace}/guest", f"{bench.namespace}/safety_filter/guest")
    ends = bench.node.get_topic_names_and_types() + bench.node.get_service_names_and_types()
    assert not [name for name, _ in ends if name.startswith(gone)]
    # Only its bypass lets b drive at the wall, and it has not been sent anything else.
    assert {(m.linear.x, m.linear.y, m.angular.z) for m in bench.heard["b/cmd_vel"]} == {WANTED}


def test_a_filter_on_each_robot_refuses_what_the_others_would_not_know_of(bench):
    start_pair(bench, arguments=("-p", "robot:=a"), b={"required": False}, a={"footprint_topic": "a/footprint"})
    operator = Operator(bench)
    for values in ({"robots": ["a", "b", "c"]}, {"a.footprint": str(PALLET)}, {"a.max_accel": 0.5}):
        result = operator.set(values)
        assert not result.successful and "read-only" in result.reason
    bench.repeated["a/footprint"] = polygon(PALLET)  # not the type that the filter first listens for
    bench.until_status("a", "stopped: the footprint on a/footprint is beyond the file's shape")
    assert "a's footprints until now were missed" in bench.log
    bench.repeated["a/footprint"] = polygon(np.multiply(SMALL, 0.5).tolist())
    bench.until(lambda: bench.last("a/cmd_vel") == WANTED)

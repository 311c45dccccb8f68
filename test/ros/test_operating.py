import pytest
from fleets import WALL
from ros_bench import WANTED, ZERO, start_pair

services = pytest.importorskip("std_srvs.srv")
interfaces = pytest.importorskip("rcl_interfaces.srv")
Parameter = pytest.importorskip("rclpy.parameter").Parameter
visualization = pytest.importorskip("visualization_msgs.msg")
AT_THE_WALL = {"poses": ((1.54, 0, 0), (0, 9, 0)), "obstacles": {"wall": WALL}}


def switch(bench, service, on):
    return bench.call(f"safety_filter/{service}", services.SetBool.Request(data=on), services.SetBool)


def parameters(bench, service, kind, **fields):
    return bench.call(f"safety_filter/{service}", kind.Request(**fields), kind)


def set_parameter(bench, name, value):
    message = Parameter(name, value=value).to_parameter_msg()
    return parameters(bench, "set_parameters", interfaces.SetParameters, parameters=[message]).results[0]


def test_diagnostics_and_services(bench):
    start_pair(bench, **AT_THE_WALL)
    assert bench.until_status("a", "intervention for wall").level == b"\0"
    assert bench.until_status("b", "free; base alert").level == b"\1"  # the bench's bases never move
    loop = {item.key: float(item.value) for item in bench.until_status("control loop", "").values}
    assert loop["rate (Hz)"] > 0.0 and loop["median step time (ms)"] > 0.0 and loop["overruns"] <= loop["ticks"]

    assert switch(bench, "a/bypass", True).success
    bench.until(lambda: bench.last("a/cmd_vel") == WANTED and "a is BYPASSED" in bench.log)
    assert bench.until_status("a", "BYPASSED").level == b"\2"

    assert switch(bench, "stop", True).success
    bench.until(lambda: bench.last("a/cmd_vel") == bench.last("b/cmd_vel") == ZERO)
    bench.until_status("b", "an operator has stopped the fleet")
    assert switch(bench, "a/bypass", False).success and switch(bench, "stop", False).success
    bench.until(lambda: bench.last("b/cmd_vel") == WANTED and bench.last("a/cmd_vel")[0] < 0.1)

    assert not bench.call("safety_filter/b/leave").success
    odometry = bench.repeated.pop("b/odom")
    assert bench.until_status("b", "stopped: no pose on b/odom").level == b"\2"
    assert bench.call("safety_filter/b/leave").success
    bench.until_status("b", "absent")
    bench.repeated["b/odom"] = odometry
    bench.until_status("b", "free")


def test_margin_and_limits_change_at_run_time_and_nothing_else_does(bench):
    start_pair(bench, poses=((1.0, 0, 0), (0, 9, 0)), obstacles={"wall": WALL}, b={"max_turn_rate": 1.0})
    names = parameters(bench, "list_parameters", interfaces.ListParameters).result.names
    ours = [name for name in names if name not in ("use_sim_time", "start_type_description_service")]
    assert {"margin", "defaults.max_speed", "a.latency", "wall.pose"} <= set(ours)
    descriptors = parameters(bench, "describe_parameters", interfaces.DescribeParameters, names=ours).descriptors
    assert len(descriptors) == len(ours) and all(descriptor.description for descriptor in descriptors)

    for name, value, reason in (
        ("margin", -1.0, "margin is -1.0, but a margin must be above 0"),
        ("a.max_speed", float("nan"), "a.max_speed is nan"),
        ("a.max_speed", "fast", "must be a number"),
        ("rate", 10.0, "read-only"),
        ("use_sim_time", True, "read-only"),
    ):
        result = set_parameter(bench, name, value)
        assert not result.successful and reason in result.reason
    assert bench.last("a/cmd_vel") == WANTED

    assert set_parameter(bench, "defaults.max_turn_rate", 0.1).successful
    bench.until(lambda: (bench.last("a/cmd_vel")[2], bench.last("b/cmd_vel")[2]) == (-0.1, -0.2))
    (shown,) = parameters(bench, "get_parameters", interfaces.GetParameters, names=["a.max_turn_rate"]).values
    assert shown.double_value == 0.1
    assert set_parameter(bench, "b.max_speed", 0.1).successful and set_parameter(bench, "margin", 1).successful
    bench.until(lambda: bench.last("a/cmd_vel")[0] < 0.1 and bench.last("b/cmd_vel")[0] < 0.1)


def test_markers_are_built_only_for_a_listener_and_show_shapes_planes_and_both_commands(bench):
    prelude = """
from ellipsoid_cbf.ros._markers import Markers
make = Markers._marker
Markers._marker = lambda *args: print("built a marker", flush=True) or make(*args)"""
    start_pair(bench, prelude=prelude, **AT_THE_WALL)
    bench.spin(0.5)
    assert "built a marker" not in bench.log
    bench.listen("safety_filter/markers", visualization.MarkerArray)
    bench.until(lambda: bench.heard["safety_filter/markers"])
    assert "built a marker" in bench.log
    markers = {(marker.ns, marker.id): marker for marker in bench.heard["safety_filter/markers"][-1].markers}
    assert {marker.header.frame_id for marker in markers.values()} == {"map"}
    shape = markers["shapes", 0]
    assert shape.pose.position.x == 1.54
    assert [(p.x / 0.4) ** 4 + (p.y / 0.2) ** 4 for p in shape.points] == pytest.approx([1.0] * 49)
    assert [point.x for point in markers["planes", 0].points] == pytest.approx([1.97, 1.97])
    nominal, filtered = (markers[name, 0].points[:8] for name in ("nominal", "filtered"))
    assert nominal[-1].x - nominal[0].x == pytest.approx(0.3, abs=0.02)
    assert filtered[-1].x - filtered[0].x < 0.1

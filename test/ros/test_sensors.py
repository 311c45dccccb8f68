"""Several scanners and clouds on a robot, over real DDS."""

import math

import numpy as np
import pytest
from clouds import OPTICAL, optical_wall
from fleets import settings
from ros_bench import ZERO, odometry, twist

from ellipsoid_cbf import Scan

outputs = pytest.importorskip("ellipsoid_cbf.ros._sensor_outputs")
MarkerArray = pytest.importorskip("visualization_msgs.msg").MarkerArray
SetBool = pytest.importorskip("std_srvs.srv").SetBool
SetParameters = pytest.importorskip("rcl_interfaces.srv").SetParameters
Parameter = pytest.importorskip("rclpy.parameter").Parameter

ROOM = Scan(np.full(360, 3.0), -math.pi, math.tau / 360, 0.05, 9.0)
SENSORS = {
    "sensors": ["rear", "camera"],
    "rear": {"type": "scan", "pose": [0.0, 0.0, 3.14]},
    "camera": {"type": "cloud", "pose": [0.3, 0.0, 0.5, *OPTICAL]},
}


def test_each_sensor_is_heard_named_and_drawn(bench):
    far = outputs.cloud_message(np.array([optical_wall(3.0)]))
    for row, name in enumerate("ab"):
        bench.repeated |= {f"{name}/odom": odometry((0, 20 * row, 0)), f"{name}/cmd_vel_nominal": twist(0.5, 0, 0)}
        bench.listen(f"{name}/cmd_vel")
    bench.repeated |= {"a/rear": outputs.scan_message(ROOM), "a/camera": far, "b/scan": far}
    bench.start("safety_filter", settings(a=SENSORS, b={"scan_pose": [0.0, 0.0, 0.0]}))
    bench.until_status("a", "free")
    status = bench.until_status("b", "b/scan has a publisher of sensor_msgs/msg/PointCloud2")
    assert "stopped" in status.message and "type: cloud" in status.message

    # A lidar that sleeps on the dock.
    assert bench.call("safety_filter/b/bypass", SetBool.Request(data=True), SetBool).success
    bench.until(lambda: bench.last("b/cmd_vel") == (0.5, 0.0, 0.0))

    bench.repeated["a/camera"] = outputs.cloud_message(np.array([optical_wall(0.2)]))
    bench.until_status("a", "intervention for a/scan")
    bench.listen("safety_filter/markers", MarkerArray)
    bench.until(lambda: bench.heard["safety_filter/markers"])
    drawn = {marker.ns: marker.points for marker in bench.heard["safety_filter/markers"][-1].markers}
    assert {round(point.x, 2) for point in drawn["sensors/a/camera"]} == {0.5}
    assert {round(math.hypot(point.x, point.y), 2) for point in drawn["sensors/a/rear"]} == {3.0}

    far.width += 1
    bench.repeated["a/camera"] = far
    bench.until_status("a", "sensor camera: the cloud on a/camera has 1,008 bytes of data")
    assert bench.last("a/cmd_vel") == ZERO
    far.width -= 1
    del bench.repeated["a/rear"]
    bench.until_status("a", "stopped: sensor rear: no scan on a/rear")
    assert bench.last("a/cmd_vel") == ZERO


def test_camera_of_a_robot_that_joins_is_placed_by_transforms_and_outlasts_one_that_leaves(bench):
    transforms = pytest.importorskip("tf2_msgs.msg").TFMessage()
    mount = pytest.importorskip("geometry_msgs.msg").TransformStamped(child_frame_id="optical")
    mount.header.frame_id = "base_link"
    shift, turn = mount.transform.translation, mount.transform.rotation
    shift.x, shift.z = 0.3, 0.5
    turn.x, turn.y, turn.z, turn.w = OPTICAL
    transforms.transforms = [mount]
    near = outputs.cloud_message(np.array([optical_wall(0.2)]))
    near.header.frame_id = "optical"

    def set_robots(*names):
        request = SetParameters.Request(parameters=[Parameter("robots", value=list(names)).to_parameter_msg()])
        assert bench.call("safety_filter/set_parameters", request, SetParameters).results[0].successful

    camera = {"sensors": ["camera"], "camera": {"type": "cloud"}, "tf_topic": "NAME/tf", "base_frame_id": "base_link"}
    bench.repeated |= {"b/odom": odometry((0, 0, 0)), "b/cmd_vel_nominal": twist(0.5, 0, 0), "b/camera": near}
    bench.start("safety_filter", settings("a", camera))
    bench.until_status("a", "nothing has arrived")
    set_robots("a", "b")
    set_robots("b")
    bench.until_status("b", "sensor camera: b/camera is in frame 'optical'")
    bench.repeated["b/tf"] = transforms
    bench.until_status("b", "intervention for b/scan")
    bench.until(lambda: not bench.node.count_subscribers(f"{bench.namespace}/a/camera"))

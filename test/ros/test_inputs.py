"""How real fleets publish, rightly and wrongly, over real DDS."""

import math
import time

import pytest
from fleets import WALL, settings
from ros_bench import WANTED, ZERO, Odometry, Twist, odometry, start_pair, twist, write_pose

geometry = pytest.importorskip("geometry_msgs.msg")
qos = pytest.importorskip("rclpy.qos")
LATCHED = qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL)


def posed(kind, pose, frame="map"):
    message = kind()
    message.header.frame_id = frame
    write_pose(message, [float(value) for value in pose])
    return message


def gap(bench, robot):
    return robot in bench.statuses and {item.key: item.value for item in bench.statuses[robot].values}["least gap (m)"]


def test_motion_capture_latched_localisation_and_odom_origin_share_one_world(bench):
    bench.publisher("a/odom", geometry.PoseStamped, qos.qos_profile_sensor_data)
    bench.publisher("b/amcl_pose", geometry.PoseWithCovarianceStamped, LATCHED)
    bench.publish("b/amcl_pose", posed(geometry.PoseWithCovarianceStamped, (1.4, 5, 0)))
    bench.repeated = {"a/odom": posed(geometry.PoseStamped, (1.5, 0, 0))}
    bench.repeated |= {"b/odom": odometry((3, 3, 1), "odom"), "c/odom": odometry((0, 1, math.pi / 2), "odom")}
    blocks = {"b": {"localization_topic": "NAME/amcl_pose"}, "c": {"odom_origin": [0.3, -5.0, -math.pi / 2]}}
    bench.start("safety_filter", settings("abc", {}, {"wall": WALL}, **blocks))
    bench.until(lambda: [gap(bench, robot) for robot in "abc"] == ["0.100", "0.200", "0.300"])


def test_odometry_in_an_unplaced_frame_holds_the_fleet_and_says_how_to_fix_it(bench):
    bench.repeated = {
        "a/odom": odometry(ZERO, "odom"),
        "b/odom": odometry((0, 9, 0)),
        "b/cmd_vel_nominal": twist(*WANTED),
    }
    bench.listen("b/cmd_vel")
    bench.start("safety_filter", settings())
    assert "odom_origin" in bench.until_status("b", "a could be anywhere: a/odom is in frame 'odom'").message
    bench.until(lambda: len(bench.heard["b/cmd_vel"]) > 20 and "in frame 'odom'" in bench.log)
    assert all(message == Twist() for message in bench.heard["b/cmd_vel"])


def test_transforms_place_odometry_or_replace_it(bench):
    tf = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs: ./run python .ci/make_messages.py")

    def message(parent, child, x, y):
        stamped = geometry.TransformStamped(child_frame_id=child)
        stamped.header.frame_id, stamped.transform.translation = parent, geometry.Vector3(x=x, y=y)
        return tf.TFMessage(transforms=[stamped])

    bench.publisher("b/tf_static", tf.TFMessage, LATCHED).publish(message("map", "odom", 1.0, 5.0))
    bench.repeated = {"a/odom": odometry((1, 0, 0), "odom"), "a/tf": message("map", "odom", 0.5, 0.0)}
    bench.repeated["b/tf"] = message("odom", "base_link", 0.4, 0.0)
    bench.start("safety_filter", settings("ab", {"tf_topic": "NAME/tf"}, {"wall": WALL}, b={"pose_source": "tf"}))
    bench.until(lambda: [gap(bench, robot) for robot in "ab"] == ["0.100", "0.200"])


def test_stamping_differs_by_robot_and_side_and_outputs_are_stamped_afresh(bench):
    stamped = twist(*WANTED, kind=geometry.TwistStamped)
    stamped.header.stamp.sec = 5
    bench.publisher("a/cmd_vel_nominal", geometry.TwistStamped, qos.qos_profile_sensor_data)
    bench.publisher("a/odom", Odometry, qos.qos_profile_sensor_data)
    bench.repeated = {"a/odom": odometry(ZERO), "b/odom": odometry((0, 9, 0))}
    bench.repeated |= {"a/cmd_vel_nominal": stamped, "b/cmd_vel_nominal": twist(*WANTED)}
    bench.listen("a/cmd_vel")
    bench.listen("b/cmd_vel", geometry.TwistStamped)
    started = time.time()
    bench.start(
        "safety_filter", settings(a={"enable_stamped_cmd_vel_in": True}, b={"enable_stamped_cmd_vel_out": True})
    )
    bench.until(lambda: bench.last("a/cmd_vel") == bench.last("b/cmd_vel") == WANTED)
    header = bench.heard["b/cmd_vel"][-1].header
    assert started - 1.0 < header.stamp.sec <= time.time() and header.frame_id == "base_link"


def test_wrong_types_a_second_publisher_and_clock_skew_are_named(bench):
    late = odometry(ZERO)
    late.header.stamp.sec = int(time.time()) - 3600
    bench.repeated = {"a/odom": late, "a/cmd_vel_nominal": twist(*WANTED, kind=geometry.TwistStamped)}
    bench.repeated |= {"b/odom": Twist(), "a/cmd_vel": Twist()}
    bench.listen("b/cmd_vel", geometry.TwistStamped)
    bench.start("safety_filter", settings())
    for words in (
        "a/cmd_vel_nominal has a publisher of geometry_msgs/msg/TwistStamped",
        f"a/cmd_vel has a second publisher, {bench.namespace}/bench",
        "clock skew: a/odom is stamped 3.6e+03 s behind",
        f"b/odom has a publisher of geometry_msgs/msg/Twist, {bench.namespace}/bench, which is no pose",
        "b/cmd_vel has a subscriber of geometry_msgs/msg/TwistStamped",
    ):
        bench.until(lambda words=words: words in bench.log)
    lines = bench.log.count("\n")
    bench.spin(3.0)
    assert bench.log.count("\n") - lines <= 4  # the log is throttled


def test_input_that_a_remapping_makes_an_output_is_refused(bench):
    process = bench.start("safety_filter", settings(), "-r", "a/cmd_vel_nominal:=a/cmd_vel")
    assert process.wait(60.0) == 2
    assert "but so is a.cmd_vel_in_topic" in bench.log


def test_silent_planner_leads_to_silence(bench):
    start_pair(bench, defaults={"stop_pub_timeout": 0.3})
    del bench.repeated["a/cmd_vel_nominal"]
    bench.until(lambda: bench.last("a/cmd_vel") == ZERO)
    bench.spin(1.0)
    bench.heard["a/cmd_vel"].clear()
    count = len(bench.heard["b/cmd_vel"])
    bench.until(lambda: len(bench.heard["b/cmd_vel"]) > count + 25)
    assert bench.heard["a/cmd_vel"] == []


def test_exception_in_a_tick_sends_zeros_before_the_process_ends(bench):
    prelude = f"""
import os
from ellipsoid_cbf.fleet._fleet import Fleet
tick = Fleet.tick
Fleet.tick = lambda *args: 1 / 0 if os.path.exists({str(bench.folder / "fail")!r}) else tick(*args)"""
    process = start_pair(bench, prelude=prelude)
    (bench.folder / "fail").touch()
    bench.until(lambda: process.poll() is not None and bench.last("a/cmd_vel") == bench.last("b/cmd_vel") == ZERO)
    assert process.returncode == 1 and "ZeroDivisionError" in bench.log


def test_simulated_clock_may_pause_and_jump_back(bench):
    clock_type = pytest.importorskip("rosgraph_msgs.msg").Clock
    clock = {"nanoseconds": 100 * 10**9, "step": 10**7}

    def advance():
        clock["nanoseconds"] += clock["step"]
        message = clock_type()
        message.clock.sec, message.clock.nanosec = divmod(clock["nanoseconds"], 10**9)
        bench.publish("/clock", message)

    bench.node.create_timer(0.01, advance)
    start_pair(bench, arguments=("-p", "use_sim_time:=true"))
    clock["step"] = 0
    bench.until(lambda: bench.last("a/cmd_vel") == ZERO)
    bench.until_status("control loop", "/clock is paused or silent")
    clock["step"] = 10**7
    bench.until(lambda: bench.last("a/cmd_vel") == WANTED)

    clock["nanoseconds"] = 10**9
    bench.until(lambda: clock["nanoseconds"] > 2 * 10**9)
    bench.heard["a/cmd_vel"].clear()
    bench.until(lambda: bench.last("a/cmd_vel") == WANTED)
    assert clock["nanoseconds"] < 50 * 10**9  # it did not wait for the clock to catch up

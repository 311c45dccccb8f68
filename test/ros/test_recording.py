"""A recorded TurtleBot3, published to the running node over DDS at its own pace."""

import time

import pytest
from fleets import ROOT, settings
from ros_bench import Odometry, Twist, read_twist
from rosbags.rosbag2 import Reader

BAG = ROOT.parent / "shared" / "data" / "bags" / "tb3_walker" / "rosbag_0.db3"
BURGER = {"model": "differential", "semi_axes": [0.11, 0.11], "order": 2.0, "max_speed": 0.22, "max_accel": 1.0}
BOX = {"semi_axes": [0.1, 0.3], "order": float("inf"), "pose": [0.6, -0.5, 0.0]}
TOUCH = 0.6 - 0.1 - 0.11  # the robot's x when it would reach the box


def wait_for_steady_outputs(bench):
    """While the two nodes find each other, Fast DDS may block their publishers for a third of a second."""

    def are_steady():
        before = {name: len(bench.heard[name]) for name in ("free", "blocked")}
        bench.spin(2.0)
        return all(len(bench.heard[name]) - count >= 90 for name, count in before.items())  # of 100 ticks

    bench.repeated["cmd_vel"] = Twist()
    bench.until(are_steady)
    del bench.repeated["cmd_vel"]


@pytest.mark.skipif(not BAG.exists(), reason="needs the recording in ../shared/data/bags/tb3_walker")
def test_recorded_commands_pass_unchanged_until_an_obstacle_is_on_the_path(bench):
    from rclpy.serialization import deserialize_message

    with Reader(BAG) as reader:
        kinds = {"/odom": Odometry, "/cmd_vel": Twist}
        recording = [
            (stamp * 1e-9, connection.topic[1:], deserialize_message(bytes(data), kinds[connection.topic]))
            for connection, stamp, data in reader.messages([c for c in reader.connections if c.topic in kinds])
        ]
    assert len(recording) == 826 + 140

    for name, obstacles in (("free", {}), ("blocked", {"box": BOX})):
        topics = {"odom_topic": "odom", "cmd_vel_in_topic": "cmd_vel", "cmd_vel_out_topic": name}
        bench.listen(name)
        bench.start(
            "safety_filter", settings("a", BURGER | topics, obstacles, world_frame="odom"), "-r", f"__node:={name}"
        )
        bench.until(lambda name=name: f"[{bench.namespace[1:]}.{name}]: ready" in bench.log)
    bench.until(lambda: all(bench.publisher(t[1:], k).get_subscription_count() == 2 for t, k in kinds.items()))
    wait_for_steady_outputs(bench)

    start, x, samples, sent = time.monotonic() - recording[0][0], None, [], []
    for stamp, topic, message in recording:
        bench.spin(start + stamp - time.monotonic())
        if topic == "odom":
            x = message.pose.pose.position.x
        else:
            if sent and x is not None:  # the outputs have had the 0.2 s since the last command to follow it
                samples.append((x, sent[-1], bench.last("free"), bench.last("blocked")))
            sent.append(read_twist(message))
        bench.publish(topic, message)

    assert {read_twist(message) for message in bench.heard["free"]} - {(0.0, 0.0, 0.0)} <= set(sent)
    assert [(x, wanted, free) for x, wanted, free, _ in samples[1:] if free != wanted] == [], bench.log
    far_from_the_box = [(x, wanted, blocked) for x, wanted, _, blocked in samples[1:] if x < TOUCH - 0.3]
    assert [(x, wanted, blocked) for x, wanted, blocked in far_from_the_box if blocked != wanted] == [], bench.log
    last_before_the_box = [blocked[0] for x, _, _, blocked in samples if TOUCH - 0.045 < x < TOUCH]
    assert last_before_the_box and max(last_before_the_box) < 0.01

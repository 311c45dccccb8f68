"""A message that has waited in a queue never passes as fresh, on either executor."""

import signal
import sys

import pytest
from fleets import settings
from ros_bench import WANTED, ZERO, odometry, read_twist, start_pair, twist

# Humble has only the executor that takes one message from each queue at a time.
HUMBLE = "import sys; sys.modules['rclpy.experimental.events_executor'] = None"
EXECUTORS = pytest.mark.parametrize("prelude", [HUMBLE, ""], ids=["humble", "events"])
# The x of each pose is the time at which it was sent.
FLOOD = """
import sys, time, rclpy
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage
rclpy.init()
publisher = rclpy.create_node("flood", namespace=sys.argv[1]).create_publisher(TFMessage, "tf", 1000)
pose, noise = TransformStamped(child_frame_id="base_link"), TransformStamped(child_frame_id="wheel")
pose.header.frame_id = noise.header.frame_id = "map"
while True:
    pose.transform.translation.x = time.monotonic()
    for message in [noise] * 15 + [pose]:
        publisher.publish(TFMessage(transforms=[message]))
    time.sleep(0.02)
"""
# A slow tick leaves the executor time for few messages. Each prints how much older a pose is than the filter believes.
SLOW_TICKS = """
import time
from ellipsoid_cbf.fleet._poses import PoseBook
observe = PoseBook.observe
def slowly(book, now):
    seen = observe(book, now)
    print("hidden age", now - seen.poses[0, 0] - seen.ages[0], "true age", now - seen.poses[0, 0], flush=True)
    time.sleep(0.02)
    return seen
PoseBook.observe = slowly
"""


@EXECUTORS
def test_800_transforms_a_second_do_not_fall_behind(bench, prelude):
    pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs: see docs/architecture.md#checks")
    bench.run([sys.executable, "-c", FLOOD, bench.namespace])
    fleet = settings("a", {"pose_source": "tf", "tf_topic": "tf"})
    bench.start("safety_filter", fleet, prelude=prelude + SLOW_TICKS)

    def ages():
        rows = [line.split() for line in bench.log.splitlines()[:-1] if line.startswith("hidden")]
        return [(float(row[2]), float(row[5])) for row in rows if row[2] != "nan"]

    bench.until(lambda: len(ages()) > 200)
    hidden, true = (sorted(column)[len(column) // 2] for column in zip(*ages()[100:], strict=True))
    assert hidden < 0.1 and true < 0.25


@EXECUTORS
@pytest.mark.parametrize("topic", ["a/odom", "a/cmd_vel_nominal"])
@pytest.mark.parametrize("stall", ["process", "loop"])
def test_last_message_before_a_stall_is_stale_after_it(bench, prelude, topic, stall):
    sleeper = "\nimport signal, time; signal.signal(signal.SIGUSR1, lambda *_: time.sleep(2.0))"
    process = start_pair(bench, prelude=prelude + sleeper)
    process.send_signal(signal.SIGSTOP if stall == "process" else signal.SIGUSR1)
    bench.repeated["a/cmd_vel_nominal"] = twist(0.1, 0.0, 0.0)
    bench.spin(0.5)
    bench.heard["a/cmd_vel"].clear()
    good = {"a/odom": odometry(ZERO), "a/cmd_vel_nominal": twist(*WANTED)}
    del bench.repeated[topic]
    bench.spin(1.0)
    process.send_signal(signal.SIGCONT)
    bench.until(lambda: len(bench.heard["a/cmd_vel"]) > 10)
    # The tick that the stall interrupted may still go out.
    assert {read_twist(message) for message in bench.heard["a/cmd_vel"][1:]} == {ZERO}
    bench.repeated |= good
    bench.until(lambda: bench.last("a/cmd_vel") == WANTED)

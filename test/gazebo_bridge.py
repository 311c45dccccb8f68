"""Joins a stepped Gazebo to ROS as its bridge settings say, and never lets the world run ahead of the nodes."""

import array
import time
from collections import deque

from gazebo_bench import TICK
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.time import Time
from ros_bench import read_twist
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64MultiArray

from ellipsoid_cbf.geometry._spaces import SOLID
from ellipsoid_cbf.ros._messages import write_pose, write_twist
from ellipsoid_cbf.ros._trace import TRACE_TOPIC

# Commands wait this long, so that bases are late as their files allow. The rest of a latency of five ticks is left
# for odometry and commands that just miss a tick.
LATE_TICKS = 2
LEADS = {"filter": 0.5 * TICK, "planner": 3.5 * TICK}  # s that the world may run ahead of each node


def stamp(seconds):
    return Time(nanoseconds=round(seconds * 1e9)).to_msg()


def odometry(reading):
    message = Odometry(child_frame_id=reading["child_frame_id"])
    message.header.frame_id = reading["frame_id"]
    write_pose(message, reading["pose"], SOLID)
    write_twist(message, reading["twist"])
    return message


def scan(reading):
    limits = {key: value for key, value in reading.items() if key not in ("stamp", "ranges")}
    return LaserScan(ranges=array.array("f", reading["ranges"]), **limits)


READINGS = {"nav_msgs/msg/Odometry": (Odometry, odometry), "sensor_msgs/msg/LaserScan": (LaserScan, scan)}


def newest(subscription):
    """Take a subscription's message, if it has one. An executor would serve the first subscriptions first."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, False)
    return taken[0] if taken else None


class Bridge:
    def __init__(self, bench, gazebo, filtered=True):
        """With no filter, the bases get the nominal commands."""
        self._bench, self._gazebo = bench, gazebo
        robots = gazebo.layout.config.robots
        bypass = {} if filtered else {r.cmd_vel_out_topic: r.cmd_vel_in_topic for r in robots if r.controlled}
        self._inputs, self._outputs = {}, {}  # by Gazebo's topic
        for link in gazebo.links:
            ros_name, gz_name, kind = link["ros_topic_name"], link["gz_topic_name"], link["ros_type_name"]
            if link["direction"] == "ROS_TO_GZ":
                kind = getattr(geometry, kind.split("/")[-1])
                self._inputs[gz_name] = self._subscribe(kind, bypass.get(ros_name, ros_name))
            elif kind in READINGS:
                kind, convert = READINGS[kind]
                self._outputs[gz_name] = bench.publisher(ros_name, kind), convert
        self._clock = bench.publisher("/clock", Clock)
        self._late = deque([{}] * LATE_TICKS)
        self._pulses = {"filter": self._subscribe(Float64MultiArray, TRACE_TOPIC)}
        self._heard = {}  # the world's time when each node last spoke

    def wait_for_filter(self):
        """Return once the filter will hear the very next readings."""
        self._wait(lambda: "ready:" in self._bench.log)
        self._wait(lambda: all(publisher.get_subscription_count() for publisher, _ in self._outputs.values()))
        time.sleep(1.0)  # its side of each match may come later

    def wait_for_planner(self):
        """Return once it listens, so that no time passes in the world while it loads."""
        node = self._bench.node
        self._wait(lambda: node.count_publishers(node.resolve_topic_name(self._nominal_topic)))

    def follow_planner(self):
        """Call this once it has set off. Before, it would take this subscription for the filter's."""
        self._pulses["planner"] = self._subscribe(geometry.Twist, self._nominal_topic)

    def tick(self):
        messages = {topic: newest(subscription) for topic, subscription in self._inputs.items()}
        self._late.append({topic: read_twist(message) for topic, message in messages.items() if message})
        for topic, reading in self._gazebo.step(self._late.popleft()).items():
            publisher, convert = self._outputs[topic]
            message = convert(reading)
            message.header.stamp = stamp(reading["stamp"])
            publisher.publish(message)
        self._send_clock()

    @property
    def _nominal_topic(self):
        return self._gazebo.layout.config.robots[0].cmd_vel_in_topic

    def _send_clock(self):
        """Repeat it until the nodes have kept up, since their subscriptions may lose a message."""
        for _ in range(300):
            self._clock.publish(Clock(clock=stamp(self._gazebo.time)))
            for _ in range(200):
                time.sleep(0.001)
                if self._nodes_keep_up():
                    return
        raise AssertionError(f"a node fell silent; the nodes said:\n{self._bench.log}")

    def _nodes_keep_up(self):
        self._heard |= {node: self._gazebo.time for node, pulse in self._pulses.items() if newest(pulse)}
        return all(self._gazebo.time - heard < LEADS[node] for node, heard in self._heard.items())

    def _subscribe(self, kind, topic):
        return self._bench.node.create_subscription(kind, topic, lambda _: None, 1)

    def _wait(self, condition):
        """A first start compiles the filter."""
        deadline = time.monotonic() + 600.0
        while not condition():
            running = all(process.poll() is None for process in self._bench.processes)
            assert running and time.monotonic() < deadline, f"gave up waiting; the nodes said:\n{self._bench.log}"
            time.sleep(0.05)

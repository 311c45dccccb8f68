"""Real nodes in processes of their own, and a real rclpy node that stands for the robots."""

import itertools
import os
import subprocess
import sys
import time
from collections import defaultdict

import pytest
import yaml
from fleets import settings

rclpy = pytest.importorskip("rclpy", reason="needs ROS 2: source it, or install the extra 'ros'")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import Twist  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from ellipsoid_cbf.ros._messages import write_pose, write_twist  # noqa: E402

ZERO, WANTED = (0.0, 0.0, 0.0), (0.3, 0.1, -0.2)
_NAMESPACES = (f"/test_{os.getpid()}_{number}" for number in itertools.count())


def node_command(name, *arguments, prelude=""):
    code = f"{prelude}\nimport sys; from ellipsoid_cbf.ros._main import {name}; sys.exit({name}())"
    return [sys.executable, "-c", code, "--ros-args", *map(str, arguments)]


def read_twist(message):
    twist = getattr(message, "twist", message)
    return twist.linear.x, twist.linear.y, twist.angular.z


def odometry(pose, frame="map"):
    message = Odometry()
    message.header.frame_id = frame
    write_pose(message, [float(value) for value in pose])
    return message


def twist(*values, kind=Twist):
    message = kind()
    write_twist(message, [float(value) for value in values])
    return message


class Bench:
    """Everything runs in a namespace of its own, so that tests cannot hear each other."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, next(_NAMESPACES)
        self._context = rclpy.Context()
        rclpy.init(context=self._context)
        self.node = rclpy.create_node("bench", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        (folder / "log").touch()
        self.processes, self._publishers = [], {}
        self.repeated, self.heard = {}, defaultdict(list)  # by topic
        self.statuses = {}  # the newest diagnostic, by robot
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note_statuses, 100)
        self.node.create_timer(0.02, self._repeat)

    def start(self, name, settings, *arguments, **options):
        path = self.folder / "fleet.yaml"
        path.write_text(yaml.safe_dump({"/**": {"ros__parameters": settings}}))
        return self.run(
            node_command(name, "--params-file", path, "-r", f"__ns:={self.namespace}", *arguments, **options)
        )

    def run(self, command):
        with (self.folder / "log").open("a") as log:
            self.processes.append(subprocess.Popen(command, stdout=log, stderr=log))
        return self.processes[-1]

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def publisher(self, topic, kind, qos=10):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def publish(self, topic, message):
        self.publisher(topic, type(message)).publish(message)

    def listen(self, topic, kind=Twist):
        return self.node.create_subscription(kind, topic, self.heard[topic].append, 100)

    def last(self, topic):
        return read_twist(self.heard[topic][-1]) if self.heard[topic] else None

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0.0:
            self._executor.spin_once(timeout_sec=left)

    def until(self, condition, patience=90.0):
        end = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < end, f"gave up waiting; the nodes said:\n{self.log}"
            self.spin(0.01)

    def call(self, service, request=None, kind=Trigger):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        self.spin(0.3)  # the server may not have found this client yet
        future = client.call_async(request or kind.Request())
        self.until(future.done)
        return future.result()

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def until_status(self, subject, words):
        self.statuses.pop(subject, None)
        self.until(lambda: subject in self.statuses and words in self.statuses[subject].message)
        return self.statuses[subject]

    def _note_statuses(self, message):
        self.statuses |= {status.hardware_id: status for status in message.status}

    def _repeat(self):
        for topic, message in self.repeated.items():
            self.publish(topic, message)


def start_pair(bench, poses=((0, 0, 0), (0, 9, 0)), arguments=(), prelude="", moving=True, **keys):
    """Start the filter for robots a and b, keep both asking for WANTED, and wait until a moves, or gets zeros."""
    for name, pose in zip("ab", poses, strict=True):
        bench.repeated |= {f"{name}/odom": odometry(pose), f"{name}/cmd_vel_nominal": twist(*WANTED)}
        bench.listen(f"{name}/cmd_vel")
    process = bench.start("safety_filter", settings(**keys), *arguments, prelude=prelude)
    bench.until(lambda: bench.last("a/cmd_vel") not in ((None, ZERO) if moving else (None,)))
    return process

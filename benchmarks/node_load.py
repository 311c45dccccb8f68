"""The filter node under load, over real DDS on loopback. This process plays the robots.

./run python benchmarks/node_load.py load    [--robots 100] [--seconds 60]   # share of a core, late ticks, memory
./run python benchmarks/node_load.py latency [--robots 10] [--seconds 60]    # from nominal to filtered command
"""

import argparse
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import rclpy
import yaml
from crowd import AREA, ROBOT
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.experimental.events_executor import EventsExecutor
from rclpy.serialization import serialize_message

from ellipsoid_cbf import load_config
from ellipsoid_cbf.ros._inbox import NEWEST
from ellipsoid_cbf.ros._loopback import loopback_environment
from ellipsoid_cbf.ros._wire import read_twist, twist_header, write_twist
from ellipsoid_cbf.sim._plant import Plant

PERIOD, WARM_UP = 0.02, 10.0  # s


class Robots:
    """Drive to random goals. Messages are packed by hand, or this process would be the bottleneck."""

    def __init__(self, node, config, spread):
        count, self._rng = len(config.robots), np.random.default_rng(0)
        columns = math.ceil(math.sqrt(count))
        grid = np.column_stack(np.divmod(np.arange(count), columns)) * math.sqrt(AREA) * spread
        self._side, self._plant = grid.max(), Plant(config.robots, np.column_stack([grid, np.zeros(count)]))
        self._goals = self._rng.uniform(0.0, self._side, (count, 2))
        self._odometry = [node.create_publisher(Odometry, robot.odom_topic, NEWEST) for robot in config.robots]
        self._nominal = [node.create_publisher(Twist, robot.cmd_vel_in_topic, NEWEST) for robot in config.robots]
        for index, robot in enumerate(config.robots):
            node.create_subscription(Twist, robot.cmd_vel_out_topic, partial(self._hear, index), NEWEST, raw=True)
        self._message, self._head = bytearray(serialize_message(Odometry())), twist_header(False, "")
        self._commands, self._sent = {}, {}
        self.heard, self.rounds, self.arrivals, self.delays = 0, 0, 0, []

    def _hear(self, robot, data):
        self._commands[robot] = command = read_twist(Twist, data)
        self.heard += 1
        if sent := self._sent.pop((robot, command[0]), None):
            self.delays.append(time.monotonic() - sent)

    def publish_odometry(self):
        for robot, command in self._commands.items():
            self._plant.send(robot, np.array(command))
        self._commands.clear()
        self._plant.advance(PERIOD)
        self.rounds += 1
        states = np.hstack([self._plant.poses, self._plant.velocities]).tolist()
        for publisher, (x, y, yaw, vx, vy, wz) in zip(self._odometry, states, strict=True):
            struct.pack_into("<7d", self._message, 28, x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
            struct.pack_into("<6d", self._message, 28 + 43 * 8, vx, vy, 0, 0, 0, wz)
            publisher.publish(bytes(self._message))

    def drive(self):
        poses = self._plant.poses
        way = ((self._goals - poses[:, :2]) @ [1.0, 1.0j]) * np.exp(-1.0j * poses[:, 2])
        there = np.abs(way) < 0.15
        self._goals[there] = self._rng.uniform(0.0, self._side, (there.sum(), 2))
        self.arrivals += there.sum()
        for publisher, speed in zip(self._nominal, (way * np.minimum(1.5, 1.0 / np.abs(way))).tolist(), strict=True):
            publisher.publish(write_twist(self._head, 0, (speed.real, speed.imag, 0.0)))

    def probe(self):
        """Send each robot a speed by which its answer can be recognised."""
        for robot, publisher in enumerate(self._nominal):
            speed = self._rng.uniform(0.0, 0.01)
            self._sent[robot, speed] = time.monotonic()
            publisher.publish(write_twist(self._head, 0, (speed, 0.0, 0.0)))


def measure(options, config, process):
    node, executor, loop = rclpy.create_node("robots"), EventsExecutor(), {}
    robots = Robots(node, config, 1.0 if options.what == "load" else 3.0)

    def note(message):
        if message.status[0].hardware_id == "control loop":
            loop.update({item.key: float(item.value) for item in message.status[0].values})

    def spin(seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end and process.is_running():
            executor.spin_once(timeout_sec=0.05)

    def snapshot():
        counts = (loop["ticks"], loop["overruns"], loop["missed ticks"], robots.heard, robots.rounds, robots.arrivals)
        return np.array([time.monotonic(), psutil.cpu_times().steal, sum(process.cpu_times()[:2]), *counts])

    node.create_subscription(DiagnosticArray, "/diagnostics", note, 100)
    node.create_timer(PERIOD, robots.publish_odometry)
    # Probes come at a period that visits every phase of the filter's tick.
    node.create_timer(*((PERIOD, robots.drive) if options.what == "load" else (0.0473, robots.probe)))
    executor.add_node(node)
    for _ in range(120):
        spin(0.0 if loop else 1.0)
    spin(WARM_UP)
    before, memory, robots.delays = snapshot(), [], []
    for _ in range(10):
        spin(options.seconds / 10)
        memory.append(process.memory_info().rss / 1e6)
    seconds, stolen, busy, ticks, late, missed, heard, rounds, arrivals = snapshot() - before
    print(f"{options.robots} robots for {seconds:.0f} s; odometry at {rounds / seconds:.1f} Hz")
    print(f"stolen by the host  {stolen / seconds / psutil.cpu_count():.1%}")
    print(f"share of one core   {busy / seconds:.0%}")
    print(f"ticks on time       {(ticks - late) / (ticks + missed):.2%}; {missed:.0f} of {ticks + missed:.0f} missed")
    print(f"commands received   {heard / seconds / options.robots:.1f} Hz a robot")
    if options.what == "load":
        print(f"median step time    {loop['median step time (ms)']:.1f} ms")
        print(f"goals reached       {arrivals:.0f}")
        print("memory (MB)        ", *(f"{size:.1f}" for size in memory))
    else:
        median, most, worst = 1e3 * np.percentile(robots.delays, [50, 99, 100])
        over = np.mean(np.array(robots.delays) > PERIOD + 0.005)
        print(f"way through (ms)    median {median:.1f}, 99th percentile {most:.1f}, worst {worst:.1f}")
        print(f"over period + 5 ms  {over:.2%} of {len(robots.delays)} commands")
    executor.shutdown()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["load", "latency"])
    parser.add_argument("--robots", type=int)
    parser.add_argument("--seconds", type=float, default=60.0)
    options = parser.parse_args()
    options.robots = options.robots or (100 if options.what == "load" else 10)
    os.environ.update(loopback_environment())
    fleet = {"rate": 1.0 / PERIOD, "robots": [f"r{index}" for index in range(options.robots)], "defaults": ROBOT}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fleet.yaml")
        path.write_text(yaml.safe_dump(fleet))
        code = "import sys; from ellipsoid_cbf.ros._main import safety_filter; sys.exit(safety_filter())"
        arguments = ["--ros-args", "-p", f"config_file:={path}", "--log-level", "error"]
        with subprocess.Popen([sys.executable, "-c", code, *arguments]) as child:
            rclpy.init()
            try:
                measure(options, load_config(fleet), psutil.Process(child.pid))
            finally:
                child.terminate()
                rclpy.try_shutdown()


if __name__ == "__main__":
    main()

"""The filter node under load, over real DDS on loopback. This process plays the robots.

./run python benchmarks/node_load.py load    [--robots 100] [--seconds 60]   # share of a core, late ticks, memory
./run python benchmarks/node_load.py latency [--robots 10] [--seconds 60]    # from nominal to filtered command
./run python benchmarks/node_load.py bare    [--robots 100] [--seconds 60]   # processor time, against a bare node's
./run python benchmarks/node_load.py largest [--robots 100] [--seconds 60]   # at 20 Hz, from that many robots up
"""

import argparse
import contextlib
import itertools
import math
import os
import struct
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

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
from tables import Table

from ellipsoid_cbf import load_config
from ellipsoid_cbf.ros._inbox import NEWEST
from ellipsoid_cbf.ros._loopback import loopback_environment
from ellipsoid_cbf.ros._wire import read_twist, twist_header, write_twist
from ellipsoid_cbf.sim._plant import Plant

RATE, SLOW_RATE = 50.0, 20.0  # Hz
WARM_UP, PATIENCE = 10.0, 180.0  # s
ON_TIME = 0.99  # of the ticks
MORE_ROBOTS = 50  # at each try for the largest fleet
FILTER = ["-c", "import sys; from ellipsoid_cbf.ros._main import safety_filter; sys.exit(safety_filter())"]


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
        self._period = 1.0 / config.rate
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
        self._plant.advance(self._period)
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


class Counts(NamedTuple):
    """Times are in seconds. Ticks are counted by the filter, and not by the bare node."""

    time: float
    stolen: float
    busy: float
    ticks: float
    late: float
    missed: float
    heard: float
    rounds: float
    arrivals: float

    @property
    def on_time(self):
        return (self.ticks - self.late) / (self.ticks + self.missed)


class Bench:
    """The robots, and a node's process that serves them."""

    def __init__(self, node, config, process, probing):
        self.robots = Robots(node, config, 3.0 if probing else 1.0)
        self.process = process
        self.loop = {}  # the filter's newest diagnostic of itself
        self.executor = EventsExecutor()
        node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 100)
        node.create_timer(1.0 / config.rate, self.robots.publish_odometry)
        if probing:  # at a period that visits every phase of the filter's tick
            node.create_timer(0.0473, self.robots.probe)
        else:
            node.create_timer(1.0 / config.rate, self.robots.drive)
        self.executor.add_node(node)

    def warm_up(self):
        deadline = time.monotonic() + PATIENCE
        while not self.robots.heard:
            if time.monotonic() > deadline:
                sys.exit(f"the node has sent no command in {PATIENCE:.0f} s")
            self.play(0.5)
        self.play(WARM_UP)
        self.robots.delays.clear()

    def play(self, seconds):
        """Return by how much the counts have grown in some time."""
        before = self._counts()
        while time.monotonic() < before.time + seconds:
            self.executor.spin_once(timeout_sec=0.05)
        if self.process.poll() is not None:
            sys.exit(f"the node has exited with {self.process.returncode}")
        return Counts(*np.subtract(self._counts(), before))

    def _note(self, message):
        if message.status[0].hardware_id == "control loop":
            self.loop = {item.key: float(item.value) for item in message.status[0].values}

    def _counts(self):
        stolen = psutil.cpu_times().steal / psutil.cpu_count()
        ticks = [self.loop.get(key, 0.0) for key in ("ticks", "overruns", "missed ticks")]
        traffic = self.robots.heard, self.robots.rounds, self.robots.arrivals
        return Counts(time.monotonic(), stolen, sum(self.process.cpu_times()[:2]), *ticks, *traffic)


@contextlib.contextmanager
def running(count, rate, bare=False, probing=False):
    """Yield a bench that has warmed up."""
    fleet = {"rate": rate, "robots": [f"r{index}" for index in range(count)], "defaults": ROBOT}
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        path = Path(folder, "fleet.yaml")
        path.write_text(yaml.safe_dump(fleet))
        arguments = [*FILTER, "--ros-args", "-p", f"config_file:={path}", "--log-level", "error"]
        if bare:
            arguments = [Path(__file__).with_name("bare_node.py"), path]
        process = stack.enter_context(psutil.Popen([sys.executable, *arguments]))
        stack.callback(_end, process)
        node = rclpy.create_node("robots")
        stack.callback(node.destroy_node)
        bench = Bench(node, load_config(fleet), process, probing)
        stack.callback(bench.executor.shutdown)
        bench.warm_up()
        yield bench


def _end(process):
    if process.poll() is None:
        process.terminate()


def summary(title, counts, robots):
    table = Table(f"{title}: {robots} robots for {counts.time:.0f} s", ["measure", "result"])
    table.rows += [
        ["taken by the host", f"{counts.stolen / counts.time:.1%}"],
        ["odometry sent (Hz)", counts.rounds / counts.time],
        ["commands received by a robot (Hz)", counts.heard / counts.time / robots],
        ["share of one core", f"{counts.busy / counts.time:.0%}"],
        ["ticks on time", f"{counts.on_time:.2%}; {counts.missed:.0f} missed"],
    ]
    return table


def load(robots, seconds):
    parts, memory = [], []
    with running(robots, RATE) as bench:
        for _ in range(10):
            parts.append(bench.play(seconds / 10))
            memory.append(f"{bench.process.memory_info().rss / 1e6:.1f}")
    counts = Counts(*np.sum(parts, axis=0))
    table = summary("Load", counts, robots)
    table.rows.append(["median step (ms)", bench.loop["median step time (ms)"]])
    table.rows += [["goals reached", int(counts.arrivals)], ["memory (MB)", " ".join(memory)]]
    table.expect(counts.on_time >= ON_TIME, f"{ON_TIME:.0%} of the ticks are on time")
    return table


def latency(robots, seconds):
    with running(robots, RATE, probing=True) as bench:
        table = summary("Latency", bench.play(seconds), robots)
    median, most, worst = 1e3 * np.percentile(bench.robots.delays, [50, 99, 100])
    table.rows += [["way through (ms): median", median], ["99th percentile", most], ["worst", worst]]
    table.expect(most <= 1e3 / RATE + 5.0, "99% of the commands take at most a period and 5 ms")
    return table


def bare(robots, seconds):
    """The two nodes take turns, so that a slow spell of the machine hits both alike."""
    parts = {"filter": [], "bare": []}
    for name in ("filter", "bare", "bare", "filter"):
        with running(robots, RATE, bare=name == "bare") as bench:
            parts[name].append(bench.play(seconds / 2))
    ours, theirs = (Counts(*np.sum(counts, axis=0)) for counts in parts.values())
    table = Table(f"{robots} robots at {RATE:g} Hz", ["node", "share of one core", "commands to a robot (Hz)"])
    for name, counts in zip(parts, (ours, theirs), strict=True):
        table.rows.append([name, f"{counts.busy / counts.time:.0%}", counts.heard / counts.time / robots])
    ratio = (ours.busy / ours.heard) / (theirs.busy / theirs.heard)
    table.expect(ratio <= 1.25, f"the filter takes {ratio:.2f} times the bare node's time; the target is 1.25")
    return table


def largest(robots, seconds):
    """A fleet counts only if this process has kept up with it too."""
    header = ["robots", "ticks on time", "share of one core", "odometry sent (Hz)"]
    table = Table(f"Ever larger fleets at {SLOW_RATE:g} Hz", header)
    served = 0
    for count in itertools.count(robots, MORE_ROBOTS):
        with running(count, SLOW_RATE) as bench:
            counts = bench.play(seconds)
        odometry_rate = counts.rounds / counts.time
        table.rows.append([count, f"{counts.on_time:.2%}", f"{counts.busy / counts.time:.0%}", odometry_rate])
        if not (counts.on_time >= ON_TIME and odometry_rate >= 0.95 * SLOW_RATE):
            break
        served = count
    table.expect(served >= 300, f"{served} robots are served with {ON_TIME:.0%} of the ticks on time; the aim is 300")
    return table


def main():
    measures = {measure.__name__: measure for measure in (load, latency, bare, largest)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=measures)
    parser.add_argument("--robots", type=int)
    parser.add_argument("--seconds", type=float, default=60.0)
    options = parser.parse_args()
    os.environ.update(loopback_environment())
    rclpy.init()
    try:
        table = measures[options.what](options.robots or (10 if options.what == "latency" else 100), options.seconds)
    finally:
        rclpy.try_shutdown()
    print(table.markdown())
    return int(not table.met)


if __name__ == "__main__":
    sys.exit(main())

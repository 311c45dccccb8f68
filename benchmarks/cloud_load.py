"""What large point clouds cost the filter node at 50 Hz, over real DDS on loopback. This process plays the robots.

./run python benchmarks/cloud_load.py [--robots 1] [--point-step 16] [--best-effort] [--stock-dds] [--seconds 20]
"""

import argparse
import array
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
import yaml
from crowd import ROBOT
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2, PointField

from ellipsoid_cbf.ros._inbox import NEWEST
from ellipsoid_cbf.ros._loopback import loopback_environment

PERIOD, CLOUD_PERIOD, WARM_UP = 0.02, 0.1, 5.0  # s
ROWS, COLUMNS = 480, 640
CAMERA = {"type": "cloud", "pose": [0.3, 0.0, 0.5, -0.5, 0.5, -0.5, 0.5]}

# The node, with each tick's own processor time written to a file. Other programs on the computer do not add to that.
NODE = """
import sys, time
from ellipsoid_cbf.ros._filter_node import FilterNode
from ellipsoid_cbf.ros._main import safety_filter
tick, log = FilterNode._tick, open(sys.argv.pop(1), "w", buffering=1)
def timed(node):
    started = time.thread_time()
    tick(node)
    print(time.monotonic(), time.thread_time() - started, file=log)
FilterNode._tick = timed
sys.exit(safety_filter())
"""


def depth_image(point_step):
    """Return a serialised cloud of a floor and a rough wall 3 m ahead. A tenth of its points are NaN."""
    rng = np.random.default_rng(0)
    right, down = np.meshgrid(np.linspace(-0.9, 0.9, COLUMNS), np.linspace(-0.6, 0.6, ROWS))
    depths = np.minimum(rng.normal(3.0, 0.01, right.shape), 0.5 / np.maximum(down, 1e-9))
    depths[rng.random(depths.shape) < 0.1] = np.nan
    points = np.zeros((ROWS, COLUMNS, point_step // 4), "<f4")
    points[..., :3] = np.stack([right * depths, down * depths, depths], axis=-1)
    message = PointCloud2(height=ROWS, width=COLUMNS, point_step=point_step, row_step=point_step * COLUMNS)
    message.fields = [PointField(name=name, offset=4 * axis, datatype=7, count=1) for axis, name in enumerate("xyz")]
    message.data = array.array("B", points.tobytes())
    return serialize_message(message)


def play_robot(node, row, cloud, profile, speeds):
    """Have a robot stand, ask to creep, and send its clouds at the same moments as all the others."""
    odometry, nominal = Odometry(), Twist()
    odometry.pose.pose.position.y = 20.0 * row
    nominal.linear.x = 0.01
    for topic, kind, message, period, qos in (
        ("odom", Odometry, odometry, PERIOD, NEWEST),
        ("cmd_vel_nominal", Twist, nominal, PERIOD, NEWEST),
        ("camera", PointCloud2, cloud, CLOUD_PERIOD, profile),
    ):
        publisher = node.create_publisher(kind, f"r{row}/{topic}", qos)
        node.create_timer(period, lambda publisher=publisher, message=message: publisher.publish(message))
    node.create_subscription(Twist, f"r{row}/cmd_vel", lambda command: speeds.append(command.linear.x), 10)


def measure(options, child, log):
    node, speeds, loop = rclpy.create_node("robots"), [], {}
    cloud = depth_image(options.point_step)
    for row in range(options.robots):
        play_robot(node, row, cloud, NEWEST if options.best_effort else 1, speeds)

    def note(message):
        if message.status[0].hardware_id == "control loop":
            loop.update({item.key: float(item.value) for item in message.status[0].values})

    def spin(seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            rclpy.spin_once(node, timeout_sec=0.05)

    node.create_subscription(DiagnosticArray, "/diagnostics", note, 100)
    while not loop:
        if child.poll() is not None:
            sys.exit("the node did not start")
        spin(1.0)
    spin(WARM_UP)
    started, before = time.monotonic(), dict(loop)
    speeds.clear()
    spin(options.seconds)
    times, costs = np.array([line.split() for line in log.read_text().splitlines()[:-1]], float).T
    median, most, worst = 1e3 * np.percentile(costs[times > started], [50, 95, 100])
    print(f"{options.robots} robots, each with {ROWS * COLUMNS:,} points in {len(cloud) / 1e6:.1f} MB at 10 Hz")
    print(f"processor time of a tick (ms)  median {median:.1f}, 95th percentile {most:.1f}, worst {worst:.1f}")
    print(*(f"{key} {loop[key] - before[key]:.0f}" for key in ("ticks", "overruns", "missed ticks")), sep=", ")
    print(f"commands that passed           {np.mean(np.array(speeds) > 0.0):.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--robots", type=int, default=1)
    parser.add_argument("--point-step", type=int, choices=(12, 16, 20, 32), default=16)
    parser.add_argument("--best-effort", action="store_true", help="publish the clouds so")
    parser.add_argument("--stock-dds", action="store_true", help="do without config/large_clouds.xml")
    parser.add_argument("--seconds", type=float, default=20.0)
    options = parser.parse_args()
    os.environ.update(loopback_environment())
    if not options.stock_dds:
        os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(Path(__file__).parents[1] / "config" / "large_clouds.xml")
    robots = [f"r{row}" for row in range(options.robots)]
    fleet = {"rate": 1.0 / PERIOD, "robots": robots, "defaults": ROBOT | {"sensors": ["camera"], "camera": CAMERA}}
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, "fleet.yaml"), Path(folder, "ticks")
        path.write_text(yaml.safe_dump(fleet))
        arguments = ["--ros-args", "-p", f"config_file:={path}", "--log-level", "error"]
        with subprocess.Popen([sys.executable, "-c", NODE, log, *arguments]) as child:
            rclpy.init()
            try:
                measure(options, child, log)
            finally:
                child.terminate()
                rclpy.try_shutdown()


if __name__ == "__main__":
    main()

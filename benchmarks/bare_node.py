"""The least that any rclpy node in the filter's place costs. node_load.py runs this.

    python benchmarks/bare_node.py FLEET_FILE

It takes the same messages without decoding them, and at each tick sends each robot's newest command on as it came.
"""

import sys
from functools import partial

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.experimental.events_executor import EventsExecutor
from rclpy.signals import SignalHandlerOptions

from ellipsoid_cbf import load_config
from ellipsoid_cbf.ros._inbox import NEWEST


def main(path):
    config = load_config(path)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("bare")
    poses, commands = {}, {}
    for robot in config.robots:
        output = node.create_publisher(Twist, robot.cmd_vel_out_topic, 1)
        node.create_subscription(Odometry, robot.odom_topic, partial(poses.__setitem__, output), NEWEST, raw=True)
        node.create_subscription(Twist, robot.cmd_vel_in_topic, partial(commands.__setitem__, output), NEWEST, raw=True)

    def tick():
        for output, data in commands.items():
            output.publish(data)

    node.create_timer(1.0 / config.rate, tick)
    executor = EventsExecutor()
    executor.add_node(node)
    while True:
        executor.spin_once(timeout_sec=0.05)


if __name__ == "__main__":
    main(sys.argv[1])

"""Commands of speed and steering angle, through the real node."""

import math

import pytest
from fleets import settings
from ros_bench import ZERO, odometry

CAR = {"model": "ackermann", "wheelbase": 0.33, "max_steering_angle": 0.4, "max_steering_rate": 3.0}


def test_cars_take_and_are_sent_drive_messages(bench):
    messages = pytest.importorskip("ackermann_msgs.msg", reason="needs it: ./run python .ci/make_messages.py")
    drive = messages.AckermannDrive(speed=-0.5, steering_angle=0.25, acceleration=0.125)
    bench.repeated = {"a/odom": odometry(ZERO), "a/cmd_vel_nominal": messages.AckermannDriveStamped(drive=drive)}
    bench.repeated |= {"b/odom": odometry((0, 9, 0)), "b/cmd_vel_nominal": drive}
    bench.repeated |= {"c/odom": odometry((0, -9, 0)), "c/cmd_vel_nominal": drive}
    bench.listen("a/cmd_vel", messages.AckermannDriveStamped)
    bench.listen("b/cmd_vel")
    a = {"enable_ackermann_drive": True, "enable_stamped_cmd_vel": True}
    bench.start("safety_filter", settings("abc", CAR, a=a, b={"enable_ackermann_drive_in": True}))
    heard = bench.heard["a/cmd_vel"]
    bench.until(lambda: heard and heard[-1].drive.speed == -0.5)
    assert heard[-1].drive.steering_angle == pytest.approx(0.25) and heard[-1].drive.acceleration == 0.0
    assert heard[-1].header.frame_id == "base_link" and heard[-1].header.stamp.sec > 0
    bench.until(lambda: bench.last("b/cmd_vel") == pytest.approx((-0.5, 0.0, -0.5 * math.tan(0.25) / 0.33)))
    bench.until(lambda: "See enable_ackermann_drive_in" in bench.log)

    drive.steering_angle = math.nan
    bench.until(lambda: heard[-1].drive == messages.AckermannDrive())


def test_without_the_package_the_node_names_it_and_does_not_start(bench):
    prelude = "import sys; sys.modules['ackermann_msgs'] = None"
    process = bench.start("safety_filter", settings("a", CAR | {"enable_ackermann_drive": True}), prelude=prelude)
    bench.until(lambda: process.poll() is not None)
    assert process.returncode == 2 and "ackermann_msgs is not installed" in bench.log

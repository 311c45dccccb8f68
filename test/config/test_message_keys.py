"""The keys that say how to read a robot's messages."""

import math

import pytest
from fleets import fleet

from ellipsoid_cbf import ConfigError


def test_defaults_drop_no_command_and_move_no_pose():
    (robot,) = fleet("a").robots
    assert (robot.max_cmd_vel_age, robot.cmd_vel_in_frame) == (math.inf, "base")
    assert (robot.odom_child_pose, robot.localization_distance) == (None, 2.0)


def test_child_pose_of_the_defaults_is_only_for_robots_that_want_it():
    config = fleet("abc", {"odom_child_pose": [0.2, 0, 1]}, b={"odom_child_pose": []}, c={"pose_source": "tf"})
    assert [robot.odom_child_pose for robot in config.robots] == [(0.2, 0.0, 1.0), None, None]


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"max_cmd_vel_age": 0}, "a.max_cmd_vel_age is 0, but an age must be above 0 s"),
        ({"max_cmd_vel_age": math.nan}, "a.max_cmd_vel_age is nan"),
        ({"localization_distance": -1}, "a.localization_distance is -1, but"),
        ({"cmd_vel_in_frame": "map"}, "must be one of base, world"),
        ({"odom_child_pose": [0.2, 0.0]}, "must be a list of numbers"),
        ({"odom_child_pose": [200.0, 0.0, 0.0]}, "within 100 m of its base"),
        ({"odom_child_pose": None}, "a.odom_child_pose is missing"),
        ({"odom_child_pose": [0.2, 0.0, 0.0], "pose_source": "tf"}, "not read with pose_source: tf"),
    ],
)
def test_bad_value_is_refused_with_its_key(block, words):
    with pytest.raises(ConfigError, match=words):
        fleet("a", a=block)

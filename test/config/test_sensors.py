"""The blocks of a robot's sensors."""

import math

import pytest
from fleets import fleet

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.config._model import sensors_of

REAR = {"sensors": ["rear"], "rear": {"type": "scan", "pose": [-0.3, 0.0, 3.0]}}


def test_robot_overrides_single_keys_of_a_sensor_in_the_defaults():
    config = fleet("abc", REAR | {"scan_timeout": 0.3}, b={"rear": {"delay": 0.1}}, c={"sensors": []})
    (a,), (b,), c = map(sensors_of, config.robots)
    assert (a.topic, a.delay, a.timeout) == ("a/rear", 0.0, 0.3)
    assert (b.topic, b.delay, b.pose, c) == ("b/rear", 0.1, (-0.3, 0.0, 3.0), ())


def test_scan_keys_describe_the_first_sensor():
    (robot,) = fleet("a", REAR | {"scan_pose": [0, 0, 0], "scan_delay": 0.2, "scan_no_return": 0.0}).robots
    assert [(s.name, s.delay, s.no_return) for s in sensors_of(robot)] == [("scan", 0.2, "zero"), ("rear", 0.0, "inf")]


@pytest.mark.parametrize(("pose", "z"), [([1, 2, math.pi], 0), ([1, 2, 3, math.pi], 3), ([1, 2, 3, 0, 0, 2, 0], 3)])
def test_cloud_takes_a_flat_or_a_solid_pose(pose, z):
    (robot,) = fleet("a", {"sensors": ["top"], "top": {"type": "cloud", "pose": pose}}).robots
    assert robot.sensors[0].pose == pytest.approx((1, 2, z, 0, 0, 1, 0))


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ({"sensors": ["side"]}, "a.side.type is missing"),
        ({"sensors": "rear"}, "must be a list"),
        ({"sensors": ["rear", "rear"]}, "rear is there twice"),
        ({"sensors": ["latency"]}, "latency is the name of a setting"),
        ({"sensors": ["x/y"]}, "a name is letters"),
        ({"sensors": ["scan"], "scan_topic": "s"}, "scan already names"),
        ({"side": {"type": "scan"}}, "a.side is not a setting. A sensor's block needs its name in sensors"),
        ({"rear": 3}, "a.rear is 3, but must be a block"),
        ({"rear": {"dealy": 0.1}}, "Did you mean delay"),
        ({"rear": {"delay": -1}}, "a.rear.delay is -1"),
        ({"rear": {"min_points": 1.5}}, "whole number"),
        ({"rear": {"no_return": "none"}}, "one of inf, zero, nan"),
        ({"rear": {"max_height": 1}}, "does not apply to a sensor of type scan"),
        ({"rear": {"type": "cloud", "min_height": 2, "max_height": 1}}, "must be below max_height"),
        ({"rear": {"topic": "NAME/odom"}}, "a.rear.topic is /a/odom, but so is a.odom_topic"),
    ],
)
def test_bad_sensor_is_refused_with_its_place(block, error):
    with pytest.raises(ConfigError, match=error):
        fleet("a", REAR, a=block)

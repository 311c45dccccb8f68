import math
import re

import pytest
from fleets import ROBOT, fleet, settings

from ellipsoid_cbf import ConfigError, load_config

SQUARE = [[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 2.0}
BALL = {"semi_axes": [0.3, 0.3, 0.3]}


def test_footprint_is_the_same_as_text_or_list_in_either_winding():
    forms = [
        SQUARE,
        SQUARE[::-1],
        str(SQUARE),
        f" [ {str(SQUARE)[1:-1]} ,{SQUARE[0]}]",
        [*SQUARE[:1], [0.3, 0], *SQUARE[1:]],
    ]
    configs = [fleet("a", {"center_offset": 0.5}, a={"footprint": form}) for form in forms]
    assert {config.robots[0].shape for config in configs} == {configs[0].robots[0].shape}
    assert configs[0].robots[0].shape.boundary(0).tolist() == [SQUARE[index] for index in (2, 1, 0, 3)]
    assert not any(config.warnings for config in configs)


def test_concave_footprint_is_covered_with_a_warning():
    with pytest.warns(UserWarning, match="a.footprint is not convex"):
        shape = fleet("a", a={"footprint": [*SQUARE, [0.0, 0.0]]}).robots[0].shape
    assert shape == fleet("a", a={"footprint": SQUARE}).robots[0].shape


def test_pose_in_3d_takes_a_quaternion_or_a_yaw():
    obstacles = {"p": BALL | {"pose": [1, 2, 3, math.pi]}, "q": BALL | {"pose": [1, 2, 3, 0, 0, 5, 0]}}
    for obstacle in fleet("a", BALL, obstacles, dimension=3).obstacles:
        assert obstacle.pose == pytest.approx((1, 2, 3, 0, 0, 1, 0))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"a": {"footprint": "[[0, 0], [1, 1], [2, 2]]"}}, "lie on one line"),
        ({"a": {"footprint": "[[0, 0], [1, 1]]"}}, "three or more points"),
        ({"a": {"footprint": "[[0, 0], [1, x], [2, 2]]"}}, "must be a plain number"),
        ({"a": {"footprint": [[math.cos(n), math.sin(n)] for n in range(65)]}}, "the limit is 64"),
        ({"a": {"footprint": SQUARE, "capsule": [1, 1]}}, "has both capsule and footprint"),
        ({"a": {"capsule": [1, 1], "order": 3}}, "a.order does not apply to a capsule"),
        ({"dimension": 2.5}, "must be 2 or 3"),
        ({"dimension": 3}, "list of numbers [x, y, z]"),
        ({"dimension": 3, "defaults": BALL, "a": {"footprint": SQUARE}}, "is flat"),
        ({"dimension": 3, "defaults": BALL, "map_topic": "map"}, "needs dimension 2"),
        ({"dimension": 3, "defaults": BALL, "a": {"scan_topic": "scan"}}, "needs dimension 2"),
        ({"dimension": 3, "defaults": BALL, "a": {"odom_origin": [0] * 7}}, "quaternion is zero"),
        ({"map": "m.yaml", "map_topic": "map"}, "both map and map_topic"),
        ({"a": {"model": "ackermann"}}, "a.wheelbase is missing"),
        ({"a": CAR | {"max_steering_angle": 30}}, "30 degrees are 0.52 rad"),
        ({"a": {"wheelbase": 1}}, "only for the model ackermann"),
        ({"a": {"model": "uncontrolled", "semi_axes": [1, 1]}}, "a.max_speed is missing"),
        ({"a": {"model": "uncontrolled", "slow_only": True}}, "a is uncontrolled, so it takes only"),
        ({"defaults": {"model": "uncontrolled"}}, "nothing to filter"),
        ({"defaults": {"scan_topic": "/scan"}}, "b.scan_topic is /scan, but so is a.scan_topic"),
        ({"a": {"scan_topic": "scan", "scan_inverted": True}}, "needs a scan_pose"),
    ],
)
def test_wrong_setting_is_named(keys, words):
    with pytest.raises(ConfigError, match=re.escape(words)):
        load_config(settings(**keys))


def test_keys_of_other_models_may_stand_in_the_defaults():
    config = fleet("ab", ROBOT | CAR | {"scan_pose": [0.1, 0, 0]}, b={"model": "differential", "scan_topic": ""})
    assert [(robot.wheelbase, robot.scan_topic) for robot in config.robots] == [(0.5, "a/scan"), (None, "")]

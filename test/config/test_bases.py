"""The keys that describe a base."""

import math

import pytest
from fleets import ROBOT, fleet, settings

from ellipsoid_cbf import ConfigError, load_config
from ellipsoid_cbf.config._own_view import fingerprint
from ellipsoid_cbf.config._responses import stopping_distance

CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.6, "max_steering_rate": 1.0}
WHEELS = {"model": "differential", "wheel_separation": 0.5, "max_wheel_accel": 1.0}


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"max_decel": -2.5}, "a.max_decel is -2.5, .* no minus sign"),
        ({"max_reverse_speed": -0.3}, "no minus sign"),
        ({"overshoot": 20}, "20% are 0.2"),
        ({"turn_overshoot": 0.2}, "a.overshoot_time is missing"),
        ({"time_constant": None}, "a.time_constant has no value"),
        ({"wheel_separation": 0.5}, "only for the model differential, but this is holonomic"),
        ({"model": "differential", "max_wheel_speed": 1.0}, "a.wheel_separation is missing"),
        (CAR | {"turn_time_constant": 0.2}, "only for the model holonomic or differential"),
        ({"min_speed": 1.5}, "at most max_speed, which is 1"),
        ({"max_jerk": 5.0, "max_accel": math.inf}, "Set max_accel to what the base really reaches"),
        ({"max_turn_jerk": 1.0}, "an acceleration of 4 takes more than 3 s"),
    ],
)
def test_bad_setting_is_refused_with_what_would_do(block, message):
    with pytest.raises(ConfigError, match=message):
        fleet(a=block)


def test_tumbling_body_cannot_keep_its_momentum():
    with pytest.raises(ConfigError, match="needs level: true"):
        fleet(defaults={"semi_axes": [0.3, 0.3, 0.1], "keeps_momentum": True}, dimension=3)


def test_defaults_that_a_model_lacks_are_left_out_for_it():
    wheeled, holonomic = fleet(defaults=WHEELS, b={"model": "holonomic"}).robots
    assert (wheeled.max_wheel_accel, holonomic.max_wheel_accel) == (1.0, None)


def test_wheels_stand_in_for_both_accelerations():
    robot = {key: value for key, value in ROBOT.items() if "accel" not in key} | WHEELS
    config = load_config(settings(rate=10.0) | {"defaults": robot})
    assert stopping_distance(config, config.robots[0]) == pytest.approx(0.2 + 0.5)


@pytest.mark.parametrize(
    ("block", "braking"),
    [
        ({"max_decel": 4.0}, 0.125),
        ({"max_accel": math.inf, "time_constant": 0.3}, 0.3),
        ({"max_accel": 1.0, "time_constant": 0.2}, 0.48 + 0.04),
        ({"max_accel": 1.0, "max_jerk": 2.5}, 0.6 + 0.52),
        ({"max_accel": 1.0, "overshoot": 0.1, "overshoot_time": 1.0}, 0.5 + 0.07),
    ],
)
def test_stopping_distance(block, braking):
    config = fleet(a=block, rate=10.0)
    assert stopping_distance(config, config.robots[0]) == pytest.approx(0.2 + braking)


def test_filters_that_disagree_on_a_base_do_not_take_each_others_claims():
    plain, lagging = fleet(), fleet(a={"time_constant": 0.2})
    assert fingerprint(plain, plain.robots[0]) != fingerprint(lagging, lagging.robots[0])
    assert fingerprint(plain, plain.robots[1]) == fingerprint(lagging, lagging.robots[1])

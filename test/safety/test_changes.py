"""Robots that change or join near other bodies: the alert `change`, and what must not be gained or lost."""

import math

import numpy as np
import pytest
from fleets import WALL
from watch_loop import Loop, small_fleet

from ellipsoid_cbf import SafetyFilter, Scan
from ellipsoid_cbf.config._changing import with_change, with_robot, without_robot

pytestmark = pytest.mark.usefixtures("remembered_radii")

AHEAD, BACK = [1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]


def change(loop, robot=0, **settings):
    loop.controller.regroup(with_change(loop.controller.config, robot, settings))


def before_the_wall(x, yaw=0.0, defaults=None):
    return Loop(small_fleet("a", defaults, {"wall": WALL}), [[x, 0.0, yaw]])


def test_a_change_in_the_open_raises_no_alert_and_holds_at_once():
    loop = before_the_wall(-1.0)
    loop.run(0.5, AHEAD)
    change(loop, semi_axes=[0.9, 0.3], position_uncertainty=0.1)
    assert loop.run(0.1, AHEAD)[0].commands.tolist() == [AHEAD]
    loop.run(5.0, AHEAD)
    assert 2.0 - 0.9 - 0.1 - loop.plant.poses[0, 0] == pytest.approx(0.05, abs=0.01)
    assert not loop.all_alerts()


def test_a_robot_that_grows_into_a_reserve_is_reported_and_can_only_leave():
    loop = before_the_wall(1.0)
    loop.run(0.2, BACK)
    loop.run(1.0)
    x = loop.plant.poses[0, 0]
    change(loop, semi_axes=[1.99 - x, 0.2])
    loop.run(1.0, AHEAD)
    assert loop.texts("change") == [
        "a has changed, and is inside the reserve of wall, at 0.010 m. It may move away, but no closer"
    ]
    assert loop.plant.poses[0, 0] <= x + 1e-6
    loop.run(1.0, BACK)
    assert loop.plant.poses[0, 0] < x - 0.3
    assert not loop.texts("change")


def test_a_robot_that_can_no_longer_stop_in_time_is_reported_and_sent_zeros():
    loop = before_the_wall(-0.5)
    loop.run(1.0, AHEAD)
    change(loop, max_decel=0.2)
    (result,) = loop.run(0.1, AHEAD)
    (alert,) = result.alerts
    assert (alert.kind, alert.body, alert.other) == ("change", "a", "wall")
    assert "may come too close to wall" in alert.text
    assert result.commands[0, 0] <= 0.0


def test_a_robot_that_grows_into_the_way_of_another_is_reported():
    car = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 2.0}
    loop = Loop(small_fleet("ab", b=car), [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0]])
    loop.run(1.0, AHEAD)
    change(loop, 1, semi_axes=[1.8, 0.2])
    (alert,) = loop.run(0.1, AHEAD)[0].alerts
    assert (alert.body, alert.other) == ("b", "a")
    assert "may come too close" in alert.text


def test_a_robot_that_joins_is_reported_once_it_is_seen_too_close():
    safety = SafetyFilter(small_fleet("a"))
    safety.join("b")
    result = safety.step([[0.0, 0.0, 0.0], [math.nan] * 3], [AHEAD, AHEAD])
    assert (result.commands.tolist(), result.alerts) == ([AHEAD, [0.0, 0.0, 0.0]], ())
    (alert,) = safety.step([[0.0, 0.0, 0.0], [0.0, 0.41, 0.0]], [AHEAD, AHEAD]).alerts
    assert alert.text.startswith("b has joined, and is inside the reserve of a, at 0.010 m")


@pytest.mark.parametrize(
    "changes",
    [
        [{"semi_axes": [0.4, 0.2]}, {"semi_axes": [0.41, 0.2]}],
        [{"position_uncertainty": 0.0}, {"position_uncertainty": 0.3}],
        [{"max_decel": 1.0}, {"max_decel": 1.5}],
    ],
    ids=lambda changes: next(iter(changes[0])),
)
def test_changing_again_and_again_gains_no_slack(changes):
    """It starts 2 cm from a wall and slides along it, while its position drifts in by 1 cm a metre."""
    ways = []
    for settings in ([changes[0]] * 2, changes):
        loop = before_the_wall(1.78, math.pi / 2)
        loop.sense = lambda poses, twists: (poses + np.array([0.01 * poses[0, 1], 0.0, 0.0]), twists)
        for turn in range(12):
            change(loop, **settings[turn % 2])
            loop.run(0.2, AHEAD)
        ways.append(loop.plant.poses[0, 1])
    assert 0.5 < ways[1] <= ways[0] + 1e-9 < 1.2  # it stops once the 5 mm of slack are used up


def test_less_uncertainty_lowers_no_floor():
    loop = before_the_wall(1.599, defaults={"position_uncertainty": 0.3})
    loop.run(0.1, [-1e-4, 0.0, 0.0])
    floor = loop.controller._planes._table.current[0].floor + 0.3
    change(loop, position_uncertainty=0.0)
    loop.run(0.1)
    assert loop.controller._planes._table.current[0].floor == pytest.approx(floor)
    assert floor == pytest.approx(0.999e-3)


def test_what_was_found_of_a_base_outlasts_a_join_and_a_change():
    loop = Loop(small_fleet("a"), [[0.0, 0.0, 0.0]], small_fleet("a", {"max_accel": 0.6}))
    loop.controller.really_sent(np.zeros((1, 3)))  # so that the watch keeps bounds of its own
    loop.run(2.0, AHEAD)
    loop.run(2.2)
    found = loop.texts("base")
    decel = loop.controller._motion.state.drives[0].linear.decel
    assert found and decel < 1.0
    loop.controller.regroup(with_robot(loop.config, "b", {}))
    loop.controller.regroup(without_robot(loop.controller.config, "b"))
    change(loop, max_accel=0.75)
    loop.run(0.1)
    assert loop.texts("base") == found
    assert loop.controller._motion.state.drives[0].linear.decel == pytest.approx(0.5 * decel)


def test_harder_braking_under_a_jerk_limit_makes_older_commands_count_again():
    loop = before_the_wall(-9.0, defaults={"max_accel": 0.5, "max_jerk": 5.0})
    loop.run(0.5, AHEAD)
    loop.run(0.6)
    motion = loop.controller._motion
    before = motion.leeway(0).high[0]
    change(loop, max_accel=4.0)
    assert loop.controller._motion.leeway(0).high[0] == 1.0 > before


@pytest.mark.parametrize(("distance", "joins"), [(0.6, False), (0.6, True), (2.5, False)])
def test_growing_over_what_a_scanner_has_seen_is_reported(distance, joins):
    """Even if that is beyond the robot's stopping range, or the fleet has just been numbered anew."""
    safety = SafetyFilter(small_fleet("a", {"scan_pose": [0.0, 0.0, 0.0]}))
    ranges = np.full(72, 5.0)
    ranges[0] = distance
    post = {"a": Scan(ranges, 0.0, math.tau / 72)}
    poses = [[0.0, 0.0, 0.0]]
    assert not safety.step(poses, np.zeros((1, 3)), scans=post).alerts
    if joins:
        safety.join("b")
        poses.append([0.0, 20.0, 0.0])
    safety.change("a", semi_axes=[distance + 0.2, 0.2])
    (alert,) = safety.step(poses, np.zeros((len(poses), 3)), scans=post).alerts
    assert (alert.kind, alert.other) == ("change", "a/scan")
    assert "covers" in alert.text

"""The alert `base`."""

import math
import re

import numpy as np
import pytest
from fleets import WALL
from watch_loop import Loop, slow_odometry, small_fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf.config._own_view import own_view

pytestmark = pytest.mark.usefixtures("remembered_radii")

AHEAD, BACK, SPIN, STAND = [1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 2.0], [0.0, 0.0, 0.0]
LATE = {"latency": 0.4}
WEAK = {"max_accel": 0.6, "max_turn_accel": 1.6}


def base(real=None, declared=None, obstacles=None, measured=True, x=0.0, **keys):
    """Return a loop of one robot whose base differs from its settings."""
    config = small_fleet("a", declared, obstacles, **keys)
    truth = small_fleet("a", (declared or {}) | (real or {}), **keys)
    return Loop(config, [[x, 0.0, 0.0]], truth, measured)


def stop_from(loop, twist):
    loop.run(2.0, twist)
    loop.run(2.2)


def figure(loop, unit):
    (text,) = loop.texts("base")
    return float(re.search(rf"([\d.]+) {re.escape(unit)}", text)[1])


def allowed_for(loop):
    ramp = loop.controller._motion.state.drives[0].linear
    return ramp.hold, ramp.decel


@pytest.mark.parametrize("measured", [True, False], ids=["twists", "poses"])
@pytest.mark.parametrize(("real", "unit", "value"), [(LATE, "s later", 0.3), (WEAK, "m/s^2", 0.6)])
def test_after_one_stop_a_late_or_weak_base_is_named_and_keeps_clear_of_a_wall(real, unit, value, measured):
    loop = base(real, obstacles={"wall": WALL}, measured=measured, x=0.5)
    stop_from(loop, BACK)
    assert figure(loop, unit) == pytest.approx(value, abs=0.11)
    assert loop.texts("base")[0].endswith("The filter allows for that")
    loop.run(5.0, AHEAD)
    assert 0.025 < 1.6 - loop.plant.poses[0, 0] < 0.3
    assert loop.texts("base")


def test_base_that_is_not_adapted_to_is_named_and_does_touch():
    loop = base(WEAK, {"adapt_to_base": False}, {"wall": WALL}, x=0.5)
    stop_from(loop, BACK)
    assert loop.texts("base")[0].endswith("The filter does not allow for that")
    loop.run(6.0, AHEAD)
    assert allowed_for(loop) == (0.0, 1.5)
    assert {alert.kind for alert in loop.results[-1].alerts} == {"base", "contact"}


def test_base_that_is_late_and_weak_only_in_turns_is_named():
    loop = base({"latency": 0.4, "max_turn_accel": 1.6})
    stop_from(loop, SPIN)
    assert figure(loop, "rad/s^2 in turns") == pytest.approx(1.6, abs=0.3)
    assert figure(loop, "s later") == pytest.approx(0.3, abs=0.11)


def test_late_base_that_stops_at_once_is_known_by_its_poses_to_be_still_going():
    loop = base(LATE, {"max_accel": math.inf})
    stop_from(loop, AHEAD)
    assert figure(loop, "s later") == pytest.approx(0.3, abs=0.11)


def test_late_drone_is_named():
    drone = {"model": "holonomic", "semi_axes": [0.4, 0.2, 0.2]}
    config, real = (small_fleet("a", drone | keys, dimension=3) for keys in ({}, LATE))
    loop = Loop(config, [[0, 0, 0, 0, 0, 0, 1]], real)
    loop.run(1.5, [0.0, 0.0, 1.0, 0.0, 0.0, 0.0])
    loop.run(1.5)
    assert figure(loop, "s later") == pytest.approx(0.3, abs=0.11)


@pytest.mark.parametrize(
    "declared",
    [
        {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 1.0},
        {"overshoot": 0.4, "turn_overshoot": 0.4, "overshoot_time": 1.0},
    ],
    ids=["car", "overshoot"],
)
def test_honest_base_with_slow_noisy_odometry_raises_no_alert(declared):
    loop = base(declared=declared)
    loop.sense = slow_odometry(loop, 0.2, speed_noise=0.02)
    for twist in ([1.0, 0.0, 1.0], [0.06, 0.0, 0.0], [-1.0, 0.0, 0.5], STAND):
        loop.run(2.0, twist)
    assert not loop.all_alerts()


def test_noisy_poses_alone_raise_no_alert():
    loop = base(measured=False)
    loop.sense = slow_odometry(loop, 0.1, pose_noise=0.02)
    for twist in (AHEAD, SPIN):
        stop_from(loop, twist)
    assert not loop.all_alerts()


@pytest.mark.parametrize("at", [0.4, 1.0])
def test_one_false_reading_that_is_passed_again_and_again_changes_nothing(at):
    loop = base()
    loop.run(1.5, AHEAD)
    loop.run(at)
    loop.sense = lambda poses, twists: (poses, np.array([[0.99, 0.0, 0.0]]))
    loop.run(0.2)
    loop.sense = lambda poses, twists: (poses, twists)
    loop.run(1.0)
    assert not loop.all_alerts()
    assert allowed_for(loop) == (0.0, 1.5)


@pytest.mark.parametrize("measured", [True, False], ids=["twists", "poses"])
def test_base_that_stands_is_named_until_it_moves_and_is_never_held(measured):
    loop = base(measured=measured)
    results = [(loop.tick([AHEAD]), loop.plant.advance(0.1))[0] for _ in range(25)]
    assert {result.reasons for result in results} == {(Reason.FREE,)}
    assert "stands, though it is told to move" in loop.texts("base")[0]
    loop.run(1.0, AHEAD)
    assert not loop.texts("base")
    assert allowed_for(loop) == (0.0, 1.5)


def drive_by_hand(loop, seconds, twist, told=None):
    """Send a twist past the filter, which is asked to stand. `told` is what the filter hears of it."""
    for _ in range(round(10 * seconds)):
        loop.tick([STAND])
        loop.plant.send(0, np.array(twist))
        loop.plant.advance(0.1)
        if told is not None:
            loop.controller.really_sent(np.array([told]))


def test_base_that_something_else_moves_is_named_for_a_while_and_not_adapted_to():
    loop = base()
    loop.run(1.0, AHEAD)
    loop.run(0.8)
    drive_by_hand(loop, 0.7, AHEAD)
    loop.run(1.5)
    assert "faster than its commands explain" in loop.texts("base")[0]
    loop.run(5.0)
    assert not loop.texts("base")
    assert allowed_for(loop) == (0.0, 1.5)


def test_base_that_is_pushed_faster_than_it_was_ever_told_is_not_taken_for_late():
    loop = base()
    loop.run(4.0, [0.2, 0.0, 0.0])
    loop.sense = lambda poses, twists: (poses, np.add(twists, [0.6 + 0.01 * loop.plant.time, 0.0, 0.0]))
    loop.run(0.5, [0.2, 0.0, 0.0])
    loop.sense = lambda poses, twists: (poses, twists)
    loop.run(2.0, [0.2, 0.0, 0.0])
    assert loop.texts("base")
    assert allowed_for(loop) == (0.0, 1.5)


def test_base_that_never_stops_is_named_and_not_taken_for_late():
    loop = base()
    loop.run(1.0, AHEAD)
    drive_by_hand(loop, 4.2, AHEAD)
    assert "faster than its commands explain" in loop.texts("base")[0]
    assert allowed_for(loop) == (0.0, 1.5)


def test_base_whose_commands_are_not_known_is_not_judged():
    loop = base()
    loop.run(1.0, AHEAD)
    drive_by_hand(loop, 1.0, AHEAD, [math.nan] * 3)
    loop.run(2.0)
    assert not loop.all_alerts()


@pytest.mark.parametrize(("real", "findings"), [({}, 0), (LATE, 1)])
def test_base_is_judged_by_the_commands_that_were_really_sent(real, findings):
    loop = base(real)
    loop.controller.really_sent(np.zeros((1, 3)))
    drive_by_hand(loop, 1.5, AHEAD, AHEAD)
    loop.plant.advance(0.2)
    loop.controller.pace(2, 0.2)
    drive_by_hand(loop, 2.0, STAND, STAND)
    assert ["later than declared" in text for text in loop.texts("base")] == [True] * findings


def test_missed_ticks_and_zeros_between_ticks_raise_no_alert():
    loop = base()
    loop.run(1.0, AHEAD)
    loop.plant.advance(0.8)
    loop.controller.pace(8, 0.8)
    loop.run(1.0)
    loop.run(1.0, AHEAD)
    loop.plant.send(0, np.zeros(3))
    loop.controller.interrupt()
    loop.plant.advance(2.0)
    loop.controller.pace(20, 1.0)
    loop.run(1.5, AHEAD)
    assert not loop.all_alerts()


def test_bypassed_robot_is_judged_like_any_other():
    loop = base(obstacles={"wall": WALL}, x=1.0)
    loop.controller.bypass(0, True)
    stop_from(loop, AHEAD)
    assert {alert.kind for alert in loop.all_alerts()} == {"contact"}


def test_rehearsal_finds_nothing():
    loop = base()
    loop.controller.watch.bases.rehearse()
    assert not loop.run(0.1)[0].alerts


def test_claim_of_a_late_base_lasts_longer():
    config = own_view(small_fleet("ab"), "a")
    loop = Loop(config, [STAND, [0.0, 50.0, 0.0]], small_fleet("ab", LATE))
    loop.sense = lambda poses, twists: (poses * [[1.0], [math.nan]], twists)
    loop.controller.leave(1)
    loop.run(1.5, AHEAD)
    assert loop.controller.claims.table[0].overrun == 0.0
    loop.run(1.5)
    assert 0.3 < loop.controller.claims.table[0].overrun < 0.7

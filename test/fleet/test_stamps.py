"""Commands that are late or in the world frame, and bases whose clocks are behind."""

import math

import numpy as np
import pytest
from field_loop import EPOCH, Loop
from fleets import fleet
from scipy.spatial.transform import Rotation

from ellipsoid_cbf import Reason
from ellipsoid_cbf.fleet._command_book import CommandBook, as_planned
from ellipsoid_cbf.fleet._samples import CommandSample
from ellipsoid_cbf.fleet._status import Level
from ellipsoid_cbf.geometry._spaces import SOLID

WATCHED = {"enable_stamped_cmd_vel": True, "watchdog_timeout": 0.3}


def ask(loop, seconds, stamping, twist=(0.3, 0.0, 0.0)):
    def publish():
        loop.report()
        loop.layer.put_command_message(0, loop.plant.time, CommandSample(twist, stamping(loop.stamp)))

    return loop.run(seconds, publish=publish)


def test_late_commands_are_named_and_obeyed():
    loop = Loop()
    assert ask(loop, 1.0, lambda now: now - 5.0).result.reasons[0] == Reason.FREE
    assert loop.alerts() == [("command", "a")]
    assert loop.status.level == Level.WARN
    assert "a/cmd_vel_nominal arrive 5 s late" in loop.status.text
    assert not ask(loop, 1.5, lambda now: now - 0.3).alerts


def test_commands_beyond_max_cmd_vel_age_are_dropped_until_they_are_in_time_again():
    loop = Loop({"max_cmd_vel_age": 0.25})
    assert ask(loop, 1.0, lambda now: now - 0.2).result.reasons[0] == Reason.FREE
    assert ask(loop, 1.2, lambda now: now - 0.3).result.reasons[0] == Reason.STALE_COMMAND
    assert not loop.plant.velocities.any()
    assert "are dropped" in loop.status.text
    assert ask(loop, 0.05, lambda now: now).result.reasons[0] == Reason.FREE


@pytest.mark.parametrize("limit", [math.inf, 0.25])
@pytest.mark.parametrize(
    ("stamping", "foreign"),
    [(lambda _: 0.0, False), (lambda now: now + 2.0, False), (lambda now: now - EPOCH + 9.0, True)],
    ids=["zero", "ahead", "simulated time"],
)
def test_stamps_that_show_no_age_are_obeyed(stamping, foreign, limit):
    loop = Loop({"max_cmd_vel_age": limit})
    assert ask(loop, 0.5, stamping).result.reasons[0] == Reason.FREE
    assert ("another clock" in loop.status.text) == bool(loop.alerts()) == (foreign and limit < math.inf)


def test_planner_that_is_stuck_on_one_stamp_stays_dropped():
    book = CommandBook(fleet("a", {"max_cmd_vel_age": 0.5}))
    for time in range(2, 2000, 50):
        book.put_message(0, time, CommandSample((1.0, 0.0, 0.0), 1.0), 0.0)
        assert book.silent(time).all()


def test_world_frame_command_keeps_its_direction_while_the_robot_turns():
    loop = Loop({"cmd_vel_in_frame": "world"}, start=(0.0, 0.0, math.pi / 2))
    assert ask(loop, 0.05, lambda now: now, (0.0, 0.3, 0.5)).result.commands[0] == pytest.approx((0.3, 0.0, 0.5))
    ask(loop, 4.0, lambda now: now, (0.0, 0.3, 0.5))
    assert loop.pose[1] == pytest.approx(1.15, abs=0.05)
    assert abs(loop.pose[0]) < 0.12  # its latency turns it a little


def test_world_frame_command_of_a_robot_with_no_pose_is_zero():
    loop = Loop({"cmd_vel_in_frame": "world"})
    loop.layer.put_command_message(0, 0.0, CommandSample((0.3, 0.0, 0.0)))
    assert loop.layer.tick(0.0).nominal[0].tolist() == [0.0, 0.0, 0.0]


@pytest.mark.parametrize("level", [False, True])
def test_world_frame_command_in_3d_agrees_with_scipy(level):
    config = fleet("a", {"semi_axes": [0.2] * 3, "cmd_vel_in_frame": "world", "level": level}, dimension=3)
    attitude = Rotation.from_euler("ZYX", [0.7, 0.3, -0.2])
    axes = Rotation.from_euler("Z", 0.7) if level else attitude
    poses, twist = np.array([[1.0, 2.0, 3.0, *attitude.as_quat()]]), np.array([0.1, 0.2, 0.3, -0.3, 0.2, 0.5])
    book = CommandBook(config)
    book.put_message(0, 0.0, CommandSample(tuple(twist)), 0.0)
    assert book.twists(poses)[0] == pytest.approx(axes.inv().apply(twist.reshape(2, 3)).ravel())
    assert as_planned(config.robots, SOLID, poses, book.twists(poses))[0] == pytest.approx(twist)


def gap_after_the_filter_dies(skew, shown):
    """Return the least gap, over moments of death, of a base whose clock is behind and which times out on stamps."""
    loop = Loop(WATCHED)
    loop.run(5.0, 1.0, lambda: loop.report(stamp=loop.stamp - shown))
    gaps = []
    for tick in loop.ticks:
        speed = tick.result.commands[0, 0]
        gaps.append(4.0 - 0.8 - tick.poses[0, 0] - speed * (0.1 + 0.3 + skew) - speed**2 / (2.0 * 1.5))
    return min(gaps)


def test_clock_that_is_behind_counts_against_the_watchdog():
    assert gap_after_the_filter_dies(0.8, shown=0.8) > 0.0
    assert gap_after_the_filter_dies(0.8, shown=0.0) < 0.0


@pytest.mark.parametrize(
    ("keys", "lag", "timeout"),
    [(WATCHED, 0.0, 0.35), (WATCHED, -2.0, 0.35), (WATCHED, 0.5, 0.8), (WATCHED, 60.0, 5.3), (WATCHED, 1e6, 0.35)],
)
def test_watchdog_is_lengthened_by_the_skew_that_is_seen_or_declared(keys, lag, timeout):
    loop = Loop(keys, clock_skew=0.05)
    delays = iter([0.3, 0.0, 0.1, 0.2] * 20)  # on the way, and so no skew
    loop.run(2.5, 0.0, lambda: loop.report(stamp=loop.stamp - lag - next(delays)))
    assert loop.layer.clocks.overruns(0.0) == pytest.approx([timeout - 0.05, 0.0], abs=1e-5)
    assert loop.alerts() == [("clock", "a")] * (lag > 5.0)


@pytest.mark.parametrize("keys", [{"watchdog_timeout": 0.3}, {"enable_stamped_cmd_vel": True}])
def test_skew_costs_nothing_without_both_stamps_and_a_watchdog(keys):
    loop = Loop(keys)
    loop.run(0.5, 0.0, lambda: loop.report(stamp=loop.stamp - 60.0))
    assert loop.layer.clocks.overruns(0.0) == 0.0
    assert not loop.alerts()

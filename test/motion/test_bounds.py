"""The velocity boxes, against values that are worked out on paper.

Unless a test says otherwise, a period and the latency are 0.1 s each, and a base brakes at 2 m/s² and 4 rad/s².
"""

import itertools
import math

import numpy as np
import pytest
from motion_rig import AXES, Rig, box, twist
from pytest import approx

STAND = twist()
SIGNS = pytest.mark.parametrize("sign", [1.0, -1.0])


def up_to(value):
    return sorted([0.0, value])


@SIGNS
@pytest.mark.parametrize("axis", AXES)
def test_base_may_keep_its_speed_for_the_latency_and_then_brakes_evenly(axis, sign):
    step = 0.2 if axis.startswith("v") else 0.4
    rig = Rig("tumbling").cruise(twist(**{axis: sign}))
    assert rig.now() == approx(box(**{axis: sign}))
    for tick in range(7):
        assert rig.send(STAND).now() == approx(box(**{axis: up_to(sign * max(1.0 - tick * step, 0.0))}))
    assert not rig.now().any()


@SIGNS
def test_base_may_take_up_a_command_at_once_or_as_slowly_as_declared(sign):
    rig = Rig("level", latency=0.0).send(twist(vx=sign))
    assert rig.now() == approx(box(vx=sorted([0.2 * sign, sign])))


@pytest.mark.parametrize(
    ("latency", "speeds"), [(0.0, [0.8, 0.6, 0.4]), (0.04, [0.88, 0.68, 0.48]), (0.23, [1.0, 1.0, 0.86])]
)
def test_braking_is_certain_from_the_very_moment_that_the_latency_is_over(latency, speeds):
    rig = Rig("differential", latency=latency).cruise(twist(vx=1.0))
    assert [rig.send(STAND).now()[0, 1] for _ in speeds] == approx(speeds)


def test_latency_that_rounds_to_just_below_three_periods_is_three_periods():
    rig = Rig("level", latency=0.3 - 1e-16, max_accel=math.inf).send(twist(vx=1.0))
    assert [rig.send(STAND).now()[0, 1] for _ in range(4)] == [1.0, 1.0, 1.0, 0.0]


@pytest.mark.parametrize("axes", [*itertools.permutations(AXES[:3]), *itertools.permutations(AXES[3:])])
def test_axes_share_the_braking(axes):
    speeds = dict(zip(axes, (1.0 / 3.0, -2.0 / 3.0, 2.0 / 3.0), strict=True))
    rig = Rig("tumbling", latency=0.0, max_turn_accel=2.0).cruise(twist(**speeds)).send(STAND)
    left = 1.0 / (1.0 + 0.2 + 0.2**2 / 2.0 + 0.2**3 / 6.0)  # a little above exp(-0.2); on a straight line, 0.8
    assert rig.now() == approx(box(**{axis: up_to(left * speed) for axis, speed in speeds.items()}))


def test_main_axis_gets_nearly_all_the_braking():
    rig = Rig("level", latency=0.0).cruise(twist(vx=0.9, vy=0.1)).send(STAND)
    assert rig.now()[0, 1] == approx(0.9 - 0.2 * 0.7 / math.hypot(0.7, 0.1))


@SIGNS
def test_slow_axis_gets_little_of_the_braking_while_another_speeds_up(sign):
    rig = Rig("level", latency=0.0).cruise(twist(vx=0.1, vy=-0.3 * sign)).send(twist(vy=0.6 * sign))
    decay = 0.2 / math.hypot(0.1, 0.9)
    assert rig.now()[0, 1] == approx(0.1 / (1.0 + decay + decay**2 / 2.0 + decay**3 / 6.0))


@SIGNS
def test_slow_axis_gets_as_little_of_the_braking_as_any_command_in_flight_leaves_it(sign):
    rig = Rig("level").cruise(twist(vx=0.1, vy=0.9 * sign)).send(twist(vy=0.3 * sign)).send(STAND)
    decay = 0.2 / math.hypot(0.1, 0.9)
    assert rig.now()[0, 1] == approx(0.1 / (1.0 + decay + decay**2 / 2.0 + decay**3 / 6.0))


def test_base_that_stops_on_several_axes_comes_to_rest_exactly():
    assert not Rig("tumbling").cruise((0.5, 0.5, -0.5, 1.0, -1.0, 1.0)).send(STAND, 16).now().any()


@pytest.mark.parametrize(("latency", "period", "now"), [(0.0, 0.3, 0.3), (0.04, (0.3, 1.0), 0.3)])
def test_base_that_responds_at_once_has_only_the_velocities_of_its_commands(latency, period, now):
    rig = Rig("level", latency=latency, max_accel=math.inf, odom_timeout=0.2).cruise(twist(vx=1.0))
    rig.send(twist(vx=0.3)).see()
    assert rig.since_pose() == approx(box(vx=period))
    assert rig.now() == approx(box(vx=now))


@SIGNS
def test_car_sets_its_wheels_only_while_it_is_told_to_roll(sign):
    rig = Rig("car", latency=0.0)
    assert rig.send(STAND, 3).now() == approx(box(wz=(-2.0, 2.0)))
    assert rig.send(twist(vx=0.1 * sign, wz=0.05 * sign), 3).now() == approx(box(vx=0.1 * sign, wz=(-1.4, 1.4)))
    assert rig.send(STAND, 3).now() == approx(box(wz=(-1.4, 1.4)))


@SIGNS
def test_car_may_leave_its_wheels_for_as_long_as_a_command_to_stand_is_in_flight(sign):
    rig = Rig("car", latency=0.2)
    assert [rig.send(twist(vx=sign)).now()[5, 1] for _ in range(3)] == approx([2.0, 2.0, 1.8])


@SIGNS
def test_car_that_is_told_to_stand_may_straighten_its_wheels_or_leave_them(sign):
    rig = Rig("car", max_steering_rate=math.inf).cruise(twist(vx=-0.5, wz=-0.75 * sign))
    assert rig.now() == approx(box(vx=-0.5, wz=1.5 * sign))
    assert rig.send(STAND, 9).now() == approx(box(wz=up_to(1.5 * sign)))


@SIGNS
def test_car_steers_no_further_than_its_limit(sign):
    rig = Rig("car", max_steering_rate=math.inf).cruise(twist(vx=0.1, wz=sign))
    assert rig.now() == approx(box(vx=0.1, wz=2.0 * sign))


@pytest.mark.parametrize("noiseless", [False, True])
@pytest.mark.parametrize(("age", "fastest"), [(0.0, 0.1), (0.05, 0.2), (0.1, 0.2), (0.25, 0.4), (0.5, 0.6)])
def test_motion_since_a_late_pose_goes_back_a_period_further_than_its_age(age, fastest, noiseless):
    rig = Rig("level", latency=0.0, max_accel=math.inf)
    for tenths in range(10, 0, -1):
        rig.send(twist(vx=0.1 * tenths))
    rig.see(age=age)
    assert rig.since_pose(noiseless) == approx(box(vx=(0.1, fastest)))
    assert rig.moved_for(noiseless) == age


@SIGNS
def test_motion_since_a_late_pose_holds_a_pulse_that_is_over(sign):
    rig = Rig("level").send(twist(vx=0.2 * sign)).send(STAND, 4)
    rig.see(age=0.4)
    assert not rig.now().any()
    assert rig.since_pose() == approx(box(vx=up_to(0.2 * sign)))


@SIGNS
@pytest.mark.parametrize("axis", ["vx", "wz", "wy"])
def test_motion_of_a_silent_robot_counts_less_as_it_slows_and_ends_at_rest(axis, sign):
    rig = Rig("tumbling", latency=0.0, max_turn_accel=2.0).cruise(twist(**{axis: 0.8 * sign}), age=0.2)
    for _ in range(8):
        rig.send(STAND).see_nothing()
    for noiseless in (False, True):
        assert rig.moved_for(noiseless) == approx(0.2 + 0.1 * (1.0 + 0.75 + 0.5 + 0.25))
        assert rig.since_pose(noiseless) == approx(box(**{axis: up_to(0.8 * sign)}))


@SIGNS
@pytest.mark.parametrize(("speed", "turn_rate"), [(0.4, 0.8), (0.8, 0.4)])
def test_silent_robot_counts_as_moving_until_its_last_axis_is_at_rest(speed, turn_rate, sign):
    rig = Rig("level", latency=0.0, max_turn_accel=2.0).cruise(twist(vx=sign * speed, wz=sign * turn_rate))
    for _ in range(8):
        rig.send(STAND).see_nothing()
    assert rig.moved_for() == approx(0.25)


def test_silent_car_is_at_rest_however_its_wheels_stand():
    rig = Rig("car", latency=0.0).cruise(twist(vx=0.4, wz=0.4))
    for _ in range(5):
        rig.send(STAND).see_nothing()
    rig.motion.repeat(60)
    assert rig.moved_for() == approx(0.15)


def test_silent_car_in_3d_counts_as_moving_while_it_sinks():
    rig = Rig("car", latency=0.0, semi_axes=[0.4, 0.3, 0.2])
    rig.see(reading=twist(vz=-0.4))
    for _ in range(5):
        rig.send(STAND).see_nothing()
    assert rig.moved_for() == approx(0.15)


def test_silent_uncontrolled_body_never_stops():
    rig = Rig("person", [Rig("car").settings])
    rig.see(age=0.2)
    rig.send(STAND).see_nothing()
    rig.motion.repeat(60)
    assert rig.moved_for() == approx(0.2 + 0.1 + 6.0)


@pytest.mark.parametrize("missed", [0, 3, 50, 51, 400])
@pytest.mark.parametrize("command", [twist(vx=0.5), twist(wz=-0.5)])
def test_base_keeps_its_last_command_through_missed_ticks(command, missed):
    rig = Rig("level").cruise(command).send(command)
    rig.motion.repeat(missed)
    rig.see_nothing()
    for noiseless in (False, True):
        assert rig.moved_for(noiseless) == approx(0.1 * (1 + missed))
        assert rig.now(noiseless) == approx(np.column_stack([command, command]))


@SIGNS
def test_base_that_is_still_braking_after_very_many_missed_ticks_is_taken_to_go_on(sign):
    rig = Rig("level", latency=0.0, max_accel=0.001).send(twist(vx=sign)).send(STAND)
    rig.see()
    rig.motion.repeat(150)
    assert rig.moved_for() == approx(15.0, abs=0.02)


def test_base_brakes_through_missed_ticks():
    rig = Rig("level").cruise(twist(vx=1.0)).send(STAND)
    rig.motion.repeat(3)
    assert rig.now() == approx(box(vx=(0.0, 0.4)))


@SIGNS
@pytest.mark.parametrize("noiseless", [False, True])
def test_zeros_between_ticks_may_slow_the_base_until_they_have_expired(noiseless, sign):
    command = twist(vx=sign)
    rig = Rig("level", latency=0.2).cruise(command)
    rig.motion.interrupt()
    assert rig.now(noiseless) == approx(box(vx=up_to(sign)))
    assert rig.send(command, 3).now(noiseless) == approx(box(vx=sorted([0.2 * sign, sign])))


@SIGNS
def test_leeway_holds_the_past_the_present_and_the_commands_in_flight(sign):
    rig = Rig("level", latency=0.0, max_accel=math.inf)
    rig.send(twist(vx=sign)).see(age=0.07, reading=twist(vx=sign))
    rig.send(twist(vy=sign))
    rig.see_nothing()
    rig.send(twist(vz=sign))
    velocities, moved_for = rig.leeway()
    assert velocities == approx(box(vx=up_to(sign), vy=up_to(sign), vz=up_to(sign)))
    assert moved_for == approx(0.17)

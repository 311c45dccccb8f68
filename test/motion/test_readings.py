"""What is believed of measured velocities."""

import pytest
from motion_rig import AXES, KINDS, Rig, box, twist
from pytest import approx

STAND = twist()
SIGNS = pytest.mark.parametrize("sign", [1.0, -1.0])


def test_reading_widens_the_bounds_but_never_narrows_them():
    rig = Rig("holonomic").cruise(twist(vx=0.5)).send(twist(vx=0.5), 2)
    rig.see(reading=twist(vx=0.2, vy=0.1, wz=-0.3))
    widened = box(vx=(0.2, 0.5), vy=(0.0, 0.1), wz=(-0.3, 0.0))
    assert rig.now() == approx(widened)
    assert rig.since_pose() == approx(widened)
    assert rig.now(noiseless=True) == approx(box(vx=0.5))
    assert rig.since_pose(noiseless=True) == approx(box(vx=0.5))


def test_next_reading_replaces_the_last():
    rig = Rig("level").cruise(STAND).send(STAND, 2)
    rig.see(reading=twist(vx=1.0))
    rig.send(STAND).see(reading=twist(vx=0.1))
    assert rig.now() == approx(box(vx=(0.0, 0.1)))
    assert rig.since_pose() == approx(box(vx=(0.0, 1.0)))


@pytest.mark.parametrize(
    ("first_age", "age", "believed"),
    [(0.1, 0.2, False), (0.02, 0.12, False), (0.1, 0.16, False), (0.1, 0.14, True), (0.0, 0.1, True), (0.3, 0.3, True)],
)
def test_reading_that_is_passed_in_again_counts_once(first_age, age, believed):
    rig = Rig("level").cruise(STAND).send(STAND, 2)
    rig.see(age=first_age, reading=twist(vx=1.0))
    rig.send(STAND).see(age=age, reading=twist(vx=1.0))
    assert rig.now()[0, 1] == approx(1.0 if believed else 0.8)


@pytest.mark.parametrize("latency", [0.0, 0.1, 0.3])
def test_robot_that_is_first_seen_moving_may_go_on_for_its_latency(latency):
    rig = Rig("level", latency=latency).send(STAND, 5)
    rig.see(age=0.3, reading=twist(vx=1.0))
    speeds = [rig.send(STAND).now()[0, 1] for _ in range(4)]
    assert speeds == approx([min(1.0 - 2.0 * (0.1 * ticks - latency), 1.0) for ticks in range(1, 5)])


def test_later_reading_stands_for_the_commands_from_before_the_robot_was_seen():
    rig = Rig("level", latency=0.3)
    rig.see(reading=STAND)
    rig.send(STAND).see(reading=twist(vx=1.0))
    assert [rig.send(STAND).now()[0, 1] for _ in range(3)] == approx([1.0, 1.0, 0.8])


def test_early_reading_takes_the_place_of_no_command_in_flight():
    rig = Rig("level", latency=0.3)
    rig.see()
    rig.send(twist(vx=1.0)).see(reading=STAND)
    assert [rig.send(STAND).now()[0, 1] for _ in range(4)] == approx([1.0, 1.0, 1.0, 0.8])


@SIGNS
@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize(("speed", "turn_rate"), [(1.5, 2.5), (0.2, 0.3)])
def test_spike_counts_for_twice_the_limit_and_a_lasting_excess_is_soon_believed(speed, turn_rate, axis, sign):
    rig = Rig("tumbling", max_speed=speed, max_turn_rate=turn_rate, max_accel=0.001, max_turn_accel=0.001)
    rig.see()
    most = 2.0 * max(speed if axis.startswith("v") else turn_rate, 1.0)
    for believed in (most, 2.0 * most, min(4.0 * most, 11.0), 11.0):
        rig.send(STAND).see(reading=twist(**{axis: 11.0 * sign}))
        assert rig.now() == approx(box(**{axis: sorted([0.0, believed * sign])}), abs=0.01)


@pytest.mark.parametrize(("reading", "believed"), [(1.9, 1.9), (750.0, 2.0)])
def test_first_reading_is_believed_up_to_twice_the_limit(reading, believed):
    """Gazebo's is false, and the next may be long in coming."""
    rig = Rig("differential")
    rig.see(reading=twist(vx=reading))
    assert rig.now()[0, 1] == believed


def test_uncontrolled_body_is_believed_at_any_speed():
    rig = Rig("person", [KINDS["car"]]).cruise(STAND).send(STAND)
    rig.see(reading=twist(vx=30.0, vy=-20.0, wz=10.0))
    assert rig.now() == approx(box(vx=(0.0, 30.0), vy=(-20.0, 0.0), wz=(-0.0, 10.0)))


def test_roll_and_pitch_of_a_level_robot_are_ignored():
    rig = Rig("level")
    rig.see(reading=twist(vz=0.3, wx=0.5, wy=-0.5))
    assert rig.now() == approx(box(vz=(0.0, 0.3)))


@SIGNS
@pytest.mark.parametrize(("speed", "curvature"), [(0.19, 0.0), (0.2, 1.5), (1.0, 1.5)])
def test_reading_tells_of_a_cars_wheels_only_above_a_crawl(speed, curvature, sign):
    rig = Rig("car", max_speed=2.0, max_turn_rate=0.1).cruise(twist(vx=0.1))
    rig.see(reading=twist(vx=sign * speed, wz=1.5 * sign * speed))
    assert rig.now()[5] == approx([0.0, curvature])


def test_cars_tightest_curvature_is_never_taken_for_a_spike():
    rig = Rig("car", wheelbase=0.1, max_turn_rate=1.0).cruise(twist(vx=0.1))
    rig.see(reading=twist(vx=0.5, wz=4.5))
    assert rig.now()[5] == approx([0.0, 9.0])


def test_slow_robot_that_is_no_car_is_believed_to_turn():
    rig = Rig("differential")
    rig.see(reading=twist(wz=1.0))
    assert rig.now() == approx(box(wz=(0.0, 1.0)))


@SIGNS
@pytest.mark.parametrize("axis", AXES)
def test_robot_is_settled_once_the_velocity_that_it_came_with_is_gone_and_stays_so(axis, sign):
    rig = Rig("tumbling", max_turn_accel=2.0)
    rig.see(reading=twist(**{axis: 0.5 * sign}))
    assert [bool(rig.send(STAND).track.settled) for _ in range(4)] == [False, False, False, True]
    rig.see(reading=twist(vx=1.0))
    assert rig.send(STAND).track.settled


def test_robot_is_not_settled_while_it_may_act_on_a_command_from_before_it_was_seen():
    rig = Rig("level", latency=0.2).send(twist(vx=1.0), 10).send(STAND, 3)
    rig.see(reading=twist(vx=0.1))
    assert not rig.track.settled
    assert [bool(rig.send(STAND).track.settled) for _ in range(3)] == [False, False, True]
    assert rig.now() == approx(rig.now(noiseless=True))

"""Stopping envelopes and reaches: against brute force, and against values that are worked out on paper.

Unless a test says otherwise, a period and the latency are 0.1 s each, and a base brakes at 2 m/s² and 4 rad/s².
"""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from motion_episodes import (
    DRIVEN,
    Run,
    commands,
    corners_along,
    directions,
    episodes,
    habits,
    orientations,
    pose_of,
    seeded,
    shares,
)
from motion_rig import KINDS, PERIOD, Rig, box, twist
from pytest import approx
from worst_bases import STAND, Base, Habits

SIMULATION_ERROR = 1e-4  # m
SLOWEST = Habits()
BALL = {"semi_axes": [0.2, 0.2, 0.2], "order": 2.0}
SIGNS = pytest.mark.parametrize("sign", [1.0, -1.0])


def along(axis, amount):
    return tuple(amount if other == axis else 0.0 for other in range(6))


def stop_after(base, command, responses, seconds):
    """Return a base that has been sent one more command, and zeros some time later."""
    base = base.fork()
    base.send(command, responses[0])
    base.run(seconds)
    base.send(STAND, responses[1])
    base.run_to_rest()
    return base


@pytest.mark.parametrize("kind", DRIVEN)
@seeded(20)
@given(data=st.data())
def test_no_base_leaves_its_envelope_or_its_reach(kind, data):
    run = Run(data.draw(episodes(kind)))
    for _ in run.play():
        pass
    command = data.draw(commands(kind))
    overrun = data.draw(st.sampled_from([0.0, 0.17]))
    run.rig.motion.expect_overrun(overrun)
    envelope = run.rig.envelope(command)
    normals = directions(run.rig, run.seen.quaternion)
    extents = np.array([envelope.extent(*normal) for normal in normals])
    spreads = np.array([envelope.spread(*normal) for normal in normals])

    futures = [((SLOWEST, SLOWEST), 1.0), ((Habits(lateness=0.0, eager=True), SLOWEST), 1.0)]
    for responses, share in [*futures, data.draw(st.tuples(st.tuples(habits, habits), shares))]:
        base = stop_after(run.base, command, responses, PERIOD + share * overrun)
        path = run.since_pose(base)
        corners = corners_along(run.rig, path)
        moves = corners - corners[0]
        way = np.linalg.norm(np.diff([sample.position for sample in path], axis=0), axis=1).sum()
        moving = [after.time for before, after in itertools.pairwise(path) if any(base.twist(before))]
        assert ((corners @ np.transpose(normals)).max(axis=(0, 1)) - extents).max() <= SIMULATION_ERROR
        assert ((moves @ np.transpose(normals)).max(axis=(0, 1)) - spreads).max() <= SIMULATION_ERROR
        assert np.linalg.norm(moves, axis=2).max() <= envelope.reach + SIMULATION_ERROR
        assert way <= min(envelope.travel, run.rig.reaches()[0]) + SIMULATION_ERROR
        assert max(moving, default=0.0) <= run.base.time + envelope.duration + 0.011  # a step of the simulation


@pytest.mark.parametrize(("kind", "like"), [("person", "holonomic"), ("bird", "tumbling")])
@seeded(10)
@given(data=st.data())
def test_no_uncontrolled_body_leaves_its_roaming_extent(kind, like, data):
    rig = Rig(kind, [KINDS[like]])
    agile = {"latency": 0.0, "max_accel": math.inf, "max_turn_accel": math.inf}
    body = Base(agile, data.draw(orientations(kind == "bird")))
    age = data.draw(st.sampled_from([0.0, 0.3]))
    unseen = data.draw(st.integers(0, 3))
    duration = data.draw(st.sampled_from([0.1, 0.8]))
    rig.see(pose_of(rig, body.path[0]), age)
    for _ in range(unseen):
        rig.send(STAND).see_nothing()

    moves = data.draw(st.lists(commands(like), min_size=1, max_size=2))
    factors = np.repeat([rig.settings[limit] / KINDS[like][limit] for limit in ("max_speed", "max_turn_rate")], 3)
    for move in moves:
        body.send(tuple((factors * move).tolist()), SLOWEST)
        body.run((rig.settings["latency"] + age + unseen * PERIOD + duration) / len(moves))
    corners = corners_along(rig, body.path)
    for normal in directions(rig, body.path[0].quaternion):
        assert (corners @ normal).max() <= rig.roaming_extent(normal, duration) + SIMULATION_ERROR


def test_car_that_steers_at_once_stays_in_its_envelope_if_zeros_arrive_with_the_command():
    rig = Rig("car", max_steering_rate=math.inf, latency=0.3).cruise(twist(vx=1.0, wz=2.0))
    car = Base(rig.settings, twist=twist(vx=1.0), steering=math.pi / 4)
    # It never acts on the command to go straight, and so brakes with its wheels turned.
    path = stop_after(car, twist(vx=1.0), (SLOWEST, Habits(lateness=0.0)), PERIOD).path
    assert 2.0 * math.atan2(*path[-1].quaternion[2:]) <= rig.envelope(twist(vx=1.0)).yaws[1] + SIMULATION_ERROR


@pytest.mark.parametrize("kind", DRIVEN)
def test_parked_robot_takes_up_only_its_shape(kind):
    rig = Rig(kind).cruise(STAND, age=0.3)
    for turn_rate in (1.0, -1.0):  # commands that were tried and cut leave nothing behind
        rig.envelope(twist(vx=1.0, wz=turn_rate))
    envelope = rig.envelope(STAND)
    assert envelope.duration == approx(0.2)
    assert (envelope.reach, envelope.spread(1, 1)) == (0.0, 0.0)
    assert (envelope.extent(1, 0), envelope.extent(0, -1)) == approx((0.4, 0.3))


@SIGNS
@pytest.mark.parametrize("axis", range(3))
def test_cruising_robot_runs_for_the_latency_and_a_period_and_then_brakes(axis, sign):
    command = along(axis, sign)
    envelope = Rig("tumbling").cruise(command).envelope(command)
    way = 0.2 + 0.25
    assert (envelope.travel, envelope.reach, envelope.duration) == approx((way, way, 0.2 + 0.5))
    for other, size in enumerate(KINDS["tumbling"]["semi_axes"]):
        for side in (1.0, -1.0):
            advance = way if (other, side) == (axis, sign) else 0.0
            assert envelope.extent(*along(other, side)[:3]) == approx(size + advance)
            assert envelope.spread(*along(other, side)[:3]) == approx(advance)


@pytest.mark.parametrize(
    ("settings", "overrun", "running"),
    [
        ({"latency": 0.0}, 0.0, 0.1),
        ({"latency": 0.04}, 0.0, 0.14),
        ({"latency": 0.37}, 0.0, 0.47),
        ({}, 0.07, 0.27),
        ({"watchdog_timeout": 0.4}, 0.07, 0.5),
        ({"watchdog_timeout": 0.4}, None, 0.5),
        ({"watchdog_timeout": 0.4}, 0.6, 0.8),
    ],
)
def test_command_runs_until_a_late_tick_or_the_watchdog_has_stopped_the_base(settings, overrun, running):
    rig = Rig("differential", **settings).cruise(twist(vx=0.8))
    if overrun is not None:
        rig.motion.expect_overrun(overrun)
    envelope = rig.envelope(twist(vx=0.8))
    assert (envelope.travel, envelope.duration) == approx((0.8 * running + 0.16, running + 0.4))
    assert rig.reaches()[0] == approx(running + 0.25)


def test_robot_at_rest_may_take_up_its_command_at_once():
    envelope = Rig("level").cruise(STAND).envelope(twist(vx=0.6, vy=-0.8))
    assert (envelope.travel, envelope.extent(1, 0), envelope.extent(0, -1)) == approx((0.45, 0.67, 0.66))
    assert (envelope.spread(0.6, -0.8), envelope.spread(0.6, 0.8)) == approx((0.45, 0.6 * 0.27))


@SIGNS
def test_commands_in_flight_expire_one_by_one(sign):
    rig = Rig("level", latency=0.25, max_accel=math.inf)
    for speed in (1.0, 0.9, 0.6, 0.3):
        rig.send(twist(vx=sign * speed)).see()
    envelope = rig.envelope(twist(vx=sign * 0.1))
    way = 0.05 * 0.9 + 0.1 * (0.6 + 0.3 + 0.1)
    assert (envelope.travel, envelope.spread(sign, 0), envelope.duration) == approx((way, way, 0.35))
    assert envelope.extent(sign, 0) == approx(0.4 + way)


@SIGNS
def test_late_pose_adds_the_motion_since_but_no_time_to_rest(sign):
    command = twist(vx=0.8 * sign)
    envelope = Rig("level").cruise(command, age=0.3).envelope(command)
    way = 0.8 * 0.5 + 0.16
    assert (envelope.travel, envelope.spread(sign, 0), envelope.duration) == approx((way, way, 0.6))
    assert envelope.extent(sign, 0) == approx(0.4 + way)


@SIGNS
@pytest.mark.parametrize(("axis", "half_size"), [(0, 0.4), (2, 1.2)])
def test_retreat_since_a_late_pose_is_not_counted_on(axis, half_size, sign):
    envelope = Rig("level").cruise(along(axis, -sign), age=0.3).envelope(along(axis, sign * 0.5))
    # The box still holds 0.8 m/s of retreat when the final braking begins, which makes that take 0.4 s.
    assert envelope.extent(*along(axis, sign)[:3]) == approx(half_size + 0.5 * (0.2 + 0.2))
    assert envelope.spread(*along(axis, sign)[:3]) == approx(0.5 * (0.2 + 0.2))


@SIGNS
def test_axis_that_retreats_makes_up_for_none_that_advances_while_they_brake(sign):
    command = twist(vx=0.6 * sign, vy=-0.8 * sign)
    envelope = Rig("level").cruise(command).envelope(command)
    assert envelope.extent(0.8 * sign, 0.6 * sign) == approx(0.5 + 0.8 * 0.6 * 0.25)


@SIGNS
@pytest.mark.parametrize("age", [0.0, 0.3])
def test_turn_on_the_spot_swings_a_corner_to_one_side(age, sign):
    command = twist(wz=0.5 * sign)
    envelope = Rig("differential").cruise(command, age).envelope(command)
    turn = 0.5 * (age + 0.2) + 0.5**2 / 8.0
    assert envelope.yaws == approx(sorted([0.0, sign * turn]))
    assert (envelope.duration, envelope.reach, envelope.spread(1, 0)) == approx((0.325, 0.5 * turn, 0.5 * turn))
    assert envelope.extent(1, 0) == approx(0.4 * math.cos(turn) + 0.3 * math.sin(turn))


@SIGNS
def test_turn_since_a_late_pose_is_not_counted_against_one_the_other_way(sign):
    envelope = Rig("level", max_turn_accel=math.inf).cruise(twist(wz=sign), age=0.3).envelope(twist(wz=-0.5 * sign))
    assert envelope.yaws == approx(sorted([-0.1 * sign, 0.4 * sign]))


@SIGNS
@pytest.mark.parametrize(("axis", "forward"), [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)])
@pytest.mark.parametrize("from_rest", [False, True])
def test_arc_advances_sideways_at_the_worst_heading_of_its_run_and_of_its_braking(from_rest, axis, forward, sign):
    command = (*along(axis, forward)[:5], sign)
    envelope = Rig("level", **BALL).cruise(STAND if from_rest else command).envelope(command)
    inward = along(1 - axis, forward * sign * (1.0 if axis == 0 else -1.0))[:3]
    turn = 0.2 + 0.125
    assert envelope.extent(*inward) == approx(0.2 + 0.2 * math.sin(0.2) + 0.25 * math.sin(turn))
    assert envelope.extent(*np.negative(inward)) == approx(0.2)
    assert envelope.extent(*command[:3]) == approx(0.2 + 0.45)
    assert (envelope.spread(*inward), envelope.spread(*command[:3])) == approx((turn * 0.65, 0.45 + turn * 0.2))
    assert envelope.reach == approx(0.45 + turn * 0.2)


def test_arc_advances_at_full_speed_along_any_heading_that_it_passes():
    command = twist(vx=1.0, wz=1.0)
    assert Rig("level", **BALL).cruise(command).envelope(command).extent(1.0, 0.1) == approx(0.2 + 0.45)


def test_slanting_arc_advances_sideways_like_any_other():
    command = twist(vx=0.6, vy=0.8, wz=1.0)
    envelope = Rig("level", **BALL, max_accel=math.inf).cruise(command).envelope(command)
    assert envelope.extent(-0.8, 0.6) == approx(0.2 + 0.2 * math.sin(0.2))


@pytest.mark.parametrize(("vx", "vy"), [(-0.2, -0.5), (-0.2, 0.3), (0.7, -0.5), (0.7, 0.3)])
def test_every_corner_of_the_velocity_box_counts(vx, vy):
    rig = Rig("level", **BALL, max_accel=math.inf)
    rig.assume(box(vx=(-0.2, 0.7), vy=(-0.5, 0.3)), moved_for=0.3)
    assert rig.envelope(STAND).extent(vx, vy) == approx(0.2 + 0.4 * math.hypot(vx, vy))


@SIGNS
def test_minor_axis_gets_furthest_if_the_zeros_come_at_once_and_it_shares_their_braking(sign):
    rig = Rig("tumbling", **BALL, latency=0.0).cruise(twist(vx=0.1 * sign, vy=0.9))
    envelope = rig.envelope(twist(vy=0.9))
    way = 0.1 * math.hypot(0.1, 0.9) / 4.0
    assert (envelope.extent(sign, 0), envelope.spread(sign, 0)) == approx((0.2 + way, way))
    rig.cruise(twist(wx=0.1 * sign, wz=1.8))
    assert rig.envelope(twist(wz=1.8)).tilt == approx(0.1 * math.hypot(0.1, 1.8) / 8.0)


def test_turns_to_both_sides_since_a_late_pose_both_count():
    rig = Rig("level", latency=0.0, max_turn_accel=math.inf).send(twist(wz=1.0)).send(twist(wz=-0.5))
    rig.see(age=0.2)
    assert rig.envelope(STAND).yaws == approx((-0.1, 0.2))


@SIGNS
def test_turn_that_is_reversed_first_runs_on(sign):
    envelope = Rig("level", latency=0.0, max_turn_accel=40.0).cruise(twist(wz=-sign)).envelope(twist(wz=sign))
    assert envelope.yaws == approx(sorted([-0.1 * sign, (0.1 + 1.0 / 80.0) * sign]))


def test_robot_that_may_turn_right_round_can_travel_any_way():
    command = twist(vx=0.5, wz=2.0)
    rig = Rig("differential", max_accel=math.inf, latency=3.9).send(command)
    rig.see()
    envelope = rig.envelope(command)
    assert [envelope.extent(math.cos(angle), math.sin(angle)) for angle in range(6)] == approx([0.5 + 0.5 * 4.0] * 6)


@SIGNS
@pytest.mark.parametrize("forward", [1.0, -1.0])
def test_car_turns_for_as_long_as_it_rolls(forward, sign):
    command = twist(vx=0.8 * forward, wz=0.4 * sign)
    envelope = Rig("car").cruise(command, age=0.1).envelope(command)
    assert (envelope.travel, envelope.duration) == approx((0.4, 0.6))
    assert envelope.yaws == approx(sorted([0.0, sign * 0.5 * 0.4]))


@SIGNS
def test_car_that_backs_up_along_its_arc_may_turn_either_way(sign):
    rig = Rig("car", max_accel=math.inf).cruise(twist(vx=-0.8 * sign, wz=-0.4 * sign))
    assert rig.envelope(twist(vx=0.8 * sign, wz=0.4 * sign)).yaws == approx(sorted([-0.04 * sign, 0.08 * sign]))


@SIGNS
def test_car_that_sets_off_may_have_its_wheels_turned_either_way(sign):
    envelope = Rig("car", max_steering_rate=0.001).cruise(STAND).envelope(twist(vx=sign))
    assert envelope.yaws == approx((-0.9, 0.9), abs=1e-3)


@SIGNS
def test_tilt_adds_its_angle_times_the_path_and_the_lever(sign):
    command = twist(vx=1.0, wx=0.06 * sign, wy=0.08)
    envelope = Rig("tumbling").cruise(command, age=0.1).envelope(command)
    tilt = 0.1 * 0.3 + 0.1**2 / 8.0
    lever = math.sqrt(1.3**2 - 0.3**2)
    assert (envelope.tilt, envelope.reach) == approx((tilt, 0.55 + 1.3 * tilt))
    assert envelope.extent(0, 1, 0) == approx(0.3 + tilt * (0.55 + lever))
    assert envelope.extent(1, 0, 0) == approx(0.4 + 0.55 + tilt * lever)


@SIGNS
def test_tumbling_robot_shares_its_braking_between_yaw_and_tilt(sign):
    command = twist(wx=1.6, wz=1.2 * sign)
    envelope = Rig("tumbling").cruise(command).envelope(command)
    assert (envelope.tilt, envelope.duration) == approx((1.6 * 0.45, 0.7))
    assert envelope.yaws == approx(sorted([0.0, sign * 1.2 * 0.45]))
    assert envelope.extent(0, 0, 1) == approx(1.3)


def test_envelope_is_in_the_world_frame():
    rig = Rig("differential").send(twist(vx=1.0), 10)
    rig.see((5.0, -3.0, math.pi / 2))
    envelope = rig.envelope(twist(vx=1.0))
    assert (envelope.extent(0, 1), envelope.extent(1, 0), envelope.spread(0, 1)) == approx((0.85, 0.3, 0.45))


def test_uncontrolled_body_roams_since_its_pose_was_taken():
    rig = Rig("person", [KINDS["holonomic"]])
    rig.see(age=0.1)
    turn = 0.5 * 0.6
    assert rig.roaming_extent((1, 0), 0.3) == approx(1.5 * 0.6 + 0.4 * math.cos(turn) + 0.3 * math.sin(turn))
    for corner in [(0.4, 0.3), (0.4, -0.3)]:
        assert rig.roaming_extent(corner, 0.3) == approx(1.5 * 0.6 + 0.5)
    for side in (1.0, -1.0):  # a turn to one side only brings a corner round
        direction = (math.cos(0.9), side * math.sin(0.9))
        assert rig.roaming_extent(direction, 0.3) == approx(1.5 * 0.6 + 0.5)


def test_uncontrolled_body_in_3d_may_tilt_too():
    rig = Rig("bird", [KINDS["level"]], max_turn_rate=0.1)
    rig.see()
    lever = math.sqrt(1.3**2 - 0.3**2)
    assert rig.roaming_extent((0, 0, 1), 0.3) == approx(0.75 + 1.2 + 0.05 * lever, abs=0.004)  # the yaws round outwards
    assert rig.roaming_extent((0, 0, 1), 1.8) == approx(3.0 + 1.3)


def test_uncontrolled_body_that_is_measured_faster_than_its_limit_roams_further():
    rig = Rig("person", [KINDS["differential"]], max_turn_rate=0.0)
    rig.see(reading=twist(vx=3.0, vy=-4.0))
    assert rig.roaming_extent((1, 0), 0.3) == approx(0.4 + 5.0 * 0.5)
    assert rig.reaches()[0] == approx(5.0 * (0.3 + 0.2 + 0.75))


@pytest.mark.parametrize(
    ("kind", "speed"), [("differential", 1.0), ("car", 1.0), ("holonomic", math.sqrt(2.0)), ("level", math.sqrt(3.0))]
)
def test_reach_allows_for_any_command_on_every_axis(kind, speed):
    rig = Rig(kind, max_speed=0.6).cruise(twist(vx=-0.5), age=0.3)
    assert rig.reaches()[0] == approx(0.5 * 0.3 + 0.6 * speed * 0.2 + (0.6 * speed) ** 2 / 4.0)


def test_reach_allows_for_speeds_above_the_limit():
    rig = Rig("level")
    rig.see(reading=twist(vx=-1.2, vy=1.5, vz=1.6))
    assert rig.reaches()[0] == approx(2.5 * 0.2 + 2.5**2 / 4.0)


def test_reach_allows_for_a_base_that_is_still_braking_from_above_its_limit():
    rig = Rig("differential").cruise(twist(vx=3.0)).send(STAND, 2)
    assert rig.reaches()[0] == approx(2.8 * 0.2 + 2.8**2 / 4.0)


def test_reach_allows_for_a_faster_command_that_is_still_in_flight():
    rig = Rig("differential", latency=0.2, max_accel=math.inf).send(twist(vx=3.0)).send(STAND, 2)
    rig.see()
    assert rig.reaches()[0] == approx(3.0 * 0.3)


@pytest.mark.parametrize(
    ("kind", "settings", "stopping"),
    [
        ("differential", {"max_turn_accel": 40.0}, 0.5),
        ("differential", {}, 1.5 * 2.0 / 4.0),
        ("car", {}, 0.5),
        ("tumbling", {}, 1.5 * 4.0 / 4.0),
    ],
)
def test_uncontrolled_body_reaches_as_far_as_it_gets_until_the_slowest_robot_is_at_rest(kind, settings, stopping):
    quick = KINDS[kind] | {"max_speed": 0.1, "max_turn_rate": 0.1}
    rig = Rig("bird" if kind == "tumbling" else "person", [KINDS[kind] | settings, quick])
    rig.see(age=0.4)
    assert rig.reaches()[0] == approx(1.5 * (0.4 + 0.3 + 0.2 + stopping))


def test_uncontrolled_body_reaches_further_while_a_robot_spins_above_its_limit():
    rig = Rig("tumbling", [KINDS["bird"]])
    rig.see(reading=twist(wx=0.6, wy=-0.8, wz=-3.0))
    assert rig.reaches()[1] == approx(1.5 * (0.3 + 0.2 + 1.5 * (3.0 + 1.0 + 2.0) / 4.0))


def test_body_that_has_never_been_seen_reaches_nowhere():
    rig = Rig("differential", [KINDS["differential"]])
    rig.see_nothing()
    assert rig.reaches() == approx([-math.inf, 0.45])


@pytest.mark.parametrize("noiseless", [False, True])
def test_robot_with_its_own_filter_may_do_anything_within_its_leeway(noiseless):
    rig = Rig("level", watchdog_timeout=0.4, max_accel=math.inf)
    rig.see()
    rig.assume(box(vx=(-0.2, 0.8)), moved_for=0.3)
    envelope = rig.envelope(STAND, noiseless)
    assert (envelope.extent(1, 0), envelope.extent(-1, 0)) == approx((0.4 + 0.8 * 0.4, 0.4 + 0.2 * 0.4))
    assert envelope.duration == approx(0.2)
    assert rig.now(noiseless) == approx(box(vx=(-0.2, 0.8)))
    assert rig.track.settled

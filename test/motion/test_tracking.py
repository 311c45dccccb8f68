"""Which measurements are used, and what is remembered of each robot."""

import dataclasses
import math

import numpy as np
import pytest
from motion_rig import AXES, KINDS, Rig, fleet_of, twist
from pytest import approx

from ellipsoid_cbf import Reason

STAND = twist()
UPRIGHT = (1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 1.0)


@pytest.mark.parametrize(
    ("age", "reason"),
    [
        (0.0, Reason.FREE),
        (0.3, Reason.FREE),
        (0.301, Reason.STALE_POSE),
        (-0.001, Reason.INVALID_STATE),
        (math.nan, Reason.INVALID_STATE),
    ],
)
def test_pose_is_used_until_its_timeout(age, reason):
    assert Rig("level", odom_timeout=0.3).see(age=age) == reason


@pytest.mark.parametrize("value", [math.nan, math.inf, 1.1e9, -1.1e9])
def test_absurd_pose_stops_the_robot_where_it_was_last_seen(value):
    rig = Rig("tumbling")
    rig.see(UPRIGHT)
    for column in range(7):
        assert rig.see([*UPRIGHT[:column], value, *UPRIGHT[column + 1 :]]) == Reason.INVALID_STATE
    assert rig.motion.last_poses().tolist() == [list(UPRIGHT)]
    assert rig.motion.bodies_view[["x", "y", "z"]].tolist() == [(1.0, 2.0, 3.0)]


@pytest.mark.parametrize("value", [math.nan, 1000.5, -1000.5])
def test_absurd_velocity_stops_the_robot(value):
    rig = Rig("tumbling")
    assert {rig.see(reading=twist(**{axis: value})) for axis in AXES} == {Reason.INVALID_STATE}
    assert not rig.now().any()


def test_large_measurements_are_still_used():
    assert Rig("holonomic").see((1e9, -1e9, 0.0), reading=twist(vx=1000.0)) == Reason.FREE


def test_quaternion_of_zeros_is_no_orientation():
    rig = Rig("tumbling")
    assert rig.see((1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 0.0)) == Reason.INVALID_STATE
    assert rig.see((1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 1e-10)) == Reason.INVALID_STATE
    assert {rig.see((0.0, 0.0, 0.0, *quaternion)) for quaternion in -0.5 * np.eye(4)} == {Reason.FREE}


def test_fleet_is_held_until_a_required_robot_has_been_seen_once():
    rig = Rig("car", [KINDS["car"], KINDS["person"]])
    rig.see_nothing()
    assert not rig.located
    assert rig.commands.reasons.tolist() == [Reason.STALE_POSE, Reason.HELD, Reason.UNCONTROLLED]
    assert rig.commands.blockers.tolist() == [-1, 0, -1]
    assert np.isnan(rig.motion.last_poses()[0]).all()
    rig.see()
    rig.see_nothing()
    assert rig.located
    assert rig.commands.reasons.tolist() == [Reason.STALE_POSE, Reason.FREE, Reason.UNCONTROLLED]


def test_robot_that_is_not_required_holds_nobody():
    rig = Rig("level", required=False)
    rig.motion.forget_poses()
    rig.see_nothing()
    assert rig.located


@pytest.mark.parametrize(("required", "seen"), [(False, True), (True, False), (True, True)])
def test_robot_that_was_there_or_was_required_is_waited_for_once_poses_are_forgotten(required, seen):
    rig = Rig("level", required=required)
    if seen:
        rig.see()
    rig.motion.forget_poses()
    rig.see_nothing()
    assert not rig.located


def test_robot_that_has_left_is_neither_avoided_nor_waited_for_and_comes_back_protected():
    rig = Rig("level").cruise(STAND).send(twist(vx=0.1))
    rig.motion.bypass(0, True)
    assert rig.bypassed
    rig.motion.leave(0)
    rig.see_nothing()
    assert rig.located
    assert rig.reaches()[0] == -math.inf
    rig.see()
    assert rig.reaches()[0] > 0.0
    assert (rig.bypassed, rig.track.settled, rig.track.at_start) == (False, False, True)


@pytest.mark.parametrize("axis", AXES)
def test_robot_is_at_its_start_until_it_is_first_told_to_move(axis):
    rig = Rig("tumbling").cruise(STAND)
    assert rig.send(STAND).track.at_start
    rig.send(twist(**{axis: -1e-9})).send(STAND).see()
    assert not rig.track.at_start


def test_robot_starts_anew_after_a_bypass_or_under_a_wider_margin():
    rig = Rig("level").cruise(STAND).send(twist(vx=1.0))
    rig.motion.bypass(0, True)
    assert rig.send(twist(vx=1.0)).track.at_start
    rig.motion.bypass(0, False)
    assert not rig.send(twist(vx=1.0)).track.at_start
    rig.motion.start_anew()
    assert rig.track.at_start


def test_robot_that_is_known_to_have_set_off_is_no_longer_at_its_start():
    rig = Rig("level").cruise(STAND)
    rig.motion.end_start(np.array([0]))
    assert not rig.send(STAND).track.at_start


def test_pose_of_a_robot_with_its_own_filter_never_goes_stale():
    rig = Rig("level")
    remote = dataclasses.replace(rig.config.robots[0], remote=True)
    rig.motion = type(rig.motion)(dataclasses.replace(rig.config, robots=(remote,)))
    assert rig.see(age=1e5) == Reason.FREE
    assert rig.moved_for() == 1e5


def test_new_speed_limits_take_effect():
    rig = Rig("level")
    rig.motion.set_limits(fleet_of(KINDS["level"] | {"max_speed": 0.3, "max_turn_rate": 0.7}))
    assert rig.limited(twist(vx=1.0, wz=1.0))[0] == approx(twist(vx=0.3, wz=0.7))


def test_bodies_are_grown_by_their_position_uncertainty():
    assert Rig("level", position_uncertainty=0.05).envelope(STAND).extent(1, 0) == approx(0.45)


@pytest.mark.parametrize(("kind", "pose"), [("holonomic", UPRIGHT[:3]), ("level", UPRIGHT)])
def test_room_for_more_bodies_keeps_those_that_there_are(kind, pose):
    rig = Rig(kind)
    rig.see(pose)
    before = rig.motion.bodies
    rig.motion.make_room(1)
    assert rig.motion.bodies is before
    rig.motion.make_room(2)
    assert len(rig.motion.bodies) >= 2
    assert rig.motion.bodies[0] == before[0]
    rig.see((4.0, *pose[1:]))
    assert rig.motion.bodies_view[0].x == 4.0
    assert not rig.motion.bodies_view.flags.writeable

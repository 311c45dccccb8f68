"""Bringing commands within what a base can be sent. The limits are 1 m/s and 2 rad/s, and for a car 2 /m."""

import math

import pytest
from motion_rig import AXES, KINDS, Rig, twist
from pytest import approx

from ellipsoid_cbf import Reason

USABLE = [
    ("differential", {}, "vx wz"),
    ("differential", {"semi_axes": [0.4, 0.3, 0.2]}, "vx wz"),
    ("car", {}, "vx wz"),
    ("holonomic", {}, "vx vy wz"),
    ("level", {}, "vx vy vz wz"),
    ("tumbling", {}, "vx vy vz wx wy wz"),
    ("bird", {}, ""),
]


@pytest.mark.parametrize(("kind", "settings", "usable"), USABLE)
def test_base_is_sent_only_the_axes_that_it_can_use(kind, settings, usable):
    rig = Rig(kind, [KINDS["level"]] if kind == "bird" else [], **settings)
    kept = twist(**dict.fromkeys(usable.split(), -0.3))
    assert rig.limited((-0.3,) * 6) == (kept, Reason.FREE if kind in ("holonomic", "tumbling") else Reason.LIMITED)
    assert rig.limited(kept) == (kept, Reason.FREE)
    assert rig.axis_limits() == twist(**{axis: 1.0 if axis.startswith("v") else 2.0 for axis in usable.split()})


@pytest.mark.parametrize("size", [0.34, 5.0, 1e300])
def test_command_that_is_too_fast_keeps_its_direction(size):
    rig = Rig("tumbling")
    linear, reason = rig.limited((size, -2.0 * size, 2.0 * size, 0.1, 0.2, 0.3))
    assert (linear, reason) == (approx((1.0 / 3.0, -2.0 / 3.0, 2.0 / 3.0, 0.1, 0.2, 0.3)), Reason.LIMITED)
    angular, reason = rig.limited((0.1, 0.2, 0.3, -4.0 * size, 2.0 * size, 4.0 * size))
    assert (angular, reason) == (approx((0.1, 0.2, 0.3, -4.0 / 3.0, 2.0 / 3.0, 4.0 / 3.0)), Reason.LIMITED)


def test_command_is_too_fast_even_if_each_axis_is_well_within_the_limit():
    assert Rig("level").limited(twist(vx=0.58, vy=0.58, vz=0.58))[0][:3] == approx((math.sqrt(1.0 / 3.0),) * 3)


@pytest.mark.parametrize("axis", AXES)
def test_any_one_axis_is_held_to_its_limit(axis):
    limit = 1.0 if axis.startswith("v") else 2.0
    command, reason = Rig("tumbling").limited(twist(**{axis: -limit - 1e-9}))
    assert (command, reason) == (approx(twist(**{axis: -limit}), abs=1e-14), Reason.LIMITED)


@pytest.mark.parametrize(
    ("kind", "command"), [("level", twist(vx=math.nextafter(1.0, 2.0))), ("car", twist(vx=0.5, wz=1.0 + 2e-16))]
)
def test_command_that_is_above_a_limit_only_by_rounding_passes_bit_for_bit(kind, command):
    assert Rig(kind).limited(command) == (command, Reason.FREE)


@pytest.mark.parametrize(("command", "slowed"), [((4.0, 2.0), (1.0, 0.5)), ((0.8, -8.0), (0.2, -2.0))])
def test_slow_only_robot_keeps_its_arc(command, slowed):
    limited, _ = Rig("differential", slow_only=True).limited(twist(vx=command[0], wz=command[1]))
    assert limited == approx(twist(vx=slowed[0], wz=slowed[1]))


@pytest.mark.parametrize(("speed", "turn_rate", "allowed"), [(0.3, 0.61, 0.6), (-0.3, -1.5, -0.6), (0.0, 1.0, 0.0)])
def test_car_is_sent_no_tighter_arc_than_it_can_steer(speed, turn_rate, allowed):
    assert Rig("car").limited(twist(vx=speed, wz=turn_rate)) == (approx(twist(vx=speed, wz=allowed)), Reason.LIMITED)


def test_robot_that_may_not_turn_is_sent_no_turn():
    assert Rig("level", max_turn_rate=0.0).limited(twist(vx=0.5, wz=1.0)) == (twist(vx=0.5), Reason.LIMITED)


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_command_that_is_not_finite_becomes_zeros(value):
    rig = Rig("tumbling")
    for axis in AXES:
        assert rig.limited(twist(**dict.fromkeys(AXES, 0.1) | {axis: value})) == (twist(), Reason.INVALID_COMMAND)


@pytest.mark.parametrize("speed", [0.5, math.nan])
def test_robot_with_a_reason_to_stop_gets_zeros_and_keeps_the_reason(speed):
    assert Rig("level").limited(twist(vx=speed), Reason.STALE_POSE) == (twist(), Reason.STALE_POSE)

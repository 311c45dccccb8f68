"""Exact values of the bounds for lags, brakes, wheels, momentum and overshoot."""

import math

import numpy as np
import pytest
from motion_rig import PERIOD, Rig, box, twist

from ellipsoid_cbf.motion._boxes import Box, Span
from ellipsoid_cbf.motion._momentum import turned_under

PROMPT = {"latency": 0.0}
WHEELS = PROMPT | {"wheel_separation": 0.5, "max_wheel_accel": 1.0, "max_accel": math.inf, "max_turn_accel": math.inf}
LOOP = PROMPT | {"overshoot": 0.25, "turn_overshoot": 0.5, "overshoot_time": 2.0}
AT_ONCE = {"max_accel": math.inf, "max_turn_accel": math.inf}
AXES = ("vx", "vy", "vz", "wx", "wy", "wz")


def steady(kind, command, **settings):
    """Return a rig whose base is known to have had one velocity for long."""
    rig = Rig(kind, **settings)
    rig.see()
    for _ in range(300 if "overshoot" in settings else 90):
        rig.send(command).see()
    return rig


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_lag_takes_over_from_the_ramp_near_the_command(sign):
    rig = steady("differential", twist(vx=sign), time_constant=0.25, **PROMPT)
    speeds = [np.abs(rig.send(twist()).now()[0]).max() for _ in range(5)]
    assert speeds[:2] == pytest.approx([0.8, 0.6])
    assert 0.5 * math.exp(-0.2) <= speeds[2] <= 0.431
    assert speeds[4] / speeds[3] == pytest.approx(math.exp(-0.4), rel=1e-3)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_brakes_count_down_to_zero_and_the_weaker_acceleration_beyond(sign):
    rig = steady("differential", twist(vx=sign), max_accel=1.0, max_decel=4.0, **PROMPT)
    speeds = [(sign * rig.send(twist(vx=-sign)).now()[0]).max() for _ in range(5)]
    assert speeds == pytest.approx([0.6, 0.2, 0.0, -0.1, -0.2])


def test_brakes_do_not_count_while_another_axis_speeds_up():
    rig = steady("holonomic", twist(vx=1.0), max_accel=1.0, max_decel=4.0, **PROMPT)
    assert rig.send(twist(vy=0.01)).now()[0, 1] == pytest.approx(0.9, abs=1e-4)


def test_both_wheels_brake_before_the_turn_does():
    rig = steady("differential", twist(vx=0.75, wz=1.0), **WHEELS)
    envelope = rig.envelope(twist(vx=0.75, wz=1.0))
    assert envelope.yaws[1] == pytest.approx(PERIOD + 0.75 + 0.125)
    assert envelope.travel == pytest.approx(0.75 * (PERIOD + 0.25 + 0.375))
    assert envelope.duration == pytest.approx(PERIOD + 1.0)
    assert rig.send(twist(), 5).now() == pytest.approx(box(vx=(0.0, 0.25), wz=(0.0, 1.0)))
    assert rig.send(twist(), 3).now() == pytest.approx(box(vx=(0.0, 0.1), wz=(0.0, 0.4)))


def test_wheels_may_keep_the_speed_for_as_long_as_turns_alternate():
    rig = steady("differential", twist(vx=0.4), **WHEELS | {"latency": 0.1})
    for tick in range(20):
        rig.send(twist(wz=2.0 * (-1) ** tick)).send(twist(wz=2.0 * (-1) ** tick))
    assert rig.now()[0, 1] > 0.1


@pytest.mark.parametrize("yaw", [0.3, -0.3, 2.5])
@pytest.mark.parametrize("vector", [(1.0, 0.0), (-0.6, 0.8), (0.3, -0.4), (0.0, -1.0)])
def test_turned_box_holds_a_vector_at_every_yaw_and_is_no_longer_than_it(vector, yaw):
    x, y = vector
    size, none = math.hypot(x, y), Span(0.0, 0.0)
    spans = [Span(min(part, 0.5 * part), max(part, 0.5 * part)) for part in vector]
    turned = turned_under(Box(*spans, none, none, none, none), Span(yaw, yaw), size)
    seen = complex(x, y) * np.outer([0.5, 1.0], np.exp(-1j * np.linspace(0.0, yaw, 20)))
    for span, values in ((turned.vx, seen.real), (turned.vy, seen.imag)):
        assert -size <= span.low <= values.min() + 1e-12 and values.max() - 1e-12 <= span.high <= size


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("axis", AXES)
def test_overshoot_takes_an_axis_further_and_brings_it_back(axis, sign):
    command = twist(**{axis: sign * 0.5})
    envelope = steady("tumbling", command, **LOOP, **AT_ONCE).envelope(command)
    if axis.startswith("v"):
        way = sign * np.eye(3)[AXES.index(axis)]
        half = (0.4, 0.3, 1.2)[AXES.index(axis)]
        for bound in (envelope.extent, lambda *way: envelope.spread(*way) + half):
            assert (bound(*way), bound(*-way)) == pytest.approx((half + 1.25 * 0.05, half + 0.25), abs=1e-5)
    elif axis == "wz":
        assert sorted(sign * np.array(envelope.yaws)) == pytest.approx([-0.5, 1.5 * 0.05], abs=1e-5)
    else:
        assert envelope.tilt == pytest.approx(0.5 + 1.5 * 0.05, abs=1e-5)


def test_way_back_may_lead_anywhere_once_the_base_has_turned():
    rig = Rig("differential", **LOOP | {"turn_overshoot": 0.0}, **AT_ONCE, semi_axes=[0.3, 0.3], order=2.0)
    rig.see()
    envelope = rig.envelope(twist(vx=1.0, wz=2.0))
    stray = 0.25 * 0.125 * 0.2
    assert envelope.travel == pytest.approx(0.125 + stray)
    assert envelope.extent(-1.0, 0.0) == pytest.approx(0.3 + stray)
    assert min(envelope.spread(-1.0, 0.0), envelope.spread(0.0, 1.0)) == pytest.approx(stray + 0.2 * (0.3 + 0.13125))


def test_way_lately_covered_fades_with_the_time_of_the_poses():
    rig = steady("differential", twist(vx=0.5), **LOOP, **AT_ONCE)
    for _ in range(2):
        rig.send(twist()).see()
    before = rig.envelope(twist()).travel
    rig.send(twist(), 10).see(age=0.4)
    assert rig.envelope(twist()).travel == pytest.approx(before * math.exp(-0.3))
    rig.send(twist()).see(age=0.5)
    assert rig.envelope(twist()).travel == pytest.approx(before * math.exp(-0.3))


def test_way_back_of_a_drone_stays_put_in_the_world_while_it_yaws():
    rig = steady("holonomic", twist(vx=0.5), **LOOP | {"turn_overshoot": 0.0}, **AT_ONCE, keeps_momentum=True)
    for _ in range(10):
        rig.send(twist(wz=0.5 * math.pi)).see()
    rig.send(twist()).see()
    back = rig.envelope(twist()).extent(0.0, 1.0) - 0.3
    assert 0.25 * math.exp(-1.1 / 2.0) <= back <= 0.25

"""Exact values of the bounds for lags, brakes, wheels, momentum and overshoot."""

import math

import numpy as np
import pytest
from motion_rig import PERIOD, Rig, box, twist

from ellipsoid_cbf.motion._boxes import Box, Span, load
from ellipsoid_cbf.motion._momentum import turned_under
from ellipsoid_cbf.motion._overshoot import true_yaw_rates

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


@pytest.mark.parametrize(("speed", "way"), [(0.25, 0.0625), (0.75, 0.125 + (0.75**2 - 0.5**2) / 4.0)])
def test_way_to_rest_with_a_lag_ends_in_its_tail(speed, way):
    command = twist(vx=speed)
    envelope = steady("differential", command, max_accel=0.5, max_decel=2.0, time_constant=0.25, **PROMPT).envelope(
        command
    )
    assert envelope.travel == pytest.approx(speed * PERIOD + way)
    assert envelope.duration == pytest.approx(PERIOD + speed / 2.0 + 0.25 * math.log(speed / 0.01))


@pytest.mark.parametrize("speed", [0.125, 0.5])
def test_jerk_limit_holds_a_speed_and_then_lags(speed):
    command = twist(vx=speed)
    envelope = steady("differential", command, max_jerk=8.0, **PROMPT).envelope(command)
    tail = min(speed, 0.25) * 0.125 + max(speed**2 - 0.25**2, 0.0) / 4.0
    assert envelope.travel == pytest.approx(speed * (PERIOD + 0.375) + tail)


@pytest.mark.parametrize("settings", [{"time_constant": 0.2, "max_accel": math.inf}, {"max_decel": math.inf}])
def test_base_is_not_taken_to_reverse_at_once_unless_it_does(settings):
    rig = steady("differential", twist(vx=1.0), **PROMPT, **settings)
    assert rig.send(twist(vx=-1.0)).now()[0, 1] >= 0.0


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_measured_velocity_leaves_the_wheels_free_within_its_box(sign):
    rig = steady("differential", twist(), **WHEELS | {"max_wheel_accel": 2.0})
    rig.see(reading=twist(vx=0.5 * sign, wz=sign))
    assert np.abs(rig.send(twist()).now()[[0, 5]]).max(axis=1) == pytest.approx([0.425, 1.0])
    assert rig.envelope(twist()).duration == pytest.approx(PERIOD + (0.425 + 0.25) / 2.0)


def test_level_speed_of_a_drone_falls_no_faster_than_its_share_of_the_braking():
    rig = steady("level", twist(vx=0.36, vy=0.48, vz=0.8), keeps_momentum=True, max_turn_accel=40.0, **PROMPT)
    rig.send(twist())
    assert 0.6 * 0.8 <= rig.motion.state.commanded.velocities[0].level_speed < 0.6 * 0.9


def test_drone_turns_under_its_velocity_by_its_overshoot_too():
    rig = steady("holonomic", twist(wz=1.0), **LOOP | {"overshoot_time": 0.5}, **AT_ONCE, keeps_momentum=True)
    velocity = rig.motion.state.measured.velocities[0]
    rates = true_yaw_rates(rig.motion.state.drives[0], load(velocity.now), load(velocity.lately))
    assert rates == pytest.approx((0.5, 1.5))


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_way_back_from_a_turn_may_come_while_the_base_drives(sign):
    rig = steady(
        "differential", twist(wz=sign), **LOOP | {"overshoot": 0.0}, **AT_ONCE, semi_axes=[0.3, 0.3], order=2.0
    )
    assert rig.envelope(twist(vx=1.0)).extent(0.0, -sign) == pytest.approx(0.3 + PERIOD * math.sin(1.0), abs=1e-4)


@pytest.mark.parametrize(("turn", "share"), [({"wz": -2.0}, 0.2), ({"wx": 2.0}, 0.4), ({"wz": 30.0}, 2.0)])
def test_way_back_strays_by_the_range_of_turns(turn, share):
    rig = Rig("tumbling", **LOOP | {"turn_overshoot": 0.0}, **AT_ONCE)
    rig.see()
    assert rig.envelope(twist(vx=1.0, **turn)).travel == pytest.approx(0.125 * (1.0 + 0.25 * share))


def test_way_lately_covered_takes_the_worse_end_of_a_box():
    rig = Rig("differential", **LOOP | {"latency": 0.1})
    rig.see()
    rig.send(twist(vx=-1.0)).see()
    assert rig.motion.state.measured.velocities[0].lately.low[0] == pytest.approx(-2.0 * -math.expm1(-0.05))


def test_way_lately_covered_goes_on_from_the_start_once_the_base_has_settled():
    rig = Rig("holonomic", **LOOP, **AT_ONCE, keeps_momentum=True)
    rig.send(twist(), 20).see(reading=twist(vx=0.5))
    for _ in range(5):
        rig.send(twist()).see()
    assert rig.track.settled and 0.25 * math.exp(-0.25) <= rig.envelope(twist()).travel <= 0.25

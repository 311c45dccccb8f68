"""The limits on reversing and on the wheels, and the least speeds."""

import math

import numpy as np
import pytest
from motion_rig import Rig, twist

from ellipsoid_cbf import Reason
from ellipsoid_cbf.motion._limits import raise_crawls

LEAST = {"min_speed": 0.25, "min_turn_rate": 0.5}


@pytest.mark.parametrize(
    ("kind", "settings", "turn"),
    [("differential", {}, 1.0), ("differential", {"slow_only": True}, 0.25), ("car", {}, 0.25)],
)
def test_reversing_is_limited_and_only_a_robot_that_keeps_its_arc_turns_less(kind, settings, turn):
    rig = Rig(kind, max_reverse_speed=0.25, **settings)
    assert rig.limited(twist(vx=-1.0, wz=1.0)) == (twist(vx=-0.25, wz=turn), Reason.LIMITED)
    assert rig.limited(twist(vx=-0.25, wz=0.1)) == (twist(vx=-0.25, wz=0.1), Reason.FREE)


@pytest.mark.parametrize("kind", ["holonomic", "differential", "car"])
def test_robot_that_may_not_reverse_gets_not_even_a_negative_zero(kind):
    command, _ = Rig(kind, max_reverse_speed=0.0).limited(twist(vx=-1e-300, wz=-0.0))
    assert math.copysign(1.0, command[0]) == 1.0 and not any(command)


@pytest.mark.parametrize(("vx", "wz"), [(1.0, 2.0), (-1.0, 2.0), (1.0, -2.0)])
def test_command_is_slowed_on_its_arc_to_what_the_outer_wheel_can_do(vx, wz):
    rig = Rig("differential", wheel_separation=0.5, max_wheel_speed=0.75)
    assert rig.limited(twist(vx=vx, wz=wz)) == (twist(vx=vx / 2, wz=wz / 2), Reason.LIMITED)
    assert rig.limited(twist(vx=vx / 2, wz=wz / 2))[1] == Reason.FREE


def test_part_of_a_command_that_the_base_would_ignore_is_not_sent():
    rig = Rig("holonomic", **LEAST)
    assert rig.limited(twist(vx=0.1, vy=0.2, wz=0.5)) == (twist(wz=0.5), Reason.LIMITED)
    assert rig.limited(twist(vx=0.25, wz=-0.4)) == (twist(vx=0.25), Reason.LIMITED)
    assert rig.limited(twist(vx=0.2, vy=0.2))[1] == Reason.FREE
    assert Rig("differential", slow_only=True, **LEAST).limited(twist(vx=0.2, wz=1.0))[0] == twist()


@pytest.mark.parametrize(
    ("settings", "crawl", "sent"),
    [
        ({}, [-0.125, 0.0, 0.125], [-0.25, 0.0, 0.5]),
        ({}, [0.02, 0.0, 0.04], [0.02, 0.0, 0.04]),
        ({}, [0.3, 0.0, 0.6], [0.3, 0.0, 0.6]),
        ({"slow_only": True}, [0.125, 0.0, 0.125], [0.25, 0.0, 0.25]),
        ({"slow_only": True}, [0.0, 0.0, -0.125], [0.0, 0.0, -0.5]),
    ],
)
def test_crawl_is_raised_to_the_least_speed_unless_it_is_next_to_nothing(settings, crawl, sent):
    twists = np.array([crawl])
    raise_crawls(Rig("differential", **LEAST, **settings).motion.state.drives[0], twists, 0, 0.1)
    assert twists[0].tolist() == sent

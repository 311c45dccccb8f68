"""Which sides a scanner leaves blind, and what a robot may then be sent unasked."""

import math

import numpy as np
import pytest
from motion_rig import Rig

from ellipsoid_cbf.motion._sight import AHEAD, BEHIND, LEFT, RIGHT, Arc, blind_sides, keep_in_sight, unwatched_sides


@pytest.mark.parametrize(
    ("middle", "width", "sides"),
    [
        (180, 5, 0),
        (180, 90, BEHIND),
        (180, 180, BEHIND),
        (-180, 183, BEHIND),
        (180, 240, LEFT | BEHIND | RIGHT),
        (0, 120, AHEAD),
        (100, 20, LEFT),
        (-130, 60, RIGHT),
    ],
)
def test_no_direction_in_a_blind_sector_is_left_open(middle, width, sides):
    assert blind_sides(math.radians(middle), math.radians(width)) == sides


def kept(proposed, asked, sides, swing=0.0, **settings):
    rig = Rig("holonomic", **settings)
    rig.motion.set_blind_sides(0, sides, swing)
    twists = np.array([proposed])
    keep_in_sight(rig.motion.state.drives[0], twists, 0, asked)
    return twists[0].tolist()


@pytest.mark.parametrize(("side", "axis", "sign"), [(AHEAD, 0, 1), (BEHIND, 0, -1), (LEFT, 1, 1), (RIGHT, 1, -1)])
def test_robot_goes_to_a_blind_side_only_as_fast_as_it_is_asked(side, axis, sign):
    way = sign * np.eye(3)[axis]
    assert kept(0.5 * way, tuple(-way), side) == [0.0, 0.0, 0.0]
    assert kept(0.5 * way, tuple(0.2 * way), side) == (0.2 * way).tolist()
    assert kept(0.5 * way, tuple(way), side) == (0.5 * way).tolist()
    assert kept(-0.5 * way, tuple(way), side) == (-0.5 * way).tolist()


def test_robot_that_sees_all_round_may_be_sent_anywhere_within_its_limits():
    assert kept([-0.5, 0.3, 1.0], (1.0, 0.0, 0.0), 0, swing=0.5) == [-0.5, 0.3, 1.0]
    assert kept([-0.5, 0.3, 1.0], (-1.0, 0.0, 0.0), BEHIND, max_reverse_speed=0.2) == [-0.2, 0.3, 1.0]


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_tail_swings_over_unseen_floor_only_as_asked(sign):
    assert kept([0.0, 0.0, sign], (1.0, 0.0, 0.0), BEHIND, swing=0.5) == [0.0, 0.0, 0.0]
    assert kept([0.25, 0.0, sign], (1.0, 0.0, 0.0), BEHIND, swing=0.5) == [0.25, 0.0, 0.5 * sign]
    assert kept([0.0, 0.0, sign], (1.0, 0.0, 0.7 * sign), BEHIND, swing=0.5) == [0.0, 0.0, 0.7 * sign]


@pytest.mark.parametrize(
    ("arcs", "sides"),
    [
        ([], AHEAD | LEFT | BEHIND | RIGHT),
        ([(-180, 362)], 0),
        ([(-90, 180)], BEHIND),
        ([(-90, 180), (90, 180)], 0),
        ([(-45, 90), (135, 90)], LEFT | RIGHT),
        ([(-135, 270), (-10, 20)], BEHIND),
        ([(-80, 270), (100, 270)], 0),
    ],
)
def test_side_is_blind_only_if_no_sensor_watches_it(arcs, sides):
    assert unwatched_sides(Arc(*map(math.radians, arc)) for arc in arcs) == sides

"""Uncontrolled bodies with a position and little else."""

import math

import numpy as np
import pytest
from watch_loop import Loop, small_fleet

from ellipsoid_cbf import Reason

pytestmark = pytest.mark.usefixtures("remembered_radii")

# Its corners are 0.5 m out.
CART = {"model": "uncontrolled", "semi_axes": [0.3, 0.4], "order": math.inf, "max_speed": 0.1}
AHEAD = [1.0, 0.0, 0.0]


def spoil(loop, columns, value, twist=0.0):
    def sense(poses, twists):
        poses[1, columns] = value
        twists[1] = twist
        return poses, twists

    loop.sense = sense


@pytest.mark.parametrize(("yaw", "twist", "reach"), [(math.nan, 0, 0.5), (math.inf, math.nan, 0.5), (0, math.nan, 0.3)])
def test_robot_stops_short_of_a_body_that_never_had_a_yaw_or_a_twist(yaw, twist, reach):
    loop = Loop(small_fleet("ap", p=CART), [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0]])
    spoil(loop, 2, yaw, twist)
    result = loop.run(3.0, AHEAD)[-1]
    assert result.reasons[1] == Reason.UNCONTROLLED
    assert result.min_gap == pytest.approx(1.6 - reach - loop.plant.poses[0, 0], abs=0.01)
    assert 0.025 < result.min_gap < 0.3


def test_body_has_its_true_shape_again_with_its_yaw_and_keeps_its_disc_while_it_is_lost():
    loop = Loop(small_fleet("ap", p=CART), [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]])
    for columns, value, gap in ((2, math.nan, 0.1), (0, math.nan, 0.1), (2, 0.0, 0.3)):
        spoil(loop, columns, value)
        assert loop.run(0.1)[0].min_gap == pytest.approx(gap, abs=1e-3)


def test_body_that_is_sent_as_all_zeros_is_lost_where_it_was():
    loop = Loop(small_fleet("ap", p=CART), [[5.0, 0.0, 0.0], [6.0, 0.0, 0.0]])
    loop.run(0.1)
    spoil(loop, slice(None), [0.0, 0.0, math.nan])
    result = loop.run(0.1)[0]
    assert (result.reasons[1], result.min_gap) == (Reason.INVALID_STATE, pytest.approx(0.3))


@pytest.mark.parametrize("value", [0.0, math.nan])
def test_body_without_a_quaternion_is_its_sphere(value):
    solid = {"model": "holonomic", "semi_axes": [0.4, 0.2, 0.2]}
    config = small_fleet("ap", solid, p=CART | {"semi_axes": [0.3, 0.4, 1.2]}, dimension=3)
    loop = Loop(config, np.array([[0, 0, 0, 0, 0, 0, 1], [1.8, 0, 0, 0, 0, 0, 1]]))
    spoil(loop, slice(3, None), value)
    assert loop.run(0.1)[0].min_gap == pytest.approx(0.1, abs=1e-3)


def test_robot_without_a_yaw_is_still_stopped():
    loop = Loop(small_fleet("pa", p=CART), [[9.0, 0.0, 0.0], [0.0, 0.0, 0.0]])
    spoil(loop, 2, math.nan)
    assert loop.run(0.1, AHEAD, AHEAD)[0].reasons[1] == Reason.INVALID_STATE

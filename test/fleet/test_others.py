"""The cloud that shows one robot's costmap the others."""

import math

import numpy as np
import pytest
import shapely
from fleets import fleet

from ellipsoid_cbf.fleet._others import REACH, RING, Others

BOX = {"order": math.inf}
PERSON = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.5}


def marks_and_ring(config, poses):
    points = Others(config).cloud(0, np.array(poses))[:, :2]
    far = np.hypot(*points.T) > REACH + 1e-3
    return points[~far], points[far]


def test_outline_of_the_other_is_whole_and_in_the_robots_own_frame():
    marks, _ = marks_and_ring(fleet("ab", BOX), [[5.0, 1.0, math.pi / 2], [4.0, 3.0, 0.0]])
    true = shapely.box(1.8, 0.6, 2.2, 1.4).exterior
    assert shapely.distance(true, shapely.points(marks)).max() < 1e-5
    assert shapely.hausdorff_distance(true.segmentize(0.002), shapely.MultiPoint(marks)) < 0.025


def test_people_are_marked_and_far_or_absent_robots_are_not():
    poses = [[0.0, 0.0, 0.0], [9.0, 0.0, 0.0], [math.nan] * 3, [0.0, 2.0, 1.0]]
    marks, ring = marks_and_ring(fleet("abcp", p=PERSON), poses)
    assert len(marks) > 40 and np.hypot(*(marks - [0.0, 2.0]).T) == pytest.approx(0.3, abs=0.005)
    assert np.hypot(*ring.T) == pytest.approx(RING)


@pytest.mark.parametrize("yaw", [0.0, 0.3, 2.0])
def test_rays_to_the_ring_cross_every_cell_of_5_cm_within_7_m(yaw):
    cell = 0.05
    ring = marks_and_ring(fleet("a"), [[0.0, 0.0, 0.0]])[1] @ [1.0, 1.0j] * np.exp(1.0j * yaw)
    cleared = set()
    for end in np.floor(np.column_stack([ring.real, ring.imag]) / cell + [0.2, 0.7]).astype(int):
        steps = np.abs(end).max()
        line = np.sign(end) * ((np.arange(steps)[:, None] * np.abs(end) + steps // 2) // steps)  # Bresenham's
        cleared |= set(map(tuple, line.tolist()))
    span = range(-140, 141)
    assert {(x, y) for x in span for y in span if math.hypot(x, y) * cell < 7.0} - cleared == set()

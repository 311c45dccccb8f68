import math

import numpy as np
import pytest

from ellipsoid_cbf._kernel import kernel
from ellipsoid_cbf.control._barrier import barrier_terms
from ellipsoid_cbf.geometry._broad_phase import near_pairs
from ellipsoid_cbf.geometry._max_separation import max_separation
from ellipsoid_cbf.geometry._planes import best_plane
from ellipsoid_cbf.geometry._shapes import Ellipsoid, make_bodies, swept_support
from ellipsoid_cbf.sim._judge import outline, placed, signed_gap

search, terms, swept = kernel(best_plane), kernel(barrier_terms), kernel(swept_support)
ORDERS = (1.000001, 1.1, 1.5, 2.0, 3.0, 4.0, 7.3, 50.0, 1e6, math.inf)


def random_shape(rng, orders=ORDERS):
    while abs(np.linalg.det(matrix := rng.uniform(-1.0, 1.0, (2, 2)) * rng.choice([0.3, 1.0, 3.0], (2, 1)))) < 0.01:
        pass
    return Ellipsoid(tuple(map(tuple, matrix)), float(rng.choice(orders)), tuple(rng.uniform(-0.5, 0.5, 2)))


def random_pair(rng):
    return [random_shape(rng), random_shape(rng)], rng.uniform(-3.0, 3.0, (2, 3))


def test_plane_search_agrees_with_cvxpy_from_any_start():
    rng, apart = np.random.default_rng(1), 0
    for _ in range(300):
        shapes, poses = random_pair(rng)
        oracle, bodies = max_separation(shapes[0], poses[0], shapes[1], poses[1]), make_bodies(shapes, poses)
        apart += oracle is not None
        for start in (math.nan, *rng.uniform(-7.0, 7.0, 4)):
            gap = search(bodies[0], bodies[1], start)[1]
            assert gap <= 1e-4 if oracle is None else gap == pytest.approx(oracle.gap, abs=1e-4)
    assert 150 < apart < 290


def test_plane_search_finds_a_hair_gap_between_long_thin_bodies():
    rng = np.random.default_rng(2)
    for _ in range(300):
        shapes = [Ellipsoid(((5.0, 0.0), (0.0, 0.01)), float(rng.choice(ORDERS))) for _ in range(2)]
        poses = np.array([[0.0, 0.0, 0.0], [rng.uniform(-4.0, 4.0), 6.0, rng.choice([0.0, rng.normal(0.0, 0.1)])]])
        for target in (0.1, 1e-5):  # only a close pair's normal is exact enough to aim by
            angle, gap = search(*make_bodies(shapes, poses), math.nan)
            poses[1, :2] += (gap - target) * np.array([math.cos(angle), math.sin(angle)])
        assert search(*make_bodies(shapes, poses), rng.uniform(-4.0, 4.0))[1] == pytest.approx(1e-5, abs=1e-6)


def test_depth_of_an_overlap_agrees_with_polygons():
    rng, errors = np.random.default_rng(3), []
    for _ in range(150):
        shapes, poses = random_pair(rng)
        poses[:, :2] *= 0.3
        truth = signed_gap(*(placed(outline(shape), pose) for shape, pose in zip(shapes, poses, strict=True)))
        errors.append(truth - search(*make_bodies(shapes, poses), math.nan)[1])
    assert min(errors) > -3e-4  # never optimistic
    assert np.percentile(errors, 95) < 3e-4


def test_maximum_separating_plane_is_midway_even_far_from_the_origin():
    disc = Ellipsoid(((0.5, 0.0), (0.0, 0.5)))
    plane = max_separation(disc, np.array([5e5 + 3.0, 4e6, 0.0]), disc, np.array([5e5, 4e6, 1.0]))
    assert plane.gap == pytest.approx(2.0, abs=1e-6)
    assert np.dot(plane.normal, [5e5 + 1.5, 4e6]) == pytest.approx(plane.offset, abs=1e-5)
    assert plane.normal == pytest.approx((1.0, 0.0), abs=1e-4)


def paper_h(shape, pose, side, normal, offset):
    """The paper's h = λ - ‖μ‖_q, straight from its definition."""
    rotation = np.array([[math.cos(pose[2]), -math.sin(pose[2])], [math.sin(pose[2]), math.cos(pose[2])]])
    centre = pose[:2] + rotation @ shape.center
    return side * (centre @ normal - offset) - np.linalg.norm((rotation @ shape.matrix).T @ normal, shape.dual_order)


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_every_derivative_of_lemma_4_agrees_with_finite_differences(side):
    rng = np.random.default_rng(4)
    for _ in range(200):
        shape, pose = random_shape(rng, ORDERS[1:]), rng.uniform(-3.0, 3.0, 3)
        angle, offset = rng.uniform(-3.0, 3.0, 2)
        normal = np.array([math.cos(angle), math.sin(angle)])
        h, a, b_x, b_y, c, d = terms(make_bodies([shape], [pose])[0], side, *normal, offset)
        assert h == pytest.approx(paper_h(shape, pose, side, normal, offset), abs=1e-9)
        # The inputs are ω, v, the paper's two-component η, and δ.
        for inputs, expected in zip(np.eye(6), (a, b_x, b_y, -c * normal[1], c * normal[0], d), strict=True):
            values = []
            for wz, vx, vy, *eta, delta in (1e-6 * inputs, -1e-6 * inputs):
                moved = np.array([*placed(np.array([vx, vy]), pose), pose[2] + wz])
                turned = normal + (np.eye(2) - np.outer(normal, normal)) @ eta
                values.append(paper_h(shape, moved, side, turned, offset + delta))
            assert (values[0] - values[1]) / 2e-6 == pytest.approx(expected, abs=1e-5)


def test_swept_support_bounds_every_turn_and_is_nearly_tight():
    rng = np.random.default_rng(5)
    for _ in range(200):
        shape, low, high = random_shape(rng), -rng.exponential(0.5), rng.exponential(0.5)
        body, points = make_bodies([shape], [[0.0, 0.0, 1.0]])[0], outline(shape)
        truth = max(placed(points, [0.0, 0.0, 1.0 + turn])[:, 0].max() for turn in np.linspace(low, high, 100))
        assert truth - 1e-9 <= swept(body, 1.0, 0.0, low, high) <= truth + 0.11 * body["radius"]


@pytest.mark.parametrize("size", [(30.0, 2.0), (2.0, 30.0), (1.0, 1.0)])
def test_broad_phase_finds_exactly_the_near_pairs(size):
    rng, count, movers = np.random.default_rng(6), 80, 60
    poses = rng.uniform(0.0, 1.0, (count, 3)) * (*size, 3.0)
    bodies, reaches = make_bodies([random_shape(rng) for _ in range(count)], poses), rng.uniform(0.0, 1.0, count)
    radii = bodies["radius"] + reaches
    expected = [
        i * count + j
        for i in range(movers)
        for j in range(i + 1, count)
        if math.dist(poses[i, :2], poses[j, :2]) <= radii[i] + radii[j]
    ]
    assert near_pairs(bodies, reaches, movers).tolist() == expected

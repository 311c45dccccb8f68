import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from ellipsoid_cbf._kernel import kernel
from ellipsoid_cbf.barrier._cbf import barrier_terms
from ellipsoid_cbf.geometry._bodies import make_bodies
from ellipsoid_cbf.geometry._broad_phase import KEY, BroadPhase
from ellipsoid_cbf.geometry._max_separation import max_separation
from ellipsoid_cbf.geometry._planes import best_plane
from ellipsoid_cbf.geometry._shapes import Capsule, Ellipsoid, Polygon
from ellipsoid_cbf.geometry._spaces import FLAT, SOLID, space_of
from ellipsoid_cbf.geometry._support import swept_support
from ellipsoid_cbf.sim._outlines import outline, placed, signed_gap

search, terms, swept = kernel(best_plane), kernel(barrier_terms), kernel(swept_support)
ORDERS = (1.000001, 1.1, 1.5, 2.0, 3.0, 4.0, 7.3, 50.0, 1e6, math.inf)
DIMENSIONS = pytest.mark.parametrize("dimension", [2, 3])
COLD = (0.0, 0.0, 0.0)


def random_ellipsoid(rng, dimension, orders=ORDERS):
    square = (dimension, dimension)
    while (
        abs(np.linalg.det(matrix := rng.uniform(-1.0, 1.0, square) * rng.choice([0.3, 1.0, 3.0], (dimension, 1))))
        < 0.01
    ):
        pass
    return Ellipsoid(tuple(map(tuple, matrix)), float(rng.choice(orders)), tuple(rng.uniform(-0.5, 0.5, dimension)))


def random_shape(rng, dimension=2):
    kind, center = rng.random(), tuple(rng.uniform(-0.5, 0.5, dimension))
    if kind < 0.2:
        return Capsule(tuple(rng.uniform(0.1, 1.5, dimension)), center)
    if kind < 0.4 and dimension == 2:
        points = rng.normal(0.0, 0.7, (rng.integers(3, 12), 2))
        return Polygon(tuple(map(tuple, points[ConvexHull(points).vertices])), center)
    return random_ellipsoid(rng, dimension)


def random_pose(rng, dimension):
    return rng.uniform(-3.0, 3.0, 3) if dimension == 2 else np.r_[rng.uniform(-2.5, 2.5, 3), rng.normal(size=4)]


def random_normal(rng, dimension):
    normal = rng.normal(size=3) * (1, 1, dimension == 3)
    return tuple(normal / np.linalg.norm(normal))


def random_pair(rng, dimension):
    return [random_shape(rng, dimension) for _ in range(2)], np.array([random_pose(rng, dimension) for _ in range(2)])


@DIMENSIONS
def test_plane_search_agrees_with_cvxpy_from_any_start(dimension):
    rng, apart = np.random.default_rng(1), 0
    for _ in range(300):
        shapes, poses = random_pair(rng, dimension)
        oracle, bodies = max_separation(shapes[0], poses[0], shapes[1], poses[1]), make_bodies(shapes, poses)
        apart += oracle is not None
        for start in (COLD, *(random_normal(rng, dimension) for _ in range(4))):
            gap = search(bodies[0], bodies[1], start)[1]
            assert gap <= 1e-4 if oracle is None else gap == pytest.approx(oracle.gap, abs=1e-4)
    assert 150 < apart < 290


@DIMENSIONS
def test_plane_search_finds_a_hair_gap_between_long_thin_bodies(dimension):
    rng, space = np.random.default_rng(2), space_of(dimension)
    matrix = tuple(map(tuple, np.diag([5.0, 0.01, 1.0][:dimension])))
    for _ in range(300):
        shapes = [Ellipsoid(matrix, float(rng.choice(ORDERS)), COLD[:dimension]) for _ in range(2)]
        other = FLAT.pose_numbers((rng.uniform(-4.0, 4.0), 6.0, rng.choice([0.0, rng.normal(0.0, 0.1)])))
        poses = np.array([space.identity, space.pose(other)])
        for target in (0.1, 1e-5):  # only a close pair's normal is exact enough to aim by
            normal, gap = search(*make_bodies(shapes, poses), COLD)
            poses[1, :dimension] += (gap - target) * np.array(normal[:dimension])
        assert search(*make_bodies(shapes, poses), random_normal(rng, dimension))[1] == pytest.approx(1e-5, abs=1e-6)


def test_depth_of_an_overlap_agrees_with_polygons():
    rng, errors = np.random.default_rng(3), []
    for _ in range(150):
        shapes, poses = random_pair(rng, 2)
        poses[:, :2] *= 0.3
        truth = signed_gap(*(placed(outline(shape), pose) for shape, pose in zip(shapes, poses, strict=True)))
        errors.append(truth - search(*make_bodies(shapes, poses), COLD)[1])
    assert min(errors) > -3e-4  # never optimistic
    assert np.percentile(errors, 95) < 3e-4


def test_gaps_and_depths_in_3d_agree_with_the_judge():
    rng, gaps = np.random.default_rng(3), []
    for _ in range(60):
        shapes, poses = random_pair(rng, 3)
        poses[:, :3] *= 0.5
        truth = signed_gap(*(placed(outline(shape), pose) for shape, pose in zip(shapes, poses, strict=True)))
        gaps.append((truth, search(*make_bodies(shapes, poses), COLD)[1]))
    truths, found = np.array(gaps).T
    assert 15 < (truths > 0.0).sum() < 45 and (found > truths - 0.1).all()
    assert np.abs(found - truths)[truths > 0.0].max() < 0.01  # these bodies are up to 10 m long


def test_maximum_separating_plane_is_midway_even_far_from_the_origin():
    disc = Ellipsoid(((0.5, 0.0), (0.0, 0.5)))
    plane = max_separation(disc, np.array([5e5 + 3.0, 4e6, 0.0]), disc, np.array([5e5, 4e6, 1.0]))
    assert plane.gap == pytest.approx(2.0, abs=1e-6)
    assert np.dot(plane.normal, [5e5 + 1.5, 4e6]) == pytest.approx(plane.offset, abs=1e-5)
    assert plane.normal == pytest.approx((1.0, 0.0), abs=1e-4)


def paper_h(shape, place, rotation, side, normal, offset):
    """The paper's h = λ - ‖μ‖_q, straight from its definition."""
    centre = place + rotation @ shape.center
    return side * (centre @ normal - offset) - np.linalg.norm((rotation @ shape.matrix).T @ normal, shape.dual_order)


@DIMENSIONS
@pytest.mark.parametrize("side", [1.0, -1.0])
def test_every_derivative_of_lemma_4_agrees_with_finite_differences(side, dimension):
    rng, own = np.random.default_rng(4), slice(dimension)
    for _ in range(100):
        shape, pose = random_ellipsoid(rng, dimension, ORDERS[1:]), random_pose(rng, dimension)
        normal, offset = np.array(random_normal(rng, dimension)), rng.uniform(-3.0, 3.0)
        turn = Rotation.from_euler("z", pose[2]) if dimension == 2 else Rotation.from_quat(pose[3:])
        h, *coefficients = terms(make_bodies([shape], [pose])[0], side, tuple(normal), offset)
        assert h == pytest.approx(paper_h(shape, pose[own], turn.as_matrix()[own, own], side, normal[own], offset))
        # The inputs are ω, v and η, of three components each, and δ.
        for which in range(10) if dimension == 3 else (2, 3, 4, 6, 7, 9):
            values = []
            for omega, v, eta, delta in (np.split(step * np.eye(10)[which], [3, 6, 9]) for step in (1e-6, -1e-6)):
                rotation = (turn * Rotation.from_rotvec(omega)).as_matrix()[own, own]
                turned = (normal + (np.eye(3) - np.outer(normal, normal)) @ eta)[own]
                values.append(paper_h(shape, pose[own] + turn.apply(v)[own], rotation, side, turned, offset + delta[0]))
            assert (values[0] - values[1]) / 2e-6 == pytest.approx(np.hstack(coefficients)[which], abs=1e-5)


@DIMENSIONS
def test_swept_support_bounds_every_yaw_and_is_nearly_tight(dimension):
    rng = np.random.default_rng(5)
    for _ in range(100):
        shape, low, high = random_shape(rng, dimension), -rng.exponential(0.5), rng.exponential(0.5)
        body, direction = make_bodies([shape], [space_of(dimension).identity])[0], random_normal(rng, dimension)
        directions = Rotation.from_rotvec(np.outer(np.linspace(low, high, 100), [0, 0, -1])).apply(direction)
        truth = (outline(shape) @ directions.T[:dimension]).max()
        assert truth - 1e-9 <= swept(body, direction, low, high) <= truth + 0.11 * body["radius"]


def test_poses_in_3d_compose_as_scipy_says():
    rng = np.random.default_rng(7)
    for _ in range(50):
        outer, inner = (SOLID.pose(random_pose(rng, 3)) for _ in range(2))
        first, second = Rotation.from_quat(outer[3:]), Rotation.from_quat(inner[3:])
        both = SOLID.compose(outer, inner)
        assert both[:3] == pytest.approx(outer[:3] + first.apply(inner[:3]))
        assert SOLID.rotation(both) == pytest.approx((first * second).as_matrix())
        assert SOLID.compose(SOLID.invert(outer), both) == pytest.approx(inner)
        halfway = Rotation.from_quat(SOLID.at([(0.0, outer), (2.0, inner)], 1.0)[3:])
        assert (halfway.inv() * first).magnitude() == pytest.approx(0.5 * (second.inv() * first).magnitude())


@DIMENSIONS
def test_swept_support_never_falls_as_the_arc_widens(dimension):
    """Otherwise a turn towards a body could look no worse than standing, and eat into the reserve."""
    rng = np.random.default_rng(8)
    for _ in range(100):
        body, direction = make_bodies(*random_pair(rng, dimension))[0], random_normal(rng, dimension)
        lows, highs = np.sort(rng.uniform(0.0, 1.0, (2, 40))) * rng.choice([0.0, 0.1, 1.0], (2, 1))
        bounds = [swept(body, direction, -low, high) for low, high in zip(lows, highs, strict=True)]
        assert np.diff(bounds).min() > -1e-10


@pytest.mark.parametrize("odd", [[], [-math.inf] * 9, [40.0, 300.0], [math.inf, 1e300, -math.inf]])
@pytest.mark.parametrize("size", [(30.0, 2.0), (2.0, 30.0), (1.0, 1.0), (30.0, 30.0), (1.0, 2000.0)])
def test_broad_phase_finds_exactly_the_near_pairs(size, odd):
    rng, count, movers = np.random.default_rng(6), 80, 60
    poses = rng.uniform(-0.5, 0.5, (count, 3)) * (*size, 3.0)
    poses[::7, 1] += 9e8
    bodies, reaches = make_bodies([random_shape(rng) for _ in range(count)], poses), rng.uniform(0.0, 1.0, count)
    reaches[rng.permutation(count)[: len(odd)]] = odd
    bodies["driven"][:movers] = True
    leads = rng.uniform(-0.01, 0.01, (count, 3))
    radii, places = bodies["radius"] + reaches - np.linalg.norm(leads, axis=1), poses * (1, 1, 0) + leads
    expected = [
        i * KEY + j
        for i in range(movers)
        for j in range(i + 1, count)
        if min(radii[i], radii[j]) > 0.0 and math.dist(places[i], places[j]) <= radii[i] + radii[j]
    ]
    assert BroadPhase(count, 2).near_pairs(bodies, reaches, leads).tolist() == expected

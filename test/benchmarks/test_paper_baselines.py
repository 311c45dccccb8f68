import numpy as np
import paper_table
import pytest
from baselines.duality import Duality
from baselines.full_qp import FullQp
from baselines.growth_distance import GrowthDistance
from shapely import Polygon

from ellipsoid_cbf import load_config

pytest.importorskip("osqp", "1.0", reason="the baselines need the solvers of the extra `bench`")

CONFIG, STEP = paper_table.fleet("ideal"), 1e-3
OUTLINE = CONFIG.robots[0].shape.boundary(720) @ [1.0, 1.0j]


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def poses(rng):
    grid = 1.1 * np.column_stack(np.divmod(np.arange(10), 4))
    return np.c_[grid + rng.uniform(-0.1, 0.1, (10, 2)), rng.uniform(-np.pi, np.pi, 10)]


def moved(poses, twists):
    shifts = (twists[:, :2] @ [1.0, 1.0j]) * np.exp(1.0j * poses[:, 2])
    return poses + np.column_stack([shifts.real, shifts.imag, twists[:, 2]])


def slope(function):
    return (function(STEP) - function(-STEP)) / (2.0 * STEP)


def gap(poses, scale=1.0):
    """Return the distance between two robots' outlines, each grown about its centre."""
    outlines = [complex(x, y) + scale * OUTLINE * np.exp(1.0j * yaw) for x, y, yaw in poses]
    first, second = (Polygon(np.c_[points.real, points.imag]) for points in outlines)
    return first.distance(second)


def test_distances_and_best_planes_agree_with_the_outlines(poses):
    duality, full = Duality(CONFIG, 20.0), FullQp(CONFIG, 20.0)
    gaps = [gap(poses[pair]) for pair in duality.pairs]
    assert duality.distances(poses)[0] == pytest.approx(gaps, abs=1e-4)
    assert full.rows(poses, *full.best_planes(poses))[0] == pytest.approx(0.5 * np.repeat(gaps, 2), abs=1e-4)


def test_robots_grown_by_their_factor_just_touch(poses):
    method = GrowthDistance(CONFIG, 20.0)
    for pair, factor in zip(method.pairs, method.growths(poses)[0], strict=True):
        assert gap(poses[pair], 1.001 * factor) == 0.0 < gap(poses[pair], 0.999 * factor)


def test_growth_gradients_match_finite_differences(poses, rng):
    method, twists = GrowthDistance(CONFIG, 20.0), rng.uniform(-1.0, 1.0, (10, 3))
    rates = (method.growths(poses)[1] * twists[method.pairs]).sum(axis=(1, 2))
    assert rates == pytest.approx(slope(lambda t: method.growths(moved(poses, t * twists))[0]), abs=0.01)


def test_dual_rows_match_finite_differences_whatever_rates_keep_the_equalities(poses, rng):
    method, inputs = Duality(CONFIG, 20.0), rng.uniform(-1.0, 1.0, 210)
    matrix, twists = method.rows(poses)[1].toarray(), inputs[:30].reshape(10, 3)
    inputs[30:] -= np.linalg.lstsq(matrix[45:, 30:], matrix[45:] @ inputs, rcond=None)[0]
    expected = slope(lambda t: method.distances(moved(poses, t * twists))[0])
    assert matrix[:45] @ inputs == pytest.approx(expected, abs=0.01)


def test_plane_rows_match_finite_differences(poses, rng):
    method, twists, (*etas, deltas) = FullQp(CONFIG, 20.0), rng.normal(size=(10, 3)), rng.normal(size=(3, 45))
    normals, offsets = np.exp(1.0j * rng.uniform(-np.pi, np.pi, 45)), rng.normal(size=45)

    def barriers(time):
        turned = normals + time * (etas[0] + 1.0j * etas[1])
        return method.rows(moved(poses, time * twists), turned / np.abs(turned), offsets + time * deltas)[0]

    inputs = np.r_[twists.ravel(), np.column_stack([*etas, deltas]).ravel()]
    assert method.rows(poses, normals, offsets)[1] @ inputs == pytest.approx(slope(barriers), abs=0.01)


@pytest.mark.parametrize(("kind", "size"), [(Duality, (210, 135)), (GrowthDistance, (30, 45)), (FullQp, (165, 90))])
def test_qp_has_the_papers_variables_and_passes_a_harmless_command(kind, size, poses):
    method, nominal = kind(CONFIG, 20.0), np.full((10, 3), 0.1)
    assert method.step(poses, nominal) == pytest.approx(nominal, abs=0.005)
    assert method.size == size


@pytest.mark.parametrize(("kind", "keys"), [(Duality, {}), (GrowthDistance, {}), (FullQp, {"reseat": True})])
def test_baseline_keeps_ideal_bases_near_the_margin_and_lets_them_arrive(kind, keys):
    run = paper_table.Run(CONFIG, kind(CONFIG, 20.0, **keys))
    for _ in range(80):
        run.tick()
    assert 0.03 < run.judge.least_gap < 0.1
    assert run.arrivals and not run.method.failures


def test_another_order_is_refused():
    config = load_config({"rate": 20.0, "robots": ["a", "b"], "defaults": paper_table.ROBOT | {"order": 2.0}})
    with pytest.raises(ValueError, match="order 4"):
        Duality(config, 20.0)

import numpy as np
import pytest

from ellipsoid_cbf._records import new_records
from ellipsoid_cbf.barrier._qp import QpSolver
from ellipsoid_cbf.barrier._rows import Row

ROBOTS = 400


def problem(seed):
    """Rows that zeros meet, among them twins, near-twins, opposites, empty ones and many through zero."""
    rng = np.random.default_rng(seed)
    rows = new_records(Row, 12 * ROBOTS)
    normals = rng.normal(size=(len(rows), 3)) * (rng.random((len(rows), 3)) < 0.8)
    normals[1::6], normals[2::12] = normals[::6], -normals[::12]
    normals[3::12] = normals[4::12] + 1e-3 * rng.normal(size=(ROBOTS, 3))
    rows["robot"], rows["pair"] = np.arange(len(rows)) // 12, -1
    rows["terms"][:, :3] = normals
    rows["bound"] = rng.exponential(0.3, len(rows)) * (rng.random(len(rows)) < 0.7)
    limits = rng.choice([0.0, 0.5, 2.0, 2.0, 2.0], (ROBOTS, 3))
    return rng.permutation(rows), rng.normal(size=(ROBOTS, 3)), limits, np.zeros(0)


@pytest.mark.parametrize("seed", range(5))
def test_built_in_solver_agrees_with_daqp(seed):
    rows, targets, limits, _ = arguments = problem(seed)
    (ours, _, failed), (theirs, _, they_failed) = (QpSolver(solver).solve(*arguments) for solver in ("auto", "daqp"))
    assert not failed.any() and they_failed.mean() < 0.5
    normals = rows["terms"][:, :3]
    assert ((normals * ours[rows["robot"]]).sum(axis=1) <= rows["bound"] + 1e-7).all()
    assert (np.abs(ours) <= limits + 1e-7).all() and (ours != targets).any(axis=1).mean() > 0.9
    np.testing.assert_allclose(ours[~they_failed], theirs[~they_failed], atol=1e-3)


@pytest.mark.parametrize(("field", "value"), [("terms", np.nan), ("bound", np.nan), ("bound", -100.0)])
def test_a_row_that_cannot_be_met_fails_its_robot_alone(field, value):
    rows, *rest = problem(0)
    rows[field][0] = value
    assert np.flatnonzero(QpSolver("auto").solve(rows, *rest).failed).tolist() == [rows["robot"][0]]

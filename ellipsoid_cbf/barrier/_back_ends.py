"""Handing one QP to a back end of qpsolvers, and verifying its answer."""

import warnings
from typing import Any

import numpy as np

from .._kernel import Floats
from ._batches import Batch, fill_dense

_DENSE_LIMIT = 150  # variables. DAQP is dense and exact; beyond this, OSQP's sparse factors are faster.
_TOLERANCE = 1e-3  # m/s, by which an answer may break a row
_MAX_ITERATIONS = 2000
_OPTIONS: dict[str, dict[str, Any]] = {
    # Older releases of OSQP choose that interval by the clock, which would make two replays differ.
    "osqp": {"eps_abs": 3e-4, "eps_rel": 1e-5, "max_iter": _MAX_ITERATIONS, "adaptive_rho_interval": 50},
    "daqp": {"primal_tol": 1e-7},
}


def solve_batch(batch: Batch, targets: Floats, weights: Floats, limits: Floats, solver: str) -> Floats | None:
    """Return the values nearest to the targets that meet a batch's rows and the limits, or None if that fails."""
    import qpsolvers  # slow to import, and the default settings need neither
    from scipy import sparse

    shape = height, width = len(batch.bounds), len(targets)
    if width == 0:
        return targets if (batch.bounds >= 0.0).all() else None
    if solver == "auto":
        solver = "daqp" if width <= _DENSE_LIMIT else "osqp"
    if solver in qpsolvers.dense_solvers:
        cost = np.diag(weights)
        matrix = np.zeros((height, width))
        fill_dense(matrix, batch)
    else:
        diagonal = np.arange(width + 1)
        cost = sparse.csc_matrix((weights, diagonal[:-1], diagonal))
        used = batch.entries.nonzero()
        matrix = sparse.csc_matrix((batch.entries[used], (used[0], batch.columns[used])), shape=shape)
    answer = _call(qpsolvers.Problem(cost, -weights * targets, matrix, batch.bounds, lb=-limits, ub=limits), solver)
    if answer is None or answer.shape != (width,):
        return None
    return answer if (matrix @ answer <= batch.bounds + _TOLERANCE).all() else None


def _call(problem: Any, solver: str) -> Floats | None:
    import qpsolvers

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a failure reaches the operator as a reason
            solution = qpsolvers.solve_problem(problem, solver=solver, **_OPTIONS.get(solver, {}))
        # OSQP can be slow to prove that a point is the nearest, long after it meets the rows.
        unfinished = solver == "osqp" and not solution.found and solution.extras["info"].iter == _MAX_ITERATIONS
        return np.asarray(solution.x, dtype=float) if solution.found or unfinished else None
    except Exception:  # back ends raise errors of their own, and none may end the control loop
        return None

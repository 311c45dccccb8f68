"""Solving the rows as small independent QPs. Those that go to a qpsolvers back end have their answers verified."""

import math
import warnings
from typing import Any

import numpy as np

from .._kernel import Flags, Floats, Ints, Records, helper, kernel
from ._projection import project_twists
from ._rows import PLANE_TERMS

# Independent robots share one call up to this many variables: a call costs more than a small solve.
_BATCH = 24
# DAQP is dense and exact; beyond this many variables OSQP's sparse factors are faster.
_DENSE_LIMIT = 150
# The paper's least-norm choice among the free η and δ, as a small cost.
_PLANE_WEIGHT = 1e-2
_TOLERANCE = 1e-3  # m/s, by which an answer may break a row
_MAX_ITERATIONS = 2000
_OPTIONS: dict[str, dict[str, Any]] = {
    # Older releases of OSQP choose that interval by the clock, which would make two replays differ.
    "osqp": {"eps_abs": 3e-4, "eps_rel": 1e-5, "max_iter": _MAX_ITERATIONS, "adaptive_rho_interval": 50},
    "daqp": {"primal_tol": 1e-7},
}


def solve_rows(
    rows: Records, targets: Floats, limits: Floats, max_etas: Floats, solver: str
) -> tuple[Floats, Floats, Flags]:
    """Return the twists nearest to the targets that meet the rows and the limits on their axes.

    Also returns each passive plane's two components of η and its δ, and which robots have no trustworthy answer.
    """
    if solver == "auto" and len(max_etas) == 0:
        twists, failed = project_twists(rows, targets, limits)
        return twists, np.zeros((0, 3)), failed
    (count, width), split = targets.shape, targets.size
    # One vector holds every variable: each robot's twist, then three for each passive plane.
    values = np.concatenate([targets.ravel(), np.zeros(3 * len(max_etas))])
    bounds = np.concatenate(
        [limits.ravel(), np.column_stack([max_etas, max_etas, np.full(len(max_etas), 1e3)]).ravel()]
    )
    batches = np.empty(len(rows), np.int64)
    _batch(rows, width, np.arange(count), np.zeros((2, count), np.int64), np.full(len(max_etas), -1), batches)
    order = batches.argsort(kind="stable")
    failed = np.zeros(count, bool)
    columns, start = np.full(len(values), -1), 0
    for size in np.bincount(batches).tolist():
        members = order[start : start + size]
        start += size
        if size and not _solve_batch(rows, members, values, bounds, columns, (count, width), solver):
            failed[rows["robot"][members]] = True
    return values[:split].reshape(count, width), values[split:].reshape(-1, 3), failed


def _solve_batch(
    rows: Records, members: Ints, values: Floats, bounds: Floats, columns: Ints, shape: tuple[int, int], solver: str
) -> bool:
    import qpsolvers  # slow to import, and the default settings need neither
    from scipy import sparse

    height = len(members)
    places, entries, upper = np.zeros((height, 9), np.int64), np.zeros((height, 9)), np.empty(height)
    variables = np.empty(9 * height, np.int64)
    variables = variables[: _gather(rows, members, *shape, columns, variables, places, entries, upper)]
    width = len(variables)
    if not width:
        return bool((upper >= 0.0).all())
    if solver == "auto":
        solver = "daqp" if width <= _DENSE_LIMIT else "osqp"
    weights = np.where(variables < math.prod(shape), 1.0, _PLANE_WEIGHT)
    if solver in qpsolvers.dense_solvers:
        cost, matrix = np.zeros((width, width)), np.zeros((height, width))
        _fill_dense(weights, places, entries, cost, matrix)
    else:
        diagonal, used = np.arange(width + 1), entries.nonzero()
        cost = sparse.csc_matrix((weights, diagonal[:-1], diagonal))
        matrix = sparse.csc_matrix((entries[used], (used[0], places[used])), shape=(height, width))
    limit = bounds[variables]
    answer = _call(qpsolvers.Problem(cost, -weights * values[variables], matrix, upper, lb=-limit, ub=limit), solver)
    if answer is None or answer.shape != (width,) or not (matrix @ answer <= upper + _TOLERANCE).all():
        return False
    values[variables] = answer
    return True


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


@kernel
def _batch(rows: Records, width: int, parents: Ints, scratch: Ints, owners: Ints, batches: Ints) -> None:
    """Number each row's batch, keeping together the robots that passive planes tie to each other."""
    widths, numbers = scratch[0], scratch[1]
    for index in range(len(rows)):
        row = rows[index]
        widths[row.robot] = max(widths[row.robot], width)
        if row.pair >= 0:
            if owners[row.pair] < 0:
                owners[row.pair] = row.robot
                widths[row.robot] += 1 + width // 3
            one, other = _root(parents, row.robot), _root(parents, owners[row.pair])
            parents[max(one, other)] = min(one, other)
    for robot in range(len(parents)):
        root = _root(parents, robot)
        if root != robot:
            widths[root] += widths[robot]
    batch = filled = 0
    for robot in range(len(parents)):
        if parents[robot] == robot and widths[robot] > 0:
            if filled + widths[robot] > _BATCH:
                batch, filled = batch + 1, 0
            numbers[robot] = batch
            filled += widths[robot]
    for index in range(len(rows)):
        batches[index] = numbers[_root(parents, rows[index].robot)]


@helper
def _root(parents: Ints, robot: int) -> int:
    while parents[robot] != robot:
        parents[robot] = parents[parents[robot]]
        robot = parents[robot]
    return robot


@kernel
def _gather(
    rows: Records,
    members: Ints,
    robots: int,
    axes: int,
    columns: Ints,
    variables: Ints,
    places: Ints,
    entries: Floats,
    upper: Floats,
) -> int:
    """List a batch's variables, and its matrix as up to nine entries a row. Return the number of variables."""
    width = 0
    for line in range(len(members)):
        row, squares = rows[members[line]], 1e-12
        for term in range(len(row.terms)):
            squares += row.terms[term] ** 2
        # Rows of unit length give the solver's tolerance one meaning: a speed.
        scale = 1.0 / math.sqrt(squares)
        upper[line] = scale * row.bound
        for term in range(len(row.terms)):
            if row.terms[term] == 0.0:  # a variable that is in no row keeps its target
                continue
            variable = axes * row.robot + term if term < axes else axes * robots + 3 * row.pair + term - PLANE_TERMS
            if columns[variable] < 0:
                columns[variable], variables[width] = width, variable
                width += 1
            places[line, term], entries[line, term] = columns[variable], scale * row.terms[term]
    return width


@kernel
def _fill_dense(weights: Floats, places: Ints, entries: Floats, cost: Floats, matrix: Floats) -> None:
    for column in range(len(weights)):
        cost[column, column] = weights[column]
    for line in range(len(places)):
        for term in range(places.shape[1]):
            matrix[line, places[line, term]] += entries[line, term]

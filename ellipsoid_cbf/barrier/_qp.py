"""The paper's QP: minimise ½ ‖u - u_wanted‖² over the twists u and any passive planes' η and δ, within the rows."""

from typing import NamedTuple

import numpy as np

from .._kernel import Flags, Floats
from .._records import Records
from ._back_ends import solve_batch
from ._batches import PLANE_VARIABLES, gather, split_rows
from ._projection import Projector
from ._rows import Row

_PLANE_WEIGHT = 1e-2  # the paper's least-norm choice among the free η and δ, as a small cost
_MAX_DELTA = 1e3  # m/s


class Solution(NamedTuple):
    """The twists, each passive plane's two components of η and its δ, and which robots have no trustworthy answer."""

    twists: Floats
    plane_inputs: Floats
    failed: Flags


class QpSolver:
    """Solves the rows as small independent QPs."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._projector = Projector()
        self._no_inputs = np.zeros((0, PLANE_VARIABLES))

    def solve(self, rows: Records[Row], targets: Floats, limits: Floats, max_etas: Floats) -> Solution:
        """`limits` bound each axis of each twist. `max_etas` has an entry for each passive plane."""
        if self._solver == "auto" and len(max_etas) == 0:
            twists, failed = self._projector.project(rows, targets, limits)
            return Solution(twists, self._no_inputs, failed)

        robots, width = targets.shape
        plane_limits = np.column_stack([max_etas, max_etas, np.full(len(max_etas), _MAX_DELTA)])
        all_limits = np.concatenate([limits.ravel(), plane_limits.ravel()])
        values = np.concatenate([targets.ravel(), np.zeros(plane_limits.size)])
        column_of = np.full(len(values), -1)
        failed = np.zeros(robots, np.bool_)
        for members in split_rows(rows, robots, width, len(max_etas)):
            batch = gather(rows, members, (robots, width), column_of)
            variables = batch.variables
            weights = np.where(variables < targets.size, 1.0, _PLANE_WEIGHT)
            answer = solve_batch(batch, values[variables], weights, all_limits[variables], self._solver)
            if answer is None:
                failed[rows["robot"][members]] = True
            else:
                values[variables] = answer
        twists = values[: targets.size].reshape(robots, width)
        return Solution(twists, values[targets.size :].reshape(-1, PLANE_VARIABLES), failed)

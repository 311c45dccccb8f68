"""What the paper's method and its two rivals share: the shape, the pairs, the solvers and their clocks.

Points and vectors are x + iy. Arrays about pairs have a row for each, and a column for each of its two robots.
"""

import contextlib
import time

import clarabel
import numpy as np
import osqp
from scipy import sparse

SIDES = np.array([1.0, -1.0])  # a normal points from the second robot of a pair to the first


def dot(first, second):
    return (first.conj() * second).real


def cross(first, second):
    return (first.conj() * second).imag


def parts(vectors):
    """Return x and y along a new last axis."""
    return np.stack([vectors.real, vectors.imag], axis=-1)


class Pairwise:
    """A barrier for every pair of like holonomic robots, with a `gain` α (1/s), keeping the fleet's margin.

    `spent` holds the time (s) that the latest step took inside solvers. Building their data is not counted.
    `size` is the QP's variables and rows, and `failures` counts the solves that found no answer.
    """

    def __init__(self, config, gain):
        shape = config.robots[0].shape
        if any(r.shape != shape or r.model != "holonomic" for r in config.robots) or config.obstacles or config.walls:
            raise ValueError("the paper's baselines take holonomic robots of one shape, with no obstacle or map")
        if getattr(shape, "order", None) != 4.0 or shape.center != (0.0, 0.0) or np.fliplr(shape.matrix).trace():
            raise ValueError(f"the paper's baselines take centred 2D semi-axes of order 4, not {shape}")
        self.semi_axes, self.margin, self.gain = np.diag(shape.matrix), config.margin, gain
        self.pairs = np.column_stack(np.triu_indices(len(config.robots), 1))
        self.spent, self.size, self.failures = {}, None, 0
        self._twist_columns = 3 * self.pairs[..., None] + np.arange(3)
        self._osqp = self._clarabel = None

    def step(self, poses, nominal):
        """Return the body-frame twists closest to the nominal ones. If the QP fails, all robots stop."""
        self.spent = {"pairs": 0.0, "qp": 0.0}
        solution = self._solve(poses, nominal.ravel())
        self.failures += solution is None
        return np.zeros_like(nominal) if solution is None else solution[: nominal.size].reshape(-1, 3)

    @contextlib.contextmanager
    def _timed(self, stage):
        started = time.perf_counter()
        yield
        self.spent[stage] = time.perf_counter() - started

    def _frames(self, poses):
        """Return the centres and the unit headings of the robots of each pair."""
        return (poses[:, :2] @ [1.0, 1.0j])[self.pairs], np.exp(1.0j * poses[:, 2])[self.pairs]

    def _furthest(self, directions):
        """Return the points of the outline that lie furthest along directions, both in the body frame."""
        roots = np.cbrt(parts(directions) * self.semi_axes)
        sizes = np.sqrt(np.sqrt(((roots * roots) ** 2).sum(axis=-1)))
        return (roots * self.semi_axes) @ [1.0, 1.0j] / np.maximum(sizes, 1e-100)

    def _nearest(self, poses, costs, linear, points, scale=None):
        """Minimise a cost for each pair, with a point in each of its robots. Return the variables and the forces.

        `points` numbers the variables of each robot's point, and `scale` one by which both robots are grown.
        A force is the multiplier of a point's constraint, as a world vector that pushes the point inwards.
        """
        (centres, headings), count, own = self._frames(poses), len(self.pairs), len(linear)
        # With z = Q⁻¹Rᵀ(point - centre), ‖z‖₄ ≤ s is three cones: ‖(s - tₖ, 2 zₖ)‖ ≤ s + tₖ twice, and ‖t‖ ≤ s.
        axes = 2.0 * headings[..., None] * [1.0, 1.0j] / self.semi_axes
        rows, columns = 9 * np.arange(2 * count).reshape(-1, 2, 1), (own + 4) * np.arange(count).reshape(-1, 1, 1)
        z_rows, s_rows, t_columns = rows + np.r_[2, 5], rows + np.r_[0, 1, 3, 4, 6], columns + own + [[0, 1], [2, 3]]
        blocks = [(z_rows[..., None], (columns + points)[:, :, None], -parts(axes))]
        blocks += [(rows + at, t_columns, sign) for at, sign in (([0, 3], -1.0), ([1, 4], 1.0), ([7, 8], -1.0))]
        bounds = np.zeros(18 * count)
        bounds[z_rows] = -dot(axes, centres[..., None])
        if scale is None:
            bounds[s_rows] = 1.0
        else:
            blocks.append((s_rows, columns + scale, -1.0))
        matrix = assemble(*blocks)
        if self._clarabel is None:  # one solver for all pairs, which is faster than one for each
            costs = sparse.block_diag([sparse.triu(np.pad(costs, (0, 4)))] * count, format="csc")
            linear, cones = np.tile(np.pad(linear, (0, 4)), count), [clarabel.SecondOrderConeT(3)] * 6 * count
            self._clarabel = clarabel.DefaultSolver(costs, linear, matrix, bounds, cones, _lean())
        entries, bounds = matrix.data.tolist(), bounds.tolist()
        with self._timed("pairs"):
            self._clarabel.update(A=entries, b=bounds)
            solution = self._clarabel.solve()
        self.failures += solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
        return np.reshape(solution.x, (count, -1)), (np.array(solution.z)[z_rows] * axes).sum(axis=-1)

    def _sparse_qp(self, nominal, weight, matrix, lower, upper, warm=True):
        """Solve with OSQP, from its last answer if `warm`. Variables after the twists have `weight` in the cost."""
        self.size, extra = matrix.shape[::-1], np.zeros(matrix.shape[1] - nominal.size)
        costs, linear = sparse.diags(np.r_[np.ones(nominal.size), extra + weight], format="csc"), np.r_[-nominal, extra]
        with self._timed("qp"):
            if warm and self._osqp:
                self._osqp.update(q=linear, l=lower, u=upper, Ax=matrix.data)
            else:
                self._osqp = osqp.OSQP()
                self._osqp.setup(costs, linear, matrix, lower, upper, verbose=False)
            result = self._osqp.solve(raise_error=False)
        return result.x if result.info.status == "solved" else None


def assemble(*blocks):
    """Return a sparse matrix from (rows, columns, values) that broadcast. Zeros stay, so its pattern never changes."""
    entries = [np.reshape(np.broadcast_arrays(*block), (3, -1)) for block in blocks]
    rows, columns, values = np.hstack(entries)
    return sparse.csc_matrix((values, (rows.astype(int), columns.astype(int))))


def _lean():
    """Return settings that halve Clarabel's time on these small, well scaled problems."""
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.presolve_enable = settings.chordal_decomposition_enable = False
    settings.equilibrate_enable = settings.iterative_refinement_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-7
    return settings

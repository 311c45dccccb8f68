"""DB-CBF (Thirugnanam et al., 2022): the barrier is the distance, and the dual problem gives its rate.

The original is for polytopes. For ellipsoids the dual of the squared distance is the greatest

    L = λ_i · R_iᵀ(ρ_i - ρ_j) - ‖Qλ_i‖_q - ‖Qλ_j‖_q - ‖λ_i‖² / 4   with   R_i λ_i + R_j λ_j = 0.

Any such λ bounds it from below, so the QP chooses the rates of λ along with the twists.
"""

import numpy as np

from .pairwise import SIDES, Pairwise, assemble, cross, parts

RATE_COST = 1e-3  # free rates would meet any row through the rounding errors in λ
TOUCHING = 1e-3  # m; nearer than this λ is mere noise


class Duality(Pairwise):
    """A conic problem for each pair, in its two nearest points, then a QP in the twists and the rates of λ."""

    pair_variables = 4

    def distances(self, poses):
        """Return each pair's distance d (m), and the unit normal along it, which is zero where the two overlap."""
        costs = 2.0 * np.kron([[1.0, -1.0], [-1.0, 1.0]], np.eye(2))
        found, _ = self._nearest(poses, costs, np.zeros(4), [[0, 1], [2, 3]])
        across = found[:, :4] @ [1.0, 1.0j, -1.0, -1.0j]
        distances = np.abs(across)
        return distances, across * (distances > TOUCHING) / np.maximum(distances, TOUCHING)

    def rows(self, poses):
        """Return the distances, and a matrix whose rows give each pair's ḋ, then the drift of each dual equality.

        Its columns are the twists, then the rates of λ_i and λ_j for each pair. L and λ are divided by 2d.
        """
        (centres, headings), (distances, normals) = self._frames(poses), self.distances(poses)
        forces, apart, count = normals[:, None] * SIDES, centres @ SIDES, len(distances)
        duals = forces / headings
        per_dual = -self._furthest(duals)
        per_dual[:, 0] += (apart - distances * normals) / headings[:, 0] * (normals != 0.0)
        per_twist = np.dstack([parts(duals), np.outer(cross(normals, apart), [1.0, 0.0])])
        rows, rates = np.arange(count).reshape(-1, 1, 1), poses.size + np.arange(4 * count).reshape(-1, 2, 2)
        drifts = count + 2 * rows + np.arange(2)
        return distances, assemble(
            (rows, self._twist_columns, per_twist),
            (rows, rates, parts(per_dual)),
            (drifts, self._twist_columns[..., 2:], parts(1.0j * forces)),
            (drifts, rates[..., :1], parts(headings)),
            (drifts, rates[..., 1:], parts(1.0j * headings)),
        )

    def _solve(self, poses, nominal):
        distances, matrix = self.rows(poses)
        still = np.zeros(2 * len(distances))
        lower = np.where(distances > TOUCHING, -self.gain * (distances - self.margin), -np.inf)
        return self._sparse_qp(nominal, RATE_COST, matrix, np.r_[lower, still], np.r_[distances + np.inf, still])

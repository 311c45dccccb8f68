"""The paper's own QP (Wu and Liu): v and ω for each robot, η and δ for each pair's plane, two rows a plane."""

import numpy as np

from .pairwise import SIDES, Pairwise, assemble, cross, dot, parts

# The paper asks for the least η and δ among the best answers. With no cost on them OSQP lets them grow until it fails.
PLANE_COST = 1e-4


class FullQp(Pairwise):
    """As in the paper, the planes start as the best ones and then move by η and δ.

    That lets robots pass through each other. With `reseat` the planes are the best ones at every tick, which
    keeps robots apart. That search is not timed. Unless `warm`, OSQP is set up anew for each QP.
    """

    pair_variables = 0

    def __init__(self, config, gain, reseat=False, warm=False):
        super().__init__(config, gain)
        self._period, self._reseat, self._warm, self._planes = 1.0 / config.rate, reseat, warm, None

    def best_planes(self, poses):
        """Return the unit normals and the offsets (m) of the maximum separating planes, from ever finer fans."""
        (centres, headings), normals = self._frames(poses), np.ones(len(self.pairs), complex)
        for spread in np.pi / 8.0 ** np.arange(7):
            fans = normals * np.exp(1.0j * spread * np.linspace(-1.0, 1.0, 17))[:, None]
            heights = dot(fans[..., None], self._contacts(centres, headings, fans))
            best = (heights @ SIDES).argmax(axis=0), np.arange(len(normals))
            normals, offsets = fans[best], heights[best].mean(axis=1)
        return normals, offsets

    def rows(self, poses, normals, offsets):
        """Return h_i and h_j of each pair in turn, and the matrix that gives their rates from all the inputs."""
        centres, headings = self._frames(poses)
        points, normals = self._contacts(centres, headings, normals), normals[:, None]
        heights, away = dot(normals, points), normals * SIDES
        per_twist = np.dstack([parts(away / headings), cross(points - centres, away)])
        per_plane = np.dstack([parts(points - heights * normals), -np.ones_like(heights)]) * SIDES[:, None]
        rows, planes = np.arange(heights.size).reshape(-1, 2, 1), np.arange(3 * len(offsets)).reshape(-1, 1, 3)
        matrix = assemble((rows, self._twist_columns, per_twist), (rows, poses.size + planes, per_plane))
        return ((heights - offsets[:, None]) * SIDES).ravel(), matrix

    def _contacts(self, centres, headings, normals):
        """Return each robot's point that is nearest to a plane with these normals, in the world frame."""
        return centres + headings * self._furthest(-normals[..., None] * SIDES / headings)

    def _solve(self, poses, nominal):
        normals, offsets = self.best_planes(poses) if self._reseat or self._planes is None else self._planes
        barriers, matrix = self.rows(poses, normals, offsets)
        lower = -self.gain * (barriers - 0.5 * self.margin)
        solution = self._sparse_qp(nominal, PLANE_COST, matrix, lower, lower + np.inf, self._warm)
        if solution is not None:
            moves = self._period * solution[nominal.size :].reshape(-1, 3)
            normals = normals * (1.0 + 1.0j * cross(normals, moves[:, :2] @ [1.0, 1.0j]))
            self._planes = normals / np.abs(normals), offsets + moves[:, 2]
        return solution

"""DO-CBF (Dai et al., 2023): the barrier is the factor by which two robots must grow to touch."""

import daqp
import numpy as np

from .pairwise import Pairwise, cross, parts


class GrowthDistance(Pairwise):
    """A conic problem for each pair, in the point of touch and the factor, then a QP in the twists alone."""

    pair_variables = 3

    def growths(self, poses):
        """Return each pair's factor, and its derivatives by the body-frame twists of both robots.

        By the KKT conditions these are the Lagrangian's derivatives, with the solution and multipliers held still.
        """
        centres, headings = self._frames(poses)
        found, forces = self._nearest(poses, np.zeros((3, 3)), [0.0, 0.0, 1.0], [[0, 1], [0, 1]], scale=2)
        levers = found[:, :1] + 1.0j * found[:, 1:2] - centres
        return found[:, 2], np.dstack([parts(forces / headings), cross(levers, forces)])

    def _solve(self, poses, nominal):
        factors, gradients = self.growths(poses)
        matrix, costs = np.zeros((len(factors), nominal.size)), np.eye(nominal.size)
        matrix[np.arange(len(factors))[:, None, None], self._twist_columns] = -gradients
        least = 1.0 + self.margin / (2.0 * self.semi_axes.min())  # keeps the margin side by side, and more end to end
        bounds, linear, self.size = self.gain * (factors - least), -nominal, matrix.shape[::-1]
        with self._timed("qp"):
            twists, _, flag, _ = daqp.solve(costs, linear, matrix, bounds)
        return twists if flag > 0 else None

"""The paper's maximum-separation problem, solved with CVXPY. Never imported on the control path."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np

from .._errors import EllipsoidCbfError
from .._kernel import Floats
from ._shapes import Ellipsoid

_TOUCHING = 1e-6  # m


class SeparationError(EllipsoidCbfError):
    """The solver found neither a plane nor proof that there is none."""


@dataclass(frozen=True)
class Separation:
    """The plane `normal · y = offset` midway between two bodies `gap` apart (m); the first is above it."""

    normal: tuple[float, float]
    offset: float
    gap: float


def max_separation(first: Ellipsoid, first_pose: Floats, second: Ellipsoid, second_pose: Floats) -> Separation | None:
    """Return the maximum separating plane, or None where the bodies touch. Poses are x, y, yaw."""
    cp: Any = cvxpy
    first_matrix, first_center = _placed(first, first_pose)
    second_matrix, second_center = _placed(second, second_pose)
    # Solving about the pair's middle keeps the accuracy in a map whose origin is far away.
    middle = 0.5 * (first_center + second_center)
    normal, offset = cp.Variable(2), cp.Variable()
    above = _norm(first_matrix.T @ normal, first.dual_order) <= (first_center - middle) @ normal - offset - 1
    below = _norm(second_matrix.T @ normal, second.dual_order) <= offset - (second_center - middle) @ normal
    # The norm has the minimiser of the paper's squared norm, and is better scaled for small gaps.
    problem = cp.Problem(cp.Minimize(cp.norm(normal)), [above, below])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the status says the same
            problem.solve(solver=cp.CLARABEL)
    except cp.SolverError as error:
        raise SeparationError(str(error)) from error
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        return None
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SeparationError(f"the solver ended with status {problem.status}")
    gap = 1.0 / float(np.linalg.norm(normal.value))
    if gap < _TOUCHING:
        return None
    unit = normal.value * gap
    return Separation((float(unit[0]), float(unit[1])), float((offset.value + 0.5) * gap + unit @ middle), gap)


def _norm(vector: Any, order: float) -> Any:
    """CVXPY writes an order as a fraction with a bounded denominator, which fails at the extremes."""
    cp: Any = cvxpy
    if order < 1.0 + 1e-4:
        return cp.norm1(vector)
    if order > 1e4:
        return cp.norm_inf(vector)
    return cp.pnorm(vector, order, max_denom=2**16)


def _placed(shape: Ellipsoid, pose: Floats) -> tuple[Floats, Floats]:
    """Return the paper's RQ and ρ."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    rotation = np.array([[cos, -sin], [sin, cos]])
    return rotation @ np.array(shape.matrix), pose[:2] + rotation @ np.array(shape.center)

"""The paper's maximum-separation problem, solved with CVXPY. Never imported on the control path."""

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np

from .._errors import EllipsoidCbfError
from .._kernel import Floats
from ._shapes import Capsule, Polygon, Shape
from ._spaces import space_of

_TOUCHING = 1e-6  # m


class SeparationError(EllipsoidCbfError):
    """The solver found neither a plane nor proof that there is none."""


@dataclass(frozen=True)
class Separation:
    """The plane `normal · y = offset` midway between two bodies `gap` apart (m); the first is above it."""

    normal: tuple[float, ...]
    offset: float
    gap: float


def max_separation(first: Shape, first_pose: Floats, second: Shape, second_pose: Floats) -> Separation | None:
    """Return the maximum separating plane, or None where the bodies touch."""
    cp: Any = cvxpy
    dimension = len(first.center)
    first_turn, second_turn = (space_of(dimension).rotation(pose) for pose in (first_pose, second_pose))
    # Solving about the pair's middle keeps the accuracy in a map whose origin is far away.
    first_center = first_pose[:dimension] + first_turn @ first.center
    second_center = second_pose[:dimension] + second_turn @ second.center
    middle = 0.5 * (first_center + second_center)
    normal, offset = cp.Variable(dimension), cp.Variable()
    above = _extent(first, -first_turn.T @ normal) <= (first_center - middle) @ normal - offset - 1
    below = _extent(second, second_turn.T @ normal) <= offset - (second_center - middle) @ normal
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
    return Separation(tuple(unit.tolist()), float((offset.value + 0.5) * gap + unit @ middle), gap)


def _norm(vector: Any, order: float) -> Any:
    """CVXPY writes an order as a fraction with a bounded denominator, which fails at the extremes."""
    cp: Any = cvxpy
    if order < 1.0 + 1e-4:
        return cp.norm1(vector)
    if order > 1e4:
        return cp.norm_inf(vector)
    return cp.pnorm(vector, order, max_denom=2**16)


def _extent(shape: Shape, direction: Any) -> Any:
    """Return a shape's support function about its centre, for a direction in its base frame."""
    cp: Any = cvxpy
    if isinstance(shape, Polygon):
        return cp.max(np.array(shape.corners) @ direction)
    if isinstance(shape, Capsule):
        return shape.core @ cp.abs(direction) + shape.rounding * cp.norm(direction)
    return _norm(np.array(shape.matrix).T @ direction, shape.dual_order)

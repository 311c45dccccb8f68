"""General ellipsoids in the plane, known to the rest of the package only by their support function."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernel import Floats, Record, Records, helper, kernel


@dataclass(frozen=True)
class Ellipsoid:
    """The points `matrix @ z + center` with ‖z‖ ≤ 1 in the norm of that `order`, in the base frame (m).

    In the paper `matrix` is Q, `order` is p, and the x of `center` is L.
    """

    matrix: tuple[tuple[float, float], tuple[float, float]]
    order: float = 2.0
    center: tuple[float, float] = (0.0, 0.0)

    @property
    def dual_order(self) -> float:
        """The paper's q, with 1/p + 1/q = 1."""
        return 1.0 if math.isinf(self.order) else self.order / (self.order - 1.0)

    @property
    def radius(self) -> float:
        """A bound (m) on the distance of any point from the base origin, exact for a centred disc."""
        stretch = float(np.linalg.norm(self.matrix, 2)) * math.pow(2.0, max(0.0, 0.5 - 1.0 / self.order))
        return stretch + math.hypot(*self.center)

    def boundary(self, count: int) -> Floats:
        """Return points round the outline, from its definition. A multiple of 8 includes a box's corners."""
        angles = np.linspace(0.0, 2.0 * math.pi, count, endpoint=False)
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        rays /= np.abs(rays).max(axis=1, keepdims=True)
        points = rays / np.linalg.norm(rays, ord=self.order, axis=1, keepdims=True)
        return np.asarray(points @ np.array(self.matrix).T + self.center)


# A shape, grown all round by `padding`, at a pose. `radius` bounds it about the base origin (x, y).
BODY = np.dtype(
    [(name, "f8") for name in ("q00", "q01", "q10", "q11", "dual_order", "center_x", "center_y", "radius")]
    + [(name, "f8") for name in ("padding", "x", "y", "cos", "sin")]
)
_ARC_PIECE = 0.4  # rad; the bound on one piece of an arc is at most 2% above the truth
_RADIUS_PIECES = 720


def make_bodies(shapes: Sequence[Ellipsoid], poses: Floats, paddings: Sequence[float] = ()) -> Records:
    """Return the shapes as BODY records at poses (x, y, yaw), the first ones padded (m)."""
    bodies = np.zeros(len(shapes), BODY)
    for index, shape in enumerate(shapes):
        top, bottom = shape.matrix
        bodies[index] = (*top, *bottom, shape.dual_order, *shape.center, shape.radius, 0.0, 0.0, 0.0, 1.0, 0.0)
    bodies["padding"][: len(paddings)] = paddings
    bodies["radius"] += bodies["padding"]
    _tighten_radii(bodies)
    place(bodies, np.array(poses, dtype=float, order="C"))
    return bodies


@kernel
def place(bodies: Records, poses: Floats) -> None:
    """Move the first bodies to poses (x, y, yaw)."""
    for index in range(len(poses)):
        body = bodies[index]
        body.x, body.y = poses[index, 0], poses[index, 1]
        body.cos, body.sin = math.cos(poses[index, 2]), math.sin(poses[index, 2])


@helper
def to_base(body: Record, x: float, y: float) -> tuple[float, float]:
    """Express a world vector in the body's base frame."""
    return body.cos * x + body.sin * y, body.cos * y - body.sin * x


@helper
def to_world(body: Record, x: float, y: float) -> tuple[float, float]:
    """Express a vector of the body's base frame in the world frame."""
    return body.cos * x - body.sin * y, body.sin * x + body.cos * y


@helper
def support(body: Record, x: float, y: float) -> tuple[float, float]:
    """Return how far the body extends from its base origin along the unit world vector (x, y).

    The second value is the sideways place, to the left, of the point that extends furthest. It is
    also the derivative of the first as the direction turns to the left. Both are in metres.
    """
    x, y = to_base(body, x, y)
    first, second = _unit_ball_point(body.q00 * x + body.q10 * y, body.q01 * x + body.q11 * y, body.dual_order)
    point_x = body.q00 * first + body.q01 * second + body.center_x
    point_y = body.q10 * first + body.q11 * second + body.center_y
    return x * point_x + y * point_y + body.padding, x * point_y - y * point_x


@helper
def _unit_ball_point(first: float, second: float, dual_order: float) -> tuple[float, float]:
    """Return the gradient of ‖μ‖_q, which is the unit p-ball's furthest point along μ."""
    if dual_order == 2.0:
        length = math.sqrt(first * first + second * second)
        return first / length, second / length
    # Powers of a ratio below 1 cannot overflow, however near 1 the order is.
    ratio = min(abs(first), abs(second)) / max(abs(first), abs(second))
    major, minor = 1.0, 0.0
    if ratio > 0.0:
        power = ratio ** (dual_order - 1.0)
        total = 1.0 + power * ratio
        # Order 4, the usual rounded box, can do without the second power.
        major = 1.0 / math.sqrt(math.sqrt(total)) if dual_order == 4.0 / 3.0 else total ** (1.0 / dual_order - 1.0)
        minor = major * power
    if abs(first) < abs(second):
        major, minor = minor, major
    return math.copysign(major, first), math.copysign(minor, second)


@helper
def swept_support(body: Record, x: float, y: float, low: float, high: float) -> float:
    """Bound the extent along (x, y) of a body that turns by any angle from `low` to `high` (rad)."""
    if not high - low < 2.0 * math.pi:
        return float(body.radius)
    return _arc_bound(body, x, y, low, high, int((high - low) / _ARC_PIECE) + 1)


@helper
def turned_support(body: Record, x: float, y: float, turn: float) -> float:
    """Return the extent along (x, y) of the body after it turns left by `turn` (rad)."""
    cos, sin = math.cos(turn), math.sin(turn)
    return support(body, cos * x + sin * y, cos * y - sin * x)[0]


@helper
def _arc_bound(body: Record, x: float, y: float, low: float, high: float, pieces: int) -> float:
    """Between two tangents a convex shape stays within the corner where they meet."""
    before = turned_support(body, x, y, low)
    bound = before
    if high > low:
        step = (high - low) / pieces
        cos, sin = math.cos(step), math.sin(step)
        for piece in range(pieces):
            after = turned_support(body, x, y, low + (piece + 1) * step)
            bound = max(bound, after)
            if after > before * cos and before > after * cos:  # the corner lies within the piece
                bound = max(bound, math.hypot(before, (after - before * cos) / sin))
            before = after
    return float(min(bound, body.radius))


@kernel
def _tighten_radii(bodies: Records) -> None:
    for index in range(len(bodies)):
        bodies[index].radius = _arc_bound(bodies[index], 1.0, 0.0, 0.0, 2.0 * math.pi, _RADIUS_PIECES)

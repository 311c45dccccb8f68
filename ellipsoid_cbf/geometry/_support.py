"""Support functions: all that the rest of the package knows of a shape."""

import math

from .._kernel import Floats, by_dimension, helper
from ._body import Body
from ._quick_maths import cos_sin, cube_root
from ._vectors import Vector, dot, plus, read, times

_ARC_PIECE = 0.4  # rad; the bound on one piece of an arc is at most 2% above the truth


@helper
def position(body: Body) -> Vector:
    """Return where a body's base origin is."""
    return body.x, body.y, body.z


@helper
def _apply(matrix: Floats, a: Vector) -> Vector:
    return dot(read(matrix[0]), a), dot(read(matrix[1]), a), dot(read(matrix[2]), a)


@helper
def _apply_transposed(matrix: Floats, a: Vector) -> Vector:
    return plus(plus(times(read(matrix[0]), a[0]), read(matrix[1]), a[1]), read(matrix[2]), a[2])


def _flat_to_base(body: Body, a: Vector) -> Vector:
    return body.cos * a[0] + body.sin * a[1], body.cos * a[1] - body.sin * a[0], 0.0


def _flat_to_world(body: Body, a: Vector) -> Vector:
    return body.cos * a[0] - body.sin * a[1], body.sin * a[0] + body.cos * a[1], 0.0


def _solid_to_base(body: Body, a: Vector) -> Vector:
    return _apply_transposed(body.rotation, a)


def _solid_to_world(body: Body, a: Vector) -> Vector:
    return _apply(body.rotation, a)


def _flat_furthest(body: Body, direction: Vector) -> Vector:
    x, y, _ = direction
    if body.count:
        best = 0
        most = -math.inf
        for corner in range(body.count):
            extent = body.corners[corner, 0] * x + body.corners[corner, 1] * y
            if extent > most:
                best = corner
                most = extent
        return body.corners[best, 0], body.corners[best, 1], 0.0
    a, b = body.q00 * x + body.q10 * y, body.q01 * x + body.q11 * y
    a, b = _rounded_box_point(a, b) if body.dual_order == 4.0 / 3.0 else _disc_point(a, b, body.dual_order)
    return body.q00 * a + body.q01 * b + body.center_x, body.q10 * a + body.q11 * b + body.center_y, 0.0


def _solid_furthest(body: Body, direction: Vector) -> Vector:
    point = _ball_point(_apply_transposed(body.matrix, direction), body.dual_order)
    return plus(_apply(body.matrix, point), read(body.center), 1.0)


to_base = by_dimension(_flat_to_base, _solid_to_base)
to_world = by_dimension(_flat_to_world, _solid_to_world)
# The point of a shape, without its padding, that lies furthest along a direction. Both are in the base frame.
furthest = by_dimension(_flat_furthest, _solid_furthest)


@helper
def _rounded_box_point(first: float, second: float) -> tuple[float, float]:
    """Return what _disc_point does for the usual order, 4, in a fraction of the time."""
    a, b = cube_root(first), cube_root(second)
    total = a * first + b * second
    scale = math.sqrt(math.sqrt(total) * (1.0 / total))
    return a * scale, b * scale


@helper
def _disc_point(first: float, second: float, dual_order: float) -> tuple[float, float]:
    """Return the gradient of ‖μ‖_q, which is the unit p-ball's furthest point along μ."""
    if dual_order == 2.0:
        length = math.sqrt(first * first + second * second)
        return first / length, second / length
    if dual_order == 1.0:
        return math.copysign(first != 0.0, first), math.copysign(second != 0.0, second)
    # Powers of a ratio below 1 cannot overflow, however near 1 the order is.
    ratio = min(abs(first), abs(second)) / max(abs(first), abs(second))
    major, minor = 1.0, 0.0
    if ratio > 0.0:
        power = ratio ** (dual_order - 1.0)
        major = (1.0 + power * ratio) ** (1.0 / dual_order - 1.0)
        minor = major * power
    if abs(first) < abs(second):
        major, minor = minor, major
    return math.copysign(major, first), math.copysign(minor, second)


@helper
def _ball_point(mu: Vector, dual_order: float) -> Vector:
    """The same in 3D."""
    ratios = times(mu, 1.0 / max(abs(mu[0]), abs(mu[1]), abs(mu[2]), 1e-150))
    powers = ratios
    if dual_order != 2.0:
        powers = _power(ratios[0], dual_order), _power(ratios[1], dual_order), _power(ratios[2], dual_order)
    return times(powers, max(dot(powers, ratios), 1.0) ** (1.0 / dual_order - 1.0))


@helper
def _power(ratio: float, dual_order: float) -> float:
    # Rounding may leave the largest ratio a hair off 1, which a huge power would make much of.
    size = min(abs(ratio) * (1.0 + 4e-16), 1.0)
    return math.copysign(size ** (dual_order - 1.0), ratio) if size > 0.0 else 0.0


@helper
def support(body: Body, direction: Vector) -> float:
    """Return how far (m) the body extends from its base origin along a unit world vector."""
    direction = to_base(body, direction)
    return float(dot(direction, furthest(body, direction)) + body.padding)


@helper
def turned_support(body: Body, direction: Vector, turn: float) -> float:
    """Return the extent along a unit vector of the base frame, once the body has yawed left by `turn` (rad)."""
    cos, sin = cos_sin(turn)
    direction = cos * direction[0] + sin * direction[1], cos * direction[1] - sin * direction[0], direction[2]
    return float(dot(direction, furthest(body, direction)) + body.padding)


@helper
def swept_support(body: Body, direction: Vector, low: float, high: float) -> float:
    """Bound that extent for every yaw from `low` to `high` (rad)."""
    if not (high - low < 2.0 * math.pi and abs(low) < 1e6):
        return float(body.radius)
    return arc_bound(body, direction, low, high, _ARC_PIECE)


@helper
def arc_bound(body: Body, direction: Vector, low: float, high: float, width: float) -> float:
    """Between two tangents a convex shape stays within the corner where they meet.

    A direction that is not level sweeps a cone. The same holds on it, for extents counted from the shape's far end.
    The arc is cut at fixed yaws, a `width` (rad) apart, so that a wider arc never has a lower bound.
    """
    bound = turned_support(body, direction, low)
    if high > low:
        end = 0.0
        if direction[2] != 0.0:
            end = abs(direction[2]) * turned_support(body, (0.0, 0.0, -math.copysign(1.0, direction[2])), 0.0)
        before = bound + end
        start = low
        piece = math.floor(low / width + 0.5)
        while start < high:
            stop = min((piece + 0.5) * width, high)
            cos, sin = cos_sin(stop - start)
            after = top = turned_support(body, direction, stop) + end
            if after > before * cos and before > after * cos:  # the corner lies within the piece
                top = math.sqrt(before**2 + ((after - before * cos) / sin) ** 2)
            bound = max(bound, top - end)
            before = after
            start = stop
            piece += 1
    return float(min(bound, body.radius))

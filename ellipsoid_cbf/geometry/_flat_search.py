"""The plane search in 2D: a line search over the normal's angle."""

import math

from .._kernel import helper
from ._body import Body
from ._gaps import FAR, Sweeps, Tolerances, separation
from ._quick_maths import cos_sin
from ._vectors import Vector, dot, unit


def flat_start(first: Body, second: Body, towards: Vector, number: int) -> Vector:
    """Return one of eight normals round the circle. Within a quarter turn of a summit, the slope points to it."""
    return _turned(towards, 0.25 * math.pi * number)


def flat_climb(first: Body, second: Body, sweeps: Sweeps, start: Vector, within: Tolerances) -> tuple[Vector, float]:
    """Turn a normal uphill from `start` to the next summit of the gap. Return it and its gap (m)."""
    near_gap, near_slope = _gap_and_slope(first, second, sweeps, start)
    best, best_gap = start, near_gap
    if _is_summit(near_gap, near_slope, within):
        return best, best_gap
    # From here on turns and slopes are counted in the uphill direction.
    way = math.copysign(1.0, near_slope)
    near, near_slope = 0.0, abs(near_slope)
    far, far_gap, far_slope = math.inf, 0.0, 0.0
    stride = max(near_slope / (abs(near_gap) + min(first.radius, second.radius)), 1e-4)
    for attempt in range(80):
        width = far - near
        if math.isinf(far):
            turn = near + min(stride, 0.5)
        else:
            # The tangents meet above the summit, and at it where that is a flat face's corner.
            meet = (far_gap - near_gap - far_slope * width) / (near_slope - far_slope)
            # The gap is concave where it is positive, and elsewhere bends up by no more than its depth.
            bend = 0.5 * max(-near_gap, -far_gap, 0.0) * width * width
            if near_gap + near_slope * min(max(meet, 0.0), width) + bend < best_gap + within[0]:
                break
            if attempt % 3 != 2:  # the summit of the cubic through both ends, which suits a round one
                bulge = 3.0 * (far_gap - near_gap) / width - near_slope - far_slope
                root = math.sqrt(bulge * bulge - near_slope * far_slope)
                meet = width * (near_slope + root + bulge) / (near_slope - far_slope + 2.0 * root)
            turn = near + (meet if 0.0 < meet < width else 0.5 * width)
        normal = _turned(start, way * turn)
        gap, slope = _gap_and_slope(first, second, sweeps, normal)
        if gap > best_gap:
            best, best_gap = normal, gap
        if _is_summit(gap, slope, within):
            break
        if way * slope > 0.0:
            # Go on to where the slope would vanish, unless it is falling too slowly to tell.
            flattens = attempt < 2 and 1.25 * way * slope < near_slope
            stride = (turn - near) * (way * slope / (near_slope - way * slope) if flattens else 4.0)
            near, near_gap, near_slope = turn, gap, way * slope
        else:
            far, far_gap, far_slope = turn, gap, way * slope
    return unit(best), best_gap


@helper
def _turned(normal: Vector, turn: float) -> Vector:
    cos, sin = cos_sin(turn)
    return cos * normal[0] - sin * normal[1], sin * normal[0] + cos * normal[1], 0.0


@helper
def _gap_and_slope(first: Body, second: Body, sweeps: Sweeps, normal: Vector) -> tuple[float, float]:
    """Return the gap (m) along a normal, and its derivative as the normal turns left."""
    apart = separation(first, second, sweeps, normal)
    return dot(normal, apart) - first.padding - second.padding, normal[0] * apart[1] - normal[1] * apart[0]


@helper
def _is_summit(gap: float, slope: float, within: Tolerances) -> bool:
    """The two points that give a gap and its slope are hypot(gap, slope) apart, so no plane does better."""
    return (abs(slope) < within[0]) | (gap > FAR) & (slope * slope < 2.0 * gap * within[1])

"""The plane search in 3D, by the method of Gilbert, Johnson and Keerthi.

The vectors between the two bodies' points form a convex set. Its point nearest to zero gives the best normal.
"""

import math

from .._kernel import helper
from ._body import Body
from ._gaps import FAR, Sweeps, Tolerances, separation
from ._support import to_world
from ._vectors import ZERO, Vector, cross, dot, plus, times, unit

_MAX_STEPS, _OVERLAP_STEPS = 100, 6
_CLEAR = 0.01  # of the smaller radius


def solid_start(first: Body, second: Body, towards: Vector, number: int) -> Vector:
    """Return one of the two bodies' axes, or the line between their origins, or its reverse."""
    if number >= 6:
        return times(towards, 13.0 - 2.0 * number)
    axis = (1.0 * (number % 3 == 0), 1.0 * (number % 3 == 1), 1.0 * (number % 3 == 2))
    axis = to_world(first if number < 3 else second, axis)
    return times(axis, math.copysign(1.0, dot(axis, towards)))


def solid_climb(first: Body, second: Body, sweeps: Sweeps, start: Vector, within: Tolerances) -> tuple[Vector, float]:
    """Return the best normal and its gap (m), or for an overlap a better normal than `start`."""
    normal, gap = _search(first, second, sweeps, start, ZERO, within)
    # Pulled just clear of each other along a normal, overlapping bodies show a better one.
    for _ in range(_OVERLAP_STEPS * (gap <= 0.0)):
        shift = times(
            start, _CLEAR * min(first.radius, second.radius) - dot(start, separation(first, second, sweeps, start))
        )
        start = _search(first, second, sweeps, start, shift, within)[0]
        start_gap = dot(start, separation(first, second, sweeps, start))
        if start_gap > gap:
            normal, gap = start, start_gap
    return normal, gap - first.padding - second.padding


@helper
def _search(
    first: Body, second: Body, sweeps: Sweeps, start: Vector, shift: Vector, within: Tolerances
) -> tuple[Vector, float]:
    """Return the best normal met on the way, and its gap without padding, with the first body moved by `shift`."""
    a = b = c = nearest = plus(separation(first, second, sweeps, start), shift, 1.0)
    best, gap = start, dot(start, a)
    for _ in range(_MAX_STEPS):
        distance = math.sqrt(dot(nearest, nearest))
        if distance - max(gap, 0.0) < (within[1] if gap > FAR else within[0]):
            break
        normal = unit(nearest)
        new = plus(separation(first, second, sweeps, normal), shift, 1.0)
        if dot(normal, new) > gap:
            best, gap = normal, dot(normal, new)
        # Of the tetrahedron's faces, keep the one nearest to zero.
        least, inside, old = math.inf, 0, (a, b, c)
        for face in range(3):
            one, other = old[face], old[(face + 1) % 3]
            across = cross(one, plus(other, one, -1.0))  # exactly zero while two corners are still one
            inside += dot(across, new) * dot(across, old[(face + 2) % 3]) < 0.0
            point = _nearest_on_triangle(new, one, other)
            if dot(point, point) < least:
                least, nearest, a, b, c = dot(point, point), point, new, one, other
        if (inside == 3 and gap <= 0.0) or least > distance * distance * (1.0 + 1e-9):
            break
    return best, gap


@helper
def _nearest_on_triangle(a: Vector, b: Vector, c: Vector) -> Vector:
    corners, one, other = (a, b, c), plus(b, a, -1.0), plus(c, a, -1.0)
    face = cross(one, other)
    # A triangle that is a line has a face made of rounding errors.
    nearest, within = a, dot(face, face) > 1e-26 * dot(one, one) * dot(other, other)
    for edge in range(3):
        start = corners[edge]
        along = plus(corners[(edge + 1) % 3], start, -1.0)
        within = within and dot(cross(start, along), face) > 0.0
        point = plus(start, along, min(max(-dot(start, along) / max(dot(along, along), 1e-150), 0.0), 1.0))
        if dot(point, point) < dot(nearest, nearest):
            nearest = point
    return times(face, dot(face, a) / dot(face, face)) if within else nearest

"""The paper's barrier function h and its time derivative (Lemma 4), for one body and one plane.

The plane is n · y = γ. With λ the height of the shape's centre above it, and μ = (R Q)ᵀ n, the paper has
h = λ - ‖μ‖_q. That is the height of the body's lowest point, which is how it is found here, for any convex shape.
"""

from typing import NamedTuple

from .._kernel import helper
from ..geometry._body import Body
from ..geometry._support import furthest, position, to_base, to_world
from ..geometry._vectors import Vector, cross, dot, plus, times

ABOVE = 1.0  # the side of the paper's body i, and of a pair's first
BELOW = -1.0  # that of j, and of the second


class Barrier(NamedTuple):
    """h, and ḣ = a · ω + b · v + c · η + d δ for a body-frame twist (v, ω) and the plane's inputs η and δ."""

    h: float
    a: Vector
    b: Vector
    c: Vector
    d: float


@helper
def barrier_terms(body: Body, side: float, normal: Vector, offset: float) -> Barrier:
    """Return the barrier of a body on one side of the plane with a normal n and an offset γ."""
    away = to_base(body, times(normal, side))
    lowest = furthest(body, times(away, -1.0))
    in_world = plus(position(body), to_world(body, lowest), 1.0)
    height = dot(in_world, normal)
    h = side * (height - offset) - body.padding
    a = cross(lowest, away)
    b = away
    c = times(plus(in_world, normal, -height), side)
    d = -side
    return Barrier(h, a, b, c, d)

"""The paper's barrier function and its time derivative (Lemma 4), for one body and one plane."""

from .._kernel import Record, helper
from ..geometry._support import furthest, position, to_base, to_world
from ..geometry._vectors import Vector, cross, dot, plus, times


@helper
def barrier_terms(
    body: Record, side: float, normal: Vector, offset: float
) -> tuple[float, Vector, Vector, Vector, float]:
    """Return h, a, b, c and d, with ḣ = a · ω + b · v + c · η + d δ for a body-frame twist (v, ω).

    The plane is `normal · point = offset`. The normal moves at the part of η that is at right angles to it,
    and the offset at δ. `side` is 1 for the body above the plane (the paper's i) and -1 for the one below (j).
    """
    away = to_base(body, times(normal, side))
    point = furthest(body, times(away, -1.0))
    nearest = plus(position(body), to_world(body, point), 1.0)
    height = dot(nearest, normal)
    per_eta = times(plus(nearest, normal, -height), side)
    return side * (height - offset) - body.padding, cross(point, away), away, per_eta, -side
